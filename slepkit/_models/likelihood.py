"""Choose a prior and a noise by the marginal likelihood of small groups of stations.

The likelihood of all stations at once would cost a whole fit for each trial. That of a hundred
costs a millisecond, since the addition theorem gives their covariance without any basis.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.linalg import cholesky, inv, solve_triangular
from scipy.linalg.blas import dgemv
from scipy.optimize import Bounds, minimize
from scipy.spatial.distance import pdist, squareform

from .._input.checks import Floats, Integers
from .._regions.geometry import unit_vectors
from .._solver import recurrence
from .._solver.cap import Cap
from .fitting import Flags
from .prior import Prior

_GROUP = 100  # stations
_SLIGHT = 2e-3  # of the values' size: no blunder is measured in less, however exact the rest
TREND = 10  # the prior size of a trend, in units of the values: so large that it is not damped

# For the logarithms of signal, noise, slope and corner, and for artanh(balance): the usual value,
# how far a fit may stray at little cost, and two bounds. Only a few stations feel these.
_USUAL, _LEEWAY, _LOW, _HIGH = np.array(
    [[-1.5, 2, -16, 10], [-2, 3, -20, 3], [1.1, 0.15, 0, 2.5], [-0.7, 1, -1.2, 4], [0, 1, -2, 2]]
).T


class Network(NamedTuple):
    """Stations along the last axis. The values are of size 1, with their trend removed."""

    lat: Floats
    lon: Floats
    values: Floats  # (component, layer, station)
    variances: Floats  # (component, station): the stated errors squared, or 0
    trends: Floats  # (component, trend, station)

    def take(self, which: Integers | Flags) -> "Network":
        return Network(*(part[..., which] for part in self))


def _neighbourhoods(points: Floats, members: Integers) -> list[Integers]:
    """Halve the members along their length until they are few. Rounding never breaks a tie."""
    here = points[members] - points[members].mean(axis=0)
    here /= np.linalg.norm(here, axis=1).max() or 1
    end = here[np.linalg.norm(here, axis=1).round(6).argmax()]
    other = here[np.linalg.norm(here - end, axis=1).round(6).argmax()]
    members = members[np.argsort((here @ (other - end)).round(6), kind="stable")]
    if members.size <= _GROUP:
        return [members]
    return [group for half in np.array_split(members, 2) for group in _neighbourhoods(points, half)]


class Likelihood:
    """The covariance of stations in one cap, as Chebyshev series in their chord squared."""

    def __init__(self, cap: Cap, lmax: int, spin: int) -> None:
        self._lmax, self._spin, self._radius = lmax, spin, math.radians(cap.radius_deg)
        self._widest = math.sin(min(self._radius, math.pi / 2))  # half the longest chord
        span = lmax * min(self._radius, 1)
        nodes = chebpts1(int(span + 8 * np.cbrt(span) + 8))
        squares = self._widest**2 * (1 + nodes) / 2
        points = recurrence.Colatitudes.from_halves(np.sqrt(squares), np.sqrt(1 - squares))
        tables = [recurrence.table(lmax, spin, spin, points)]
        if spin:  # the frames supply the factors 1 + cos and 1 - cos, which vanish at the ends
            tables = [tables[0] / (2 - 2 * squares), recurrence.table(lmax, -1, 1, points)]
            tables[1] /= 2 * squares
        weights = np.sqrt(4 * np.arange(spin, lmax + 1.0) + 2)[:, None] / (4 * np.pi)
        self._series = weights * np.array(tables) @ inv(chebvander(nodes, nodes.size - 1)).T

    def _geometry(self, group: Network) -> tuple[Floats, Floats, Floats]:
        """Return the Chebyshev table of the pairs, their frames, and the trends' covariance."""
        up = unit_vectors(group.lat, group.lon)
        chords = np.append(0, pdist(up, "sqeuclidean")) / (2 * self._widest**2) - 1
        frames = np.ones((1, 1, len(up), 1, len(up)))
        if self._spin:
            east = unit_vectors(0 * group.lat, group.lon + 90)
            axes = np.array([east, np.cross(up, east)])
            (ee, en), (ne, nn) = axes[:, None] @ axes.transpose(0, 2, 1)
            frames = np.array(
                [[[ee + nn, en - ne], [ne - en, ee + nn]], [[ee - nn, en + ne], [en + ne, nn - ee]]]
            ).swapaxes(2, 3)
        trends = TREND * np.hstack(list(group.trends))
        return chebvander(chords, self._series.shape[2] - 1), frames.copy(), trends.T @ trends

    def _kernels(self, prior: Prior) -> Floats:
        kernels: Floats = np.einsum(
            "l,klt", prior.variances(self._lmax)[self._spin :], self._series
        )
        kernels[1:] *= prior.balance
        return kernels

    @staticmethod
    def _covariance(kernels: Floats, geometry: tuple[Floats, ...], noise: Floats) -> Floats:
        table, frames, total = geometry
        for kernel, frame in zip(kernels, frames, strict=True):
            values = dgemv(1, table, kernel)  # NumPy's BLAS threads would compete with SciPy's
            square = squareform(values[1:], checks=False)
            np.fill_diagonal(square, values[0])
            total = total + (frame * square[:, None]).reshape(total.shape)
        total.flat[:: len(total) + 1] += noise.ravel()
        return total

    def _model(self, trial: Floats) -> tuple[Prior, float]:
        """Signal is measured over a tenth of the radius, where slope and corner hardly move it."""
        signal, noise, slope, corner = np.exp(trial[:4]).tolist()
        shape = Prior(1, slope, corner / self._radius, math.tanh(trial[4]) * self._spin)
        l = np.arange(self._lmax + 1.0)
        power = shape.variances(self._lmax) * (2 * l + 1) / (4 * np.pi)
        amplitude = signal / (power @ np.minimum(l * self._radius / 10 + 1e-3, 1) ** 2)
        # More than rounding error, which the frames of close stations magnify by lmax squared.
        floor = (1e-9 + 1e-14 * self._lmax**2) * amplitude * power.sum() + 1e-8
        return shape._replace(amplitude=amplitude), noise + floor

    def best(self, network: Network) -> tuple[Prior, float]:
        """Return the most likely prior, and the variance of the noise beyond the stated errors.

        Neighbourhoods show the small scales. Those of ever sparser samples show the large.
        """
        points, members = unit_vectors(network.lat, network.lon), np.arange(network.lat.size)
        groups: list[Network] = []
        while True:
            level = _neighbourhoods(points, members)
            groups += map(network.take, level[:: -(-len(level) // 16)])
            if len(level) == 1:
                break
            members = np.concatenate(level)[:: min(len(level), 8)]
        geometries = [self._geometry(group) for group in groups]
        size = sum(group.variances.size for group in groups)

        def improbability(trial: Floats) -> float:
            prior, noise = self._model(trial)
            kernels, total = self._kernels(prior), np.sum(((trial - _USUAL) / _LEEWAY) ** 2)
            for group, geometry in zip(groups, geometries, strict=True):
                covariance = self._covariance(kernels, geometry, group.variances + noise)
                root = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
                values = np.hstack(list(group.values)).T
                white = solve_triangular(root, values, lower=True, check_finite=False)
                total += 2 * np.log(root.diagonal()).sum() + np.sum(white**2) / white.shape[1]
            return float(total / size)

        found = minimize(
            improbability, _USUAL, bounds=Bounds(_LOW, _HIGH), options={"eps": 1e-4, "ftol": 1e-4}
        )
        return self._model(found.x)

    def misfits(self, network: Network, kept: Flags) -> Floats:
        """Return how far each value of one layer is from what its kept neighbours predict.

        The unit is the standard deviation of that difference.
        """
        prior, noise = self.best(network.take(kept))
        kernels, misfits = self._kernels(prior), np.empty(network.variances.shape)
        points = unit_vectors(network.lat, network.lon)
        for members in _neighbourhoods(points, np.arange(kept.size)):
            group, known = network.take(members), np.tile(kept[members], len(misfits))
            covariance = self._covariance(kernels, self._geometry(group), group.variances + noise)
            whiten = np.linalg.inv(np.linalg.cholesky(covariance[known][:, known]))
            links, white = whiten @ covariance[known], whiten @ group.values.ravel()[known]
            spread = np.maximum(covariance.diagonal() - np.sum(links**2, axis=0), 0)
            misfit = group.values.ravel() - white @ links
            spread[known] = 1 / np.sum(whiten**2, axis=0)  # each with itself left out
            misfit[known] = spread[known] * (white @ whiten)
            misfits[:, members] = (misfit / np.sqrt(spread + _SLIGHT**2)).reshape(len(misfits), -1)
        return misfits
