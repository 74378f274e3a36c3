"""The errors (M7) and the draws (M17) of a fit in the space of the data.

Both follow from where the stations are, their noise and the prior. So a model keeps only those, and
factors the stations' covariance again when it is wanted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg.blas import dgemm
from scipy.spatial import KDTree

from .._fields import profiles, spans
from .._fields.covariance import picked_groups
from .._fields.evaluation import BATCH, mirrored
from .._fields.functions import components
from .._fields.kernels import Kernel, spinors
from .._fields.spans import AllHarmonics, Index, Span
from .._frozen import ReadOnlyArrays
from .._inference import in_data
from .._input import checks
from .._input.checks import Complexes, Floats, Integers
from .._progress import progress_bar
from .._regions.geometry import lat_lon, unit_vectors
from .._storage import stored
from .neighbourhoods import Halvings, halvings
from .station_functions import StationFunctions
from .station_prior import Prior, by_component, by_station

# An exact error costs the square of the number of values. Past this many, the stations far from a
# point are merged, which leaves about a thousand values.
_MOST_EXACT = 3000
_TILE = 200  # values: the points that are nearest to their stations share one merged network
_OPENING = 0.5  # stations are merged if their width is under this share of their distance

_STRIP = 256  # stations: the covariance is made in strips that stop at its diagonal
_FEWEST_TARGETS = 512  # in a batch, for a triangular solve to run at full speed


class Sites(NamedTuple):
    """Points as the covariance sees them."""

    turns: Complexes  # ``spinors``
    trends: Floats  # (trend, row), times their prior size


def covariance(kernel: Kernel, targets: Sites, stations: Sites) -> Floats:
    """Return that of the field with its trend, as (row of the targets, row of the stations)."""
    matrix = kernel.matrix(targets.turns, stations.turns)
    total = dgemm(1, stations.trends, targets.trends, 1, matrix.T, trans_a=1, overwrite_c=1)
    return np.asarray(total.T)


def signal(kernel: Kernel, sites: Sites) -> in_data.Signal:
    """Return what makes the lower triangle of the stations' own covariance."""
    count, rows = len(sites.turns), sites.trends.shape[1]
    each = rows // count

    def part(start: int, end: int) -> Sites:
        return Sites(sites.turns[start:end], sites.trends[:, each * start : each * end])

    def made() -> Floats:
        matrix = np.zeros((rows, rows))
        for start in range(0, count, _STRIP):
            end = start + _STRIP
            strip = covariance(kernel, part(start, end), part(0, end))
            matrix[each * start : each * end, : each * end] = strip
        return matrix

    return made


@stored("Network")
class Network(NamedTuple):
    """The stations of one group of fields."""

    stations: Integers  # among those of the ``StationFunctions``
    noise: Floats  # (component, station): the variances (M3)
    trends: Floats  # the trends' coefficients have the prior covariance trends.T @ trends

    def sites(self, span: StationFunctions, lat: Floats, lon: Floats) -> Sites:
        trends = by_station(span.trends.evaluate(lat, lon, False))
        return Sites(spinors(lat, lon), np.einsum("ij,jr->ir", self.trends, trends))


def _merged(tree: Halvings, points: Floats, tile: Integers) -> Integers:
    """Return the starts of the largest cells that look small from a tile of the stations."""
    ordered = points[tree.order]
    distances = KDTree(points[tile]).query(ordered)[0]
    start_of = np.arange(len(points))  # of each station's cell
    for starts in reversed(tree.starts):
        sizes = np.diff(starts, append=len(points))
        extent = np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)
        small = np.linalg.norm(extent, axis=1) < _OPENING * np.minimum.reduceat(distances, starts)
        start_of = np.where(small.repeat(sizes), starts.repeat(sizes), start_of)
    return np.unique(start_of)


