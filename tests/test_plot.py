import matplotlib.pyplot as plt
import numpy as np
import pytest

import slepkit as sk


def test_spectrum_shows_the_values_and_the_shannon_number():
    ranked, ax = sk.spectrum(sk.Cap(60), 18), plt.subplots()[1]
    assert sk.plot.spectrum(ranked, ax=ax) is ax
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), ranked.concentration)
    assert ax.lines[1].get_xdata()[0] == pytest.approx(90)


def test_eigenfunction_changes_colour_at_the_rim():
    modes = sk.solve_order(sk.Cap(60), 18, 1)
    inside, outside = sk.plot.eigenfunction(modes, 6).lines
    assert inside.get_xdata()[-1] == outside.get_xdata()[0] == 60
    assert inside.get_ydata()[0] == pytest.approx(modes.evaluate(1)[6])
    with pytest.raises(ValueError, match="index=18"):
        sk.plot.eigenfunction(modes, 18)


def test_an_eastward_wind_points_right():
    east = np.outer(np.cos(np.radians([-90, -45, 0, 45, 90])), np.ones(8))
    field = sk.VectorField.from_grid(np.arange(-90, 91, 45), np.arange(0, 360, 45), east, 0 * east)
    with plt.style.context(sk.plot.STYLE):
        (arrows,) = sk.plot.vector_field(field, center=(0, 50)).collections
    np.testing.assert_allclose(arrows.U, np.sqrt(1 - arrows.X**2 - arrows.Y**2), atol=1e-3)
    np.testing.assert_allclose(arrows.V, 0, atol=1e-10)


def test_a_scalar_is_not_drawn_as_arrows():
    with pytest.raises(TypeError, match="vector Expansion"):
        sk.plot.vector_field(sk.ScalarBasis(sk.Cap(10), 3).combine([1]))
