"""A unit is converted or refused, whichever package carries it."""

import astropy.table
import astropy.units as u
import numpy as np
import pint
import pytest
import xarray as xr

import slepkit as sk
from slepkit._input import checks, units
from slepkit._input.samples import samples

Quantity = pint.UnitRegistry().Quantity


def described(values, units):
    return xr.DataArray(values, attrs={"units": units})


CARRIERS = {
    "astropy": u.Quantity,
    "column": lambda values, unit: astropy.table.Column(values, unit=unit),
    "pint": Quantity,
    "pint in xarray": lambda values, unit: xr.DataArray(Quantity(np.asarray(values), unit)),
    "attribute": described,
}
LISTS = [lambda a, unit, one=one: [one(v, unit) for v in a] for one in (u.Quantity, Quantity)]


@pytest.mark.parametrize(("unit", "size"), [("radian", np.pi / 180), ("deg", 1), ("arcmin", 60)])
@pytest.mark.parametrize("carry", [*CARRIERS.values(), *LISTS])
def test_positions(carry, unit, size, table, same, basis):
    given = carry(table[0] * size, unit), carry(table[1] * size, unit)
    same([*given, *table[2:]], table)
    np.testing.assert_allclose(basis.evaluate(*given), basis.evaluate(*table[:2]), atol=1e-13)


@pytest.mark.parametrize("carry", [u.Quantity, Quantity, described])
def test_the_angles_of_a_cap_and_of_a_harmonic(carry):
    cap = sk.Cap(*(carry(angle, "rad") for angle in (np.pi / 6, np.pi / 2, -1)))
    assert (cap.radius_deg, cap.lat, cap.lon) == pytest.approx((30, 90, -np.degrees(1)))
    np.testing.assert_allclose(
        sk.mixed_harmonic(3, 1, 1, carry([30, 180], "deg"), carry(45, "deg")),
        sk.mixed_harmonic(3, 1, 1, [np.pi / 6, np.pi], np.pi / 4),
        atol=1e-15,
    )


def test_an_attribute_that_names_no_other_unit_means_degrees(table, same):
    same([described(table[0], "degrees_north"), described(table[1], "unknown"), *table[2:]], table)


def test_a_pole_in_single_precision_radians():
    assert sk.Cap(1).contains(described(np.float32(np.pi / 2), "rad"), 0)


def test_a_list_may_mix_units():
    assert sk.Cap(5, 30).contains([30 * u.deg, 0.5 * u.rad, 1 * u.rad], 0).tolist() == [1, 1, 0]


@pytest.mark.parametrize("carry", CARRIERS.values(), ids=CARRIERS)
def test_a_length_is_no_angle(carry, table, fit):
    with pytest.raises(ValueError, match=r"lon is in '(km|kilometer)', which is not an angle"):
        fit(table[0], carry(table[1], "km"), *table[2:])
    with pytest.raises(ValueError, match=r"radius_deg is in .* not an angle"):
        sk.Cap(carry([50], "km"))


def test_an_attribute_that_arithmetic_left_behind_is_overruled(table, same):
    with pytest.warns(UserWarning, match="look like degrees") as caught:
        same([described(table[0], "rad"), described(table[1] / 5, "rad"), *table[2:]],
             [table[0], table[1] / 5, *table[2:]])  # fmt: skip
    assert len(caught) == 2
    with pytest.warns(UserWarning, match="look like radians"):
        given = sk.mixed_harmonic(2, 1, 1, described(1.2, "degrees_north"), 0.3)
    assert given == sk.mixed_harmonic(2, 1, 1, 1.2, 0.3)


def test_swapped_attributes_are_noticed(basis):
    with pytest.raises(ValueError, match="swapped"):
        basis.evaluate(described([5], "degrees_east"), described([20], "degrees_north"))


