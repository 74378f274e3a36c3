"""Slepian bases of a cap or a region, for tangential vector fields and for scalar fields."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Generic, cast

import numpy as np
from numpy.typing import ArrayLike

from .._fields import projection, region_functions
from .._fields.expansion import Expansion, Values, at_positions, packed
from .._fields.field import VectorField
from .._fields.functions import Block, Functions
from .._frozen import ReadOnlyArrays
from .._inference.least_squares import Damping, check_damping
from .._input import checks, samples
from .._input.checks import Floats, Integers
from .._parallel import map_orders
from .._progress import progress_bar
from .._regions.region import Region
from .._solver.cap import Cap
from .._solver.order import eigenvectors
from .._solver.spectrum import Spectrum, best, shannon_number
from .._storage import stored
from . import fitting

if TYPE_CHECKING:
    from pyshtools import SHCoeffs  # type: ignore[import-untyped, unused-ignore]


def cap_functions(
    ranked: Spectrum, count: int, executor: Executor | None, progress: bool | None
) -> Functions:
    """Return the first ``count`` real functions of a spectrum, ``spin + 1`` from each G_mn."""
    cap, lmax, spin = ranked.cap, ranked.lmax, ranked.spin
    order, rows = (part[: -(-count // (spin + 1))] for part in (ranked.order, ranked.index))
    jobs = {m: int(rows[order == m].max()) + 1 for m in np.unique(order).tolist() if spin or m >= 0}
    with progress_bar(progress, len(jobs), "order") as advance:
        vectors = map_orders(partial(eigenvectors, cap, lmax, spin), jobs, executor, advance)
    return Functions(cap, lmax, spin, _blocks(spin, count, order, rows, vectors))


def _blocks(
    spin: int, count: int, order: Integers, rows: Integers, vectors: dict[int, Floats]
) -> tuple[Block, ...]:
    """Make real functions from these rows of these orders. A scalar needs no vectors for m < 0."""
    order, rows = (part.repeat(spin + 1)[:count] for part in (order, rows))
    if spin:  # the real and imaginary parts of (74)
        phases = np.where(np.arange(count) % 2, -1j, 1)
    else:  # cos(m phi) for m >= 0, and sin(|m| phi) for m < 0
        phases = np.where(order, np.sqrt(2), 1) * np.where(order < 0, 1j, 1)
    blocks = []
    for m in np.unique(order).tolist():
        at = np.flatnonzero(order == m)
        source, sign = (m, 1) if spin or m >= 0 else (-m, (-1) ** -m)  # by (12)
        used = sign * vectors[source][: rows[at].max() + 1]
        blocks.append(Block(m, used, rows[at], phases[at], at))
    return tuple(blocks)


def _region_functions(
    region: Region,
    lmax: int,
    spin: int,
    count: int | None,
    floor: float,
    executor: Executor | None,
    progress: bool | None,
) -> tuple[Functions, Floats, Floats]:
    """Return ``count`` functions, or those that reach ``floor``, and eta and 1 - eta of each G."""
    cap, each = region._cap, spin + 1
    if 0 < floor < region_functions.TIE:
        raise ValueError(
            f"min_concentration={floor:g} is below {region_functions.TIE:g}, "
            "and only a Cap's concentrations are told apart there; raise it, or give count"
        )

    def wanted(eta: Floats) -> int:
        if eta[0] < floor:
            raise ValueError(
                f"no function reaches min_concentration={floor:g}: the best has {eta[0]:.3g}; "
                "lower it, or raise lmax"
            )
        return count or each * int(np.count_nonzero(eta >= floor))

    if region._belts:
        angles, order, rows, vectors = region_functions.belts(
            region, lmax, spin, executor, progress
        )
        eta = np.cos(angles) ** 2
        blocks = _blocks(spin, wanted(eta), order, rows, vectors)
        return Functions(cap, lmax, spin, blocks, None, region), eta, np.sin(angles) ** 2

    ranked = region_functions.spanning(
        cap, lmax, spin, -(-(count or 1) // each), executor, progress
    )
    span = cap_functions(ranked, each * len(ranked), executor, progress)
    eta, mixing = region_functions.in_span(region, span, wanted)
    return replace(span, mixing=mixing, region=region), eta, 1 - eta


@dataclass(frozen=True, eq=False, init=False, repr=False)
class _Basis(ReadOnlyArrays, Generic[Values]):
    """All that the two bases share. Each G_mn gives ``spin + 1`` real functions."""

    _spin: ClassVar[int]

    cap: Cap
    lmax: int
    concentration: Floats
    leakage: Floats
    _functions: Functions = field(repr=False)

    def __init__(
        self,
        cap: Cap | Region,
        lmax: int,
        *,
        count: int | None = None,
        min_concentration: float | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> None:
        shannon = shannon_number(cap, lmax, spin=self._spin)
        lmax, _, spin = checks.indices(lmax, 0, self._spin)
        each = spin + 1
        floor = 0.0
        if min_concentration is None:
            count = each * max(1, round(shannon)) if count is None else count
            count = checks.count_up_to(count, each * ((lmax + 1) ** 2 - spin))
        elif count is not None:
            raise ValueError("give count or min_concentration, not both")
        else:
            name = "min_concentration"
            floor = checks.single(name, checks.finite(name, min_concentration))
            if not 0 < floor < 1:
                raise ValueError(f"{name}={floor} is outside (0, 1); it is a share of the energy")
        size = count or round(each * shannon)
        checks.require_memory(
            size / each * (lmax + 20), f"a basis of {size} functions", "lower count or lmax"
        )

        if isinstance(cap, Region):
            functions, *shares = _region_functions(
                cap, lmax, spin, count, floor, executor, progress
            )
        else:
            ranked = best(cap, lmax, spin, count and -(-count // each), executor, progress, floor)
            functions = cap_functions(ranked, count or each * len(ranked), executor, progress)
            shares = [ranked.concentration, ranked.leakage]
            self._set(order=ranked.order.repeat(each)[: len(functions)])
        eta, leakage = (share.repeat(each)[: len(functions)] for share in shares)
        self._set(cap=cap._cap, lmax=lmax, concentration=eta, leakage=leakage, _functions=functions)

    @property
    def region(self) -> Any:
        """The :class:`Cap` or :class:`Region` that was given. ``cap`` is a cap round it."""
        return self._functions.region or self.cap

    @property
    def order(self) -> Integers:
        """The order m of each function about the centre of a cap."""
        if "order" not in vars(self):
            raise AttributeError("only the symmetry of a Cap gives each function one order")
        return cast(Integers, vars(self)["order"])

    def __len__(self) -> int:
        return len(self.concentration)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.region}, {self.lmax}, count={len(self)})"

    def evaluate(self, lat: ArrayLike, lon: ArrayLike, *, progress: bool | None = None) -> Values:
        """Return every function at points given in degrees, as ``(len(basis), *shape)``.

        A vector basis returns two such arrays, east and north. At a pole these are the
        limits along the meridian ``lon``.
        """
        function = partial(self._functions.evaluate, progress=progress)
        return cast(Values, packed(at_positions(function, lat, lon, (self._spin + 1) * len(self))))

    def combine(self, coefficients: ArrayLike) -> Expansion[Values]:
        """Return the sum of the functions with the given coefficients, one for each.

        Coefficients of shape ``(*leading, len(basis))`` give a stack of fields.
        """
        coefficients = checks.finite("coefficients", coefficients).copy()
        if coefficients.shape[-1:] != (len(self),):
            raise ValueError(
                f"coefficients has shape {coefficients.shape}; the basis needs ({len(self)},), "
                "or that as the last axis"
            )
        return Expansion(self._functions, coefficients)

    def _fit(
        self, lat: Any, lon: Any, named: Any, sigma: Any, damping: Damping, progress: bool | None
    ) -> Expansion[Values]:
        damping, data = check_damping(damping), samples.samples(lat, lon, named, sigma)
        return fitting.fit(self._functions, data, sigma is not None, damping, progress)


@stored("VectorBasis")
class VectorBasis(_Basis[tuple[Floats, Floats]]):
    """The real tangential fields best concentrated in a cap or a region.

    They are orthonormal on the unit sphere and orthogonal on the region, as in (83). They come
    in pairs, of which the second is the first turned through a right angle. For a cap, a pair is
    √2 times the real and the imaginary part of (74).

    For a :class:`Region`, η is accurate in absolute terms only, and values that differ by under
    1e-10 are tied. A fixed rule chooses among tied functions, the same on every machine.

    Parameters
    ----------
    cap, lmax
        A :class:`Cap` or a :class:`Region`, and the bandlimit L.
    count
        How many fields to compute; by default twice the rounded Shannon number, at least 2.
        That suits a field that fades towards the rim. One that fills the cap needs more.
    min_concentration
        Instead of ``count``: take every field whose η is at least this.
    executor, progress
        As in :func:`spectrum`.

    Attributes
    ----------
    concentration, leakage
        η and 1 - η of each field, best concentrated first.

    Examples
    --------
    >>> basis = sk.VectorBasis(sk.Cap(30, lat=40, lon=-100), 18)
    >>> east, north = basis.evaluate([35, 40, 45], -100)
    >>> len(basis), east.shape
    (48, (48, 3))
    """

    _spin = 1

    def fit(
        self,
        lat: ArrayLike,
        lon: ArrayLike,
        east: ArrayLike,
        north: ArrayLike,
        *,
        sigma: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
        damping: Damping = "auto",
        progress: bool | None = None,
    ) -> Expansion[tuple[Floats, Floats]]:
        """Fit the basis to the values inside the region by damped least squares.

        It minimises ``sum((misfit / sigma)**2) + damping * sum(coefficients**2)``.

        Parameters
        ----------
        lat, lon
            In degrees: one position for each value, or the two axes of a grid.
        east, north
            The components; on a grid, of shape ``(lat.size, lon.size)``. A point where either
            is NaN or masked is dropped and counted. Points outside the region are not used.
            Leading axes give a stack of fits, each the same as if it were made alone.
        sigma
            Standard errors in the units of the values: one number, one for each point, or an
            ``(east, north)`` pair of these. They are scaled up if the misfit demands it, and
            never down. By default one common error is estimated from the misfit.
        damping
            A number, or ``"auto"`` for the one that maximises the marginal likelihood.
        progress
            As in :func:`spectrum`.

        Examples
        --------
        >>> basis = sk.VectorBasis(sk.Cap(30, lat=40), 18)
        >>> model = basis.fit([35, 45, 50], [0, 5, 9], [3, 9, np.nan], [1, -2, 0], sigma=0.1)
        >>> model.points_used, model.points_dropped, round(float(model.evaluate(45, 5)[0]), 1)
        (2, 1, 9.0)
        """
        return self._fit(lat, lon, {"east": east, "north": north}, sigma, damping, progress)

    def project(
        self, field: VectorField | Iterable[VectorField]
    ) -> Expansion[tuple[Floats, Floats]]:
        """Return the exact inner products of a global field with the basis, over the sphere.

        A sequence of fields gives a stack. What lies above ``lmax``, or in the functions that
        the basis leaves out, is lost.

        Examples
        --------
        >>> basis = sk.VectorBasis(sk.Cap(30, lat=40), 18, count=3)
        >>> basis.project(basis.combine([1, 2, 3]).to_field()).coefficients.round(12)
        array([1., 2., 3.])
        """
        return projection.of_vectors(self._functions, field)


@stored("ScalarBasis")
class ScalarBasis(_Basis[Floats]):
    """The real scalar functions best concentrated in a cap or a region.

    Arguments and attributes are those of :class:`VectorBasis`, and ``count`` defaults to the
    rounded Shannon number. A cap's functions are those of Grünbaum's operator (87): orders m ≥ 0
    go as cos mφ about the centre, and m < 0 as sin(-mφ).

    Examples
    --------
    >>> basis = sk.ScalarBasis(sk.Cap(30), 18)
    >>> len(basis), basis.order[:3]
    (24, array([ 0,  1, -1]))
    """

    _spin = 0

    def fit(
        self,
        lat: ArrayLike,
        lon: ArrayLike,
        values: ArrayLike,
        *,
        sigma: ArrayLike | None = None,
        damping: Damping = "auto",
        progress: bool | None = None,
    ) -> Expansion[Floats]:
        """Fit the basis to the values inside the region, as :meth:`VectorBasis.fit` does."""
        return self._fit(lat, lon, {"values": values}, sigma, damping, progress)

    def project(self, field: "SHCoeffs | Iterable[SHCoeffs]") -> Expansion[Floats]:
        """Return the exact inner products with a ``pyshtools.SHCoeffs``, in any convention.

        A sequence of them gives a stack, and their bandlimits may differ. Their ``errors`` are
        taken to be independent, and give the result its ``standard_error`` and ``sample``. These
        count that noise alone, and not what the bandlimit or the basis leaves out.

        Examples
        --------
        >>> from pyshtools import SHCoeffs
        >>> one = np.ones((2, 1, 1))
        >>> months = [SHCoeffs.from_array(mean * one, errors=0.5 * one) for mean in (3, 4)]
        >>> stack = sk.ScalarBasis(sk.Cap(90), 0).project(months)
        >>> stack.evaluate(50, 0).round(12), stack.standard_error(50, 0).round(12)
        (array([3., 4.]), array([0.5, 0.5]))
        """
        return projection.of_scalars(self._functions, field)
