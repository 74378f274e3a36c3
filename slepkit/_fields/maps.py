"""Latitude-longitude grids that cover a region, for files and for plots."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._input import checks
from .._input.checks import Floats
from .._regions.extent import bounds
from .._solver.cap import Domain


def axes(region: Domain, spacing: float) -> tuple[Floats, Floats]:
    """Return the multiples of ``spacing`` that cover the region, each meridian once."""
    south, north, west, east = bounds(region)
    size = ((north - south) / spacing + 3) * ((east - west) / spacing + 3)
    checks.require_memory(30 * size, f"a grid with spacing={spacing:g}", "raise spacing")
    lat, lon = (
        np.round(spacing * np.arange(math.floor(a / spacing), math.ceil(b / spacing) + 1.0), 10)
        for a, b in np.round([(south, north), (west, east)], 10)
    )
    return lat[np.abs(lat) <= 90], lon[lon < lon[0] + 360 - 1e-9]


def sampled(
    function: Callable[[Floats, Floats], Any], region: Domain, lat: Floats, lon: Floats
) -> Floats:
    """Return a function on the grid with these axes, as (..., lat, lon), and NaN outside."""
    shape = lat.size, lon.size
    lat, lon = lat.repeat(lon.size), np.tile(lon, lat.size)
    inside = region._inside(lat, lon)
    values = np.asarray(function(lat[inside], lon[inside]), dtype=float)
    grid = np.full((*values.shape[:-1], lat.size), np.nan)
    grid[..., inside] = values
    return grid.reshape(*values.shape[:-1], *shape)
