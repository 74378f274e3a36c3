import dataclasses

import numpy as np
import pytest
from scipy.special import eval_legendre

import slepkit as sk
from slepkit._solver.cap import highest_order


def test_area_keeps_its_digits_when_small():
    assert sk.Cap(180).area == pytest.approx(4 * np.pi, rel=1e-15)
    assert sk.Cap(1e-7).area == pytest.approx(np.pi * np.radians(1e-7) ** 2, rel=1e-15, abs=0)


def test_contains_agrees_with_the_law_of_cosines(rng):
    lat, lon = rng.uniform(-90, 90, 2000), rng.uniform(-720, 720, 2000)
    a, b = np.radians(lat), np.radians(-35)
    cosine = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(np.radians(lon - 179))
    np.testing.assert_array_equal(sk.Cap(60, -35, 179).contains(lat, lon), cosine > 0.5)


def test_the_rim_is_inside():
    assert sk.Cap(30).contains(60, np.arange(360)).all()
    assert sk.Cap(180, 10, 20).contains(-10, 200)
    assert not sk.Cap(30).contains(60 - 1e-9, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0,), "radius_deg"), ((181,), "radius_deg"), ((np.nan,), "nan"), ((5, 120), "swapped")],
)
def test_bad_caps(arguments, message):
    with pytest.raises(ValueError, match=message):
        sk.Cap(*arguments)


def test_a_cap_is_a_frozen_value():
    cap = sk.Cap(np.int8(100), np.float32(10))
    assert {cap} == {sk.Cap(100.0, 10.0)}
    with pytest.raises(dataclasses.FrozenInstanceError):
        cap.lat = 0
    with pytest.raises(TypeError, match=r"write Cap\("):
        sk.spectrum(30, 18)


@pytest.mark.parametrize(
    ("radius", "degree"), [(5, 5000), (0.01, 3000), (1, 100), (40, 300), (80, 400), (130, 60)]
)
@pytest.mark.parametrize("off_centre", [0.3, 1, 1.1])
def test_the_rule_integrates_a_zonal_harmonic_about_any_point(radius, degree, off_centre):
    """By the addition theorem only its order 0 about the centre counts, and it has all orders."""
    cap, apart = sk.Cap(radius, 90, 0), np.radians(off_centre * radius)
    lat, lon, weights = cap._rule(degree)
    theta = np.radians(90 - lat)
    cosine = np.cos(theta) * np.cos(apart) + np.sin(theta) * np.sin(apart) * np.cos(np.radians(lon))
    rim = np.cos(np.radians(radius))
    slope = degree * (eval_legendre(degree - 1, rim) - rim * eval_legendre(degree, rim))
    expected = 2 * np.pi * slope / (degree * (degree + 1)) * eval_legendre(degree, np.cos(apart))
    # The rounding of a cosine near 1 moves P_l by l² ε, and the closed form by ε.
    tolerance = 2e-16 * (degree**2 * cap.area + 2 * np.pi)
    assert weights @ eval_legendre(degree, cosine) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(("radius", "degree"), [(5, 5000), (0.01, 3000), (1, 100), (40, 600)])
def test_no_order_beyond_the_highest_reaches_the_cap(radius, degree):
    order = highest_order(sk.Cap(radius), degree)
    assert order < 1.2 * degree * np.sin(np.radians(radius)) + 25
    on_rim = sk.legendre(degree, order + 1, np.cos(np.radians(radius)))
    assert abs(on_rim) < 1e-15 * sk.legendre(degree, 0, 1.0)


def test_a_small_caps_rule_is_small():
    assert sk.Cap(5)._rule(5000)[0].size < 130_000
