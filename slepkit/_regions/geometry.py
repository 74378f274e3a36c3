"""Points of the sphere as unit vectors, and the smallest cap round them."""

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import ConvexHull
from scipy.special import cosdg, sindg

from .._input.checks import Floats
from .._solver.cap import Cap

# A speck of a tetrahedron about the origin, lopsided so that it breaks every symmetry.
_SPECK = 1e-7 * np.array([[3.1, 2.3, 1.9], [2.9, -1.7, -2.3], [-1.9, 3.7, -2.9], [-2.3, -3.1, 4.1]])


def unit_vectors(lat: Floats | float, lon: Floats | float) -> Floats:
    """Return x, y and z along a new last axis."""
    return np.stack([cosdg(lat) * cosdg(lon), cosdg(lat) * sindg(lon), sindg(lat)], axis=-1)


def lat_lon(vectors: Floats) -> tuple[Floats, Floats]:
    """Undo ``unit_vectors``, whatever the vectors' length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def east_north_up(lat: Floats | float, lon: Floats | float) -> Floats:
    """Return the three local unit vectors as (vector, *points, axis).

    At a pole they are the limits along the meridian ``lon``.
    """
    lat, lon = np.broadcast_arrays(lat, lon)
    east = unit_vectors(np.zeros(lat.shape), lon + 90)
    return np.array([east, unit_vectors(lat + 90, lon), unit_vectors(lat, lon)])


def angle(a: Floats, b: Floats) -> Floats:
    """Return the angle between unit vectors in radians, accurately also near 0 and pi."""
    return np.asarray(
        2 * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
    )


def enclosing_cap(lat: Floats, lon: Floats) -> Cap:
    """Return the smallest cap round one or more points, with a radius of at least 1e-6 degrees.

    For over 2,000 points that fit in no hemisphere, it may be up to 3 degrees too wide.
    """
    points = unit_vectors(np.ravel(lat), np.ravel(lon))
    # Within a hemisphere, the centre lies towards the point of the hull nearest to the origin.
    shares = nnls(np.vstack([points.T, np.ones(len(points))]), np.array([0.0, 0, 0, 1]))[0]
    centre = shares @ points
    if np.linalg.norm(centre) < 1e-7:
        # Otherwise the hull's face nearest to the origin cuts off the largest empty cap.
        few = points if len(points) <= 2000 else np.unique(np.round(37.3 * points), axis=0)
        few = few / np.linalg.norm(few, axis=1, keepdims=True)
        faces = ConvexHull(np.vstack([few, _SPECK])).equations
        centre = -faces[np.argmax(faces[:, 3] + faces[:, :3] @ _SPECK[0]), :3]
    middle = lat_lon(centre)
    radius = np.degrees(angle(points, unit_vectors(*middle)).max())
    return Cap(max(radius, 1e-6), float(middle[0]), float(middle[1]))


def axes(cap: Cap) -> Floats:
    """Return the x, y and z axes of ``local_coordinates`` as rows: south, east and the centre."""
    return unit_vectors(np.array([cap.lat - 90, 0, cap.lat]), cap.lon + np.array([0.0, 90, 0]))