@pytest.mark.parametrize("carry", [u.Quantity, Quantity])
def test_quantities_take_the_unit_of_the_first_component(carry, table, same, fit):
    lat, lon, east, north, sigma = table
    given = lat, lon, carry(east, "mm/yr"), carry(north / 1000, "m/yr")
    same([*given, carry(sigma / 10, "cm/yr")], table)
    same([*given, (sigma, carry(sigma / 10, "cm/yr"))], table)
    same([*given, carry([0.01, 0.02], "cm/yr")], [*table[:4], (0.1, 0.2)])
    with pytest.raises(ValueError, match=r"sigma is in '(kg|kilogram)' and east in"):
        fit(*given, carry(sigma, "kg"))


@pytest.mark.parametrize(
    ("values", "errors"),
    [
        (lambda a: Quantity(a, "degC"), lambda a: Quantity(a, "K")),
        (lambda a: Quantity(a, "degC"), lambda a: Quantity(a, "delta_degC")),
        (lambda a: Quantity(a, "K"), lambda a: Quantity(a, "degC")),
        (lambda a: Quantity(a, "degF"), lambda a: Quantity(a, "delta_degF")),
        (lambda a: a * u.deg_C, lambda a: a * u.K),
        (lambda a: a * u.m / u.s, lambda a: Quantity(a, "m/s")),
        (lambda a: a * u.m, lambda a: a * u.one),
    ],
)
def test_an_error_is_a_difference(values, errors, table, same):
    same([*table[:2], values(table[2]), values(table[3]), errors(table[4])], table, 1e-9)


@pytest.mark.parametrize(
    "spellings",
    [
        ("m s-1", "m/s", "m s**-1"),
        ("meters per second", "m.s^-1", "M/S"),
        ("mm/a", "millimetres/year", "mm yr-1"),
        ("m/s2", "m s-2", "m/s**2"),
        ("degC", "Celsius", "K"),
    ],
)
def test_one_unit_however_spelled(spellings, table, same):
    same([*table[:2], *map(described, table[2:], spellings)], table)


@pytest.mark.parametrize(
    "pair", [("m s-1", "knots"), ("mm/yr", "m/yr"), ("nT", "T"), ("Pa", "hPa")]
)
def test_attributes_that_differ_in_scale_are_refused(pair, table, fit):
    with pytest.raises(ValueError, match=f"north is in '{pair[1]}' and east in '{pair[0]}'"):
        fit(*table[:2], *map(described, table[2:4], pair))


def test_the_root_of_a_variance_keeps_its_attribute_and_gets_a_warning(table, same):
    with pytest.warns(UserWarning, match="sigma is in 'm2 s-2'"):
        same([*table[:2], *map(described, table[2:], ["m/s", "m/s", "m2 s-2"])], table)


@pytest.mark.parametrize("carry", CARRIERS.values(), ids=CARRIERS)
@pytest.mark.parametrize(
    ("convert", "unit", "factor"),
    [
        (units.to_metres, "km", 1e3),
        (units.to_metres, "Mm", 1e6),
        (units.to_metres, "mm", 1e-3),
        (units.to_nanotesla, "T", 1e9),
        (units.to_nanotesla, "uT", 1e3),
        (units.to_nanotesla, "mG", 100),
    ],
)
def test_factors_for_pyshtools(convert, unit, factor, carry):
    values = carry([1.0, 2], unit)
    as_text = samples([1, 2], [3, 4], {"up": values}, None).description.unit
    assert type(as_text) is str
    assert convert(as_text) == pytest.approx(factor, rel=1e-14)
    assert convert(checks.measured("up", values)[1]) == pytest.approx(factor, rel=1e-14)


@pytest.mark.parametrize("convert", [units.to_metres, units.to_nanotesla])
def test_no_factor_is_made_up(convert):
    assert [convert(unit) for unit in (None, "counts", "nT (scaled)", "1", u.one)] == [None] * 5
    for unit in "m/s", "nT/yr", "K", u.Jy, Quantity(1, "volt").units:
        with pytest.raises(ValueError, match="is not a unit of"):
            convert(unit)
