"""Charts as PNG, SVG or PDF."""

import io
import re
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from colvarkit.errors import ColvarError, UsageError
from colvarkit.plotting.charts import Chart, Cloud, Curve, Heat, Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = ("png", "svg", "pdf")
# Names come from users' files, so a $ in one is not the start of a formula.
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.hashsalt": "colvarkit",
    "font.size": 11,
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Paul Tol's "muted" colours, in another order, which colour-blind readers can tell apart. The tenth is for the rest.
_COLOURS = "#332288", "#cc6677", "#117733", "#ddaa33", "#88ccee", "#882255", "#44aa99", "#999933", "#aa4499", "#bbbbbb"
_DOTS_PER_INCH = 200
_MOST_ROW_NAMES = 12
_MOST_IN_LEGEND = 12
_CONTOUR_LEVELS = 12


def require_matplotlib() -> None:
    if not find_spec("matplotlib"):
        raise ColvarError("pictures need matplotlib, which the extra `plot` installs: run `pip install matplotlib`.")


def image_format(path: str) -> str:
    suffix = path.rpartition(".")[2].lower()
    if suffix not in SUFFIXES:
        raise UsageError(f"{path}: expected a name that ends in .png, .svg or .pdf.")
    return suffix


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", "?", text)


def _colours(count: int) -> Sequence[Any]:
    """Return a colour for each of some curves. Too many to tell apart get a scale, in their order."""
    from matplotlib import colormaps

    return _COLOURS[:count] if count <= len(_COLOURS) else colormaps["viridis"](np.linspace(0, 1, count)).tolist()


def _draw_curve(axes: Any, curve: Curve, colour: Any, n_points: int) -> Any:
    """Draw one curve. `n_points` counts the points of all the panel's curves."""
    if curve.style == "bars":
        width = np.diff(np.unique(curve.x)).min() if len(curve.x) > 1 else 1
        return axes.bar(curve.x, curve.y, width * 0.9, color=colour, linewidth=0.3, edgecolor=colour)
    if curve.style == "errors":
        return axes.errorbar(curve.x, curve.y, curve.errors, fmt="o", color=colour, capsize=4)
    if curve.style == "dots":
        # A run of a few frames, such as a crystal, must not be lost among the others.
        size = np.clip(6000 / n_points, 2, 20) if len(curve.x) > 3 else 40
        return axes.scatter(curve.x, curve.y, size, color=colour, linewidths=0, rasterized=n_points > 2000)
    is_marked = curve.style == "marked" or len(curve.x) < 50
    return axes.plot(curve.x, curve.y, color=colour, linewidth=1, marker="." if is_marked else None)[0]


def _label(axes: Any, x_label: str, y_label: str) -> None:
    axes.set_xlabel(_printable(x_label), parse_math=False)
    axes.set_ylabel(_printable(y_label), parse_math=False)


