"""The spherical cap, and the coordinates whose pole is its centre."""

import math
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike, NDArray
from scipy.special import cosdg, sindg

from .. import _chebyshev
from .._input import checks, samples, units
from .._input.checks import Complexes, Floats
from .._storage import stored
from .recurrence import Colatitudes

# A Gauss rule of 48 nodes integrates a wave to rounding error over 96 radians of its phase.
_PANEL_NODES = 48
_PANEL_PHASE = 96
_ON_RIM_DEG = 1e-12  # rounding must not push a point of the rim outside
_NO_DIRECTION = 1e-300  # a smaller size is near underflow, and dividing by it loses digits


@runtime_checkable
class Domain(Protocol):
    """A Cap or a Region. Positions are plain arrays here."""

    @property
    def area(self) -> float: ...
    @property
    def _cap(self) -> "Cap": ...  # one that encloses it
    def _inside(self, lat: Floats, lon: Floats) -> NDArray[np.bool_]: ...
    def _outlines(self) -> list[tuple[Floats, Floats]]: ...
    def _rule(self, degree: int) -> tuple[Floats, Floats, Floats]: ...


@stored("Cap")
@dataclass(frozen=True)
class Cap:
    """The spherical cap C of equation (57), centred anywhere.

    Parameters
    ----------
    radius_deg
        The angular radius Θ in degrees, in (0, 180].
    lat, lon
        The centre in degrees. The default is the paper's north pole.

    Examples
    --------
    >>> cap = sk.Cap(10, lat=39, lon=30)
    >>> cap.contains([41.0, 48.9], [29.0, 2.4])
    array([ True, False])
    """

    radius_deg: float
    lat: float = 90.0
    lon: float = 0.0

    def __post_init__(self) -> None:
        given, lat, lon = units.angles(radius_deg=self.radius_deg, lat=self.lat, lon=self.lon)
        radius = checks.single("radius_deg", checks.finite("radius_deg", given))
        if not 0 < radius <= 180:
            raise ValueError(
                f"radius_deg={radius} is outside (0, 180]; it is the angle in degrees "
                "from the cap's centre to its rim"
            )
        vars(self).update(
            radius_deg=radius,
            lat=checks.single("lat", checks.latitudes(lat)),
            lon=checks.single("lon", checks.finite("lon", lon)),
        )

    @property
    def area(self) -> float:
        """The area A_C = 2π(1 - cos Θ) on the unit sphere, in steradians."""
        return 4 * math.pi * float(sindg(self.radius_deg / 2)) ** 2

    def contains(self, lat: ArrayLike, lon: ArrayLike) -> NDArray[np.bool_]:
        """Say which points, given in degrees, lie in the cap or on its rim."""
        return self._inside(*samples.positions(lat, lon))

    @property
    def _cap(self) -> "Cap":
        return self

    def _inside(self, lat: Floats, lon: Floats) -> NDArray[np.bool_]:
        distance = np.degrees(local_coordinates(self, lat, lon)[0].theta)
        return distance <= self.radius_deg + _ON_RIM_DEG

    def _outlines(self) -> list[tuple[Floats, Floats]]:
        return [geographic(self, np.radians(self.radius_deg), np.linspace(0, 2 * np.pi, 361))]

    def _rule(self, degree: int) -> tuple[Floats, Floats, Floats]:
        """Return the lat, lon and weights that integrate a field of this bandlimit over the cap."""
        theta, weights = meridian_rule(self, degree)
        # Evenly spaced points sum every order to zero, from 1 to one less than their number.
        phi = np.linspace(0, 2 * np.pi, highest_order(self, degree) + 1, endpoint=False)
        lat, lon = geographic(self, theta[:, None], phi)
        return lat.ravel(), lon.ravel(), weights.repeat(phi.size) * 2 * np.pi / phi.size


def highest_order(cap: Cap, degree: int) -> int:
    """Return the order about the cap's centre beyond which a field is below rounding in the cap.

    A field of this bandlimit has at most (degree + 1) sin(theta) waves round the circle of
    colatitude theta, and its higher orders die away as those of a plane wave do.
    """
    widest_circle = float(sindg(min(cap.radius_deg, 90)))
    return min(degree, _chebyshev.terms((degree + 1) * widest_circle))


def meridian_rule(cap: Cap, degree: int, panels: int = 1) -> tuple[Floats, Floats]:
    """Return colatitudes and weights that integrate a polynomial in x over the cap, to rounding.

    The rule is Gauss's in theta, on at least so many ``panels``. A small cap needs few nodes.
    """
    radius = np.radians(cap.radius_deg)
    nodes, weights = leggauss(_PANEL_NODES)
    panels = max(panels, math.ceil((degree + 1) * radius / _PANEL_PHASE))
    theta = radius / panels * (np.arange(panels)[:, None] + (1 + nodes) / 2)
    return theta.ravel(), (radius / panels / 2 * weights * np.sin(theta)).ravel()


def geographic(cap: Cap, theta: ArrayLike, phi: ArrayLike) -> tuple[Floats, Floats]:
    """Return the lat and lon of points given in radians about the cap's centre."""
    south, east, up = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    out = up * cosdg(cap.lat) + south * sindg(cap.lat)
    north = up * sindg(cap.lat) - south * cosdg(cap.lat)
    lat, lon = np.degrees([np.arctan2(north, np.hypot(out, east)), np.arctan2(east, out)])
    return lat, cap.lon + lon


def require_cap(cap: object) -> None:
    if isinstance(cap, Domain) and not isinstance(cap, Cap):
        raise TypeError(
            "this call needs the symmetry of a Cap, which a Region lacks; "
            "ScalarBasis and VectorBasis give a region's functions and concentrations"
        )
    if not isinstance(cap, Cap):
        raise TypeError(f"cap must be a slepkit.Cap, not {cap!r:.60}; write Cap(radius_deg)")


def local_coordinates(
    cap: Cap, lat: Floats, lon: Floats
) -> tuple[Colatitudes, Complexes, Complexes]:
    """Return the colatitude about the cap's centre, exp(i longitude) about it, and exp(i turn).

    The turn is the angle from the cap's theta direction to true south, anticlockwise. All
    three are Euler angles of one rotation, read off its two Cayley-Klein parameters. At the
    centre and its antipode one parameter vanishes and its argument is arbitrary, but
    the only harmonics that survive there do not depend on it.
    """
    half_lon = (np.fmod(lon, 360) - cap.lon % 360) / 2
    gap, mean = (cap.lat - lat) / 2, (cap.lat + lat) / 2
    along, across = cosdg(half_lon), 1j * sindg(half_lon)
    near: Complexes = np.asarray(along * cosdg(gap) + across * sindg(mean))
    far: Complexes = np.asarray(along * sindg(gap) + across * cosdg(mean))
    points = Colatitudes.from_halves(np.abs(far), np.abs(near))
    near, far = _direction(near, points.cos_half), _direction(far, points.sin_half)
    return points, near * far, near * far.conj()


def _direction(values: Complexes, sizes: Floats) -> Complexes:
    return np.divide(values, sizes, out=np.ones_like(values), where=sizes > _NO_DIRECTION)
