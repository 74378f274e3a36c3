"""Flat pictures of regions, in which Shapely does the geometry.

Edges that are straight in longitude and latitude are drawn on that chart. Arcs of great circles
are drawn as short chords in the stereographic projection about a cap's centre, which has no
date line and no poles.
"""

from collections import Counter
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from .._input import checks
from .._input.checks import Floats
from .._solver.cap import Cap
from .boundary import Boundary
from .geometry import angle, axes, lat_lon

Shape = Any  # a geometry of Shapely's


def shapely() -> Any:
    return checks.optional("shapely", "regions")


def chart() -> Shape:
    return shapely().box(-180, -90, 180, 90)


def projected(cap: Cap, points: Floats) -> Floats:
    x, y, z = axes(cap) @ points.T
    r, phi = np.tan(np.arctan2(np.hypot(x, y), z) / 2), np.arctan2(y, x)
    return np.column_stack([r * np.cos(phi), r * np.sin(phi)])


def drawn(boundary: Boundary, cap: Cap, error: float) -> tuple[Floats, checks.Integers]:
    """Return the starts of chords that stay within an angle of the arcs, and the arc of each."""
    antipode = -axes(cap)[2]
    pieces, source = boundary.divided(0.1, lambda at: np.sqrt(2 * error * angle(at, antipode)))
    return projected(cap, pieces.ends[:, 0]), source


def ring(vertices: Floats) -> Floats:
    """Return the edges that join vertices, along the last axis but one, in a closed loop."""
    return np.stack([vertices, np.roll(vertices, -1, axis=-2)], axis=-2).reshape(-1, 2, 2)


def without_retraced(edges: Floats) -> Floats:
    """Drop edges that bound nothing: a repeated vertex, or the two sides of a spike or a slit."""
    pairs = [(tuple(start), tuple(end)) for start, end in edges.tolist()]
    kept = Counter(pairs) - Counter((end, start) for start, end in pairs)
    return np.reshape(list(kept.elements()), (-1, 2, 2))


def _faces(shape: Shape) -> list[Shape]:
    parts = shapely().get_parts(shapely().get_parts(shape))
    return [part for part in parts if part.area > 0]


def _rings(shape: Shape) -> list[Floats]:
    """Return the vertices of each ring, with the inside on the left."""
    faces = np.array([shapely().geometry.polygon.orient(face) for face in _faces(shape)], object)
    return [shapely().get_coordinates(loop)[:-1] for loop in shapely().get_rings(faces)]


def filled(vertices: Floats) -> Shape:
    """Return what a ring encloses. It may touch itself or double back, but not cross."""
    polygon = shapely().Polygon(vertices)
    if polygon.is_valid:
        return polygon
    mended = shapely().MultiPolygon(_faces(shapely().make_valid(polygon)))
    if abs(mended.area - polygon.area) > 1e-7 * mended.area:  # a loop counts twice, or negatively
        raise ValueError(
            "the outline crosses itself; are its vertices in order, and all of one ring? "
            "Several rings need Region.from_geometry, and shapely.make_valid can mend one"
        )
    return mended


def polygons(shape: Any) -> list[Shape]:
    """Return the polygons of any GeoJSON object."""
    shape = getattr(shape, "__geo_interface__", shape)
    kind = shape.get("type") if isinstance(shape, Mapping) else None
    if kind == "Feature":
        return polygons(shape.get("geometry"))
    if kind in ("FeatureCollection", "GeometryCollection"):
        members = shape.get("features", shape.get("geometries", ()))
        return [polygon for member in members for polygon in polygons(member)]
    if kind not in ("Polygon", "MultiPolygon"):
        raise TypeError(
            "shape must be a GeoJSON Polygon or MultiPolygon, a feature or collection of these, "
            f"or have a __geo_interface__ that is, not {kind or shape!r:.60}"
        )
    parts = shape.get("coordinates", ())
    parts = [parts] if kind == "Polygon" else parts
    return [reduce(shapely().difference, map(_chart_ring, part)) for part in parts if len(part)]


