"""Four plots: a spectrum, an eigenfunction, a vector field on a globe, and a map.

Each takes an optional Matplotlib ``ax`` and returns the axes that it drew on.
``plt.style.use(slepkit.plot.STYLE)`` gives them the look of the book.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._fields import maps
from ._fields.expansion import Expansion
from ._fields.field import VectorField
from ._input import checks
from ._input.checks import Floats
from ._regions.extent import bounds
from ._regions.geometry import lat_lon
from ._solver.cap import Cap, Domain
from ._solver.order import Modes
from ._solver.spectrum import Spectrum, shannon_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["STYLE", "eigenfunction", "field_map", "spectrum", "vector_field"]

_pyplot = checks.optional("matplotlib.pyplot", "plot")
_colors = checks.optional("matplotlib.colors", "plot")

STYLE = str(Path(__file__).with_name("slepkit.mplstyle"))
_GREY = "#8A8A8A"
_ARROWS: dict[str, Any] = {
    "pivot": "middle", "color": "0.1", "minlength": 0.3,
    "headwidth": 4.5, "headlength": 5, "headaxislength": 4.4,
}  # fmt: skip


def _axes(ax: "Axes | None") -> "Axes":
    return _pyplot.subplots()[1] if ax is None else ax


def spectrum(ranked: Spectrum | Modes, *, ax: "Axes | None" = None) -> "Axes":
    """Plot concentration against rank and mark the Shannon number, as in Fig. 5.

    Examples
    --------
    >>> sk.plot.spectrum(sk.spectrum(sk.Cap(30), 18)).get_xlabel()
    'rank'
    """
    if not isinstance(ranked, Spectrum | Modes):
        raise TypeError(f"ranked must come from spectrum or solve_order, not be {ranked!r:.60}")
    order = ranked.order if isinstance(ranked, Modes) else None
    shannon = shannon_number(ranked.cap, ranked.lmax, order=order, spin=ranked.spin)
    ax = _axes(ax)
    size = 2.5 if len(ranked) > 60 else 7
    ax.plot(np.arange(1, len(ranked) + 1), ranked.concentration, ".", markersize=size)
    ax.axvline(shannon, color=_GREY, linewidth=0.8, linestyle="--")
    name = "N" if order is None else f"N_{{{order}}}"
    ax.annotate(f"${name}$ = {shannon:.1f}", (shannon, 0.6), (5, 0), textcoords="offset points")
    ax.set(xlabel="rank", ylabel=r"concentration $\eta$", ylim=(-0.04, 1.04))
    return ax


def eigenfunction(modes: Modes, index: int = 0, *, ax: "Axes | None" = None) -> "Axes":
    """Plot row ``index`` of ``modes`` against colatitude, grey outside the cap, as in Fig. 6.

    Examples
    --------
    >>> sk.plot.eigenfunction(sk.solve_order(sk.Cap(60), 18, 1), 2).get_xlim()[1].item()
    180.0
    """
    if not isinstance(modes, Modes):
        raise TypeError(f"modes must come from solve_order, not be {modes!r:.60}")
    index = checks.integer("index", index)
    if not 0 <= index < len(modes):
        raise ValueError(f"index={index} is outside [0, {len(modes) - 1}], the rows of modes")
    ax, rim = _axes(ax), modes.cap.radius_deg
    for start, stop, colour in (0, rim, "C0"), (rim, 180, _GREY):
        theta = np.linspace(start, stop, 200 + int(modes.lmax * (stop - start) / 30))
        ax.plot(theta, modes.evaluate(np.cos(np.radians(theta)))[index], color=colour)
    ax.axvspan(0, rim, color="C0", alpha=0.08, linewidth=0)
    ax.set(xlim=(0, 180), xticks=range(0, 181, 60), xlabel=r"$\theta$ (degrees)")
    ax.set_ylabel(rf"$G_{{{modes.order},{index + 1}}}(\cos\theta)$")
    return ax


def _frame(lat: Any, lon: Any) -> Floats:
    """Return the Cartesian east, north and up vectors, as (vector, axis, *shape)."""
    lat, lon = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    return np.array([east, np.cross(up, east, axis=0), up])


def _seen_at(view: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the lat and lon that appear at (x, y) on the disc; beyond it, those of its edge."""
    place = np.tensordot(view.T, [x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))], 1)
    return lat_lon(np.moveaxis(place, 0, -1))


