"""From a table of stations to a model, with every choice made from the data."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .._fields.expansion import Expansion, Values
from .._input import checks, samples
from .._input.checks import Floats
from .._regions.geometry import enclosing_cap, unit_vectors
from .._solver.cap import Cap
from . import screening
from .fitting import Table
from .inference import Inference
from .prior import SmoothBasis

_BUDGET = 2800  # the most that the Shannon number times the components may be, unless lmax is given


@dataclass(frozen=True, eq=False, repr=False)
class StationModel(Expansion[Values]):
    """An :class:`Expansion` from :func:`fit_vector` or :func:`fit_scalar`, which made its basis.

    Attributes
    ----------
    noise
        The scatter of a station about the field: all of it, or what is beyond ``sigma``. It counts
        detail finer than ``lmax``. Add it to ``standard_error`` in quadrature to foresee a value.
    set_aside
        True for each blunder that ``robust=True`` found, in the shape of the data. A blunder has
        a ``residual``, but like a repeated row it counts in neither ``points_used`` nor
        ``residual_rms``.
    """

    noise: Any = None
    set_aside: Any = None
    _priors: Any = None  # (*leading, member of Prior)

    _stacked = (*Expansion._stacked, "noise", "set_aside", "_priors")

    def __repr__(self) -> str:
        def span(values: Any, form: str) -> str:
            ends = (format(end(values), form) for end in (np.min, np.max))
            return " to ".join(dict.fromkeys(ends))

        region, (*leading, count) = self.region, self.coefficients.shape
        if isinstance(region, Cap):
            region = f"Cap({region.radius_deg:.4g}, lat={region.lat:.4g}, lon={region.lon:.4g})"
        _, slope, corner, balance = np.moveaxis(self._priors, -1, 0)
        aside = self.set_aside.reshape(*leading, -1).sum(axis=-1)
        what = f"stack {tuple(leading)} of fits" if leading else "fit"
        blunders = f" ({span(aside, 'd')} set aside)" if aside.any() else ""
        curl = f", {span((1 - balance) / 2, '.0%')} in curls" if self._functions.spin else ""
        return (
            f"<{what} to {span(self.points_used, 'd')} points{blunders} in {region}\n"
            f" basis: lmax {self.lmax}, {count} functions\n"
            f" prior: variance l^-p beyond l = {span(corner, '.3g')}, p = {span(slope, '.1f')}"
            f"{curl}\n noise: {span(self.noise, '.3g')}>"
        )


def fit_vector(
    lat: ArrayLike,
    lon: ArrayLike,
    east: ArrayLike,
    north: ArrayLike,
    *,
    sigma: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    region: Any = None,
    lmax: int | None = None,
    robust: bool = False,
    progress: bool | None = None,
) -> StationModel[tuple[Floats, Floats]]:
    """Fit a tangential field to stations, choosing the basis, the prior and the noise from them.

    The field is taken to be a rigid rotation, which is not damped, plus a random field whose
    variance falls with degree. How fast it falls, how it divides between gradients and curls, and
    the noise are those that make the data most likely. A row that is repeated counts once.

    Parameters
    ----------
    lat, lon, east, north
        As in :meth:`VectorBasis.fit`. Values with leading axes give a stack of fits, all in one
        region and basis. Those with the same points and ``sigma`` also share the prior's shape
        and the stations' relative weights. Each has its own rotation, amplitude and noise.
    sigma
        Stated standard errors. The fit adds a common ``noise`` to them in quadrature.
    region
        A :class:`Cap` or a :class:`Region`; points outside are not used. By default it is a cap
        a twentieth wider than the smallest round the points, or the globe if that passes 130°.
    lmax
        The bandlimit. By default it resolves the usual spacing of the stations, as far as about
        3,000 functions can. Their number grows as its square, and the time as their square or cube.
    robust
        Set aside points that are five standard deviations from what their neighbours predict.
        The fit then takes two to four times as long.
    progress
        As in :func:`spectrum`.

    Returns
    -------
    StationModel
        An :class:`Expansion` with ``noise`` and ``set_aside``. Print it to see what was chosen.

    Examples
    --------
    >>> lat, lon = np.random.default_rng(0).uniform((35, 20), (45, 40), (60, 2)).T
    >>> model = sk.fit_vector(lat, lon, 20 * np.sin(lat / 3), 5 * np.cos(lon / 5))
    >>> np.round(model.evaluate(39, 30), 1)  # truly 8.4 and 4.8
    array([8.4, 4.8])
    """
    data = samples.samples(lat, lon, {"east": east, "north": north}, sigma)
    return _fit(data, sigma is not None, region, lmax, robust, progress)


def fit_scalar(
    lat: ArrayLike,
    lon: ArrayLike,
    values: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    region: Any = None,
    lmax: int | None = None,
    robust: bool = False,
    progress: bool | None = None,
) -> StationModel[Floats]:
    """Fit a scalar field as :func:`fit_vector` does, with a constant in place of the rotation.

    Examples
    --------
    >>> lat, lon = np.random.default_rng(0).uniform((35, 20), (45, 40), (60, 2)).T
    >>> kelvin = 280 + 5 * np.sin(lat / 3)
    >>> kelvin[7] -= 273.15
    >>> model = sk.fit_scalar(lat, lon, kelvin, sigma=0.1, robust=True)
    >>> np.flatnonzero(model.set_aside), round(float(model.evaluate(39, 30)), 1)
    (array([7]), 282.1)
    """
    data = samples.samples(lat, lon, {"values": values}, sigma)
    return _fit(data, sigma is not None, region, lmax, robust, progress)


def _bandlimit(cap: Cap, lat: Floats, lon: Floats, spin: int) -> int:
    """Resolve the usual distance to a second neighbour, and nearly that in a crowd."""
    points = unit_vectors(lat, lon)
    crowded, spacing = np.quantile(KDTree(points).query(points, [3])[0], [0.1, 0.5])
    per_degree = math.sqrt(cap.area / (4 * np.pi))  # the Shannon number's root, over lmax + 1
    most = min(math.sqrt(_BUDGET / (spin + 1)) / per_degree - 1, checks.MAX_DEGREE)
    lmax = int(min(max(3 / spacing, 1.5 / crowded, 10 / per_degree), most))
    core = np.quantile(np.linalg.norm(points - np.median(points, axis=0), axis=1), 0.8)
    if lmax * core < 12 and lmax * spacing < 1:
        cause = (
            "no higher lmax is supported, so a network this small needs a method for the plane"
            if lmax == checks.MAX_DEGREE
            else f"the region's radius is {cap.radius_deg:.3g}°; pass a region round those stations"
        )
        checks.warn(
            f"most stations lie within {math.degrees(core):.2g}° of their middle, and lmax={lmax} "
            f"resolves only {180 / lmax:.2g}°: {cause}"
        )
    return lmax


def _fit(
    data: samples.Samples, weighted: bool, region: Any, lmax: Any, robust: bool, progress: Any
) -> StationModel[Any]:
    if not isinstance(robust, bool | np.bool_):
        raise TypeError(f"robust must be True or False, not {robust!r:.60}")
    screening.require_region(region)
    table, spin = Table(data, weighted), len(data.values) - 1
    usable = table.present & (region is None or region._inside(table.lat, table.lon))
    place, anywhere = np.zeros(table.lat.size, dtype=np.int64), usable.any(axis=0)
    lat, lon = table.lat[anywhere], table.lon[anywhere]
    place[anywhere] = screening.places(lat, lon)
    for field, rows in enumerate(usable):
        if (count := np.unique(place[rows]).size) < 3:
            raise ValueError(
                f"a fit needs 3 or more different places, but the {rows.sum()} usable points"
                f"{table.of_field(field)} are at {count}"
                + ("" if region is None else f" in {region}; are lat and lon swapped?")
            )

    if region is None:
        tight = enclosing_cap(lat, lon)
        radius = 1.05 * tight.radius_deg if tight.radius_deg < 130 else 180
        region = Cap(radius, tight.lat, tight.lon)
    if lmax is None:
        first = np.unique(place[anywhere], return_index=True)[1]
        lmax = _bandlimit(region._cap, lat[first], lon[first], spin)
    lmax = checks.indices(lmax, 0, spin)[0]
    size = (spin + 1) * (lmax + 1) ** 2 * region._cap.area / (4 * np.pi)
    checks.require_memory(8 * size**2, f"a fit at lmax={lmax}", "lower lmax, or leave it out")
    basis = SmoothBasis(region, lmax, spin)
    inference = Inference(basis, table)

    used, aside = np.zeros((2, *usable.shape), dtype=bool)
    for field, rows in enumerate(map(np.flatnonzero, usable)):
        columns = table.values[:, field, rows], table.sigma[:, field, rows]
        originals = rows[screening.originals(place[rows], *columns)]
        used[field, originals] = True
        if robust:
            used[field, used[field].copy()] = inference.believed(field, used[field])
            aside[field, rows] = ~used[field, originals]
    parts = table.fit(basis.functions, inference.solve, used, usable, progress)
    del parts["damping"]  # the prior takes its place
    return StationModel(
        **parts,
        noise=table.stacked(inference.noise),
        set_aside=aside.reshape(data.present.shape),
        _priors=table.stacked(inference.priors),
    )
