"""One internal potential, fitted to its field over a region and at differing radii."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._fields import transforms
from .._frozen import ReadOnlyArrays
from .._inference.least_squares import gram, least_squares
from .._input import checks, samples, suspects, units
from .._input.checks import Floats
from .._regions.geometry import enclosing_cap
from .._solver.cap import Cap, Domain
from .fitting import Flags
from .potential_functions import Potentials, decay, gains, visible
from .potential_prior import flat_spread, most_likely
from .screening import originals, places, require_region, without_blunders

Components = tuple[Floats, Floats, Floats]


class _Posterior(NamedTuple):
    """What is known of the potential. Radii are in units of the reference radius."""

    basis: Potentials
    coefficients: Floats
    root: Floats  # C with covariance C.T @ C
    spread: Floats  # the prior standard deviation of a harmonic of each degree
    amplitude: float  # and that of a coefficient of the basis
    noise: float  # in units of sigma

    def values(self, lat: Floats, lon: Floats, r: Floats, progress: bool | None) -> Floats:
        few, coefficients = self.basis.combined(self.coefficients)
        values = np.empty((3, lat.size))
        for part, fields in few.batches(lat, lon, r, progress):
            values[:, part] = coefficients @ fields
        return values

    def errors(self, lat: Floats, lon: Floats, r: Floats, progress: bool | None) -> Floats:
        """Add what the basis leaves out: the addition theorem's total, less the basis's share."""
        lmax, errors = self.basis.lmax, np.empty((3, lat.size))
        up, sideways = (gains(lmax) * self.spread) ** 2 * np.arange(0.5, lmax + 1) / (2 * np.pi)
        power = np.array([sideways / 2, sideways / 2, up])
        for part, fields in self.basis.batches(lat, lon, r, progress):
            unseen = power @ decay(lmax, r[part] ** 2) - self.amplitude**2 * np.sum(fields**2, 1)
            errors[:, part] = np.sqrt(np.sum((self.root @ fields) ** 2, 1) + np.abs(unseen))
        return errors


@dataclass(frozen=True, eq=False)
class PotentialModel(ReadOnlyArrays):
    """The field of an internal potential, from :func:`fit_potential`.

    Attributes
    ----------
    region, reference_radius, lmin, lmax
        As given. The region is by default the smallest cap that holds the data.
    count
        How many functions the fit used.
    points_used, points_dropped
        How many points were fitted, and how many had a NaN or masked value.
    residual_rms
        The root mean square of ``residual`` over the points fitted, unweighted.
    residual
        Data minus model, as a tuple with an array for each component given. It is NaN where
        a value is missing or outside the region.
    set_aside
        True at the points that ``robust`` left out, in the shape of the data.
    """

    region: Any
    reference_radius: float
    lmin: int
    lmax: int
    count: int
    points_used: int
    points_dropped: int
    residual_rms: float
    set_aside: Flags = field(repr=False)
    _residual: Floats = field(repr=False)
    _unit: Any = field(repr=False)  # that of reference_radius, if it had one
    _posterior: _Posterior = field(repr=False)

    @property
    def residual(self) -> tuple[Floats, ...]:
        return tuple(self._residual)

    def evaluate(
        self, lat: ArrayLike, lon: ArrayLike, radius: ArrayLike, *, progress: bool | None = None
    ) -> Components:
        """Return ``(east, north, up)``. The three arguments broadcast."""
        return self._at(self._posterior.values, lat, lon, radius, progress)

    def standard_error(
        self, lat: ArrayLike, lon: ArrayLike, radius: ArrayLike, *, progress: bool | None = None
    ) -> Components:
        """Return the standard deviations of ``(east, north, up)``, for degrees lmin to lmax.

        They count the noise and all that the data cannot see. Far from the data, or far below
        them, they grow to the size that the field is expected to have.
        """
        return self._at(self._posterior.errors, lat, lon, radius, progress)

    def to_pyshtools(self) -> Any:
        """Return the Gauss coefficients as a ``pyshtools.SHMagCoeffs`` with the same field.

        Its ``r0`` is ``reference_radius``, which pyshtools takes to be in metres. The
        coefficients describe the region only, and their spectrum is not the planet's.
        """
        basis = self._posterior.basis
        build = checks.optional("pyshtools", "pyshtools").SHMagCoeffs.from_array
        alm = transforms.from_harmonics(basis.harmonics(self._posterior.coefficients), self.lmax, 0)
        alm = transforms.rotated(alm, basis.cap, to_cap=False)
        return build(transforms.to_pyshtools(alm[0], "schmidt").coeffs, r0=self.reference_radius)

    def _at(self, function: Any, lat: Any, lon: Any, radius: Any, bar: bool | None) -> Components:
        lat, lon, r = samples.positions_with(lat, lon, 6, radius=radius)
        r = _relative(r.ravel() * _factor(radius, self._unit), self.reference_radius, self.lmax)
        east, north, up = function(lat.ravel(), lon.ravel(), r, bar).reshape(3, *lat.shape)
        return east, north, up


def _factor(radius: Any, unit: Any) -> float:
    return units.factor("radius", checks.measured("radius", radius)[1], "reference_radius", unit)


def _relative(radius: Floats, reference: float, lmax: int) -> Floats:
    """Return radii in units of the reference radius, if they can be in the same unit as it."""
    hint = (
        f"it is the distance from the centre, in the unit of reference_radius={reference:g}; "
        "is it a height, or are metres mixed with kilometres?"
    )
    r = checks.within("radius", radius, reference / 2, 10 * reference, hint) / reference
    if r.size and -lmax * np.log10(r.min()) > 10:
        raise ValueError(
            f"radius={r.min() * reference:g} is too far below reference_radius={reference:g}: "
            f"degree {lmax} would grow more than 1e10 times on the way down"
        )
    return r


def _solve(
    basis: Potentials,
    lmin: int,
    which: list[int],
    table: Floats,
    weighted: bool,
    progress: bool | None,
) -> _Posterior:
    """Fit a table whose rows are lat, lon, radius, the components ``which`` and their sigmas."""
    (lat, lon, r), (values, sigma) = table[:3], np.split(table[3:], 2)

    def rows(potentials: Potentials) -> Iterator[Floats]:
        for part, fields in potentials.batches(lat, lon, r, progress):
            for k, value, error in zip(which, values, sigma, strict=True):
                yield (np.vstack([fields[k], value[part]]) / error[part]).T

    basis, spread = most_likely(basis, lmin, gram(rows(basis)), values.size)
    solution = least_squares(partial(rows, basis), values.size, basis.rows.size, "auto", weighted)
    noise, root = np.sqrt(solution.noise[0]), solution.scales.T * solution.root
    amplitude = noise / np.sqrt(solution.damping[0])
    return _Posterior(basis, solution.coefficients[0], root, amplitude * spread, amplitude, noise)


def fit_potential(
    lat: ArrayLike,
    lon: ArrayLike,
    radius: ArrayLike,
    east: ArrayLike | None = None,
    north: ArrayLike | None = None,
    up: ArrayLike | None = None,
    *,
    reference_radius: float,
    lmax: int,
    lmin: int = 1,
    sigma: Any = None,
    region: Domain | None = None,
    robust: bool = False,
    progress: bool | None = None,
) -> PotentialModel:
    """Fit the field -∇V of sources inside a planet to measurements above one region.

    The basis is that of Plattner and Simons (2017), and the spectrum that damps it is the one
    that makes the data most likely. Whatever the data hold outside the degrees ``lmin`` to
    ``lmax``, and any field of outside sources, must be taken out first.

    Parameters
    ----------
    lat, lon
        Geocentric, in degrees: one position for each value, or the two axes of a grid.
    radius
        The distance from the planet's centre: one number, or one for each point.
    east, north, up
        One or more of the components; ``up`` points away from the centre. A point where any of
        them is NaN or masked is dropped and counted.
    reference_radius
        The radius of the planet, in the unit of ``radius``.
    lmax, lmin
        The highest and the lowest degree of the potential.
    sigma
        Standard errors: one number, one for each point, or a tuple of these with an entry for
        each component given. They are scaled up if the misfit demands it, and never down.
    region
        A :class:`Cap` or :class:`Region`. Points outside it are not used.
    robust
        Whether to set aside the points that miss the model by five standard deviations.
    progress
        As in :func:`spectrum`.

    Examples
    --------
    The upward field of a dipole, seen from 400 km, gives its northward field on the ground:

    >>> lat, lon = np.arange(20, 61, 5), np.arange(0, 41, 5)
    >>> up = -60000 * (6371 / 6771) ** 3 * np.outer(np.sin(np.radians(lat)), np.ones(9))
    >>> model = sk.fit_potential(lat, lon, 6771, up=up, reference_radius=6371, lmax=3)
    >>> round(model.evaluate(60, 20, 6371)[1])
    15000
    """
    given = {"east": east, "north": north, "up": up}
    named = {name: values for name, values in given.items() if values is not None}
    if not named:
        raise TypeError("fit_potential needs at least one of east, north and up")
    planet, unit = checks.measured("reference_radius", reference_radius)
    reference = checks.single("reference_radius", checks.finite("reference_radius", planet))
    if reference <= 0:
        raise ValueError(f"reference_radius={reference} is not positive; it is the planet's radius")
    lmax, lmin = checks.indices(lmax, 0, 1)[0], checks.integer("lmin", lmin)
    if not 1 <= lmin <= lmax:
        raise ValueError(f"lmin={lmin} is outside [1, {lmax}], the degrees up to lmax")
    require_region(region)

    data = samples.samples(lat, lon, named, sigma, radius=radius)
    if data.leading:
        raise ValueError(
            f"the values have leading axes of shape {data.leading}, and fit_potential takes one "
            "field; fit each in turn, or give every value its own lat, lon and radius"
        )
    inside = data.present & (region or Cap(180))._inside(data.lat, data.lon)
    dropped = int(np.count_nonzero(~data.present))
    if not inside.any():
        raise ValueError(
            f"no usable point lies in {region or 'the data'}: of {inside.size} points, {dropped} "
            "have a missing value and the rest are outside; are lat and lon swapped, or in radians?"
        )
    r = _relative(data.extra["radius"][inside] * _factor(radius, unit), reference, lmax)
    where = data.lat[inside], data.lon[inside], r
    table = np.vstack([*where, data.values[:, inside], data.sigma[:, inside]])
    first, copy_of = np.unique(originals(places(*where[:2]), table[2:]), return_inverse=True)
    table, which = table[:, first], [list(given).index(name) for name in named]
    values, errors = np.split(table[3:], 2)

    cap = enclosing_cap(*where[:2])
    what = f"degree {lmax} over a cap of {cap.radius_deg:.3g} degrees"
    count = min(2.5 * cap.area / (4 * np.pi), 1) * (lmax + 1) ** 2
    checks.require_memory(10 * count**2, what, "lower lmax, or fit a smaller region")
    basis = visible(cap, flat_spread(lmin, lmax), r.min(), r.max())
    fits: dict[bytes, _Posterior] = {}

    def fitted(kept: Flags) -> _Posterior:
        if (key := kept.tobytes()) not in fits:
            fits[key] = _solve(basis, lmin, which, table[:, kept], sigma is not None, progress)
        return fits[key]

    def misfits(kept: Flags) -> Floats:
        """The model's own error widens the misfit of a point left out, and narrows the others'."""
        model, place = fitted(kept), (table[0], table[1], table[2], progress)
        noise, own = (model.noise * errors) ** 2, model.errors(*place)[which] ** 2
        variance = np.maximum(noise + np.where(kept, -own, own), 1e-3 * noise)
        return np.asarray((values - model.values(*place)[which]) / np.sqrt(variance))

    kept = without_blunders(misfits, first.size) if robust else np.ones(first.size, dtype=bool)
    misfit = values - fitted(kept).values(table[0], table[1], table[2], progress)[which]
    if sigma is not None:
        suspects.warn_of_weights(values, errors, np.where(kept, misfit, np.nan))
    residual, set_aside = np.full(data.values.shape, np.nan), np.zeros(inside.shape, dtype=bool)
    residual[:, inside], set_aside[inside] = misfit[:, copy_of], ~kept[copy_of]
    return PotentialModel(
        region or cap,
        reference,
        lmin,
        lmax,
        count=basis.rows.size,
        points_used=int(kept.sum()),
        points_dropped=dropped,
        residual_rms=float(np.sqrt(np.mean(misfit[:, kept] ** 2))),
        set_aside=set_aside,
        _residual=residual,
        _unit=unit,
        _posterior=fitted(kept),
    )