def _draw_outlines(ax: "Axes", view: Floats, region: Domain, **style: Any) -> None:
    for lat, lon in region._outlines():
        x, y, depth = view @ _frame(lat, lon)[2]
        ax.plot(x, np.where(depth >= -1e-12, y, np.nan), **style)


def vector_field(
    field: Expansion[tuple[Floats, Floats]] | VectorField,
    *,
    center: tuple[float, float] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a field on a globe: arrows, over a shade that deepens with its magnitude.

    Parameters
    ----------
    field
        A vector :class:`~slepkit.Expansion`, whose region is outlined and, if small, zoomed in on;
        or a :class:`~slepkit.VectorField`.
    center
        The (lat, lon) that faces the viewer; by default the middle of the region, or (30, 0).

    Examples
    --------
    >>> basis = sk.VectorBasis(sk.Cap(40, lat=30), 12)
    >>> len(sk.plot.vector_field(basis.combine(np.eye(len(basis))[2])).images)
    1
    """
    if not (
        isinstance(field, VectorField) or (isinstance(field, Expansion) and field._functions.spin)
    ):
        raise TypeError(f"field must be a VectorField or a vector Expansion, not {field!r:.60}")
    region = None
    if isinstance(field, Expansion):
        field._require_single("vector_field")
        region = field.region
    cap = region._cap if region else None
    reach = 1.0
    if center is None:
        center = (cap.lat, cap.lon) if cap else (30, 0)
        reach = np.sin(np.radians(1.5 * cap.radius_deg)) if cap and cap.radius_deg < 25 else 1.0
    facing = Cap(90, *center)
    ax, view = _axes(ax), _frame(facing.lat, facing.lon)

    pixels = np.linspace(-reach, reach, 160)
    seen = np.array(field.evaluate(*_seen_at(view, *np.meshgrid(pixels, pixels))))
    size = np.hypot(*seen)
    peak = size.max() or 1.0
    shade = ax.imshow(size, "Blues", vmin=0, vmax=1.5 * peak, origin="lower",
                      extent=(-reach, reach, -reach, reach), interpolation="bilinear")  # fmt: skip
    disc = ax.add_patch(_pyplot.Circle((0, 0), reach, fill=False, color="0.3", linewidth=0.7))

    # About four arrows to a wavelength of the pattern, judged by how fast it changes.
    slope = np.hypot(*np.gradient(seen, 2 / len(pixels), axis=(1, 2)))
    wavenumber = np.sqrt(np.sum(slope**2) / (np.sum(seen**2) or 1))
    across = int(np.clip(1.5 * wavenumber, 19, 31)) | 1
    x, y = np.meshgrid(*[np.linspace(-reach, reach, across)] * 2)
    lat, lon = _seen_at(view, x, y)
    components = np.array(field.evaluate(lat, lon)) / peak
    arrows = np.tensordot(view[:2], (components[:, None] * _frame(lat, lon)[:2]).sum(axis=0), 1)
    shown = (np.hypot(x, y) < 0.97 * reach) & (np.hypot(*components) > 0.12)
    ax.quiver(x[shown], y[shown], *arrows[:, shown], angles="xy", scale_units="xy",
              scale=across / 3 / reach, width=0.15 / across, **_ARROWS)  # fmt: skip

    first_line = len(ax.lines)
    parallels = [Cap(radius) for radius in range(30, 180, 30)]
    for circle in parallels + [Cap(90, 0, lon) for lon in range(0, 180, 30)]:
        _draw_outlines(ax, view, circle, color=_GREY, linewidth=0.3, zorder=0.5)
    if region:
        _draw_outlines(ax, view, region, color="C1", linewidth=1)
    for artist in shade, *ax.lines[first_line:]:
        artist.set_clip_path(disc)
    ax.set(xlim=(-1.02 * reach, 1.02 * reach), ylim=(-1.02 * reach, 1.02 * reach))
    ax.set_axis_off()
    return ax


def _quantity(model: Any, of: str | None) -> tuple[str, Callable[[Floats, Floats], Any]]:
    """Return the name and the function of something that a model offers."""
    if not isinstance(model, Expansion | VectorField):
        raise TypeError(
            f"model must be an Expansion or a VectorField, not {model!r:.60}; for anything else, "
            "give `of` as a function of lat and lon"
        )
    offered: dict[str, Any] = {"values": model.evaluate}
    if isinstance(model, VectorField) or model._functions.spin:

        def shear(lat: Floats, lon: Floats) -> Any:
            ee, nn, en = model.strain(lat, lon)
            return np.hypot((ee - nn) / 2, en)

        offered = {
            "arrows": model.evaluate,
            "values": model.evaluate,
            "east": lambda *at: model.evaluate(*at)[0],
            "north": lambda *at: model.evaluate(*at)[1],
            "speed": lambda *at: np.hypot(*model.evaluate(*at)),
            "divergence": model.divergence,
            "vorticity": model.vorticity,
            "shear": shear,
        }
    if isinstance(model, Expansion):
        model._require_single("field_map")
        offered["error"] = lambda *at: np.linalg.norm(
            np.atleast_2d(model.standard_error(*at)), axis=0
        )
    of = next(iter(offered)) if of is None else of
    if not isinstance(of, str) or of not in offered:
        raise ValueError(f"of={of!r} is not a function, nor one of {list(offered)}")
    return {"error": "standard error"}.get(of, of), offered[of]


def field_map(
    model: Any,
    of: str | Callable[[Floats, Floats], Any] | None = None,
    ax: "Axes | None" = None,
    *,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
) -> "Axes":
    """Draw a model over its region, on axes of longitude and latitude, with a colour bar.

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
    label, limits
        The text and the range of the colour bar. Values of both signs are centred on zero.

    Examples
    --------
    >>> basis = sk.VectorBasis(sk.Cap(20, lat=30), 18)
    >>> sk.plot.field_map(basis.combine(np.eye(len(basis))[2]), of="vorticity").get_ylabel()
    'latitude (°N)'
    """
    name, function = ("values", of) if callable(of) else _quantity(model, of)
    region = Cap(180) if isinstance(model, VectorField) else getattr(model, "region", model)
    if not isinstance(region, Domain):
        raise TypeError(f"model must be a cap or a region, or have one, not be {model!r:.60}")
    south, north, west, east = bounds(region)
    squeeze = max(np.cos(np.radians((south + north) / 2)), 0.3)

    def cells(across: int) -> tuple[Floats, Floats, Floats]:
        """Sample the function at the centres of cells that look square."""
        width, height = (east - west) * squeeze, north - south
        rows, columns = (
            max(2, round(across * side / max(width, height))) for side in (height, width)
        )
        lat = np.linspace(south, north, 2 * rows + 1)[1::2]
        lon = np.linspace(west, east, 2 * columns + 1)[1::2]
        return lat, lon, maps.sampled(function, region, lat, lon)

    values = cells(100 if name == "standard error" else 240)[2]
    if values.shape[:-2] not in ((), (2,)):
        raise ValueError("`of` must give one value for each point, or an (east, north) pair")
    ax, arrows = _axes(ax), values.ndim == 3
    if arrows:
        name, values = "speed", np.hypot(*values)
    peak = np.nanmax(np.abs(values), initial=0) or 1.0
    low, high = (
        (0 if arrows else np.nanmin(values), np.nanmax(values)) if limits is None else limits
    )
    signed = low < 0 < high
    if signed and limits is None:
        low, high = -peak, peak
    colours = "RdBu_r" if signed else "viridis"
    if arrows:  # pale enough for black arrows
        colours = _colors.ListedColormap(_pyplot.get_cmap("Blues")(np.linspace(0, 0.7, 180)))
    image = ax.imshow(values, colours, vmin=low, vmax=high, origin="lower", aspect=1 / squeeze,
                      extent=(west, east, south, north), interpolation="nearest")  # fmt: skip
    bar = ax.inset_axes((1.03, 0, 0.04, 1))
    ax.figure.colorbar(image, cax=bar, label=name if label is None else label)
    if arrows:
        lat, lon, parts = cells(18)
        longest = max(np.nanpercentile(values, 97) if limits is None else high, high / 2, 1e-300)
        scale = longest * lon.size / 1.3
        ax.quiver(lon, lat, *parts, scale=scale, width=0.1 / lon.size, **_ARROWS)
    for lat, lon in region._outlines():
        lon = (lon - (west + east) / 2 + 180) % 360 - 180 + (west + east) / 2
        gaps = 1 + np.flatnonzero(np.abs(np.diff(lon)) > 180)  # where it leaves by the side
        ax.plot(
            np.insert(lon, gaps, np.nan), np.insert(lat, gaps, np.nan), color="0.3", linewidth=0.7
        )
    ax.set(xlim=(west, east), ylim=(south, north), xlabel="longitude (°E)", ylabel="latitude (°N)")
    return ax
