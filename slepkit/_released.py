"""Open the pickles of formats 1 and 2, which name the modules that their classes were in.

Later formats name none, so this table grows only when one of these classes moves.
"""

import sys

import numpy as np

from ._fields import covariance, expansion, field, functions
from ._input.checks import Floats, Integers
from ._models import bases
from ._models.potential_model import Potential, PotentialModel
from ._regions import boundary, region
from ._solver import cap, order, spectrum


class Potentials:
    """Format 2 had a row of weights for each cos(m phi), and then used those of m > 0 as sines."""

    cap: cap.Cap
    orders: Integers
    weights: Floats

    def as_functions(self) -> functions.Functions:
        rows = np.arange(self.orders.size) - np.searchsorted(self.orders, self.orders)
        sines = self.orders > 0
        order, rows = np.append(self.orders, -self.orders[sines]), np.append(rows, rows[sines])
        vectors = {m: self.weights[self.orders == m, m:] for m in set(self.orders.tolist())}
        blocks = functions.real_blocks(0, order.size, order, rows, vectors)
        return functions.Functions(self.cap, self.weights.shape[1] - 1, 0, blocks, is_basis=False)


class _Posterior:
    """Format 2's ``Potential``, which also held the noise."""

    def __new__(  # type: ignore[misc]
        cls,
        basis: Potentials,
        coefficients: Floats,
        root: Floats,
        sizes: Floats,
        amplitude: float,
        noise: float,
    ) -> Potential:
        return Potential(basis.as_functions(), coefficients, root, sizes, amplitude)


__all__ = ["PotentialModel", "Potentials", "_Posterior"]  # what the two modules below held

# Unpickling imports slepkit first, and then finds the old name among the loaded modules.
sys.modules.update(
    {
        "slepkit._basis": bases,
        "slepkit._cap": cap,
        "slepkit._expansion": expansion,
        "slepkit._field": field,
        "slepkit._functions": functions,
        "slepkit._order": order,
        "slepkit._spectrum": spectrum,
        "slepkit._fields.basis": bases,
        "slepkit._fields.least_squares": covariance,
        "slepkit._fields.region": region,
        "slepkit._fields.region_boundary": boundary,
        "slepkit._models.potential": sys.modules[__name__],
        "slepkit._models.potential_functions": sys.modules[__name__],
    }
)