class _Nearby(NamedTuple):
    """Some targets, and stations that tell as much there as the whole network does."""

    targets: Integers
    lat: Floats
    lon: Floats
    noise: Floats


def _nearby(stations: Floats, noise: Floats, targets: Floats) -> Iterator[_Nearby]:
    """Replace each far cell by one station at its middle, with the weight of them all."""
    tree = halvings(stations, 1)
    tiles = tree.cells(max(math.ceil(math.log2(noise.size / _TILE)), 0))
    tile_of = np.empty(len(stations), dtype=int)
    for number, tile in enumerate(tiles):
        tile_of[tile] = number
    owner = tile_of[KDTree(stations).query(targets)[1]]

    weights = 1 / noise[:, tree.order]
    pulls = weights.sum(axis=0)[:, None] * stations[tree.order]
    for number in np.unique(owner):
        starts = _merged(tree, stations, tiles[number])
        lat, lon = lat_lon(np.add.reduceat(pulls, starts))
        merged = 1 / np.add.reduceat(weights, starts, axis=1)
        yield _Nearby(np.flatnonzero(owner == number), lat, lon, merged)


def _prior_draws(harmonics: dict[int, Complexes], prior: Prior, lmax: int) -> None:
    """Turn independent parts of variance 1 into draws from the prior (M2), in place."""
    sizes = np.sqrt(prior.variances(lmax))
    gradients, curls = math.sqrt(1 + prior.balance), math.sqrt(1 - prior.balance)
    for m in range(max(harmonics) + 1):
        images = {order: mirrored(harmonics, order) for order in (m, -m)}
        for order, image in images.items():
            own = harmonics[order]
            drawn = gradients * (own + image) / 2 + curls * (own - image) / 2
            own[...] = sizes[-own.shape[-1] :] * drawn


