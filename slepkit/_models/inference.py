"""Fit the fields of a table, each with the prior and the noise that suit it."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from .._inference.least_squares import Solution, posterior
from .._input.checks import Floats, Integers
from .._regions.geometry import unit_vectors
from .fitting import Flags, Table, weighted_rows
from .likelihood import TREND, Likelihood, Network
from .prior import SmoothBasis
from .screening import without_blunders


class Inference:
    """Solves for some fields at a time, and notes their ``priors`` and ``noise``."""

    def __init__(self, basis: SmoothBasis, table: Table) -> None:
        self._basis, self._table = basis, table
        functions, fields = basis.functions, len(table.present)
        self._likelihood = Likelihood(functions.cap, functions.lmax, functions.spin)
        self.priors, self.noise = np.empty((fields, 4)), np.empty(fields)

    def _network(
        self, fields: Integers, at: Flags, kept: Flags | slice = slice(None)
    ) -> tuple[Network, Floats, Floats, Floats]:
        """Take out each field's trend and size, as the points kept show them.

        So neither units nor an offset can sway the fit. Return also the trends as weights of the
        first functions, and each field's share of those and its size.
        """
        table = self._table
        lat, lon, values = table.lat[at], table.lon[at], table.values[:, fields][..., at]
        sigma = table.weighted * table.sigma[:, fields[0], at]
        weights, trends = self._basis.trends(lat, lon)
        design, known = (np.hstack(list(part[..., kept])).T for part in (trends, values))
        shares = np.linalg.lstsq(design, known, rcond=None)[0].T
        values = values - shares @ trends
        sizes = np.sqrt(np.mean(values[..., kept] ** 2, axis=(0, 2)) + np.median(sigma) ** 2)
        sizes = np.maximum(sizes, 1e-10 * abs(known).max(axis=0) + 1e-150)  # for constant values
        variances = (sigma / np.exp(np.log(sizes).mean())) ** 2
        return Network(lat, lon, values / sizes[:, None], variances, trends), weights, shares, sizes

    def believed(self, field: int, at: Flags) -> Flags:
        """Say which of these points are no blunders.

        Along a fault most points are far from what their neighbours predict. So a second hearing
        measures each misfit against its neighbours' too. It cannot come first, since a blunder
        that is still kept spoils those.
        """
        points = unit_vectors(self._table.lat[at], self._table.lon[at])
        near = KDTree(points).query(points, range(2, min(len(points), 11) + 1))[1]

        def misfits(kept: Flags) -> Floats:
            return self._likelihood.misfits(self._network(np.array([field]), at, kept)[0], kept)

        def locally(kept: Flags) -> Floats:
            sizes = abs(misfits(kept))
            return np.asarray(sizes / np.maximum(np.median(sizes[:, near], axis=2) / 0.67, 1))

        first = without_blunders(misfits, len(points))
        return first if first.all() else without_blunders(locally, first)

    def solve(self, fields: Integers, at: Flags, progress: bool | None) -> Solution:
        """Fit fields that share their points and ``sigma``."""
        network, weights, shares, sizes = self._network(fields, at)
        prior, extra = self._likelihood.best(network)
        functions, errors = self._basis.functions, np.sqrt(network.variances + extra)
        first = slice(weights.shape[1])
        square = np.vstack([TREND * weights, 0 * weights])[first]  # gradients come in the rest
        roots = [(first, square), *self._basis.roots(prior)]

        def whitened() -> Iterator[Floats]:
            """Yield the rows for unknowns whose prior variance is 1, as that of the noise is."""
            for rows in weighted_rows(functions, *network[:3], errors, progress):
                for columns, root in roots:
                    rows.T[columns] = root @ rows.T[columns]
                yield rows

        # The misfit may scale a field's noise down from `errors`, but not below its stated part.
        stated = self._table.weighted * np.mean((self._table.sigma[:, fields[0], at] / errors) ** 2)
        least = stated / sizes**2
        solution = posterior(whitened(), errors.size, len(functions), least)
        coefficients, _, scales, error_root, factors = solution
        for columns, root in roots:
            coefficients[:, columns] = coefficients[:, columns] @ root
            error_root[:, columns] = error_root[:, columns] @ root
        coefficients *= sizes[:, None]
        coefficients[:, first] += shares @ weights
        scales *= sizes[:, None]
        self.priors[fields] = prior
        self.noise[fields] = sizes * np.sqrt((factors - least) / np.mean(errors**-2))
        return solution
