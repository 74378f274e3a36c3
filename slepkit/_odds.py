"""The odds eta / (1 - eta) of an eigenfunction, to full relative accuracy, from its chi.

An eigenfunction is sqrt(w) P, with w = (1-x)^a (1+x)^b and P a polynomial of degree N. Since
sqrt(w) is itself bandlimited, the integral equation (80) says that

    eta / (1 - eta) = (integral of w P over the cap) / (integral of w P over the rest).

Quadrature would lose both integrals to cancellation. But in the polynomials orthogonal for
(1-x)^a on the cap, the commuting operator is a tridiagonal matrix T known in closed form,
and (1+x)^b P is its left eigenvector. The first component of that vector is the integral and
the last is fixed by the leading coefficient of P. Their ratio is a product of pivots of
T - chi, in which nothing cancels. The rest of the sphere is the same problem mirrored.
The book's chapter "Every digit of every eigenvalue" derives this.
"""

import math
from typing import NamedTuple

import numpy as np

from . import _recurrence
from ._checks import Floats

# The work array holds at most this many numbers, whatever the degree.
_WORK = 2**21


class _Tridiagonal(NamedTuple):
    """All that pivots depend on: the diagonal, and the products T[k, k+1] T[k+1, k]."""

    diagonal: Floats
    products: Floats


class _Side(NamedTuple):
    """The cap or its complement. T is block triangular, with two blocks on its diagonal."""

    head: _Tridiagonal  # N + 1 rows, with the eigenvalues chi
    tail: _Tridiagonal  # b rows, with eigenvalues above every chi
    log_factors: Floats  # what the integral has besides pivots, for each row of the head


def _side(radius_deg: float, degree: int, a: int, b: int) -> _Side:
    """Build T for a cap on the north pole and polynomials P of the given degree."""
    sine = math.sin(math.radians(radius_deg) / 2)
    height = 2 * sine**2  # 1 - cos, without its cancellation
    log_height = math.log(2) + 2 * np.log(sine)  # finite even where the height underflows
    top, lowest = degree * (degree + a + b + 2), (a + b) // 2
    constant = lowest * (lowest + 1) * (height - 1) - (b - a) // 2

    k = np.arange(degree + 1.0)
    level, twice = k * (k + a + 1), 2 * k + a + 2
    mean = 0.5 + 0.5 * a * a / np.maximum((twice - 2) * twice, 1)
    slope = (top - level + (b + 1) * (a + 2) / 2) * mean - (a + 1) * (b + 1) / 2
    links = ((k + 1) * (k + a + 1) / twice) ** 2 / (twice * twice - 1)
    links *= (degree - k) * (degree + k + a + b + 2) * (degree + b - k) * (degree + k + a + 2)
    head = _Tridiagonal(2 * level - top + constant + height * slope, height**2 * links[:-1])

    # As it stands in T the tail is far from symmetric, and its determinant cancels. The
    # operator on the powers (1+x)^j, j = -b ... -1, has the same one and can be symmetrised.
    j, rest = np.arange(-b, 0.0), 2 - height
    tail = _Tridiagonal(
        top + constant - (2 + rest) * j * (j + b) - (2 + (a + 1) * rest) * j,
        (2 * rest * (j + 1) * (j + 1 + b) * (j - degree) * (j + degree + a + b + 2))[:-1],
    )

    log_factors = np.concatenate([[0], np.cumsum(np.log(links[:-1]))])
    log_factors += (2 * k + a + 1) * log_height
    log_factors += math.lgamma(degree + a + 2) - math.lgamma(degree + b + 1) - math.log(a + 1)
    return _Side(head, tail, log_factors)


def eliminate(shifted: Floats, products: Floats) -> None:
    """Turn the diagonals of tridiagonal matrices, one a column, into their LU pivots.

    It works in place, and leaves in ``products`` what it subtracted from each diagonal.
    """
    divide, subtract = np.divide, np.subtract  # this is the solver's hot loop
    above = shifted[0]
    for row, product in zip(shifted[1:], products, strict=True):
        above = subtract(row, divide(product, above, product), row)


