"""The second stage of a fit: the rows to believe are in its region, no copies and no blunders."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.special import ndtri

from .._input import checks
from .._input.checks import Flags, Floats, Integers
from .._regions.geometry import unit_vectors
from .._solver.cap import Domain
from .neighbourhoods import nearest_others
from .table import Table

_SAME_PLACE = np.radians(1e-5)  # a metre on the Earth: tables list a site again with new digits

# Equal rows are taken for rounded readings if this share of the repeated places holds two rows that
# are one step of rounding apart. Copies whose last digit has flipped do so at about one in twenty.
_MANY_PLACES = 0.2
# They are also if any place does, and a step is this share of the usual change to the next place.
_COARSE = 0.1
_ONE_STEP = 1.5  # steps: more than one and less than two, whatever the rounding of the decimals

_BLUNDER = 5  # standard deviations: one Gaussian value in two million is further out
_SOUND = 0.8  # of the misfits measure the standard deviation, so a fifth may be blunders
_LEAST_UNIT = 0.6  # of the fit's own standard deviation, so that nothing within 3 is set aside
_FIRST_KEPT = 0.9  # of the points: those that the first fit misses least
_ROUNDS = 8  # two or three are usual


class Need(NamedTuple):
    """The fewest places at which a field can be fitted, and the reason as a message begins."""

    places: int = 1
    reason: str = ""


class Screened(NamedTuple):
    """Flags are (field, point)."""

    usable: Flags  # present and in the region, in a field that has enough of them
    original: Integers  # the point that stands for each: itself, unless it is a copy
    place: Integers  # (point): one number for the points that are at one place

    @property
    def points(self) -> Flags:
        """Which points any field can use."""
        return np.asarray(self.usable.any(axis=0))

    @property
    def counted(self) -> Flags:
        return np.asarray(self.usable & (self.original == np.arange(self.place.size)))


def require_options(region: object, robust: object) -> None:
    if not isinstance(region, Domain | None):
        raise TypeError(f"region must be a slepkit.Cap or Region, not {region!r:.60}")
    if not isinstance(robust, bool | np.bool_):
        raise TypeError(f"robust must be True or False, not {robust!r:.60}")


def places(lat: Floats, lon: Floats) -> Integers:
    """Number the points from 0, giving one number to those that are at one place."""
    spots, spot = np.unique(unit_vectors(lat, lon), axis=0, return_inverse=True)
    pairs = KDTree(spots).query_pairs(_SAME_PLACE, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(spots),) * 2)
    return np.asarray(connected_components(links, directed=False)[1][spot.ravel()], dtype=np.int64)


def _are_readings(place: Integers, points: Floats, values: Floats) -> bool:
    """Say whether the values, (component, row), are so coarse that readings agree by chance."""
    gaps = [np.diff(np.unique(component)) for component in values]
    steps = np.array([gap.min(initial=np.inf) for gap in gaps])[:, None]
    order = np.lexsort([*values, place])
    apart = np.max(np.abs(np.diff(values[:, order])) / steps, axis=0)
    close = (np.diff(place[order]) == 0) & (apart > 0) & (apart < _ONE_STEP)
    if not close.any():
        return False
    _, first, rows = np.unique(place, return_index=True, return_counts=True)
    if np.unique(place[order][1:][close]).size >= _MANY_PLACES * np.count_nonzero(rows > 1):
        return True
    nearest = first[nearest_others(points[first], 1)[:, 0]]
    change = np.max(np.abs(values[:, first] - values[:, nearest]) / steps, axis=0)
    return bool(_COARSE * np.median(change) <= 1)


def originals(place: Integers, points: Floats, values: Floats, sigma: Floats) -> Integers:
    """Return the row that stands for each row: itself, unless it is a copy.

    Rows that agree in everything are copies, and count once. But rounded readings also agree by
    chance, and merging those would favour the rare ones. So they all count, and only a whole
    table that is repeated does not.
    """
    rows = np.arange(place.size)
    if np.unique(place).size == place.size:
        return rows
    whole = np.vstack([place, values, sigma]).T
    _, first, kind, repeats = np.unique(
        whole, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    kind, tables = kind.ravel(), np.gcd.reduce(repeats)
    turn = np.empty_like(rows)  # how many equal rows come before each
    turn[np.argsort(kind, kind="stable")] = rows - np.repeat(np.cumsum(repeats) - repeats, repeats)
    once = turn < repeats[kind] // tables
    if _are_readings(place[once], points[once], values[:, once]):
        return np.where(once, rows, first[kind])
    return first[kind]


def _lack(table: Table, field: int, usable: Flags, count: int, where: object, need: Need) -> str:
    name, hint = table.of_field(field), "are lat and lon swapped, or in radians?"
    if need.reason:
        return f"{need.reason}, but the {usable.sum()} usable points{name} are at {count}" + (
            f" in {where}; {hint}" if where and table.present[field].sum() > usable.sum() else ""
        )
    return (
        f"no usable point{name} lies in {where or 'the data'}: of {usable.size} points, "
        f"{np.sum(~table.present[field])} have a missing value and the rest are outside"
        + (f"; {hint}" if table.present[field].any() else "")
    )


def screen(table: Table, region: Domain | None, need: Need, *, copies: bool) -> Screened:
    """Find the usable rows, and with ``copies`` those that only repeat another.

    A field with too few places is left out with a warning, unless all of them have too few.
    """
    usable = table.present & (region is None or region._inside(table.lat, table.lon))
    place, anywhere = np.arange(table.lat.size), usable.any(axis=0)
    if copies and anywhere.any():
        place[anywhere] = places(table.lat[anywhere], table.lon[anywhere])
        if table.extra:  # another radius is another place
            whole = np.column_stack([place, *table.extra.values()])[anywhere]
            place[anywhere] = np.unique(whole, axis=0, return_inverse=True)[1].ravel()

    counts = np.array([np.count_nonzero(np.bincount(place[rows])) for rows in usable])
    lacking = np.flatnonzero(counts < need.places)
    if not table.fields:
        raise ValueError(f"the values hold no field: their leading axes have shape {table.leading}")
    if lacking.size:
        first = int(lacking[0])
        problem = _lack(table, first, usable[first], counts[first], region, need)
        if lacking.size == table.fields:
            raise ValueError(problem)
        checks.warn(f"the fit is NaN for {lacking.size} of the {table.fields} fields: {problem}")
        usable[lacking] = False

    original = np.broadcast_to(np.arange(place.size), usable.shape)
    if copies:
        original, points = original.copy(), unit_vectors(table.lat, table.lon)
        for field, rows in enumerate(map(np.flatnonzero, usable)):
            columns = table.values[:, field, rows], table.sigma[:, field, rows]
            original[field, rows] = rows[originals(place[rows], points[rows], *columns)]
    return Screened(usable, original, place)


def without_blunders(misfits: Callable[[Flags], Floats], start: int | Flags) -> Flags:
    """Return which points to keep, judging all of them afresh until the verdict repeats.

    ``misfits(kept)`` fits the points kept, and returns the misfits of all, as (component,
    point), in standard deviations. Blunders inflate that unit, so it is measured again by a
    quantile that they cannot move. ``start`` is the number of points, or an earlier verdict.
    """
    if isinstance(start, int):  # blunders side by side hide each other, so start without the worst
        size = np.abs(misfits(np.ones(start, dtype=bool))).max(axis=0)
        start = size <= np.quantile(size, _FIRST_KEPT, method="higher")
    verdicts = [start]
    for _ in range(_ROUNDS):
        size = np.abs(misfits(verdicts[-1]))
        unit = max(np.quantile(size, _SOUND) / ndtri((1 + _SOUND) / 2), _LEAST_UNIT)
        kept: Flags = size.max(axis=0) <= _BLUNDER * unit
        if any(np.array_equal(kept, earlier) for earlier in verdicts):
            break
        verdicts.append(kept)
    return kept
