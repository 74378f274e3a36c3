"""Scalar and vector Slepian functions on the sphere, after Jahn and Bokor.

Equation numbers throughout are those of their preprint, arXiv:1302.5261.
The submodules ``slepkit.plot`` and ``slepkit.verify`` load on first use.
"""

import importlib
from types import ModuleType

from . import _released  # noqa: F401
from ._fields.expansion import Expansion
from ._fields.field import VectorField
from ._models.bases import ScalarBasis, VectorBasis
from ._models.potential_fit import fit_potential
from ._models.potential_model import PotentialModel
from ._models.station_fit import fit_scalar, fit_vector
from ._models.stations import StationModel
from ._regions.region import Region
from ._solver.cap import Cap
from ._solver.harmonics import harmonic_table, legendre, mixed_harmonic, sheppard_torok
from ._solver.matrices import commuting_matrix, concentration_matrix
from ._solver.order import Modes, solve_order
from ._solver.spectrum import Spectrum, shannon_number, spectrum

__version__ = "0.1.0"

__all__ = [
    "Cap",
    "Expansion",
    "Modes",
    "PotentialModel",
    "Region",
    "ScalarBasis",
    "Spectrum",
    "StationModel",
    "VectorBasis",
    "VectorField",
    "commuting_matrix",
    "concentration_matrix",
    "fit_potential",
    "fit_scalar",
    "fit_vector",
    "harmonic_table",
    "legendre",
    "mixed_harmonic",
    "shannon_number",
    "sheppard_torok",
    "solve_order",
    "spectrum",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("plot", "verify"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