def _draw_panel(axes: Any, panel: Panel) -> list[Any]:
    """Draw the curves of one panel, and return what matplotlib made of each."""
    from matplotlib.ticker import MaxNLocator

    n_points = sum(len(curve.x) for curve in panel.curves)
    colours = _colours(len(panel.curves))
    drawn = [_draw_curve(axes, curve, colour, n_points) for curve, colour in zip(panel.curves, colours, strict=True)]
    axes.margins(x=0.02)
    for axis, columns in ((axes.xaxis, [own.x for own in panel.curves]), (axes.yaxis, [own.y for own in panel.curves])):
        if (axis is axes.yaxis and panel.has_whole_y) or not (np.concatenate(columns) % 1 > 0).any():
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    if panel.x_names:
        # Counted from the end, so that the last is always named.
        ticks = range(len(panel.x_names) - 1, -1, -len(panel.x_names) // _MOST_ROW_NAMES)[::-1]
        names = [_printable(panel.x_names[tick]) for tick in ticks]
        slant = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 45 else {}
        axes.set_xticks(ticks, names, parse_math=False, **slant)
        axes.set_xlim(-0.5, len(panel.x_names) - 0.5)
    _label(axes, panel.x_label, panel.y_label)
    return drawn


def _add_legend(owner: Any, panel: Panel, drawn: list[Any], location: str) -> None:
    listed = slice(None, None, -(-len(drawn) // _MOST_IN_LEGEND))
    names = [_printable(curve.name) for curve in panel.curves[listed]]
    if any(names):
        # matplotlib would leave out a name that starts with an underscore.
        legend = owner.legend(drawn[listed], ["x"] * len(names), loc=location, frameon=False, markerscale=1.6)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)


def _draw_panels(figure: Any, panels: list[Panel]) -> None:
    shared = len({(panel.x_label, *panel.x_names) for panel in panels}) == 1
    figure.set_size_inches(6.4, 1.4 + (1.4 if shared else 1.9) * max(len(panels), 1.8))
    all_axes = figure.subplots(len(panels), sharex=shared, squeeze=False)[:, 0]
    for axes, panel in zip(all_axes, panels, strict=True):
        drawn = _draw_panel(axes, panel)
        if shared:
            axes.label_outer()
    _add_legend(figure, panels[-1], drawn, "outside right upper")


def _draw_contours(axes: Any, chart: Heat) -> Any:
    """Draw a free energy as filled contours. Bins without a frame count as higher than the highest, and stay white."""
    from matplotlib.ticker import MaxNLocator

    levels = MaxNLocator(_CONTOUR_LEVELS, steps=[1, 2, 5, 10]).tick_values(0, max(np.nanmax(chart.shade) * 1.001, 1))
    beyond = 2 * levels[-1] - np.nanmax(chart.shade) + levels[1]
    shade = np.nan_to_num(chart.shade, nan=beyond)
    coordinates = []
    # One more bin on each side closes the contours, or carries them across a periodic edge.
    for axis, centres, wraps, (low, high) in zip(
        (1, 0), chart.centres, chart.wraps, np.reshape(chart.extent, (2, 2)), strict=True
    ):
        margins = [(1, 1) if own == axis else (0, 0) for own in range(2)]
        shade = np.pad(shade, margins, "wrap") if wraps else np.pad(shade, margins, constant_values=beyond)
        step = (high - low) / len(centres)
        coordinates.append(np.concatenate([[centres[0] - step], centres, [centres[-1] + step]]))
        (axes.set_xlim if axis else axes.set_ylim)((low, high) if wraps else coordinates[-1][[0, -1]])
    axes.contour(*coordinates, shade, levels[1:], colors="black", linewidths=0.3, alpha=0.4, zorder=2)
    return axes.contourf(*coordinates, shade, levels, cmap="viridis")


def _draw_shaded(axes: Any, chart: Cloud | Heat) -> None:
    if isinstance(chart, Cloud):
        size = np.clip(8000 / len(chart.x), 3, 25)
        drawn = axes.scatter(chart.x, chart.y, size, chart.shade, linewidths=0, rasterized=len(chart.x) > 2000)
    elif chart.style == "contours":
        drawn = _draw_contours(axes, chart)
    else:
        is_square = chart.is_matrix and chart.extent[1] == chart.extent[3]
        colours = {"cmap": "RdBu_r", "vmin": -1, "vmax": 1} if chart.style == "diverging" else {}
        aspect = "equal" if is_square else "auto"
        drawn = axes.imshow(
            chart.shade, origin="lower", extent=chart.extent, aspect=aspect, interpolation="nearest", **colours
        )
        if chart.row_names:
            rows = range(0, len(chart.row_names), -(-len(chart.row_names) // _MOST_ROW_NAMES))
            axes.set_yticks(rows, [_printable(chart.row_names[row]) for row in rows], parse_math=False)
    axes.locator_params(nbins=6, axis="both" if isinstance(chart, Heat) and chart.is_matrix else "x")
    _label(axes, chart.x_label, chart.y_label)
    axes.figure.colorbar(drawn, ax=axes).set_label(_printable(chart.shade_label), parse_math=False)


def _draw_on(given: Any, chart: Chart, title: str | None) -> "Figure":
    """Draw on the user's own axes, and return their figure."""
    from matplotlib.axes import Axes

    all_axes = list(np.ravel(given))
    n_needed = len(chart) if isinstance(chart, list) else 1
    if len(all_axes) != n_needed or not all(isinstance(axes, Axes) for axes in all_axes):
        raise UsageError(
            f"expected {n_needed} of matplotlib's Axes for `ax=`, with one for each panel, found {given!r}. "
            "`y=` chooses the columns."
        )
    if isinstance(chart, list):
        drawn = [_draw_panel(axes, panel) for axes, panel in zip(all_axes, chart, strict=True)]
        _add_legend(all_axes[0], chart[0], drawn[0], "best")
    else:
        _draw_shaded(all_axes[0], chart)
    if title:
        all_axes[0].set_title(_printable(title), parse_math=False)
    # The axes may be in a subfigure, whose own `figure` is the whole.
    return all_axes[0].figure.figure


def draw(chart: Chart, title: str | None = None, axes: Any = None) -> "Figure":
    """Return a chart on the given axes, or else on a new figure, which belongs to no window and so needs no screen."""
    import matplotlib
    from matplotlib.figure import Figure

    if axes is not None:
        with matplotlib.rc_context({"text.parse_math": False}):
            return _draw_on(axes, chart, title)
    with matplotlib.rc_context(_STYLE):
        figure = Figure((6.4, 5), layout="constrained")
        if isinstance(chart, list):
            _draw_panels(figure, chart)
        else:
            _draw_shaded(figure.subplots(), chart)
        if title:
            figure.suptitle(_printable(title))
    # A notebook shows a figure by itself only after pyplot has been used, and this makes it show in any case.
    figure._repr_png_ = partial(image_bytes, figure, "png")  # type: ignore[attr-defined]
    return figure


def image_bytes(figure: "Figure", suffix: str) -> bytes:
    """Return a figure as the bytes of an image file. The same figure gives the same bytes, as no date is stored."""
    import matplotlib

    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(suffix)
    image = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(image, format=suffix, dpi=_DOTS_PER_INCH, metadata=metadata)
    return image.getvalue()