def _chart_ring(positions: Any) -> Shape:
    vertices = checks.finite("coordinates", positions)
    if vertices.ndim != 2 or len(vertices) < 3 or vertices.shape[1] < 2:
        raise ValueError(f"a ring has shape {vertices.shape}; it needs three or more [lon, lat]")
    hint = "GeoJSON positions are [lon, lat] in degrees; are these swapped, or projected?"
    lat = checks.within("lat", vertices[:, 1], -90, 90, hint, slack=1e-10)
    lon = checks.within("lon", vertices[:, 0], -720, 720, hint)
    lon = np.where(np.abs(np.abs(lon) - 180) < 1e-9, np.round(lon), lon)  # leave no hairline gap
    jumps = np.abs(lon - np.roll(lon, 1))[np.abs(lat + np.roll(lat, 1)) < 180]
    if (jumps := jumps[(jumps > 270) & (jumps < 360 - 1e-9)]).size:
        raise ValueError(
            f"an edge spans {jumps[0]:g} degrees of longitude; if it should cross the date line, "
            "let lon run on past 180, and if not, put a vertex in its middle"
        )
    return filled(np.column_stack([lon, lat]))


def on_chart(shapes: list[Shape]) -> Shape:
    """Return the union of shapes, with their longitudes brought into [-180, 180]."""
    whole = shapely().union_all(shapes)
    if whole.area and (whole.bounds[0] < -180 or whole.bounds[2] > 180):
        grid = 2.0**-32  # so that two sides which rounding has left apart do meet
        turns = [
            shapely().transform(whole, lambda p, k=k: p + np.array([360 * k, 0]))
            for k in range(-2, 3)
        ]
        parts = shapely().intersection(turns, chart(), grid_size=grid)
        whole = shapely().union_all(_faces(parts), grid_size=grid)
    return shapely().MultiPolygon(_faces(whole))


def chart_boundary(shape: Shape) -> Boundary:
    """Return the edges of a shape on the chart, without those that only the chart's frame makes."""
    edges = np.concatenate([np.empty((0, 2, 2)), *map(ring, _rings(shape))])
    lon, lat = edges[..., 0], edges[..., 1]
    seam, pole = np.abs(lon.sum(axis=1)) == 360, np.abs(lat.sum(axis=1)) == 180
    # Along the date line, what goes north on one side cancels what goes south on the other.
    cuts = np.unique(lat[seam])
    steps = np.column_stack([cuts[:-1], cuts[1:]])
    net = ((steps.mean(axis=1)[:, None, None] < lat[seam]) @ [-1, 1]).sum(axis=1)
    steps = np.concatenate([steps[net > 0], steps[net < 0, ::-1]])
    left = np.stack([np.full_like(steps, 180), steps], axis=-1)
    return Boundary(np.concatenate([edges[~seam & ~pole], left]), False)


def beyond(boundary: Boundary, cap: Cap, distance: float) -> tuple[list[Shape], Shape]:
    """Return the projected pieces of the sphere that are over an angle away from the boundary.

    The square that comes with them stands for the whole plane.
    """
    error = 4e-4 * distance
    step = 0.04 if boundary.arcs else min(0.04, 2 * error**0.5)  # so that an arc can stand in
    start, end = np.moveaxis(boundary.divided(step)[0].ends, 1, 0)
    left = np.cross(start, end - start)
    size = np.linalg.norm(left, axis=1, keepdims=True)
    start, end, left = (part[size[:, 0] > 1e-13] for part in (start, end, left))
    left /= np.linalg.norm(left, axis=1, keepdims=True)
    # The points near a short edge make a stadium: half a circle round each of its ends.
    turn = np.linspace(0, np.pi, 41)[:, None, None]
    halves = [
        np.cos(distance) * point
        + np.sin(distance) * (np.cos(turn) * side + np.sin(turn) * np.cross(point, side))
        for point, side in ((start, left), (end, -left))
    ]
    lat, lon = lat_lon(np.concatenate(halves))
    points, source = drawn(Boundary(ring(np.stack([lon.T, lat.T], axis=-1)), True), cap, error)
    rims = shapely().linearrings(points, indices=source // len(lat))
    stadia = shapely().make_valid(shapely().polygons(rims))
    inverted = ~shapely().is_ccw(rims)  # these hold the antipode
    plane = shapely().box(*np.abs(points).max(initial=1) * np.array([-2, -2, 2, 2]))
    stadia[inverted] = shapely().difference(plane, stadia[inverted])
    return _faces(plane.difference(shapely().union_all(stadia))), plane


def unprojected(cap: Cap, points: Floats) -> Floats:
    """Undo ``projected``, and return the columns lon and lat."""
    vectors = np.column_stack([2 * points, 1 - np.square(points).sum(axis=1)]) @ axes(cap)
    return np.column_stack(lat_lon(vectors)[::-1])


def arc_boundary(shape: Shape, cap: Cap) -> Boundary:
    """Return the arcs that join the vertices of a projected shape."""
    loops = [ring(unprojected(cap, loop)) for loop in _rings(shape)]
    return Boundary(np.concatenate([np.empty((0, 2, 2)), *loops]), True)
