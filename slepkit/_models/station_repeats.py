"""Rows at one place that share their error, as two copies of a table with other digits do.

(M3) takes all errors to be independent. If rows at one place agree closely, (M8) concludes that
there is hardly any noise, and the map passes through every reading. Exact copies are screened
out. For the rest, the prior is sought again from one row at each place, to see if that differs.
"""

import numpy as np

from .._input import checks
from .._input.checks import Integers
from .screening import places
from .station_search import Choice, Stations, StationSearch

# Independent readings give the two searches about one noise. So a cause needs this many times the
# variance, and a fall in Q that chance gives five parameters once in a thousand.
_NOISIER, _EVIDENT = 1.5, 20


def _middle_rows(place: Integers) -> Integers:
    """Return the middle row of each place. A place's rows are sorted, so an end would be biased."""
    counts = np.bincount(place)
    return np.sort(np.argsort(place, kind="stable")[np.cumsum(counts) - 1 - counts // 2])


def best_despite_repeats(search: StationSearch, stations: Stations) -> Choice:
    """Return the likeliest prior and noise. If repeats would mislead, leave them out and warn."""
    of_all, place = search.best(stations), places(stations.lat, stations.lon)
    if place.max() + 1 == place.size:
        return of_all
    single = stations.take(_middle_rows(place))
    of_single, stated = search.best(single), np.median(single.variances)
    noisier = stated + of_single.extra > _NOISIER * (stated + of_all.extra)
    if not noisier or search.judged(of_all, single) - search.judged(of_single, single) < _EVIDENT:
        return of_all
    checks.warn(
        "rows at one place agree far better than different places do, so they seem to share their "
        "error, as copies with other digits would, and the standard errors are too small; give "
        "each place one row, such as the mean of its values"
    )
    return of_single