@stored("StationCovariance")
@dataclass(frozen=True, eq=False)
class StationCovariance(ReadOnlyArrays):
    """This is an ``Uncertainty``.

    The data of field i have the covariance ``scales[i]**2 * (signal + damping[i] * noise)``, with
    the signal and the noise of group ``which[i]``.
    """

    networks: tuple[Network, ...]
    which: Integers  # (*leading)
    damping: Floats
    scales: Floats

    def __getitem__(self, index: Index) -> Self:
        groups, which = picked_groups(self.which, index)
        networks = tuple(self.networks[group] for group in groups)
        damping, scales = np.asarray(self.damping[index]), np.asarray(self.scales[index])
        return replace(self, networks=networks, which=which, damping=damping, scales=scales)

    def _factored(
        self, span: StationFunctions, group: int, sites: Sites, noise: Floats
    ) -> in_data.Factored:
        kernel = span.kernel(group, span.spin, span.cap.radius_deg)
        damping = self.damping[self.which == group]
        return in_data.factored(signal(kernel, sites), by_station(noise), damping)

    @cached_property
    def _kept(self) -> dict[int, tuple[Sites, in_data.Factored]]:
        return {}

    def _whole(self, span: StationFunctions, group: int) -> tuple[Sites, in_data.Factored]:
        """Factor a whole network. A lone small one is kept, so that later calls are quick."""
        if group in self._kept:
            return self._kept[group]
        network = self.networks[group]
        sites = network.sites(span, span.lat[network.stations], span.lon[network.stations])
        whole = sites, self._factored(span, group, sites, network.noise)
        if len(self.networks) == 1 and network.noise.size <= _MOST_EXACT:
            self._kept[group] = whole
        return whole

    def _views(
        self, span: StationFunctions, group: int, lat: Floats, lon: Floats
    ) -> Iterator[tuple[Integers, Sites, in_data.Factored]]:
        """Yield some of the targets, with the stations as they are seen from there."""
        network = self.networks[group]
        if network.noise.size <= _MOST_EXACT:
            yield np.arange(lat.size), *self._whole(span, group)
            return
        stations = unit_vectors(span.lat[network.stations], span.lon[network.stations])
        for near in _nearby(stations, network.noise, unit_vectors(lat, lon)):
            sites = network.sites(span, near.lat, near.lon)
            yield near.targets, sites, self._factored(span, group, sites, near.noise)

    def variances(
        self, span: StationFunctions, lat: Floats, lon: Floats, progress: bool | None
    ) -> Floats:
        radius, each = span.radius_for(lat, lon), span.spin + 1
        variances = np.empty((each, self.which.size, lat.size))
        with progress_bar(progress, len(self.networks) * lat.size, "point") as advance:
            for group, network in enumerate(self.networks):
                members = np.flatnonzero(self.which == group)
                kernel, pole = span.kernel(group, span.spin, radius), np.eye(1, 2, dtype=complex)
                of_field = kernel.matrix(pole, pole)[0, 0]
                for targets, sites, factored in self._views(span, group, lat, lon):
                    together = max(BATCH // (each * sites.trends.shape[1]), _FEWEST_TARGETS)
                    for start in range(0, targets.size, together):
                        some = targets[start : start + together]
                        here = network.sites(span, lat[some], lon[some])
                        before = of_field + np.sum(here.trends**2, axis=0)
                        after = before - factored.explained(covariance(kernel, here, sites))
                        variances[:, members[:, None], some] = by_component(after, each)
                        advance(some.size)
        # What is left of an exact datum's variance can be below the rounding of the subtraction.
        variances = np.maximum(variances, 0).reshape(each, *self.which.shape, lat.size)
        return np.asarray(variances * self.scales[..., None] ** 2)

    def draws(
        self, span: StationFunctions, means: Floats, count: int, rng: np.random.Generator
    ) -> tuple[Span, Floats]:
        """Return (M17): the fit, plus a draw from the prior less the fit to data made from it."""
        reach = profiles.reach(span.cap, span.lmax)
        everything = AllHarmonics(span.cap, span.lmax, span.spin, span.region, reach)
        draws = everything.zeros((count, *self.which.shape))
        coefficients = np.repeat(means[None], count, axis=0)
        for group, network in enumerate(self.networks):
            members, fields = self.which == group, np.count_nonzero(self.which == group)
            rows = network.noise.size
            checks.require_memory(rows**2, f"a sample for {rows:,} values", "fit fewer stations")
            random = rng.standard_normal((count, fields, draws.shape[-1]))
            _prior_draws(everything.to_harmonics(random), span.prior(group), span.lmax)
            trend = rng.standard_normal((count, fields, len(network.trends)))
            noise = np.sqrt(self.damping[members, None] * by_station(network.noise))

            sites, factored = self._whole(span, group)
            at = span.lat[network.stations], span.lon[network.stations]
            values = components(everything.evaluator(random, span.spin)(*at, False), span.spin)
            data = by_station(np.array(values)) + trend @ sites.trends
            alpha = factored.weights(data + noise * rng.standard_normal(data.shape))

            scales = self.scales[members, None]
            draws[:, members] = scales * random
            fitted = as_coefficients(span.lat.size, network, sites, alpha)
            fitted[..., : len(network.trends)] -= trend @ network.trends
            coefficients[:, members] -= scales * fitted
        spans.add_to(everything.to_harmonics(draws), span.to_harmonics(coefficients))
        return everything, draws


def as_coefficients(stations: int, network: Network, sites: Sites, alpha: Floats) -> Floats:
    """Return the coefficients in ``StationFunctions`` of so many stations, for a group's alpha."""
    each = len(network.noise)
    everywhere = np.zeros((*alpha.shape[:-1], stations, each))
    everywhere[..., network.stations, :] = alpha.reshape(*alpha.shape[:-1], -1, each)
    trends = alpha @ sites.trends.T @ network.trends  # (M6)
    return np.concatenate([trends, everywhere.reshape(*alpha.shape[:-1], -1)], axis=-1)
