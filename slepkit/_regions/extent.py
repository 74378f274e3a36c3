"""The latitudes and longitudes that a region spans."""

import numpy as np

from .._solver.cap import Domain


def bounds(region: Domain) -> tuple[float, float, float, float]:
    """Return south, north, west and east. The longitudes run on over the date line."""
    poles, centre = np.array([-90.0, 90.0]), region._cap.lon
    poles = poles[region._inside(poles, np.zeros(2))]
    lat, lon = np.hstack([np.empty((2, 0)), *region._outlines()])
    lat, lon = np.append(lat, poles), (lon - centre + 180) % 360 - 180
    all_round = poles.size or np.ptp(lon) > 350
    west, east = (-180, 180) if all_round else (centre + lon.min(), centre + lon.max())
    return lat.min(), lat.max(), west, east
