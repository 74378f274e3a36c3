"""The concentration problem of a region, which has no commuting matrix to solve it by.

Rounding errors mix eigenvectors whose eigenvalues are close, in a way that depends on the
machine. So such eigenvalues count as tied, and a rule picks the vectors among them.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from .._input import checks
from .._input.checks import Floats, Integers
from .._parallel import map_orders
from .._progress import progress_bar
from .._regions.region import Region
from .._solver import recurrence
from .._solver.cap import Cap, meridian_rule
from .._solver.recurrence import Colatitudes
from .._solver.spectrum import Spectrum, best, shannon_number
from .functions import Functions

_SPAN = 1e-12  # the cap's functions down to this concentration span the region's
TIE = 1e-10  # concentrations closer than this are tied
_BELT_TIE = 1e-9  # the same for a belt, in the angle whose squared cosine is the concentration


def _groups(values: Floats, tie: float) -> Integers:
    """Number the runs of tied values in a sorted list."""
    return np.cumsum(np.abs(np.diff(values, prepend=values[0])) > tie)


def _settled(vectors: NDArray[Any], groups: Integers, rank: Integers) -> NDArray[Any]:
    """Turn tied columns towards the rows of low rank, and make each one's peak positive."""
    cost = np.sqrt(rank + np.pi)  # irrational, so that no symmetry can make a new tie
    for group in np.flatnonzero(np.bincount(groups) > 1):
        tied = vectors[:, groups == group]
        vectors[:, groups == group] = tied @ eigh((tied.conj().T * cost) @ tied, driver="evd")[1]
    peaks = vectors[np.argmax(np.abs(vectors.T) / cost, axis=1), np.arange(len(groups))]
    return np.asarray(vectors * (np.abs(peaks) / peaks))


def _scale(cap: Cap, lmax: int) -> float:
    """Return the size of the largest concentrations, small for a cap below a wavelength."""
    return min(1, shannon_number(cap, lmax, spin=0))


def spanning(
    cap: Cap, lmax: int, spin: int, least: int, executor: Executor | None, progress: bool | None
) -> Spectrum:
    """Return the cap's functions that span those of any region in it, and at least so many."""
    # They are about as many as fill a cap that is three and a half wavelengths wider.
    wider = Cap(min(180, cap.radius_deg + math.degrees(22 / (lmax + 1))))
    size = max(least, round(shannon_number(wider, lmax, spin=spin)))
    what = f"solving for about {size:,} functions of the cap round this region"
    checks.require_memory(5 * (spin + 1) * size**2, what, "lower lmax, or split the region")
    ranked = best(cap, lmax, spin, None, executor, progress, _SPAN * _scale(cap, lmax))
    return ranked if len(ranked) >= least else best(cap, lmax, spin, least, executor, progress)


