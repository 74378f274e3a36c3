"""Fit given functions to one field or a stack of them, sharing the work where the points agree."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._fields.expansion import Expansion
from .._fields.functions import Functions
from .._inference.least_squares import Covariance, Damping, Solution, least_squares
from .._input import checks, suspects
from .._input.checks import Floats, Integers
from .._input.samples import Samples
from .._progress import progress_bar

Flags = NDArray[np.bool_]

_SIDES = 1024  # the most right sides solved at once, since their products take room too


def sharing(used: Flags, sigma: Floats) -> list[Integers]:
    """Group the fields that have one design, given (field, point) and (component, field, point)."""
    groups: dict[bytes, list[int]] = {}
    for number, mask in enumerate(used):
        groups.setdefault(np.where(mask, sigma[:, number], 0).tobytes(), []).append(number)
    return [
        np.array(members[start : start + _SIDES])
        for members in groups.values()
        for start in range(0, len(members), _SIDES)
    ]


def weighted_rows(
    functions: Functions,
    lat: Floats,
    lon: Floats,
    values: Floats,
    sigma: Floats,
    progress: bool | None,
) -> Iterator[Floats]:
    """Yield batches of [A | B] / sigma, given (component, field, point) and (component, point)."""
    size, (components, fields, _) = len(functions), values.shape
    for part, batch in functions.batches(lat, lon, progress):
        rows, weights = np.empty((size + fields, components, part.size)), 1 / sigma[:, part]
        np.multiply(batch.swapaxes(0, 1), weights, out=rows[:size])
        np.multiply(values[..., part].swapaxes(0, 1), weights, out=rows[size:])
        yield rows.reshape(len(rows), -1).T


class Table:
    """Samples with one axis of fields and one of points, and the way back to their shape."""

    def __init__(self, data: Samples, weighted: bool) -> None:
        self._data, self.leading, self.weighted = data, data.leading, weighted
        self.lat, self.lon = data.lat.ravel(), data.lon.ravel()
        self.present = data.present.reshape(math.prod(self.leading), self.lat.size)
        shape = len(data.values), *self.present.shape
        self.values, self.sigma = data.values.reshape(shape), data.sigma.reshape(shape)

    def of_field(self, number: int) -> str:
        """Name a field of a stack in an error."""
        index = list(map(int, np.unravel_index(number, self.leading))) if self.leading else None
        return f" of field {index}" if index else ""

    def stacked(self, array: Any) -> Any:
        """Give the first axis its leading shape again. One number comes back bare."""
        array = array.reshape((*self.leading, *array.shape[1:]))
        return array if array.ndim else array.item()

    def fit(
        self,
        functions: Functions,
        solve: Callable[[Integers, Flags, bool | None], Solution],
        used: Flags,
        shown: Flags,
        progress: bool | None,
    ) -> dict[str, Any]:
        """Call ``solve(fields, points, progress)`` for each group; return an Expansion's arguments.

        The points ``used`` are fitted, and those ``shown`` get a residual. Both are (field, point).
        """
        groups, size, fields = sharing(used, self.sigma), len(functions), len(used)
        checks.require_memory(
            (7 + len(groups)) * size**2,
            f"fitting {size} functions",
            "use fewer" + (", or fit part of the stack at a time" if len(groups) > 1 else ""),
        )
        coefficients, scales = np.empty((2, fields, size))
        strengths, which, roots = np.empty(fields), np.empty(fields, dtype=int), []
        outer, inner = (progress, False) if len(groups) > 1 else (False, progress)
        with progress_bar(outer, len(groups), "fit") as advance:
            for number, members in enumerate(groups):
                solution = solve(members, used[members[0]], inner)
                coefficients[members], strengths[members], scales[members], root, _ = solution
                which[members] = number
                roots.append(root)
                advance(1)

        residual, at = np.full(self.values.shape, np.nan), shown.any(axis=0)
        fitted = Expansion(functions, coefficients)._values(self.lat[at], self.lon[at], progress)
        residual[..., at] = np.where(shown[:, at], self.values[..., at] - fitted, np.nan)
        if self.weighted:
            suspects.warn_of_weights(self.values, self.sigma, np.where(used, residual, np.nan))
        covariance = Covariance(tuple(roots), which.reshape(self.leading), self.stacked(scales))
        return {
            "_functions": functions,
            "coefficients": self.stacked(coefficients),
            "damping": self.stacked(strengths),
            "points_used": self.stacked(used.sum(axis=1)),
            "points_dropped": self.stacked(np.count_nonzero(~self.present, axis=1)),
            "residual_rms": self.stacked(np.sqrt(np.mean(residual**2, axis=(0, 2), where=used))),
            "_residual": residual.reshape(self._data.values.shape),
            "_covariance": None if np.isnan(scales).any() else covariance,
            "_description": self._data.description,
        }


def fit(
    functions: Functions, data: Samples, weighted: bool, damping: Damping, progress: bool | None
) -> Expansion[Any]:
    """Fit by least squares, with one damping for all the functions."""
    region, size, components = functions.region or functions.cap, len(functions), len(data.values)
    table = Table(data, weighted)
    used = table.present & region._inside(table.lat, table.lon)
    worst = int(used.sum(axis=1).argmin())
    count, where = used[worst].sum(), table.of_field(worst)
    if not count:
        raise ValueError(
            f"no usable point{where} lies in {region}: of {table.lat.size} points, "
            f"{np.sum(~table.present[worst])} have a missing value and the rest are outside; "
            "are lat and lon swapped, or in radians?"
        )
    if damping == 0 and components * count < size:
        raise ValueError(
            f"too few points{where} for damping=0: {count} in the region give "
            f'{components * count} values for {size} coefficients; use damping="auto" '
            "or a lower count"
        )

    def solve(fields: Integers, at: Flags, progress: bool | None) -> Solution:
        values, sigma = table.values[:, fields][..., at], table.sigma[:, fields[0], at]
        problem = table.lat[at], table.lon[at], values, sigma, progress
        rows = partial(weighted_rows, functions, *problem)
        return least_squares(rows, sigma.size, size, damping, weighted)

    return Expansion(**table.fit(functions, solve, used, used, progress))
