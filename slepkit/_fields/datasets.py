"""Layers on a latitude-longitude grid as an ``xarray.Dataset`` that follows the CF conventions."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from .._input import checks, units
from .._input.checks import Floats
from .._input.description import Description

if TYPE_CHECKING:
    import xarray

_CF = {
    "lat": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
    "lon": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
}


def dataset(
    layers: dict[str, Floats],
    lat: Floats,
    lon: Floats,
    description: Description,
    radius: tuple[float, Any] | None = None,
) -> "xarray.Dataset":
    """Return layers of shape (*leading, lat, lon) as an ``xarray.Dataset``."""
    labels = description.labels
    leading = list(labels) or [f"dim_{n}" for n in range(next(iter(layers.values())).ndim - 2)]
    no_fill = {"_FillValue": None}  # CF allows none in a coordinate
    coordinates: dict[Hashable, Any] = {
        name: (name, axis, _CF[name], no_fill) for name, axis in zip(_CF, (lat, lon), strict=True)
    }
    if radius is not None:
        unit = units.text(radius[1])
        coordinates["radius"] = ((), radius[0], {"units": unit} if unit else {}, no_fill)
    grid: xarray.Dataset = checks.optional("xarray", "xarray").Dataset(
        {name: ((*leading, "lat", "lon"), layer) for name, layer in layers.items()},
        {**{name: axis for name, axis in labels.items() if axis is not None}, **coordinates},
        {"Conventions": "CF-1.8"},
    )
    return grid
