"""Drawing clouds of points and heat maps on matplotlib's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from colvarkit.plotting.charts import Cloud, Heat
from colvarkit.plotting.style import add_legend, colours, label, printable

_CONTOUR_LEVELS = 12
# Up to this many rows or columns are all named, and of more only a few.
_ALL_NAMED, _FEW_NAMED = 32, 12
_FAINT = "#eeeeee"


def _draw_contours(axes: Any, chart: Heat, highest: float) -> Any:
    """Draw a free energy as filled contours. Bins without a frame count as higher than the highest, and stay white."""
    from matplotlib.ticker import MaxNLocator

    levels = MaxNLocator(_CONTOUR_LEVELS, steps=[1, 2, 5, 10]).tick_values(0, max(highest * 1.001, 1))
    beyond = 2 * levels[-1] - highest + levels[1]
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


def _class_colours(classes: Sequence[str]) -> list[Any]:
    """Return a colour for each class. Coil is what is left over, so it stays in the background."""
    return [_FAINT if name == "coil" else colour for name, colour in zip(classes, colours(len(classes)), strict=True)]


def _name_ticks(set_ticks: Any, names: Sequence[str], **slant: Any) -> None:
    if names:
        ticks = range(0, len(names), 1 if len(names) <= _ALL_NAMED else -(-len(names) // _FEW_NAMED))
        size = 8 if len(ticks) > _FEW_NAMED else None
        set_ticks(ticks, [printable(names[tick]) for tick in ticks], parse_math=False, fontsize=size, **slant)


def _draw_heat(axes: Any, chart: Heat, limits: tuple[float, float]) -> Any:
    from matplotlib.colors import ListedColormap

    if chart.style == "contours":
        return _draw_contours(axes, chart, limits[1])
    palette: Any = None
    if chart.classes:
        palette, limits = ListedColormap(_class_colours(chart.classes)), (-0.5, len(chart.classes) - 0.5)
    elif chart.style == "diverging":
        palette, limits = "RdBu_r", (-1, 1)
    aspect = "equal" if chart.is_matrix and chart.extent[1] == chart.extent[3] else "auto"
    return axes.imshow(
        chart.shade,
        palette,
        vmin=limits[0],
        vmax=limits[1],
        origin="lower",
        extent=chart.extent,
        aspect=aspect,
        interpolation="nearest",
    )


def draw_shaded(all_axes: Sequence[Any], charts: Sequence[Cloud | Heat]) -> None:
    """Draw each chart on its axes, with one key to the shades of all that show the same."""
    from matplotlib.patches import Patch

    if len({chart.shade_label for chart in charts}) > 1:
        for axes, chart in zip(all_axes, charts, strict=True):
            draw_shaded([axes], [chart])
        return
    shades = np.concatenate([chart.shade[np.isfinite(chart.shade)] for chart in charts])
    limits = (shades.min(), shades.max()) if len(shades) else (0.0, 1.0)
    for axes, chart in zip(all_axes, charts, strict=True):
        axes.locator_params(nbins=6, axis="both" if isinstance(chart, Heat) and chart.is_matrix else "x")
        if isinstance(chart, Cloud):
            size = np.clip(8000 / len(chart.x), 3, 25)
            drawn = axes.scatter(chart.x, chart.y, size, chart.shade, linewidths=0, rasterized=len(chart.x) > 2000)
        else:
            drawn = _draw_heat(axes, chart, limits)
            _name_ticks(axes.set_yticks, chart.row_names)
            _name_ticks(axes.set_xticks, chart.column_names, rotation=90)
        label(axes, chart.x_label, chart.y_label)
    figure = all_axes[0].figure
    if isinstance(chart, Heat) and chart.classes:
        patches = [Patch(color=colour) for colour in _class_colours(chart.classes)]
        is_laid_out = figure.figure.get_constrained_layout()
        add_legend(
            figure,
            dict(zip(chart.classes, patches, strict=True)),
            "outside right upper" if is_laid_out else "upper right",
        )
    else:
        figure.colorbar(drawn, ax=list(all_axes)).set_label(printable(chart.shade_label), parse_math=False)
