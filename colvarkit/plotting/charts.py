"""What to draw, reduced to about as many numbers as a picture has room for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Curve(NamedTuple):
    """One set of points in a picture.

    `style` is line, marked (a line with its points), dots, bars centred on x, dots with `errors`, or rings around
    points. A line with errors gets a band. `name` goes into the legend. Curves with one `colour` number look alike.
    """

    x: np.ndarray
    y: np.ndarray
    style: str = "line"
    name: str = ""
    errors: np.ndarray | None = None
    colour: int | None = None
    # If it shows one run of a group: the name of the curve that is to stand for all runs of that group.
    group: str = ""


class Panel(NamedTuple):
    curves: Sequence[Curve]
    x_label: str
    y_label: str
    # Whether y numbers things, even if the points lie beside the whole numbers.
    has_whole_y: bool = False
    # What stands at 0, 1, 2… along x, if not numbers.
    x_names: Sequence[str] = ()
    # Whether x runs down the page, which leaves room for long names.
    is_sideways: bool = False
    # Whether y is a difference, so that a line marks 0.
    marks_zero: bool = False


class Cloud(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    shade: np.ndarray
    x_label: str
    y_label: str
    shade_label: str


class Heat(NamedTuple):
    """A heat map.

    `shade` is (y, x), NaN where empty; `extent` is left, right, bottom, top. `row_names` replace numbers along y,
    and `column_names` along x. `style` is pixels, diverging for a shade from −1 to 1, or contours for a free energy.
    If there are `classes`, the shade numbers them from 0.
    """

    shade: np.ndarray
    extent: tuple[float, float, float, float]
    x_label: str
    y_label: str
    shade_label: str
    is_matrix: bool = False
    row_names: Sequence[str] = ()
    style: str = "pixels"
    # Whether x and y are periodic, so that contours go on across the edge.
    wraps: tuple[bool, bool] = (False, False)
    column_names: Sequence[str] = ()
    classes: Sequence[str] = ()

    @property
    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """The x of each column of pixels, and the y of each row."""
        (left, right, bottom, top), (n_rows, n_columns) = self.extent, self.shade.shape
        return np.linspace(left, right, 2 * n_columns + 1)[1::2], np.linspace(bottom, top, 2 * n_rows + 1)[1::2]


class Maps(dict[str, Heat]):
    """Heat maps side by side under their titles, with one scale of shades."""


Chart = list[Panel] | Cloud | Heat | Maps


def relabelled(chart: Chart, x_label: str | None, y_label: str | None) -> Chart:
    """Return a chart with those of these labels that are not None instead of its own."""
    labels: dict = {name: text for name, text in (("x_label", x_label), ("y_label", y_label)) if text is not None}
    if isinstance(chart, Maps):
        return Maps({title: heat._replace(**labels) for title, heat in chart.items()})
    return [panel._replace(**labels) for panel in chart] if isinstance(chart, list) else chart._replace(**labels)
