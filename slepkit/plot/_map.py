"""A model over its region, as colours and arrows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._fields import maps
from .._input import checks
from .._input.checks import Floats
from ._charts import Cells, chart_for
from ._quantities import Function, quantity_of, region_of
from ._style import ARROWS, given_or_new, pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_colors = checks.optional("matplotlib.colors", "plot")

# How many cells lie across a map.
_PIXELS = 240  # about as many as a panel has on a page
_ERROR_PIXELS = 100  # an error costs far more than a value
_ARROWS_ACROSS = 18

_LONG_ARROW = 97  # the percentile of speed that fills a cell, so that one peak shrinks no arrows
_DARKEST_BLUE = 0.7  # black arrows must show on it


def field_map(
    model: object,
    of: str | Function | None = None,
    ax: "Axes | None" = None,
    *,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
) -> "Axes":
    """Draw a model over its region, with a colour bar.

    Parameters
    ----------
    model
        An :class:`~slepkit.Expansion` or a :class:`~slepkit.VectorField`. If ``of`` is a function,
        anything with a ``region``, or a cap or region itself.
    of
        ``"values"``, the default, which for a vector field is ``"arrows"`` over its speed; or
        ``"error"``, the standard error. A vector field also has ``"east"``, ``"north"``,
        ``"speed"``, ``"divergence"``, ``"vorticity"`` and ``"shear"``, the largest shear strain,
        on the unit sphere. Or a function of lat and lon that gives values or ``(east, north)``.
    ax
        Plain axes show longitude and latitude. Cartopy axes show their projection, with each
        arrow along the flow as it appears there. They are fitted to the region, unless you have
        set their extent, and then only what lies in that extent is drawn.
    label, limits
        The text and the range of the colour bar. Values of both signs are centred on zero.

    Examples
    --------
    >>> basis = sk.VectorBasis(sk.Cap(20, lat=30), 18)
    >>> sk.plot.field_map(basis.combine(np.eye(len(basis))[2]), of="vorticity").get_ylabel()
    'latitude (°N)'
    """
    quantity = quantity_of(model, of)
    chart = chart_for(region_of(model), ax)
    pixels = chart.cells(_ERROR_PIXELS if quantity.is_error else _PIXELS)
    values = _sampled(quantity.function, pixels)
    is_vector = values.ndim == 3
    if is_vector:
        values = np.hypot(*values)
    low, high = _range(values, is_vector) if limits is None else limits

    ax = given_or_new(ax)
    image = ax.imshow(
        values,
        _colours(low, high, is_vector),
        vmin=low,
        vmax=high,
        origin="lower",
        aspect=chart.aspect or ax.get_aspect(),
        extent=chart.box,
        interpolation="nearest",
    )
    name = "speed" if is_vector else quantity.name
    bar = ax.inset_axes((1.03, 0, 0.04, 1))
    ax.figure.colorbar(image, cax=bar, label=name if label is None else label)

    if is_vector:
        cells = chart.cells(_ARROWS_ACROSS)
        arrows = chart.arrows(cells, *_sampled(quantity.function, cells))
        usual = np.nanpercentile(values, _LONG_ARROW) if limits is None else high
        longest = max(usual, high / 2) or 1.0  # no arrow is longer than twice this
        ax.quiver(cells.x, cells.y, *arrows, **chart.arrow_size(cells, longest), **ARROWS)
    chart.finish(ax)
    return ax


def _sampled(function: Function, cells: Cells) -> Floats:
    """Return the values as (row, column), or a vector's as (component, row, column)."""
    values = maps.where(cells.inside, function, cells.lat, cells.lon)
    if values.shape[:-2] not in ((), (2,)):
        raise ValueError("`of` must give one value for each point, or an (east, north) pair")
    return values


def _range(values: Floats, from_zero: bool) -> tuple[float, float]:
    """Return the ends of the colour bar, about zero if the values have both signs."""
    low, high = np.nanmin(values), np.nanmax(values)
    if low < 0 < high:
        peak = max(-low, high)
        return -peak, peak
    return 0 if from_zero else low, high


def _colours(low: float, high: float, under_arrows: bool) -> Any:
    if under_arrows:
        blues = pyplot.get_cmap("Blues")(np.linspace(0, _DARKEST_BLUE, 180))
        return _colors.ListedColormap(blues)
    return "RdBu_r" if low < 0 < high else "viridis"
