"""Charts as PNG, SVG or PDF."""

import io
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from colvarkit.errors import ColvarError, UsageError
from colvarkit.plotting.charts import Chart, Cloud, Curve, Heat, Maps, Panel
from colvarkit.plotting.shaded import draw_shaded
from colvarkit.plotting.style import add_legend, colours, label, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = ("png", "svg", "pdf")
# Names come from users' files, so a $ in one is not the start of a formula.
_STYLE: Any = {
    "axes.formatter.useoffset": False,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.hashsalt": "colvarkit",
    "font.size": 11,
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_DOTS_PER_INCH = 200
_MOST_ROW_NAMES = 12
_MOST_IN_LEGEND = 12
_MAPS_IN_A_ROW = 3


def require_matplotlib() -> None:
    if not find_spec("matplotlib"):
        raise ColvarError("pictures need matplotlib, which the extra `plot` installs: run `pip install matplotlib`.")


def image_format(path: str) -> str:
    suffix = path.rpartition(".")[2].lower()
    if suffix not in SUFFIXES:
        raise UsageError(f"{path}: expected a name that ends in .png, .svg or .pdf.")
    return suffix


def _draw_curve(axes: Any, curve: Curve, colour: Any, n_points: int, is_sideways: bool) -> Any:
    """Draw one curve. `n_points` counts the points of all the panel's curves."""
    across, up = (curve.y, curve.x) if is_sideways else (curve.x, curve.y)
    if curve.style == "bars" and is_sideways:
        return axes.barh(curve.x, curve.y, 0.75, color=colour)
    if curve.style == "bars":
        width = np.diff(np.unique(curve.x)).min() if len(curve.x) > 1 else 1
        return axes.bar(curve.x, curve.y, width * 0.9, color=colour, linewidth=0.3, edgecolor=colour)
    if curve.style == "errors":
        errors = {"xerr" if is_sideways else "yerr": curve.errors}
        return axes.errorbar(across, up, **errors, fmt="o", color=colour, capsize=4, markersize=4 if is_sideways else 6)
    if curve.style == "rings":
        return axes.scatter(across, up, 90 if is_sideways else 30, "none", edgecolors="black", linewidths=1, zorder=3)
    if curve.style == "dots":
        # A run of a few frames, such as a crystal, must not be lost among the others.
        size = np.clip(6000 / n_points, 2, 20) if len(curve.x) > 3 else 40
        return axes.scatter(curve.x, curve.y, size, color=colour, linewidths=0, rasterized=n_points > 2000)
    if curve.errors is not None:
        axes.fill_between(
            curve.x, curve.y - curve.errors, curve.y + curve.errors, color=colour, alpha=0.25, linewidth=0
        )
    is_marked = curve.style == "marked" or len(curve.x) < 50
    return axes.plot(curve.x, curve.y, color=colour, linewidth=1, marker="." if is_marked else None)[0]


def _mark_axes(axes: Any, panel: Panel) -> None:
    from matplotlib.ticker import MaxNLocator

    if panel.is_sideways:
        axes.set_yticks(range(len(panel.x_names)), list(map(printable, panel.x_names)), parse_math=False, fontsize=9)
        axes.set_ylim(len(panel.x_names) - 0.4, -0.6)
        label(axes, panel.y_label, panel.x_label)
        return
    axes.margins(x=0.02)
    for axis, columns in ((axes.xaxis, [own.x for own in panel.curves]), (axes.yaxis, [own.y for own in panel.curves])):
        if (axis is axes.yaxis and panel.has_whole_y) or not (np.concatenate(columns) % 1 > 0).any():
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    if panel.x_names:
        # Counted from the end, so that the last is always named.
        ticks = range(len(panel.x_names) - 1, -1, -len(panel.x_names) // _MOST_ROW_NAMES)[::-1]
        names = [printable(panel.x_names[tick]) for tick in ticks]
        slant = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 45 else {}
        axes.set_xticks(ticks, names, parse_math=False, **slant)
        axes.set_xlim(-0.5, len(panel.x_names) - 0.5)
    label(axes, panel.x_label, panel.y_label)


def _draw_panels(all_axes: Sequence[Any], panels: list[Panel]) -> dict[str, Any]:
    """Draw each panel on its axes, and return what a legend is to list, by name."""
    named = {}
    for axes, panel in zip(all_axes, panels, strict=True):
        n_points = sum(len(curve.x) for curve in panel.curves)
        numbers = [place if curve.colour is None else curve.colour for place, curve in enumerate(panel.curves)]
        palette = colours(max(numbers) + 1)
        if panel.marks_zero:
            (axes.axvline if panel.is_sideways else axes.axhline)(0, color="grey", linewidth=0.7)
        for curve, number in zip(panel.curves, numbers, strict=True):
            named[curve.name] = _draw_curve(axes, curve, palette[number], n_points, panel.is_sideways)
        _mark_axes(axes, panel)
    named.pop("", None)
    return dict(list(named.items())[:: max(-(-len(named) // _MOST_IN_LEGEND), 1)])


def _lay_out_panels(figure: Any, panels: list[Panel]) -> None:
    is_shared = len({(panel.x_label, *panel.x_names) for panel in panels}) == 1 and not panels[0].is_sideways
    if panels[0].is_sideways:
        heights = [0.22 * len(panel.x_names) + 0.1 for panel in panels]
        figure.set_size_inches(6.4, 0.5 + sum(heights) + 0.6 * len(panels))
    else:
        heights = [1.0] * len(panels)
        figure.set_size_inches(6.4, 1.4 + (1.4 if is_shared else 1.9) * max(len(panels), 1.8))
    all_axes = figure.subplots(len(panels), sharex=is_shared, squeeze=False, height_ratios=heights)[:, 0]
    if named := _draw_panels(all_axes, panels):
        add_legend(figure, named, "outside right upper")
    for axes in all_axes if is_shared else ():
        axes.label_outer()


def _draw_maps(all_axes: Sequence[Any], chart: Cloud | Heat | Maps) -> None:
    draw_shaded(all_axes, list(chart.values()) if isinstance(chart, Maps) else [chart])
    for axes, title in zip(all_axes, chart if isinstance(chart, Maps) else (), strict=False):
        axes.set_title(printable(title), parse_math=False, fontsize=11)


def _lay_out_maps(figure: Any, chart: Cloud | Heat | Maps) -> None:
    count = len(chart) if isinstance(chart, Maps) else 1
    n_rows, n_columns = -(-count // _MAPS_IN_A_ROW), min(count, _MAPS_IN_A_ROW)
    if count > 1:
        n_keys = len({heat.shade_label for heat in chart.values()}) if isinstance(chart, Maps) else 1
        figure.set_size_inches(0.4 + n_keys + 3.2 * n_columns, 0.6 + 3.4 * n_rows)
    all_axes = [figure.add_subplot(n_rows, n_columns, place + 1) for place in range(count)]
    _draw_maps(all_axes, chart)
    for place, axes in enumerate(all_axes):
        if place % n_columns:
            axes.set_ylabel("")


def _draw_on(given: Any, chart: Chart, title: str | None) -> "Figure":
    """Draw on the user's own axes, and return their figure."""
    from matplotlib.axes import Axes

    all_axes = list(np.ravel(given))
    n_needed = len(chart) if isinstance(chart, list | Maps) else 1
    if len(all_axes) != n_needed or not all(isinstance(axes, Axes) for axes in all_axes):
        raise UsageError(
            f"expected {n_needed} of matplotlib's Axes for `ax=`, with one for each panel, found {given!r}. "
            "`y=` chooses the columns."
        )
    if isinstance(chart, list):
        if named := _draw_panels(all_axes, chart):
            add_legend(all_axes[0], named, "best")
    else:
        _draw_maps(all_axes, chart)
    if title:
        all_axes[0].set_title(printable(title), parse_math=False)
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
            _lay_out_panels(figure, chart)
        else:
            _lay_out_maps(figure, chart)
        if title:
            figure.suptitle(printable(title))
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
