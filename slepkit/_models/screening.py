"""Which rows of a table a fit should believe: those in its region, once each, and no blunders."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import ndtri

from .._input.checks import Floats, Integers
from .._regions.geometry import unit_vectors
from .._solver.cap import Domain
from .fitting import Flags

_SAME_PLACE = np.radians(1e-5)  # a metre on the Earth: tables list a site again with new digits
_BLUNDER = 5  # standard deviations


def require_region(region: object) -> None:
    if not isinstance(region, Domain | None):
        raise TypeError(f"region must be a slepkit.Cap or Region, not {region!r:.60}")


def places(lat: Floats, lon: Floats) -> Integers:
    """Number the points from 0, giving one number to those that are at one place."""
    spots, spot = np.unique(unit_vectors(lat, lon), axis=0, return_inverse=True)
    pairs = KDTree(spots).query_pairs(_SAME_PLACE, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(spots),) * 2)
    return np.asarray(connected_components(links, directed=False)[1][spot.ravel()], dtype=np.int64)


def originals(place: Integers, *columns: Floats) -> Integers:
    """Return for each row the first that has the same place and the same ``columns``.

    Each of ``columns`` has the rows along its last axis, and no NaN.
    """
    table = np.vstack([place, *(column.reshape(-1, place.size) for column in columns)])
    _, first, same = np.unique(table.T, axis=0, return_index=True, return_inverse=True)
    return first[same.ravel()]


def without_blunders(misfits: Callable[[Flags], Floats], points: int | Flags) -> Flags:
    """Return which points to keep, judging all of them afresh until the verdict repeats.

    ``misfits(kept)`` fits the points kept, and returns the misfits of all, as (component,
    point), in standard deviations. Blunders inflate that unit, so it is measured again by a
    quantile that they cannot move while they are fewer than a fifth. ``points`` is their number,
    or an earlier verdict to start from.
    """
    if isinstance(points, int):  # blunders side by side hide each other, so start without the worst
        size = np.abs(misfits(np.ones(points, dtype=bool))).max(axis=0)
        points = size <= np.quantile(size, 0.9, method="higher")
    verdicts = [points]
    for _ in range(8):
        size = np.abs(misfits(verdicts[-1]))
        unit = max(np.quantile(size, 0.8) / ndtri(0.9), 0.6)  # never set aside within 3
        kept: Flags = size.max(axis=0) <= _BLUNDER * unit
        if any(np.array_equal(kept, earlier) for earlier in verdicts):
            break
        verdicts.append(kept)
    return kept
