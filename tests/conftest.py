import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(1302)


@pytest.fixture
def scatter(rng):
    """Return a function that draws points uniformly in a cap."""

    def draw(cap, count):
        lat = np.degrees(np.arcsin(rng.uniform(-1, 1, int(30 * count / cap.area) + 1000)))
        lon = rng.uniform(-180, 180, lat.size)
        inside = cap.contains(lat, lon)
        return lat[inside][:count], lon[inside][:count]

    return draw
