"""Sums of harmonics at many points: the one evaluator of values, derivatives and altitudes.

A profile, the sum over the degrees of one order, is a trigonometric polynomial of degree L in
theta. On a panel of width w, a Chebyshev series of a little over L w / 2 terms holds it to
rounding error. So the recurrence runs once, at the panel's nodes, and from then on all the
profiles together cost one matrix product, however high L is. Positions are flat arrays here.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _chebyshev as chebyshev
from .._input.checks import Complexes, Floats, Integers
from .._progress import progress_bar
from .._solver import recurrence
from .._solver.cap import Cap, local_coordinates

Harmonics = dict[int, Complexes]  # order: coefficients as (*leading, degree), ending at lmax

_SPAN = 36  # the most that L w / 2 may be, which gives about 80 terms
_CROWD = 2000  # a panel is split until it has about this many points, to need fewer terms


class Profiles:
    """The real functions ``weights[i] @ harmonics of orders[i]``, of the distance from a centre."""

    def __init__(
        self, cap: Cap, lmax: int, spin: int, orders: Sequence[int], weights: Sequence[Floats]
    ) -> None:
        self._problem = weights, lmax, orders, spin
        rim = math.radians(cap.radius_deg)
        inner, outer = (math.ceil(max(lmax, 1) * w / (2 * _SPAN)) for w in (rim, math.pi - rim))
        self._inner = range(inner)  # the cap's panels, which are always made together
        self._edges = np.append(
            np.linspace(0, rim, inner + 1), np.linspace(rim, math.pi, outer + 1)[1:]
        )
        self._spans: list[float] = (lmax * np.diff(self._edges) / 2).tolist()
        self._series: dict[int, Floats] = {}

    def _by_recurrence(self, theta: Floats) -> Floats:
        return recurrence.series(*self._problem, recurrence.Colatitudes.from_theta(theta))

    def _prepare(self, counts: Integers) -> None:
        """Make the series that pay, given how many points each panel has."""
        missing = {panel for panel in np.flatnonzero(counts).tolist() if panel not in self._series}
        outer = {panel for panel in missing if panel not in self._inner}
        panels = [
            p for p in outer if len(outer) <= 2 or counts[p] >= chebyshev.terms(self._spans[p])
        ]
        panels += self._inner if missing - outer else []
        if not panels:
            return
        nodes = [
            chebyshev.nodes(chebyshev.terms(self._spans[p]), *self._edges[p : p + 2])
            for p in panels
        ]
        ends = np.cumsum([len(some) for some in nodes])[:-1]
        values = np.split(self._by_recurrence(np.concatenate(nodes)), ends, axis=1)
        self._series.update(zip(panels, map(chebyshev.interpolated, values), strict=True))

    def _by_series(self, panel: int, theta: Floats, size: int) -> Iterator[tuple[Integers, Floats]]:
        (low, high), series = self._edges[panel : panel + 2], self._series[panel]
        pieces = min(1 + theta.size // _CROWD, 12)
        place = (theta - low) / (high - low) * pieces
        owner = np.clip(place.astype(int), 0, pieces - 1)
        nodes = chebyshev.nodes(chebyshev.terms(self._spans[panel] / pieces), 0, 1)
        for piece in range(pieces):
            short = series
            if pieces > 1:
                table = chebyshev.polynomials(series.shape[1], 2 * (piece + nodes) / pieces - 1)
                short = series @ chebyshev.interpolated(table)
            for part in _parts(owner == piece, size):
                yield (
                    part,
                    short @ chebyshev.polynomials(short.shape[1], 2 * (place[part] - piece) - 1),
                )

    def batches(
        self, theta: Floats, size: int, progress: bool | None
    ) -> Iterator[tuple[Integers, Floats]]:
        """Yield the rising indices of at most ``size`` points, and the profiles as (row, point)."""
        with progress_bar(progress, theta.size, "point") as advance:
            panels = np.searchsorted(self._edges[1:-1], theta)
            counts, left = np.bincount(panels), np.ones(theta.size, dtype=bool)
            self._prepare(counts)
            for panel in filter(self._series.__contains__, np.flatnonzero(counts).tolist()):
                members = np.flatnonzero(panels == panel)
                left[members] = False
                for part, values in self._by_series(panel, theta[members], size):
                    yield members[part], values
                    advance(part.size)
            for part in _parts(left, size):  # a few points in many panels
                yield part, self._by_recurrence(theta[part])
                advance(part.size)


def _parts(chosen: NDArray[np.bool_], size: int) -> list[Integers]:
    """Return the indices of the chosen, in equal parts of at most ``size``."""
    indices = np.flatnonzero(chosen)
    return np.array_split(indices, -(-indices.size // size)) if indices.size else []


class _Fourier(Profiles):
    """The profiles of orders -M to M, each (part, field), as factors of cos m phi and sin m phi."""

    def _by_recurrence(self, theta: Floats) -> Floats:
        orders = len(self._problem[2])
        parts = super()._by_recurrence(theta).reshape(orders, 2, -1)
        profiles = parts[:, 0] + 1j * parts[:, 1]
        plus, minus = profiles[orders // 2 :], profiles[: orders // 2][::-1]
        factors = np.vstack([plus[:1], plus[1:] + minus, 1j * (plus[1:] - minus)])
        return np.stack([factors.real, factors.imag], axis=1).reshape(-1, theta.size)


class Sum:
    """A sum of harmonics of one spin about a cap's centre. Calling it gives (*leading, point).

    The values refer to true south and east. Keep it, since the first call does most of the work.
    """

    def __init__(self, cap: Cap, lmax: int, spin: int, harmonics: Harmonics) -> None:
        self._cap, self._spin, self._reach = cap, spin, max(map(abs, harmonics))
        self._leading = next(iter(harmonics.values())).shape[:-1]
        orders, fields, weights = range(-self._reach, self._reach + 1), math.prod(self._leading), []
        for order in orders:
            parts = np.zeros((2, fields, len(recurrence.degrees(lmax, order, spin))))
            if order in harmonics and (size := min(parts.shape[2], harmonics[order].shape[-1])):
                given = harmonics[order][..., -size:].reshape(fields, size)
                parts[..., -size:] = given.real, given.imag
            weights.append(parts.reshape(2 * fields, parts.shape[2]))
        self._profiles = _Fourier(cap, lmax, spin, orders, weights)

    def __call__(self, lat: Floats, lon: Floats, progress: bool | None = None) -> Complexes:
        points, step, turn = local_coordinates(self._cap, lat, lon)
        fields, orders = math.prod(self._leading), 2 * self._reach + 1
        values = np.empty((2, fields, lat.size))
        size = int(np.clip(2**21 // (fields * orders), 64, 1024))
        for part, factors in self._profiles.batches(points.theta, size, progress):
            waves = powers(step[part], self._reach)
            table = np.vstack([waves.real, waves[1:].imag])
            values[..., part] = np.einsum(
                "mcfp,mp->cfp", factors.reshape(orders, 2, fields, -1), table
            )
        total: Complexes = (values[0] + 1j * values[1]) * scale(turn, self._spin)
        return total.reshape(*self._leading, lat.size)


def powers(step: Complexes, highest: int) -> Complexes:
    """Return step**m for m from 0 up, as (m, point), doubling the table by products."""
    table, n = np.empty((highest + 1, step.size), dtype=complex), 1
    table[0], table[1:2] = 1, step
    while (more := min(n, highest - n)) > 0:
        np.multiply(table[1 : more + 1], table[n], out=table[n + 1 : n + more + 1])
        n += more
    return table


def scale(turn: Complexes, spin: int) -> Complexes:
    """Return what gives a wave unit norm, and refers it to true south and east."""
    factor: Complexes = turn**spin * (2 * np.pi) ** -0.5
    return factor
