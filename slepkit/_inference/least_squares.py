"""Damped least squares on a stream of rows, with the damping that the data make most likely."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtpqrt, dtrtri
from scipy.optimize import minimize_scalar

from .._frozen import ReadOnlyArrays
from .._input import checks
from .._input.checks import Floats, Integers

Damping = float | Literal["auto"]
Rows = Callable[[], Iterable[Floats]]  # gives batches of the rows of [A | B], again at each call

_EPS, _TINY = float(np.finfo(float).eps), float(np.finfo(float).tiny)

# Stated errors count for this many measurements of the noise. A handful of points then cannot
# overrule them and pass the whole signal off as noise, while hundreds can.
_TRUST = 4

# Below this many operations, QR is too quick to be worth avoiding.
_SMALL = 1e8


@dataclass(frozen=True, eq=False)
class Covariance(ReadOnlyArrays):
    """Of the coefficients of each fit i in a stack: C.T @ C, C = scales[i] * roots[which[i]]."""

    roots: tuple[Floats, ...]
    which: Integers  # (*leading)
    scales: Floats  # (*leading, row of the root)

    def __getitem__(self, index: Any) -> "Covariance":
        return Covariance(self.roots, np.asarray(self.which[index]), self.scales[index])

    def variance(self, values: Floats) -> Floats:
        """Turn functions, (component, function, point), into (component, *leading, point)."""
        variance = np.empty((len(values), *self.which.shape, values.shape[2]))
        for root in np.unique(self.which):
            members, modes = self.which == root, self.roots[root] @ values
            variance[:, members] = self.scales[members] ** 2 @ np.square(modes, out=modes)
        return variance


class Solution(NamedTuple):
    """A row for each right side. ``scales[i][:, None] * root`` is a root of its covariance."""

    coefficients: Floats
    damping: Floats
    scales: Floats  # NaN if the noise is unknown
    root: Floats
    noise: Floats  # the variance of one equation


class _Reduced(NamedTuple):
    """A problem with one right side, in the coordinates of its singular vectors."""

    gains: Floats  # squared singular values
    data: Floats
    unexplained: float  # the squared misfit that no coefficients can remove
    equations: int
    trust: float  # how many measurements a noise of 1 counts for
    least: float  # the least that the noise can be
    reach: float = 1e-26  # the least damping, as a share of the largest gain

    def misfit(self, shares: Floats) -> float:
        return float(self.unexplained + shares @ self.data**2)

    def noise(self, misfit: float, freedom: float) -> float:
        """Return the variance of one equation that a squared misfit implies."""
        return max((misfit + self.trust) / (freedom + self.trust), self.least, _TINY)

    def improbability(self, log_damping: float) -> float:
        """Return -2 log of the marginal likelihood, at the best noise level, less a constant."""
        inflation, trust = 1 + self.gains / np.exp(log_damping), self.trust
        misfit = self.misfit(1 / inflation)
        noise = self.noise(misfit, self.equations)
        cost = (misfit + trust) / noise + (self.equations + trust) * np.log(noise)
        return float(cost + np.log(inflation).sum())

    def most_likely_damping(self) -> float:
        """Scan first, since the likelihood can have several maxima when the points are clustered.

        The scan ends where even the best-measured pattern is halved. Beyond that, data too few to
        show a signal would give a field of zero and standard errors of zero with it.
        """
        scan = np.log(self.gains[0]) + np.linspace(np.log(self.reach), 0, 105)
        best = int(np.argmin([self.improbability(value) for value in scan]))
        around = scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]
        return float(np.exp(minimize_scalar(self.improbability, bounds=around, method="bounded").x))

    def solve(self, damping: Damping) -> tuple[Floats, float, Floats, float]:
        """Return the coefficients, the damping, the coefficients' errors and the noise."""
        strength = self.most_likely_damping() if damping == "auto" else damping
        damped = self.gains + strength
        left_over = strength / damped  # the share of each datum that stays in the residual
        freedom = max(self.equations - damped.size, 0) + left_over[: self.equations].sum()
        if damping == "auto":
            noise = self.noise(self.misfit(left_over), self.equations)
        elif freedom or self.trust:
            noise = self.noise(self.misfit(left_over**2), freedom)
        else:
            noise = np.nan
        return np.sqrt(self.gains) * self.data / damped, strength, np.sqrt(noise / damped), noise


def _solved(problems: list[_Reduced], damping: Damping, right: Floats) -> Solution:
    solved = [problem.solve(damping) for problem in problems]
    modes, strengths, scales, noise = map(np.array, zip(*solved, strict=True))
    return Solution(modes @ right, strengths, scales, right, noise)


def check_damping(damping: object) -> Damping:
    if isinstance(damping, str):
        if damping == "auto":
            return "auto"
    elif (number := checks.single("damping", checks.finite("damping", damping))) >= 0:
        return number
    raise ValueError(f'damping={damping!r} must be "auto" or a number that is 0 or more')


def gram(batches: Iterable[Floats]) -> Floats:
    """Return M.T @ M, given batches of the rows of M.

    SciPy's dsyrk would add in place, but its threads and NumPy's, which make the batches, would
    wait for each other and halve the speed.
    """
    total: Any = None
    product = None
    for rows in batches:
        if total is None:
            total = rows.T @ rows
        else:
            product = np.matmul(rows.T, rows, out=product)
            total += product
    return np.asarray(total)


