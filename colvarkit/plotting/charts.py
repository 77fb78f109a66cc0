"""What to draw, reduced to about as many numbers as a picture has room for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Curve(NamedTuple):
    """One set of points in a picture.

    `style` is line, marked (a line with its points), dots, or bars centred on x. `name` goes into the legend.
    """

    x: np.ndarray
    y: np.ndarray
    style: str = "line"
    name: str = ""


class Panel(NamedTuple):
    curves: Sequence[Curve]
    x_label: str
    y_label: str
    # Whether y numbers things, even if the points lie beside the whole numbers.
    has_whole_y: bool = False


class Cloud(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    shade: np.ndarray
    x_label: str
    y_label: str
    shade_label: str


class Heat(NamedTuple):
    """A heat map.

    `shade` is (y, x), NaN where empty; `extent` is left, right, bottom, top. `row_names` replace numbers along y.
    """

    shade: np.ndarray
    extent: tuple[float, float, float, float]
    x_label: str
    y_label: str
    shade_label: str
    is_matrix: bool = False
    row_names: Sequence[str] = ()


Chart = list[Panel] | Cloud | Heat


def relabelled(chart: Chart, x_label: str | None, y_label: str | None) -> Chart:
    """Return a chart with those of these labels that are not None instead of its own."""
    labels: dict = {name: text for name, text in (("x_label", x_label), ("y_label", y_label)) if text is not None}
    return [panel._replace(**labels) for panel in chart] if isinstance(chart, list) else chart._replace(**labels)
