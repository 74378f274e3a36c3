"""Regions of any shape."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._frozen import ReadOnlyArrays
from .._input import checks, samples, units
from .._input.checks import Floats
from .._solver.cap import Cap, geographic
from .._storage import stored
from . import shapes
from .boundary import Boundary
from .extent import USUAL_SEAM, bounds, seam_of
from .geometry import angle, unit_vectors

_CHORD_ERROR = 1e-7  # how far the picture of an arc may stray, relative to the region's size


@stored("Region")
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Region(ReadOnlyArrays):
    """A part of the sphere of any shape, for use wherever a :class:`Cap` is. It needs Shapely.

    Make one with :meth:`from_outline`, :meth:`from_geometry`, :meth:`from_mask` or :meth:`belt`.
    Two are equal if they have the same edges.

    Attributes
    ----------
    area
        On the unit sphere, in steradians.

    Examples
    --------
    >>> octant = sk.Region.from_outline([0, 0, 90], [0, 90, 0])
    >>> round(4 * np.pi / octant.area, 12), len(sk.ScalarBasis(octant, 15))
    (8.0, 32)
    """

    area: float
    _boundary: Boundary
    _cap: Cap  # round the region
    _shape: shapes.Shape
    _view: Cap | None  # the shape is projected about this cap's centre, or else is on the chart
    _inverted: bool  # the region is what the shape leaves out
    _seam: float  # where the user's turn of longitude starts

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("make a Region with Region.from_outline, from_geometry, from_mask or belt")

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(state)
        if "_seam" not in state:  # the releases did not keep it, so give the maps that they gave
            _, _, west, east = bounds(self._with_seam(0.0))
            self._with_seam(0.0 if self._cap.lon > 180 and east - west < 360 else USUAL_SEAM)

    def _with_seam(self, seam: float) -> "Region":
        vars(self).update(_seam=seam)
        return self

    @classmethod
    def _new(
        cls, boundary: Boundary, shape: shapes.Shape, view: Cap | None, inverted: bool = False
    ) -> "Region":
        region = object.__new__(cls)
        vars(region).update(_boundary=boundary, _shape=shape, _view=view, _inverted=inverted)
        if belts := region._belts:
            south, north = belts[0][0], belts[-1][1]
            cap = Cap(90 - south) if south >= -north else Cap(90 + north, -90)
        else:
            cap = boundary.cap()
        area = float(boundary.walk(cap, 0)[2].sum())
        if area <= 0:  # the edges go round what is left out
            area, cap = area + 4 * math.pi, Cap(180, cap.lat, cap.lon)
        vars(region).update(area=area, _cap=cap, _seam=USUAL_SEAM)
        return region

    @classmethod
    def _from_chart(cls, parts: list[shapes.Shape], why: str) -> "Region":
        shape = shapes.on_chart(parts)
        if not shape.area:
            raise ValueError(f"the region is empty: {why}")
        return cls._new(shapes.chart_boundary(shape), shape, None)

    @classmethod
    def from_outline(cls, lat: ArrayLike, lon: ArrayLike) -> "Region":
        """Join vertices, in degrees, by great circles, and return the smaller side.

        They may run either way round, repeat, and end at the start or not.

        Examples
        --------
        >>> sk.Region.from_outline([-10, -10, 20], [170, -170, 180]).contains(0, [180, 0])
        array([ True, False])
        """
        if np.ndim(lat) != 1 or np.shape(lat) != np.shape(lon):
            raise ValueError(
                f"lat {np.shape(lat)} and lon {np.shape(lon)} must list the same vertices"
            )
        lat, lon = samples.positions(lat, lon)
        seam = seam_of(lon)
        lon = np.where(np.abs(lat) == 90, 0, np.mod(lon, 360))
        edges = shapes.ring(np.column_stack([lon, lat]))
        outline, boundary = Boundary(edges, True), Boundary(shapes.without_retraced(edges), True)
        if len(boundary.edges) < 3:
            raise ValueError("the region is empty: an outline needs three different vertices")
        if angle(*np.moveaxis(outline.ends, 1, 0)).max() > math.pi - 1e-6:
            raise ValueError("two vertices in a row are antipodes; put another between them")

        view = outline.cap()
        area = boundary.walk(view, 0)[2].sum()
        if abs(area) < 1e-10 * view.area:
            raise ValueError("the region is empty: the outline is a line, or it crosses itself")
        shape = shapes.filled(shapes.drawn(outline, view, _CHORD_ERROR)[0])
        region = cls._new(boundary if area > 0 else boundary.reversed(), shape, view)
        region = region._with_seam(seam)
        if abs(region.area - 2 * math.pi) < 1e-9:
            raise ValueError(
                "the outline halves the sphere, so neither side is the smaller; "
                "use a Cap, Region.belt or Region.from_geometry"
            )
        return region if region.area < 2 * math.pi else region.complement()

    @classmethod
    def from_geometry(cls, shape: Any) -> "Region":
        """Return the union of the polygons in a GeoJSON mapping or a ``__geo_interface__``.

        As in GeoJSON, positions are ``[lon, lat]`` and edges are straight in these. To cross
        the date line, cut a polygon there or let its longitudes run on past 180.

        Examples
        --------
        >>> box = {"type": "Polygon", "coordinates": [[[0, 0], [90, 0], [90, 30], [0, 30]]]}
        >>> round(4 * np.pi / sk.Region.from_geometry(box).area, 12)
        16.0
        """
        parts = shapes.polygons(shape)
        seam = seam_of(shapes.shapely().get_coordinates(parts)[:, 0])
        return cls._from_chart(parts, "its polygons enclose nothing")._with_seam(seam)

    @classmethod
    def from_mask(cls, lat: ArrayLike, lon: ArrayLike, inside: ArrayLike) -> "Region":
        """Return the cells of a grid where ``inside``, of shape ``(lat.size, lon.size)``, is true.

        ``lat`` and ``lon`` are the cells' centres in degrees, and the walls lie halfway between.

        Examples
        --------
        >>> cells = sk.Region.from_mask([0, 10], [0, 10], [[True, False], [False, False]])
        >>> cells.contains(4, [4, 6])
        array([ True, False])
        """
        lat, lon, flags, seam = _grid(lat, lon, inside)
        rows, columns = np.clip(_walls("lat", lat), -90, 90), _walls("lon", lon)
        turn = math.copysign(360, lon[1] - lon[0])
        if abs(columns[-1] - columns[0] - turn) < 0.01 * abs(lon[1] - lon[0]):
            columns[-1] = columns[0] + turn  # files round their coordinates
        row, column = np.nonzero(np.diff(flags, axis=1, prepend=0, append=0))
        row, first, last = row[::2], column[::2], column[1::2]
        runs = shapes.shapely().box(columns[first], rows[row], columns[last], rows[row + 1])
        return cls._from_chart(runs, "no cell of the mask is inside")._with_seam(seam)

    @classmethod
    def belt(cls, south: float, north: float) -> "Region":
        """Return all that lies between two latitudes, given in degrees.

        Examples
        --------
        >>> round(sk.Region.belt(-30, 30).area / (4 * np.pi), 12)
        0.5
        """
        south, north = _angle("south", south, 90), _angle("north", north, 90)
        return cls._from_belts([(south, north)], f"south={south} is not below north={north}")

    @classmethod
    def _from_belts(cls, belts: list[tuple[float, float]], why: str) -> "Region":
        box = shapes.shapely().box
        return cls._from_chart([box(-180, s, 180, n) for s, n in belts if s < n], why)

    def contains(self, lat: ArrayLike, lon: ArrayLike) -> NDArray[np.bool_]:
        """Say which points, given in degrees, lie in the region or on its edge."""
        lat, lon = samples.positions(lat, lon)
        return self._inside(lat.ravel(), lon.ravel()).reshape(lat.shape)[()]

    def complement(self) -> "Region":
        """Return the rest of the sphere."""
        return self._rest()._with_seam(self._seam)

    def _rest(self) -> "Region":
        if self._view:
            return self._new(self._boundary.reversed(), self._shape, self._view, not self._inverted)
        return self._from_chart([shapes.chart() - self._shape], "the sphere has no complement")

    def buffer(self, degrees: float) -> "Region":
        """Move the boundary outwards by an angle on the sphere, or inwards if that is negative.

        The new boundary is in place to 0.2% of that angle, and a belt's exactly. For other
        regions, under a millionth of the radius of the cap round them counts as zero.

        Examples
        --------
        >>> sk.Region.belt(-30, 30).buffer(5) == sk.Region.belt(-35, 35)
        True
        """
        return self._moved(_angle("degrees", degrees, 180))._with_seam(self._seam)

    def _moved(self, by: float) -> "Region":
        why = "the buffer leaves nothing of it"
        if belts := self._belts:
            moved = [(s - by * (s > -90), n + by * (n < 90)) for s, n in belts]
            return self._from_belts([(max(s, -90), min(n, 90)) for s, n in moved], why)
        if abs(by) > 45:
            return self.buffer(by / 2).buffer(by / 2)
        if abs(by) < 1e-6 * self._cap.radius_deg:
            return self
        # Each piece of what is far from the boundary is wholly inside or wholly outside.
        view = self._boundary.cap()
        faces, plane = shapes.beyond(self._boundary, view, math.radians(abs(by)))
        spots = shapes.shapely().get_coordinates(shapes.shapely().point_on_surface(faces))
        lon, lat = shapes.unprojected(view, spots).T
        faces = [f for f, at in zip(faces, self._inside(lat, lon), strict=True) if at == (by < 0)]
        if not faces:
            return self._from_belts([(-90, 90)] if by > 0 else [], why)
        shape = shapes.shapely().MultiPolygon(faces)
        endless = shape.bounds == plane.bounds
        shape = plane - shape if endless else shape
        region = self._new(shapes.arc_boundary(shape, view), shape, view)
        return region if endless == (by > 0) else region.complement()

    def __repr__(self) -> str:
        return f"<Region of {self.area:.4g} sr within {self._cap}>"

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Region) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[object, ...]:
        edges = np.unique(self._boundary.edges.reshape(-1, 4), axis=0) + 0.0  # no -0.0
        return tuple(self._belts) or (self._boundary.arcs, edges.tobytes())

    @cached_property
    def _belts(self) -> list[tuple[float, float]]:
        """South and north of each belt, rising, if the region is made of belts and nothing else."""
        if self._boundary.arcs or np.diff(self._boundary.edges[..., 1]).any():
            return []
        return sorted(part.bounds[1::2] for part in shapes.shapely().get_parts(self._shape))

    @cached_property
    def _target(self) -> shapes.Shape:
        """The shape, grown just enough to hold the true edges, and indexed for searches."""
        margin = _CHORD_ERROR * math.radians(self._view.radius_deg) if self._view else 1e-9
        target = self._shape.buffer(-margin if self._inverted else margin, join_style="mitre")
        shapes.shapely().prepare(target)
        return target

    def _inside(self, lat: Floats, lon: Floats) -> NDArray[np.bool_]:
        hits = shapes.shapely().intersects_xy
        if self._view:
            points = shapes.projected(self._view, unit_vectors(lat, lon))
            return np.asarray(hits(self._target, points) != self._inverted)
        lon = np.mod(lon + 180, 360) - 180
        inside: NDArray[np.bool_] = hits(self._target, lon, lat)
        inside[lon == -180] |= hits(self._target, 180, lat[lon == -180])
        inside[lat == -90], inside[lat == 90] = np.array(self._shape.bounds[1::2]) == (-90, 90)
        return inside

    def _outlines(self) -> list[tuple[Floats, Floats]]:
        """Return lat and lon of lines that draw the boundary."""
        edges = self._boundary.divided(0.01)[0].edges
        runs = np.split(edges, 1 + np.flatnonzero((edges[1:, 0] != edges[:-1, 1]).any(axis=1)))
        lines = [np.vstack([run[:, 0], run[-1, 1]]) for run in runs if len(run)]
        return [(line[:, 1], line[:, 0]) for line in lines]

    def _rule(self, degree: int) -> tuple[Floats, Floats, Floats]:
        """Return lat, lon and weights that integrate a field of that bandlimit over the region.

        The points fill the enclosing cap, and some weights are negative.
        """
        theta, weights = self._boundary.rings(self._cap, degree)
        size = 2 * weights.shape[1] - 1
        lat, lon = geographic(self._cap, theta[:, None], np.arange(size) * 2 * np.pi / size)
        return lat.ravel(), lon.ravel(), np.fft.irfft(weights.conj(), size).ravel()


def _angle(name: str, value: object, limit: float) -> float:
    (degrees,) = units.angles(radians=False, **{name: value})
    return checks.single(name, checks.within(name, degrees, -limit, limit, "it is in degrees"))


def _grid(lat: Any, lon: Any, inside: Any) -> tuple[Floats, Floats, Floats, float]:
    """Return the two axes of a mask, its longitudes without a jump, and its zeros and ones."""
    inside = inside.astype(float) if hasattr(inside, "astype") else np.asarray(inside, dtype=float)
    if not np.isin(checks.real_array("inside", inside), (0, 1)).all():
        raise ValueError("inside must hold only True and False, or 1 and 0; try `values > 0.5`")
    grid = samples.samples(lat, lon, {"inside": inside}, None)
    lat, lon, flags = grid.lat, grid.lon, grid.values[0]
    if flags.ndim != 2 or lat.ndim != 2 or np.diff(lat).any() or np.diff(lon, axis=0).any():
        raise ValueError("lat and lon must be the axes of a grid, and inside (lat.size, lon.size)")
    seam, lon = seam_of(lon[0]), np.unwrap(lon[0], period=360)
    return lat[:, 0], lon - 360 * np.round(lon.mean() / 360), flags, seam


def _walls(name: str, centres: Floats) -> Floats:
    steps = np.diff(centres)
    if not steps.size or not ((steps > 0).all() or (steps < 0).all()):
        raise ValueError(f"{name} must rise or fall all the way, through two cells or more")
    return np.append(centres[0] - steps[0] / 2, centres + np.append(steps, steps[-1]) / 2)
