"""Turn what callers pass into plain integers and arrays, or say why not."""

import importlib
import numbers
import os
import sys
import warnings
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]

MAX_DEGREE = 10_000


def warn(message: str) -> None:
    """Warn of an uncertain guess, at the line of the caller's own program."""
    frame, level, package = sys._getframe(), 1, str(Path(__file__).parents[1]) + os.sep
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def is_a(value: object, package: str, *names: str) -> bool:
    """Test for a type of another package without importing it."""
    return isinstance(value, tuple(getattr(sys.modules.get(package), name, ()) for name in names))


def _unwrap(value: Any) -> tuple[Any, Any]:
    """Return an array with NaN for all that is marked as missing, and its unit or None."""
    attrs: Any = {}
    unit = None
    if is_a(value, "pandas", "Series", "DataFrame", "Index"):
        given = np.asarray(value)  # pandas' NA is no float
        value = np.where(value.isna(), np.nan, given) if given.dtype.kind == "O" else given
    elif isinstance(value, list | tuple):
        if not all(issubclass(kind, numbers.Real) for kind in set(map(type, value))):
            unit = next((u for part in value if (u := _unit(part)) is not None), None)
            pairs = [_unwrap(v if _unit(v) is None else v.to(unit)) for v in value]
            value, unit = [pair[0] for pair in pairs], pairs[0][1] if unit is None else unit
    else:
        attrs = getattr(value, "attrs", {})
        text = attrs.get("units", getattr(value, "units", None))
        value = value.data if is_a(value, "xarray", "DataArray", "Variable") else value
        if (unit := _unit(value)) is not None:
            value = value.magnitude if is_a(value, "pint", "Quantity") else value.value
        elif isinstance(text, str | bytes):
            unit = text if isinstance(text, str) else text.decode()
    given = np.asanyarray(value.compute() if is_a(value, "dask.array", "Array") else value)
    if given.dtype.kind not in "iufO":
        raise TypeError
    array, missing = np.asarray(given), np.ma.getmask(given)
    for key in {"_FillValue", "missing_value"} & set(attrs):
        precision = array.dtype if array.dtype.kind == "f" else float
        with np.errstate(over="ignore"):
            missing = missing | np.isin(array, np.asarray(attrs[key]).astype(precision))
    return np.where(missing, np.nan, array) if np.any(missing) else array, unit


def _unit(value: Any) -> Any:
    if is_a(value, "astropy.units", "Quantity") or is_a(value, "astropy.table", "Column"):
        return value.unit
    return value.units if is_a(value, "pint", "Quantity") else None


def measured(name: str, value: object) -> tuple[Floats, Any]:
    """Return ``real_array``, and the unit: astropy's, pint's, an attribute's text, or None."""
    try:
        array, unit = _unwrap(value)
        array = np.asarray(array, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must hold real numbers, not {value!r:.60}") from None
    return array, None if str(unit) in ("", "1", "dimensionless") else unit


def real_array(name: str, value: object) -> Floats:
    """Return ``value`` as doubles, missing entries as NaN. It may be the caller's own array."""
    return measured(name, value)[0]


def finite(name: str, value: object) -> Floats:
    """Return ``value`` as doubles, none of them NaN, masked or infinite."""
    array = real_array(name, value)
    bad = ~np.isfinite(array)
    if bad.any():
        raise ValueError(
            f"{name}={array[bad][0]} is not finite; NaN, masked and infinite values "
            "are not allowed here"
        )
    return array


def within(
    name: str, value: object, low: float, high: float, hint: str, slack: float = 0
) -> Floats:
    """Return ``value`` as doubles in [low, high], pulling in any that miss it by ``slack``."""
    array = finite(name, value)
    bad = (array < low - slack) | (array > high + slack)
    if bad.any():
        raise ValueError(f"{name}={array[bad][0]} is outside [{low:g}, {high:g}]; {hint}")
    return np.clip(array, low, high) if slack else array


def latitudes(value: object) -> Floats:
    hint = "are lat and lon swapped, or is this a colatitude?"
    return within("lat", value, -90, 90, hint, slack=3e-6)  # as single precision rounds π/2


def single(name: str, array: Floats) -> float:
    if array.ndim:
        raise TypeError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def integers(name: str, value: object) -> Integers:
    """Return ``value`` as 64-bit integers, so that no narrow type can overflow later."""
    array = within(name, value, -1e15, 1e15, "that is far past the limit")
    bad = array != np.round(array)
    if bad.any():
        raise ValueError(f"{name}={array[bad][0]} is not a whole number")
    return array.astype(np.int64)


def integer(name: str, value: object) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    return int(single(name, integers(name, value).astype(float)))


def require_degree(name: str, degree: int, order: int, spin: int) -> None:
    """Refuse a degree at which no function of this order and spin exists."""
    if degree > MAX_DEGREE:
        raise ValueError(
            f"{name}={degree} is past the limit of {MAX_DEGREE}, up to which slepkit is tested "
            f"(one order alone would take {8e-9 * degree**2:,.1f} GB); use a lower {name}"
        )
    if degree < abs(spin):
        hint = f"; are {name} and order swapped?" if order > degree >= 0 else ""
        raise ValueError(
            f"{name}={degree} is below {abs(spin)}, the lowest degree of spin {spin}{hint}"
        )
    if abs(order) > degree:
        raise ValueError(
            f"order={order} is outside [-{degree}, {degree}], the orders of {name}={degree}; "
            f"are {name} and order swapped?"
        )


def indices(lmax: object, order: object, spin: object) -> tuple[int, int, int]:
    """Return (lmax, order, spin) as Python integers that name at least one function."""
    checked = integer("lmax", lmax), integer("order", order), integer("spin", spin)
    require_degree("lmax", *checked)
    return checked


def count_up_to(count: object, available: int) -> int:
    number = integer("count", count)
    if not 1 <= number <= available:
        raise ValueError(
            f"count={number} is outside [1, {available}], the number of functions at this lmax"
        )
    return number


def common_shape(**arrays: ArrayLike) -> tuple[int, ...]:
    shapes = {name: np.shape(array) for name, array in arrays.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(
            f"the shapes {listed} do not broadcast together; "
            "for a grid, give the first axis as a column, axis[:, None]"
        ) from None


def installed_memory() -> float:
    """Return the bytes that this process may use, or infinity where the system does not say."""
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        return np.inf
    container = Path("/sys/fs/cgroup/memory.max")
    limit = container.read_text().strip() if os.access(container, os.R_OK) else ""
    return min(memory, int(limit)) if limit.isdigit() else memory


def require_memory(doubles: float, what: str, way_out: str) -> None:
    """Refuse, before any work, a job that needs more memory than the machine has."""
    needed = 8 * doubles
    if needed > 1e7 and needed > installed_memory():
        raise MemoryError(
            f"{what} needs {needed / 1e9:,.1f} GB, and this machine has "
            f"{installed_memory() / 1e9:,.1f} GB; {way_out}"
        )


def optional(module: str, extra: str) -> ModuleType:
    """Import a package that only one of slepkit's extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this part of slepkit needs {package}: run `pip install {package}`, "
            f'or `pip install ".[{extra}]"` in a clone of slepkit'
        ) from error
