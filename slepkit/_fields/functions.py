"""Real Slepian functions on the sphere, scalar and vector alike.

Each is carried as one complex scalar, phase * G_mn(cos theta) exp(i m phi) / sqrt(2 pi) in the
cap's coordinates. A scalar function is its real part. For a vector field it is
v_theta - i v_phi, which is sqrt(2) times the component v_+ of (39).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._frozen import ReadOnlyArrays
from .._input.checks import Complexes, Floats, Integers
from .._solver.cap import Cap, Domain, local_coordinates
from .._storage import stored
from .evaluation import Harmonics, Profiles, powers, scale


@stored("Block")
@dataclass(frozen=True, eq=False)
class Block:
    """The functions of one order: function ``columns[i]`` is ``phases[i]`` times G ``rows[i]``."""

    order: int
    vectors: Floats
    rows: Integers
    phases: Complexes
    columns: Integers


def components(values: Complexes, spin: int) -> list[Floats]:
    """Return a scalar's one real component, or a vector's east and north."""
    return [-values.imag, -values.real] if spin else [values.real]


def strain_tensor(divergence: Floats, shear: Complexes) -> tuple[Floats, Floats, Floats]:
    """Return (ee, nn, en), given the trace and the spin-2 part ee - nn - 2i en."""
    return (divergence + shear.real) / 2, (divergence - shear.real) / 2, -shear.imag / 2


@stored("Functions")
@dataclass(frozen=True, eq=False)
class Functions(ReadOnlyArrays):
    """A finite set of real functions about the centre of one cap. Positions are flat arrays here.

    They are the columns of the blocks, or with ``mixing`` these combinations of them, a row each.
    An order may have several blocks. ``region`` is where they belong, if not in the whole cap.
    """

    cap: Cap
    lmax: int
    spin: int
    blocks: tuple[Block, ...]
    mixing: Floats | None = None
    region: Domain | None = None

    def __len__(self) -> int:
        return self._columns if self.mixing is None else len(self.mixing)

    @property
    def _columns(self) -> int:
        return sum(len(block.columns) for block in self.blocks)

    @cached_property
    def _profiles(self) -> Profiles:
        orders, vectors = [b.order for b in self.blocks], [b.vectors for b in self.blocks]
        return Profiles(self.cap, self.lmax, self.spin, orders, vectors)

    @cached_property
    def _factors(self) -> tuple[Integers, Integers, Integers, Complexes]:
        """Return each column's profile and wave, and then each wave's order and phase."""
        rows, kinds = np.empty((2, self._columns), dtype=int)
        waves: dict[tuple[int, complex], int] = {}
        first = 0
        for block in self.blocks:
            rows[block.columns] = first + block.rows
            first += len(block.vectors)
            keys = [(block.order, phase) for phase in block.phases.tolist()]
            kinds[block.columns] = [waves.setdefault(key, len(waves)) for key in keys]
        orders, phases = map(np.array, zip(*waves, strict=True))
        return rows, kinds, orders, phases

    def batches(
        self, lat: Floats, lon: Floats, progress: bool | None = None
    ) -> Iterator[tuple[Integers, Floats]]:
        """Yield the indices of some points, and a new array of (component, function, point)."""
        points, step, turn = local_coordinates(self.cap, lat, lon)
        rows, kinds, orders, phases = self._factors
        size = int(np.clip(2**21 // rows.size, 1536, 4096))
        for part, profiles in self._profiles.batches(points.theta, size, progress):
            waves = powers(step[part], np.abs(orders).max())[np.abs(orders)]
            waves.imag[orders < 0] *= -1
            waves *= phases[:, None]
            waves *= scale(turn[part], self.spin)
            factors = np.array(components(waves, self.spin))
            values = np.empty((self.spin + 1, rows.size, part.size))
            for start in range(0, rows.size, 32):  # a few rows at a time stay in the cache
                some = slice(start, start + 32)
                np.multiply(factors[:, kinds[some]], profiles[rows[some]], out=values[:, some])
            yield part, values if self.mixing is None else self.mixing @ values

    def evaluate(self, lat: Floats, lon: Floats, progress: bool | None = None) -> Floats:
        """Return every function at every point, as (component, function, point)."""
        values = np.empty((self.spin + 1, len(self), lat.size))
        for part, batch in self.batches(lat, lon, progress):
            in_a_row = part[-1] - part[0] + 1 == part.size
            values[..., slice(part[0], part[-1] + 1) if in_a_row else part] = batch
        return values

    def to_harmonics(self, coefficients: Floats) -> Harmonics:
        """Return combinations (*leading, function) in harmonics about the cap's centre."""
        weights = coefficients if self.mixing is None else coefficients @ self.mixing
        harmonics: Harmonics = {}
        for block in self.blocks:
            share = (weights[..., block.columns] * block.phases) @ block.vectors[block.rows]
            harmonics[block.order] = harmonics.get(block.order, 0) + share
        return harmonics

    def from_harmonics(self, harmonics: Harmonics) -> Floats:
        """Return each function's inner product with one field given in those harmonics."""
        coefficients = np.empty(self._columns)
        for block in self.blocks:
            products = (block.vectors @ harmonics[block.order])[block.rows]
            coefficients[block.columns] = (block.phases.conj() * products).real
        return coefficients if self.mixing is None else self.mixing @ coefficients

    def same_as(self, other: "Functions") -> bool:
        """Say whether one set of coefficients means the same field in both."""

        def outline(functions: Functions) -> tuple[object, ...]:
            return functions.region or functions.cap, functions.lmax, functions.spin, len(functions)

        if self is other or outline(self) != outline(other):
            return self is other
        probe = np.cos(np.arange(len(self)) ** 2)
        ours, theirs = self.to_harmonics(probe), other.to_harmonics(probe)
        return ours.keys() == theirs.keys() and all(
            np.allclose(ours[order], theirs[order], rtol=0, atol=1e-9) for order in ours
        )