def _gram(region: Region, span: Functions) -> tuple[NDArray[Any], Integers]:
    """Return the inner products over the region of the cap's functions, and a rank for each.

    By (50) the vector fields need only one of each pair, and then the matrix is Hermitian.
    """
    each, size = span.spin + 1, len(span) // (span.spin + 1)
    theta, weights = region._boundary.rings(span.cap, 2 * span.lmax)
    points, reach = Colatitudes.from_theta(theta), 2 * max(abs(b.order) for b in span.blocks)
    weights = np.pad(weights.T / (2 * np.pi), ((0, reach), (0, 0)))
    weights = np.vstack([weights, weights[:0:-1].conj()])  # negative orders count from the end

    profiles, phases = np.empty((size, theta.size)), np.empty(size, dtype=complex)
    order, index = np.empty((2, size), dtype=int)
    vectors, orders = [b.vectors for b in span.blocks], [b.order for b in span.blocks]
    places = np.concatenate([b.columns[::each] // each for b in span.blocks])
    profiles[places] = recurrence.series(vectors, span.lmax, orders, span.spin, points)
    for block in span.blocks:
        at = block.columns[::each] // each
        order[at], index[at], phases[at] = block.order, block.rows[::each], block.phases[::each]

    gram = np.empty((size, size), dtype=complex if span.spin else float)
    scaled = phases[:, None] * profiles
    for m in orders:
        ours = scaled[order == m]
        rows = ours.conj() @ (scaled * weights[order - m]).T
        if not span.spin:  # Re(a) Re(b) = Re(conj(a) b + a b) / 2
            rows = (rows + ours @ (scaled * weights[order + m]).T).real / 2
        gram[order == m] = rows
    # Rank by the nodal lines. The cap's own ranking will not do, since rounding can change it.
    return gram, np.lexsort((-order, 2 * index + np.abs(order - span.spin))).argsort()


def in_span(
    region: Region, span: Functions, wanted: Callable[[Floats], int]
) -> tuple[Floats, Floats]:
    """Return all the concentrations, and ``wanted(these)`` real combinations of the span."""
    gram, rank = _gram(region, span)
    values, vectors = eigh(gram, overwrite_a=True, driver="evd")
    eta = np.clip(values[::-1], 0, 1)
    count, groups = wanted(eta), _groups(eta, TIE * _scale(span.cap, span.lmax))
    groups = groups[groups <= groups[(count - 1) // (span.spin + 1)]]
    rows = np.ascontiguousarray(_settled(vectors[:, ::-1][:, : groups.size], groups, rank).T)
    if span.spin:  # the span's pairs are (G, -iG), and a complex row c gives (c G, -i c G)
        rows = np.stack([rows.conj(), 1j * rows.conj()], axis=1).view(float)
    return eta, rows.reshape(-1, len(span))[:count].copy()


def _belt_orders(
    rims: Floats, lmax: int, spin: int, counts: dict[int, int]
) -> dict[int, tuple[Floats, Floats]]:
    """Solve K_m between colatitudes that lead in and out by turns. Return angles and vectors.

    K_m is A A' and 1 - K_m is B B', with A and B from Gauss rules inside and outside. Their
    singular values are the angles' cosines and sines, and resolve twice the digits near 0 and 1.
    """
    rules = []
    for number, (start, end) in enumerate(zip([0, *rims], [*rims, 180], strict=True)):
        if start < end:
            theta, weights = meridian_rule(Cap(end - start), 2 * lmax)
            moved = theta + np.radians(start)
            rules.append([moved, weights * np.sin(moved) / np.sin(theta), 0 * theta + number % 2])
    theta, weights, inside = np.hstack(rules)
    solved = {}
    for m in counts:
        table = recurrence.table(lmax, m, spin, Colatitudes.from_theta(theta)) * np.sqrt(weights)
        a, b = table[:, inside == 1], table[:, inside == 0]
        values, vectors = eigh(a @ a.T, driver="evd")
        halves = []
        for half, factor in (vectors[:, values > 0.47], b), (vectors[:, values <= 0.47], a):
            small = half.T @ factor
            halves.append(half @ np.linalg.svd(small, len(small) > small.shape[1])[0])
        vectors = np.hstack([halves[0][:, ::-1], halves[1]])
        angles = np.sort(np.arctan2(*(np.linalg.norm(f.T @ vectors, axis=0) for f in (b, a))))
        solved[m] = angles, _settled(vectors, _groups(angles, _BELT_TIE), np.arange(len(a))).T
    return solved


def belts(
    region: Region, lmax: int, spin: int, executor: Executor | None, progress: bool | None
) -> tuple[Floats, Integers, Integers, dict[int, Floats]]:
    """Return the angle, order and index of every function, best first, and each order's rows."""
    checks.require_memory((spin + 1) * lmax**3 / 3, f"a belt at lmax={lmax}", "lower lmax")
    rims = np.sort(90 - np.sign(region._cap.lat) * np.ravel(region._belts))
    sizes = {m: lmax + 1 - max(abs(m), spin) for m in range(-lmax, lmax + 1)}
    jobs = {m: size for m, size in sizes.items() if spin or m >= 0}
    with progress_bar(progress, len(jobs), "order") as advance:
        solved = map_orders(partial(_belt_orders, rims, lmax, spin), jobs, executor, advance)
    angles = np.concatenate([solved[m if spin else abs(m)][0] for m in sizes])
    order = np.repeat(list(sizes), list(sizes.values()))
    index = np.concatenate([np.arange(size) for size in sizes.values()])
    rising = np.argsort(angles)
    angles, order, index = angles[rising], order[rising], index[rising]
    ranking = np.lexsort((-order, np.abs(order), index, _groups(angles, _BELT_TIE)))
    return angles, order[ranking], index[ranking], {m: rows for m, (_, rows) in solved.items()}