def least_squares(
    rows: Rows, equations: int, unknowns: int, damping: Damping, weighted: bool
) -> Solution:
    """Minimise |A c - b|^2 + damping |c|^2 for each column b of B.

    ``weighted`` says that the rows were divided by real errors, so that the noise is 1 or more.
    """

    stated = (_TRUST, 1) if weighted else (0, 0)

    def solve(gains: Floats, right: Floats, data: Floats, unexplained: Floats) -> Solution:
        if gains[0] == 0:
            raise ValueError("every function of the basis vanishes at these points; raise count")
        if damping == 0 and gains[-1] <= (4 * _EPS) ** 2 * gains[0]:
            raise ValueError(
                f"the points are too few or too clustered to fix {unknowns} coefficients with "
                'damping=0; use damping="auto" or a lower count'
            )
        sides = zip(data, unexplained, strict=True)
        return _solved(
            [_Reduced(gains, *side, equations, *stated) for side in sides], damping, right
        )

    large = equations > 2 * unknowns and equations * unknowns**2 > _SMALL
    quick = _by_normal_equations(rows, unknowns, solve) if large else None
    return quick or solve(*_by_qr(rows, equations, unknowns))


def _by_qr(rows: Rows, equations: int, unknowns: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Fold the rows into one triangle, and return the problem in its singular vectors."""
    triangle = None
    for batch in rows():
        size = batch.shape[1]
        triangle = np.zeros((size, size), order="F") if triangle is None else triangle
        triangle = dtpqrt(0, min(32, size), triangle, batch, overwrite_a=1, overwrite_b=1)[0]
    assert triangle is not None
    left, singular, right = np.linalg.svd(triangle[:unknowns, :unknowns])
    singular[equations:] = 0
    inside, outside = np.split(triangle[:, unknowns:], [unknowns])
    return singular**2, right, inside.T @ left, np.square(outside).sum(axis=0)


def _by_normal_equations(
    rows: Rows, unknowns: int, solve: Callable[..., Solution]
) -> Solution | None:
    """Solve several times faster than QR, or give up where that would be less accurate.

    A.T @ A squares the condition number, and the misfit comes as a difference. Where either
    costs more than three digits, a second pass solves again for the residual and wins them back.
    """
    products = gram(rows())
    gains, vectors = np.linalg.eigh(products[:unknowns, :unknowns])
    gains, right = np.maximum(gains[::-1], 1e-14 * gains[-1]), vectors.T[::-1].copy()
    if gains[-1] <= 0:
        return None
    singular, squares = np.sqrt(gains), products.diagonal()[unknowns:]
    data = products[unknowns:, :unknowns] @ right.T / singular
    unexplained = np.maximum(squares - np.square(data).sum(axis=1), 1e-14 * squares)
    first = solve(gains, right, data, unexplained)

    def condition(solution: Solution) -> float:
        return float(gains[0] / (gains[-1] + solution.damping.min()))

    if condition(first) > 1e9:
        return None
    if condition(first) < 1e3 and (unexplained >= 1e-3 * squares).all():
        return first
    projections, squares = np.zeros_like(data), np.zeros_like(squares)
    for batch in rows():
        residual = batch[:, unknowns:].T - first.coefficients @ batch[:, :unknowns].T
        projections += residual @ batch[:, :unknowns]
        squares += np.square(residual).sum(axis=1)
    change = projections @ right.T / singular
    unexplained = np.maximum(squares - np.square(change).sum(axis=1), 0)
    second = solve(gains, right, first.coefficients @ right.T * singular + change, unexplained)
    return second if condition(second) <= 1e9 else None


def posterior(rows: Iterable[Floats], equations: int, unknowns: int, least: Floats) -> Solution:
    """Solve where prior and noise are already known, and scaled to 1.

    The noise is judged again by the misfit, down to ``least`` for each right side. One side costs
    only a Cholesky factor. Several share one spectrum, and each then has its own damping.
    """
    products = gram(rows)
    normal, projections = products[:unknowns, :unknowns], products[unknowns:, :unknowns]
    squares = products.diagonal()[unknowns:]
    if len(least) == 1:
        normal[np.diag_indices(unknowns)] += 1
        factor, failed = dpotrf(normal, lower=1)
        if not failed:
            root = dtrtri(factor, lower=1, overwrite_c=1)[0]
            data = projections @ root.T
            noise = np.maximum((squares - np.sum(data**2) + _TRUST) / (equations + _TRUST), least)
            scales = np.sqrt(noise)[:, None] * np.ones(unknowns)
            return Solution(data @ root, np.ones(1), scales, root, noise)
        normal[np.diag_indices(unknowns)] -= 1
    gains, vectors = np.linalg.eigh(normal)
    gains, right = np.maximum(gains[::-1], 1e-15 * gains[-1]), vectors.T[::-1].copy()
    data = projections @ right.T / np.sqrt(gains)
    sides = zip(data, np.maximum(squares - np.square(data).sum(axis=1), 0), least, strict=True)
    trust = _TRUST if equations < 30 else 0  # enough values can show a noise far below the others'
    problems = [_Reduced(gains, d, rest, equations, trust, low, 1e-14) for d, rest, low in sides]
    return _solved(problems, "auto", right)
