"""Number the tracks that a survey's points lie on, whatever they are called."""

from typing import Any

import numpy as np

from . import checks
from .checks import Flags, Floats


def codes(track: Any) -> Floats:
    """Return one whole number for each different label, and NaN where the label is missing."""
    # In an array of text, a list's NaN would become the label "nan".
    listed = isinstance(track, list | tuple)
    given = np.array(track, dtype=object) if listed else np.asanyarray(track)
    names = np.asarray(given)
    missing = np.ma.getmaskarray(given) | _missing(track, names)

    numbers = np.full(names.shape, np.nan)
    if names.dtype.kind == "O":  # labels of mixed types cannot be sorted
        seen: dict[object, int] = {}
        try:
            numbers[~missing] = [seen.setdefault(name, len(seen)) for name in names[~missing]]
        except TypeError:
            raise TypeError(
                f"track must hold one label, such as a name or a number, for each point, "
                f"not {track!r:.60}"
            ) from None
    else:
        numbers[~missing] = np.unique(names[~missing], return_inverse=True)[1]
    return numbers


def _missing(track: Any, names: np.ndarray) -> Flags:
    if names.dtype.kind in "iuf":
        numbers = checks.real_array("track", track)  # this knows a file's fill values
        return np.asarray(np.isnan(numbers))
    if names.dtype.kind in "mM":
        return np.isnat(names)
    if names.dtype.kind == "O":
        return np.array([_is_blank(name) for name in names.flat], dtype=bool).reshape(names.shape)
    return np.zeros(names.shape, dtype=bool)


def _is_blank(name: Any) -> bool:
    if name is None or name is np.ma.masked or checks.is_a(name, "pandas.api.typing", "NAType"):
        return True
    return bool(np.any(name != name))  # NaN and NaT differ from themselves
