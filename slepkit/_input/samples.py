"""Positions and measured values as people hold them, made plain and checked."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import checks, labels, suspects, tracks, units
from .checks import Floats, Integers
from .description import Description
from .labels import Array

_LAT = {"lat", "lats", "latitude"}
_LON = {"lon", "lons", "long", "longitude", "degrees_east"}


class Samples(NamedTuple):
    """The arguments of a fit. Positions are 0 where no value is present."""

    lat: Floats  # (*points)
    lon: Floats
    values: Floats  # (component, *leading, *points)
    sigma: Floats  # the same, and 1 if none was given
    present: NDArray[np.bool_]  # (*leading, *points): no component or position is missing
    leading: tuple[int, ...]  # axes of length 1 are dropped
    description: Description
    extra: dict[str, Floats]  # (*points) each
    track: Integers | None = None  # (*points): one code for each track, -1 where there is no label


def _places(lat: Any, lon: Any) -> tuple[Array, Array]:
    """Return lat and lon in degrees, their ranges not yet checked."""
    is_lon = [
        checks.is_a(v, "xarray", "DataArray") and {str(v.name).lower(), v.attrs.get("units")} & _LON
        for v in (lat, lon)
    ]
    if is_lon[0] and is_lon[1] == set():
        raise ValueError(f"lat is labelled {min(is_lon[0])!r}; are lat and lon swapped?")
    degrees = units.angles(lat=lat, lon=lon)
    return Array.of("lat", lat, degrees[0]), Array.of("lon", lon, degrees[1])


def positions_with(lat: Any, lon: Any, outputs: int = 0, **extra: Any) -> list[Floats]:
    """Return ``positions``, and after them any other finite numbers that go with each point."""
    arrays = [*_places(lat, lon), *(Array.of(name, value) for name, value in extra.items())]
    dims = tuple(dict.fromkeys(dim for array in arrays for dim in array.dims))
    for array in arrays:
        array.arrange(dims)
    shape = checks.common_shape(**{array.name: array.data for array in arrays})
    size = math.prod(shape)
    checks.require_memory((outputs + 20) * size, f"work on {size:,} points", "pass them in batches")
    labels.require_same_coordinates({}, {"lat": lat, "lon": lon, **extra})
    labels.align(arrays)
    plain = [checks.latitudes(arrays[0].data), *(checks.finite(a.name, a.data) for a in arrays[1:])]
    return [np.broadcast_to(array, shape) for array in plain]


def positions(lat: Any, lon: Any, outputs: int = 0) -> tuple[Floats, Floats]:
    """Return lat and lon in degrees and in one shape, if so many ``outputs`` at each fit in memory.

    DataArrays broadcast by name.
    """
    lat, lon = positions_with(lat, lon, outputs)
    return lat, lon


def _dimensions(lat: Array, lon: Array, value: Array) -> tuple[tuple[Hashable, ...], int]:
    """Return the order for a DataArray's dimensions, and how many are the points' if known."""
    last = list(dict.fromkeys(lat.dims + lon.dims)) if lat.dims and lon.dims else []
    if not last:
        last = [d for n in (_LAT, _LON) for d in value.dims if str(d).lower() in n]
        last = last if len(last) == 2 else []
    sizes = zip(value.dims, value.data.shape, strict=False)
    return (*(d for d, size in sizes if d not in last and size != 1), *last), len(last)


def _drop_leading_ones(array: Array, point_axes: int) -> None:
    leading = range(array.data.ndim - point_axes)
    kept = [a for a in range(array.data.ndim) if a not in leading or array.data.shape[a] != 1]
    array.take_axes(kept)
    array.dims = tuple(array.dims[axis] for axis in kept) if array.dims else ()


def _lay_out(lat: Array, lon: Array, values: list[Array]) -> tuple[tuple[Hashable, ...], bool]:
    """Give the values one shape that ends in the points', to which lat and lon broadcast.

    Return its dimensions if they have names, and whether lat and lon are the axes of a grid.
    """
    listed = ", ".join(f"{array.name} {array.data.shape}" for array in (lat, lon, *values))
    labelled = [value for value in values if value.dims]
    dims, point_axes = _dimensions(lat, lon, labelled[0]) if labelled else ((), 0)
    for value in labelled:
        if not set(dims) <= set(value.dims):
            raise ValueError(f"{value.name} has dimensions {value.dims}, but the rest {dims}")
        value.arrange(dims)
    if lat.dims and len(lon.dims) > 1:
        lon.arrange(tuple(dict.fromkeys(lat.dims + lon.dims)))
    if lat.data.shape[1:] == (1,) and lon.data.ndim == 1:  # a column and a row
        lat.take_axes([0])
        point_axes = 2

    shape, sizes = values[0].data.shape, (lat.data.size, lon.data.size)
    on_axes = lat.data.ndim == lon.data.ndim == 1 and shape[-2:] == sizes and point_axes != 1
    if on_axes:
        steps = np.diff(lat.data), (np.diff(lon.data) + 180) % 360 - 180
        unsorted = any((step < 0).any() and (step > 0).any() for step in steps)
        if unsorted and sizes[0] == sizes[1] and not point_axes:
            checks.warn(
                f"values of shape {shape} are taken as a grid, though lat and lon are not sorted; "
                "if they are stations, pass positions and values as DataArrays"
            )
        lat.take_axes([0, None])
        lon.take_axes([None, 0])
    axes = lat.data.ndim
    for value in values:
        _drop_leading_ones(value, axes)
    shape = values[0].data.shape
    fits = point_axes <= axes == lon.data.ndim <= len(shape) and all(
        {a, b} <= {1, size} and size in (a, b) and (a == b or axes > 1)
        for a, b, size in zip(lat.data.shape, lon.data.shape, shape[-axes:], strict=False)
    )
    if not fits or (shape and not axes) or any(value.data.shape != shape for value in values):
        raise ValueError(
            f"the shapes {listed} disagree; give one value for each point, or on a grid an array "
            "of shape (lat.size, lon.size), with any axes of time or level in front"
        )
    if point_axes == 2 and not (on_axes or lat.dims):  # a plain mesh, for values named by axis
        on_axes = any(not np.diff(lat.data, axis=axis).any() for axis in (0, 1))
    if on_axes:
        lat.label_as_axis(0)
        lon.label_as_axis(1)
    return dims, on_axes


def _per_component(sigma: Any, count: int, shapes: set[tuple[int, ...]]) -> list[Array]:
    """Split sigma by component. Where its shape could mean either, only a tuple is split."""
    if isinstance(sigma, tuple | list) and len(sigma) == count:
        parts = [Array.of("sigma", part) for part in sigma]
        if isinstance(sigma, tuple) or any((count, *p.data.shape) not in shapes for p in parts):
            return parts
    whole = Array.of("sigma", sigma)
    bare = not whole.dims and all(index is None for index in whole.labels)
    if bare and whole.data.shape in {(count, *shape) for shape in ((), *shapes)} - shapes:
        return [Array("sigma", part, whole.unit, (), whole.labels[1:]) for part in whole.data]
    return [whole]


def arrange(
    lat: Any, lon: Any, named: dict[str, Any], sigma: Any = None, **extra: Any
) -> tuple[Floats, Floats, list[Array], list[Floats], list[Floats]]:
    """Return lat, lon, the components, sigma and the extras, each broadcasting to the components.

    The values are either at the positions given, or on the grid whose two axes are given.
    """
    labels.require_same_coordinates(named, {"lat": lat, "lon": lon, "sigma": sigma, **extra})
    lat, lon = _places(lat, lon)
    values = [Array.of(name, value) for name, value in named.items()]
    dims, on_axes = _lay_out(lat, lon, values)
    shape, axes = values[0].data.shape, lat.data.ndim
    points = shape[len(shape) - axes :]
    errors = [] if sigma is None else _per_component(sigma, len(values), {shape, points})
    others = [
        Array.of(name, value, tracks.codes(value) if name == "track" else None)
        for name, value in extra.items()
    ]
    for number, array in enumerate(errors + others):
        array.arrange(dims or _dimensions(lat, lon, array)[0])
        full = shape if number < len(errors) else points
        if array.data.ndim != len(full):
            _drop_leading_ones(array, axes)
        given = array.data.shape
        if given not in ((), points) and not (
            len(given) == len(full) and all(a in (1, b) for a, b in zip(given, full, strict=True))
        ):
            more = ", one for each value, or a tuple of these with one for each component"
            raise ValueError(
                f"{array.name} has shape {given}; it must be one number or one for each point "
                f"{points}{more if number < len(errors) else ''}"
            )
    labels.align([lat, lon, *values, *errors, *others], on_axes)

    standard = next((value for value in values if value.unit is not None), values[0])
    for value in values:
        suspects.require_no_fill(value.name, value.data)
    for array in values + errors:
        if (factor := units.factor(array.name, array.unit, standard.name, standard.unit)) != 1:
            array.data = array.data * factor
    return lat.data, lon.data, values, [a.data for a in errors], [a.data for a in others]


def samples(
    lat: Any, lon: Any, named: dict[str, Any], sigma: Any, *, track: Any = None, **extra: Any
) -> Samples:
    """Check the arguments of a fit to one, two or three ``named`` components.

    ``extra`` holds any other numbers that go with each point, such as its radius. A point with a
    missing value needs no position, sigma or extra.
    """
    labelled = {} if track is None else {"track": track}
    lat, lon, components, parts, others = arrange(lat, lon, named, sigma, **extra, **labelled)
    codes = None if track is None else others.pop()
    values = np.array([component.data for component in components])
    for name, array in zip(("lat", "lon", *extra), (lat, lon, *others), strict=True):
        if np.isnan(array).all() and not np.isnan(values).all():
            checks.finite(name, array)
        np.copyto(values, np.nan, where=np.isnan(array))
    present = np.asarray(~np.isnan(values).any(axis=0))
    leading = present.shape[: present.ndim - lat.ndim]
    needed = present.any(axis=tuple(range(len(leading))))
    lat = checks.latitudes(np.where(needed, lat, 0))
    lon, *others = (
        checks.finite(name, np.where(needed, array, 0))
        for name, array in zip(("lon", *extra), (lon, *others), strict=True)
    )
    if np.abs(lon).max(initial=0) > 720:
        suspects.require_no_fill("lon", lon[needed])

    numbers = None
    if codes is not None:
        codes = np.broadcast_to(codes, needed.shape)
        if count := np.count_nonzero(np.isnan(codes) & needed):
            raise ValueError(
                f"track has no label at {count} of the points that have a value; "
                "give them one, or drop those points"
            )
        numbers = np.where(np.isnan(codes), -1, codes).astype(np.int64)

    errors = np.ones_like(values)
    if parts:
        for number in range(len(errors)):
            errors[number] = parts[number % len(parts)]
        used = checks.finite("sigma", errors[:, present])
        if (used <= 0).any():
            raise ValueError(
                f"sigma={used.min()} is not positive (at {(used <= 0).any(axis=0).sum()} points); "
                "drop those points, or set a floor with np.maximum(sigma, floor)"
            )
        if (top := used.max(initial=0)) > suspects.HUGE and top / 1e6 > np.nanmax(np.abs(values)):
            raise ValueError(f"sigma holds {top:.3g}, a fill value; drop those points")
    first = next((c for c in components if c.dims), components[0])
    names = {
        dim: None if index is None else index.to_numpy(copy=True)
        for dim, index in zip(first.dims[: len(leading)], first.labels, strict=False)
    }
    extras = dict(zip(extra, others, strict=True))
    unit = next((c.unit for c in components if c.unit is not None), None)
    description = Description(names, units.text(unit))
    return Samples(lat, lon, values, errors, present, leading, description, extras, numbers)
