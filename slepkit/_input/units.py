"""Units from astropy, pint and the ``units`` attribute of CF files, none of them imported.

A quantity's unit is a fact. An attribute's is only text, which xarray keeps through arithmetic
that makes it false, so it is believed only as far as the numbers bear it out.
"""

import math
import re
from typing import Any

import numpy as np

from . import checks, unit_text
from .checks import Floats

_SPELLINGS = {
    r"\*\*|\^|delta_": "", r"\s*(/|\bper\b)\s*([a-z]+)": r" \2-1",
    r"-1(\d)": r"-\1", r"[\s.*]+": " ",
    "kilo": "k", "centi": "c", "milli": "m", "nano": "n", "met(er|re)s?": "m", "tesla": "t",
    r"\bsec(ond)?s?\b": "s", r"\b(a|y|years?)\b": "yr", r"\b(kts?|kn|knots?)\b": "nmi h-1",
    r"^(kelvin|(deg(rees?)?_?|°)?c(elsius)?)$": "k",  # alike as far as errors go
}  # fmt: skip
_KINDS = {r"\b([kcmn]?m|nmi)\b": "L", r"\b(s|h|d|day|yr)\b": "T", r"\b[hkn]?(t|pa)\b": r"\1"}
_ANGLES = {"rad(ians?)?$": 180 / math.pi, "arc_?min": 1 / 60, "arc_?sec": 1 / 3600, "deg|°": 1.0}


def _respelled(unit: Any, more: dict[str, str] | None = None) -> str:
    text = str(unit).lower()
    for pattern, replacement in (_SPELLINGS | (more or {})).items():
        text = re.sub(pattern, replacement, text)
    return text.strip()


def _ratio(unit: Any, wanted: Any) -> float | None:
    """Return how many ``wanted`` make one ``unit``, if its own package can tell."""
    try:
        return float(checks.real_array("unit", (1.0 * unit).to(wanted) - (0.0 * unit).to(wanted)))
    except (AttributeError, TypeError, ValueError):
        return None


def factor(name: str, unit: Any, other: str, wanted: Any) -> float:
    """Return what takes ``name`` to the unit of ``other``. Bare numbers are in it already."""
    certain = not isinstance(unit, str) and not isinstance(wanted, str)
    if certain and (ratio := _ratio(unit, wanted)):
        return ratio
    if unit is None or wanted is None or _respelled(unit) == _respelled(wanted):
        return 1.0
    problem = f"{name} is in '{unit}' and {other} in '{wanted}'"
    if certain or _respelled(unit, _KINDS) == _respelled(wanted, _KINDS):
        raise ValueError(f"{problem}; give them in one unit, and say so in any units attribute")
    checks.warn(f"{problem}; their numbers are taken to be in one unit")
    return 1.0


def _degrees_in(name: str, unit: Any) -> float | None:
    """Return the degrees in a unit, or None if it says nothing that we know."""
    if unit is None or (isinstance(unit, str) and _respelled(unit, _KINDS) != "L"):
        return next((n for form, n in _ANGLES.items() if re.match(form, str(unit).lower())), None)
    if isinstance(unit, str) or not (ratio := _ratio(unit, "deg")):
        raise ValueError(
            f"{name} is in '{unit}', which is not an angle; divide a distance by the sphere's "
            "radius, and turn a map's x and y into latitude and longitude"
        )
    return ratio


def angles(*, radians: bool = False, **named: object) -> list[Floats]:
    """Return angles in degrees or radians. Bare numbers are in that unit already."""
    given = {name: checks.measured(name, value) for name, value in named.items()}
    wanted, word = (180 / math.pi, "radians") if radians else (1.0, "degrees")
    scales = {name: (_degrees_in(name, u) or wanted) / wanted for name, (_, u) in given.items()}
    claimed = [name for name, (_, u) in given.items() if isinstance(u, str) and scales[name] != 1]
    large = any((np.abs(given[n][0]) > (1.571 if n == "lat" else 6.284)).any() for n in claimed)
    for name in claimed:
        if (scales[name] < 1 and not large) if radians else (scales[name] > 1 and large):
            checks.warn(
                f"the units attribute of {name} says '{given[name][1]}', but its values look like "
                f"{word} and are taken so; correct the attribute, or pass {name}.values"
            )
            scales[name] = 1
    return [array if scales[n] == 1 else array * scales[n] for n, (array, _) in given.items()]


def text(unit: Any) -> str | None:
    """Return a unit as plain text, in a spelling that CF files allow."""
    if unit is None:
        return None
    # Pint's own abbreviations will not do: its year is "a", which CF reads as an area.
    spelled = format(unit, "C") if checks.is_a(unit, "pint", "Unit") else str(unit)
    return "1" if spelled in ("", "dimensionless") else spelled.strip()


def _how_many(unit: Any, symbol: str, kind: str) -> float | None:
    """Return how many of the unit ``symbol`` make one ``unit``, or None if that is not known."""
    spelled = text(unit)
    if spelled is None or spelled == "1":
        return None
    if ratio := _ratio(unit, symbol):
        return ratio
    size, wanted = unit_text.read(spelled), unit_text.read(symbol)
    if size.kind == wanted.kind:
        return size.scale / wanted.scale
    if size.known or not isinstance(unit, str):
        raise ValueError(
            f"'{spelled}' is not a unit of {kind}, and cannot be converted to {symbol}; "
            "correct the unit, or pass bare numbers"
        )
    return None


def to_metres(unit: Any) -> float | None:
    """Return the metres in a unit, or None if there is no unit or its text is unknown."""
    return _how_many(unit, "m", "length")


def to_nanotesla(unit: Any) -> float | None:
    """Return the nanotesla in a unit, or None if there is no unit or its text is unknown."""
    return _how_many(unit, "nT", "magnetic field")