def _log_heads(sides: list[_Side], chi: Floats, work: Floats) -> Floats:
    """Return the head's part of log |integral of w P|. ``chi`` has a row for each side."""
    diagonals = np.array([side.head.diagonal for side in sides]).T[:, :, None]
    links = np.array([side.head.products for side in sides]).T[:, :, None]
    size, count = len(diagonals), chi.shape[1]

    # Eliminate from the top and from the bottom, on both sides, in one pass.
    pivots, products = work[: 8 * size * count].reshape(2, size, 4, count)
    downward, upward = pivots[:, :2], pivots[::-1, 2:]
    np.subtract(diagonals, chi, out=downward)
    np.subtract(diagonals, chi, out=upward)
    products[0], products[1:, :2], products[1:, 2:] = 0, links, links[::-1]
    eliminate(pivots.reshape(size, -1), products.reshape(size, -1)[1:])

    # Each recurrence is stable while the eigenvector grows, so they meet at its peak, which
    # is where the twisted factorisation has its smallest pivot.
    twisted = np.subtract(upward, products[:, :2], out=products[:, :2])
    peak = np.abs(twisted, out=twisted).argmin(axis=0)
    factors = np.divide(1, downward, out=products.ravel()[: downward.size].reshape(size, 2, count))
    below = np.arange(size, dtype=np.int16)[:, None, None] > peak.astype(np.int16)
    np.copyto(factors, upward, where=below)
    factors[peak, [[0], [1]], np.arange(count)] = 1
    logs: Floats = np.log(np.abs(factors, out=factors), out=factors).sum(axis=0)
    logs += [side.log_factors[rows] for side, rows in zip(sides, peak, strict=True)]
    return logs


def _log_tails(sides: list[_Side], chi: Floats, work: Floats) -> Floats:
    """Return log det(tail - chi) for each side. The shorter tail is padded with the identity."""
    size, count = max(1, *(len(side.tail.diagonal) for side in sides)), chi.shape[1]
    pivots, products = work[: 4 * size * count].reshape(2, size, 2, count)
    for number, (_, tail, _) in enumerate(sides):
        rows, links = len(tail.diagonal), len(tail.products)
        np.subtract(tail.diagonal[:, None], chi[number], out=pivots[:rows, number])
        products[:links, number] = tail.products[:, None]
        pivots[rows:, number], products[links:, number] = 1, 0
    eliminate(pivots.reshape(size, -1), products.reshape(size, -1)[:-1])
    logs: Floats = np.log(pivots, out=pivots).sum(axis=0)
    return logs


@np.errstate(all="ignore")
def log_odds(radius_deg: float, lmax: int, order: int, spin: int, chi: Floats) -> Floats:
    """Return log(eta / (1 - eta)) for the lowest eigenvalues ``chi`` of J_m, in O(lmax) each."""
    if radius_deg == 180:
        return np.full(chi.shape, np.inf)
    a, b = _recurrence.exponents(order, spin)
    degree = lmax - (a + b) // 2
    sides = [_side(radius_deg, degree, a, b), _side(180 - radius_deg, degree, b, a)]

    odds = np.full(chi.shape, np.nan)
    batch = _WORK // (8 * (lmax + 1))
    work = np.empty(_WORK)  # always one size, so that the allocator hands back warm pages
    # A pivot can be exactly 0, as at 90 degrees. Moving chi by a rounding error cures that.
    for nudge in np.array([0, 1, -2, 4, -8]) * np.spacing((lmax + 1.0) ** 2):
        pending = np.flatnonzero(~np.isfinite(odds))
        if not pending.size:
            break
        for start in range(0, pending.size, batch):
            part = pending[start : start + batch]
            mirrored = np.outer([1, -1], chi[part] + nudge)
            inside, outside = _log_heads(sides, mirrored, work) + _log_tails(sides, mirrored, work)
            odds[part] = inside - outside
    else:
        raise FloatingPointError(f"no concentration found for order {order} at lmax={lmax}")

    if radius_deg == 90 and a == b and degree % 2 == 0:  # a tie that rounding must not break
        odds[degree // 2 : degree // 2 + 1] = 0
    return odds
