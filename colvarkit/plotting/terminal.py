"""Charts as text: curves in Braille dots, and everything else in shaded cells."""

import itertools

import numpy as np

from colvarkit.plotting.charts import Chart, Cloud, Curve, Heat, Maps, Panel

_MARGIN = 11
_MOST_PICTURES = 12
# The bit of each dot in a Braille cell, by row and column.
_DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
_SHADES = ".:-=+*#%@"
# The nearest of a terminal's 256 colours to viridis, which the pictures use.
_COLOURS = (53, 60, 61, 31, 30, 36, 72, 113, 220)


def _limits(values: np.ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    spare = 0.5 * max(1, abs(finite[0])) if np.ptp(finite) == 0 else 0
    return finite.min() - spare, finite.max() + spare


def _cells(values: np.ndarray, limits: tuple[float, ...], count: int) -> np.ndarray:
    return np.clip(((values - limits[0]) / (limits[1] - limits[0]) * count).astype(int), 0, count - 1)


def _tick_labels(low: float, high: float) -> list[str]:
    """Return both ends of an axis with the same decimals: enough to show three digits of their difference."""
    decimals = max(2 - int(np.floor(np.log10(abs(high - low) or 1))), 0)
    labels = [f"{end:.{decimals}f}" for end in (low, high)]
    return labels if max(map(len, labels)) < _MARGIN else [f"{end:.4g}" for end in (low, high)]


def _framed(rows: list[str], extent: tuple[float, ...], x_label: str, y_label: str, width: int) -> list[str]:
    """Put axes and labels around some rows of text, which run from the bottom up."""
    ticks = dict(zip((0, len(rows) - 1), _tick_labels(*extent[2:]), strict=True))
    lines = [
        (f"{ticks[row_index]:>{_MARGIN - 1}}┤" if row_index in ticks else "│".rjust(_MARGIN)) + row
        for row_index, row in enumerate(rows)
    ]
    left = f"{extent[0]:.6g}"
    right = f"{extent[1]:.6g}"
    below = " " * _MARGIN + left + _printable(x_label).center(width - len(left) - len(right)) + right
    return [_printable(y_label), *reversed(lines), "└".rjust(_MARGIN) + "─" * width, below]


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _curve(curve: Curve, x_label: str, y_label: str, width: int, height: int) -> list[str]:
    finite = np.isfinite(curve.x) & np.isfinite(curve.y)
    x = curve.x[finite]
    y = curve.y[finite]
    has_bars = curve.style == "bars"
    half_bar = np.diff(np.unique(x)).min() / 2 if has_bars and len(x) > 1 else 0
    x_limits = _limits(np.array([x.min() - half_bar, x.max() + half_bar]))
    errors = 0 if curve.errors is None else np.nan_to_num(curve.errors[finite])
    y_limits = _limits(np.append(y, 0) if has_bars else np.append(y - errors, y + errors))
    extent = (*x_limits, *y_limits)
    dots = np.zeros((4 * height, 2 * width), bool)
    levels = _cells(y, y_limits, 4 * height)
    if has_bars:
        lefts = _cells(x - half_bar, x_limits, 2 * width)
        rights = _cells(x + half_bar, x_limits, 2 * width)
        for left, right, level in zip(lefts, rights, levels, strict=True):
            dots[: level + 1, left : max(right, left + 1)] = True
    elif curve.style == "errors":
        lows, highs = (_cells(own, y_limits, 4 * height) for own in (y - errors, y + errors))
        for column, low, high in zip(_cells(x, extent, 2 * width), lows, highs, strict=True):
            dots[low : high + 1, column] = True
    elif curve.style == "dots":
        dots[levels, _cells(x, extent, 2 * width)] = True
    else:
        points = np.column_stack([levels, _cells(x, extent, 2 * width)])
        for start, end in itertools.pairwise([points[0], *points]):
            dots[tuple(np.linspace(start, end, np.abs(end - start).max() + 1).round().astype(int).T)] = True
    codes = np.einsum("rycx,yx->rc", dots.reshape(height, 4, width, 2), _DOTS[::-1])
    rows = ["".join(chr(0x2800 + code) if code else " " for code in row).rstrip() for row in codes.tolist()]
    return _framed(rows, extent, x_label, y_label, width)


def _shades(chart: Cloud | Heat, width: int, height: int) -> tuple[np.ndarray, tuple[float, ...]]:
    """Return the mean shade of each cell (height, width), and the extent."""
    if isinstance(chart, Cloud):
        extent: tuple[float, ...] = (*_limits(chart.x), *_limits(chart.y))
        cells = _cells(chart.y, extent[2:], height) * width + _cells(chart.x, extent, width)
        shade = chart.shade
    else:
        # Repeating a coarse image first leaves no cell without a pixel.
        shade = chart.shade
        extent = chart.extent
        shade = shade.repeat(-(-height // shade.shape[0]), axis=0).repeat(-(-width // shade.shape[1]), axis=1)
        rows, columns = (
            np.arange(size) * count // size for size, count in zip(shade.shape, (height, width), strict=True)
        )
        cells = rows[:, None] * width + columns
    filled = np.isfinite(shade)
    if isinstance(chart, Heat) and chart.classes:
        # The mean of two classes would be a third, so a cell shows its commonest.
        votes = np.array([np.bincount(cells[shade == k], minlength=height * width) for k in range(len(chart.classes))])
        return np.where(votes.any(axis=0), votes.argmax(axis=0), np.nan).reshape(height, width), extent
    counts, sums = (np.bincount(cells[filled], weights, height * width) for weights in (None, shade[filled]))
    return (sums / np.where(counts, counts, np.nan)).reshape(height, width), extent


def _shaded(chart: Cloud | Heat, width: int, height: int, colour: bool) -> list[str]:
    shade, extent = _shades(chart, width, height)
    limits = (-0.5, len(chart.classes) - 0.5) if isinstance(chart, Heat) and chart.classes else _limits(shade)
    marks = [f"\x1b[38;5;{code}m█\x1b[0m" for code in _COLOURS] if colour else list(_SHADES)
    levels = np.where(np.isfinite(shade), _cells(np.nan_to_num(shade, nan=limits[0]), limits, len(marks)), len(marks))
    rows = ["".join([*marks, " "][level] for level in row).rstrip() for row in levels.tolist()]
    key = f"{' ' * _MARGIN}{_printable(chart.shade_label)}: {limits[0]:.4g} {''.join(marks)} {limits[1]:.4g}"
    if isinstance(chart, Heat) and chart.classes:
        levels_of_classes = _cells(np.arange(len(chart.classes)), limits, len(marks))
        named = zip(levels_of_classes, chart.classes, strict=True)
        key = " " * _MARGIN + "  ".join(f"{marks[level]} {_printable(name)}" for level, name in named)
    y_label = chart.y_label
    if isinstance(chart, Heat) and chart.row_names:
        y_label += f", from {chart.row_names[0]} up to {chart.row_names[-1]}"
        extent = (*extent[:2], 1, len(chart.row_names))
    return [*_framed(rows, extent, chart.x_label, y_label, width), key]


def _listing(panel: Panel, columns: int) -> list[str]:
    """Return a sideways panel as a line for each point, with its name, its value and a bar."""
    largest = max(np.nanmax(np.abs(curve.y), initial=0) for curve in panel.curves) or 1
    ringed = {x for curve in panel.curves if curve.style == "rings" for x in curve.x.tolist()}
    rows = []
    for curve in (curve for curve in panel.curves if curve.style != "rings"):
        errors = np.full(len(curve.x), np.nan) if curve.errors is None else curve.errors
        for x, y, error in zip(curve.x.tolist(), np.nan_to_num(curve.y).tolist(), errors.tolist(), strict=True):
            value = f"{y:.3g}" + (f" ± {error:.2g}" if np.isfinite(error) else "") + " *" * (x in ringed)
            rows.append((x, _printable(f"{panel.x_names[round(x)]}  {curve.name}".strip()), value, abs(y) / largest))
    name_width, value_width = (max((len(row[place]) for row in rows), default=0) for place in (1, 2))
    room = max(columns - name_width - value_width - 5, 10)
    lines = [
        f"{name:<{name_width}}  {value:<{value_width}}  {'█' * round(share * room)}"
        for _, name, value, share in sorted(rows)
    ]
    return [_printable(panel.y_label), *map(str.rstrip, lines)]


def _separately(panel: Panel) -> list[Curve]:
    """Split a panel into a picture for each curve, as dots have no colours here. Clusters or many runs share one."""
    are_clusters = all(curve.name.startswith(("cluster", "the others")) for curve in panel.curves)
    if len(panel.curves) > (1 if are_clusters else _MOST_PICTURES):
        x, y = (np.concatenate(own) for own in zip(*(curve[:2] for curve in panel.curves), strict=True))
        return [Curve(x, y, "dots")]
    return [curve for curve in panel.curves if curve.style != "rings"]


def render(chart: Chart, columns: int, lines: int, *, colour: bool, title: str | None = None) -> str:
    """Return a chart as text that fits a terminal of this size, if it can."""
    width = max(columns - _MARGIN - 1, 20)
    text = [_printable(title)] if title else []
    if isinstance(chart, list) and chart[0].is_sideways:
        text += [line for panel in chart for line in _listing(panel, columns)]
    elif isinstance(chart, Maps):
        for name, heat in chart.items():
            text += [_printable(name), *_shaded(heat, width, int(np.clip(lines // len(chart) - 6, 8, 40)), colour)]
    elif isinstance(chart, list):
        curves = [(panel, curve) for panel in chart for curve in _separately(panel)]
        height = int(np.clip((lines - 1) // len(curves) - 3, 5, 20))
        for panel, curve in curves:
            y_label = f"{panel.y_label}: {curve.name}" if curve.name else panel.y_label
            x_label = ", ".join(panel.x_names) or panel.x_label
            text += _curve(curve, x_label, y_label, width, height)
    else:
        text += _shaded(chart, width, int(np.clip(lines - 6, 8, 40)), colour)
    return "\n".join(text) + "\n"
