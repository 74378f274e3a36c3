"""The potentials that measurements over a cap can see, and their fields at any radius.

Radii are in units of the reference radius. A potential V = sum of w_l r^-(l+1) Y_lm has the
field -grad V: upwards a sum of spin 0 with weights (l + 1) r^-(l+2) w_l, and sideways one of
spin 1 with sqrt(l (l + 1)) r^-(l+2) w_l. Positions are flat arrays here.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._fields.evaluation import Harmonics, Profiles, powers
from .._frozen import ReadOnlyArrays
from .._input.checks import Floats, Integers
from .._solver import recurrence
from .._solver.cap import Cap, local_coordinates, meridian_rule

_FAINTEST = 1e-6  # the weakest field kept in a basis, as a share of the strongest


def decay(lmax: int, radius: Floats) -> Floats:
    """Return r^-(l+2) as (degree, point)."""
    with np.errstate(under="ignore"):
        return np.exp(np.outer(np.arange(2, lmax + 3), -np.log(radius)))


def gains(lmax: int) -> Floats:
    """Return the factors that turn a potential into its upward and its sideways field."""
    l = np.arange(lmax + 1.0)
    return np.array([l + 1, np.sqrt(l * (l + 1))])


def _shells(lmax: int, radius: Floats) -> Floats:
    """Return a few orthonormal rows that span the decay at all these radii, to rounding error."""
    radii = np.unique(radius)
    if radii.size > 200:
        radii = radii[0] * (radii[-1] / radii[0]) ** np.sin(np.linspace(0, np.pi / 2, 200)) ** 2
    samples = decay(lmax, radii).T
    _, sizes, rows = np.linalg.svd(samples / samples.max(axis=1)[:, None], full_matrices=False)
    return np.asarray(rows[sizes > 1e-14 * sizes[0]])


@dataclass(frozen=True, eq=False)
class Potentials(ReadOnlyArrays):
    """Real potentials about the centre of a cap.

    Row i of ``weights`` runs over the degrees from 0, and has the order ``orders[i]``, which
    rises with i. Each row goes with cos(m phi), and then each of order m > 0 with sin(m phi).
    """

    cap: Cap
    orders: Integers
    weights: Floats

    @property
    def lmax(self) -> int:
        return int(self.weights.shape[1]) - 1

    @property
    def rows(self) -> Integers:
        """The row of each potential."""
        return np.append(np.arange(self.orders.size), np.flatnonzero(self.orders))

    def harmonics(self, coefficients: Floats) -> Harmonics:
        """Return a combination as the real part of a sum over the orders m >= 0."""
        shares = coefficients[: self.orders.size] + 0j
        shares[self.orders > 0] -= 1j * coefficients[self.orders.size :]
        shares[self.orders > 0] *= np.sqrt(2)
        members = {m: self.orders == m for m in np.unique(self.orders).tolist()}
        return {m: shares[i] @ self.weights[i, m:] for m, i in members.items()}

    def combined(self, coefficients: Floats) -> tuple["Potentials", Floats]:
        """Return the same combination of only two rows for each order, which is quick to sum."""
        harmonics = self.harmonics(coefficients)
        pairs = [np.pad([w.real, -w.imag], ((0, 0), (m, 0))) for m, w in harmonics.items()]
        few = Potentials(self.cap, np.repeat(list(harmonics), 2), np.vstack(pairs))
        chosen = few.rows % 2 == (np.arange(few.rows.size) >= few.orders.size)
        return few, chosen * np.where(few.orders[few.rows], np.sqrt(0.5), 1)

    def batches(
        self, lat: Floats, lon: Floats, radius: Floats, progress: bool | None = None
    ) -> Iterator[tuple[Integers, Floats]]:
        """Yield the indices of some points, and east, north, up as (component, potential, point).

        Each point has its own decay with degree. All of those are combinations of a few shells,
        and a shell's field is an ordinary sum of harmonics.
        """
        if not lat.size:
            return
        shells, orders = _shells(self.lmax, radius), np.unique(self.orders)
        points, step, turn = local_coordinates(self.cap, lat, lon)
        size = int(np.clip(2**21 // (self.orders.size * len(shells)), 128, 2048))

        def profiles(spin: int, sign: int, bar: bool | None) -> Iterator[tuple[Integers, Floats]]:
            layers = shells * gains(self.lmax)[spin]
            weights = [
                sign**m * (self.weights[self.orders == m, None] * layers).reshape(-1, self.lmax + 1)
                for m in orders.tolist()
            ]
            weights = [w[:, max(m, spin) :] for m, w in zip(orders, weights, strict=True)]
            series = Profiles(self.cap, self.lmax, spin, (sign * orders).tolist(), weights)
            return series.batches(points.theta, size, bar)

        streams = profiles(0, 1, progress), profiles(1, 1, False), profiles(1, -1, False)
        for batch in zip(*streams, strict=True):
            part = batch[0][0]
            mix = shells @ decay(self.lmax, radius[part])
            up, plus, minus = (
                np.einsum("isp,sp->ip", values.reshape(-1, *mix.shape), mix) for _, values in batch
            )
            waves = powers(step[part], orders[-1]) / np.sqrt(np.pi)
            waves[0] /= np.sqrt(2)
            waves = np.vstack([waves[self.orders], -1j * waves[self.orders[self.orders > 0]]])
            south = ((plus + minus) / 2)[self.rows] * waves.real
            west = ((plus - minus) / 2)[self.rows] * waves.imag
            cos, sin = turn[part].real, turn[part].imag
            east, north = -sin * south - cos * west, sin * west - cos * south
            yield part, np.array([east, north, up[self.rows] * waves.real])


def visible(cap: Cap, spread: Floats, low: float, high: float) -> Potentials:
    """Return the potentials with the most field over the cap, between two radii.

    These are the altitude-cognizant functions of Plattner and Simons (2017). Divided by
    ``spread``, the expected size of a coefficient of each degree, their weights are orthonormal.
    """
    lmax = spread.size - 1
    theta, areas = meridian_rule(cap, 2 * lmax)
    points = recurrence.Colatitudes.from_theta(theta)
    heights = spread[:, None] * decay(lmax, np.unique([low, np.sqrt(low * high), high]))
    found: list[Floats] = []
    strongest = 0.0
    for m in range(lmax + 1):
        fields = np.zeros((lmax + 1, 3, theta.size))
        for k, (order, spin) in enumerate([(m, 0), (m, 1), (-m, 1)]):
            fields[max(m, spin) :, k] = recurrence.table(lmax, order, spin, points)
            fields[:, k] *= np.outer(gains(lmax)[spin], np.sqrt(areas / (1 + spin)))
        root = np.einsum("lkp,lr->lkpr", fields, heights).reshape(lmax + 1, -1)
        shapes, sizes, _ = np.linalg.svd(root, full_matrices=False)
        strongest = max(strongest, sizes[0])
        if sizes[0] <= _FAINTEST * strongest:
            break
        found.append(shapes.T[sizes > _FAINTEST * strongest] * spread)
    orders = np.repeat(np.arange(len(found)), [len(rows) for rows in found])
    return Potentials(cap, orders, np.vstack(found))
