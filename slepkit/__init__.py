"""Scalar and vector Slepian functions of a spherical cap, after Jahn and Bokor.

Equation numbers throughout are those of their preprint, arXiv:1302.5261.
The submodules ``slepkit.plot`` and ``slepkit.verify`` load on first use.
"""

import importlib
from types import ModuleType

from ._basis import ScalarBasis, VectorBasis
from ._cap import Cap
from ._expansion import Expansion
from ._field import VectorField
from ._harmonics import harmonic_table, legendre, mixed_harmonic, sheppard_torok
from ._matrices import commuting_matrix, concentration_matrix
from ._order import Modes, solve_order
from ._spectrum import Spectrum, shannon_number, spectrum

__version__ = "0.1.0"

__all__ = [
    "Cap",
    "Expansion",
    "Modes",
    "ScalarBasis",
    "Spectrum",
    "VectorBasis",
    "VectorField",
    "commuting_matrix",
    "concentration_matrix",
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
