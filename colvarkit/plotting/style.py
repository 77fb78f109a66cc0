"""What all pictures share: their colours, and labels that stay plain text."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

# Paul Tol's "muted" colours, in another order, which colour-blind readers can tell apart. The tenth is for the rest.
_COLOURS = "#332288", "#cc6677", "#117733", "#ddaa33", "#88ccee", "#882255", "#44aa99", "#999933", "#aa4499", "#bbbbbb"


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", "?", text)


def colours(count: int) -> Sequence[Any]:
    """Return a colour for each of some curves. Too many to tell apart get a scale, in their order."""
    from matplotlib import colormaps

    return _COLOURS[:count] if count <= len(_COLOURS) else colormaps["viridis"](np.linspace(0, 1, count)).tolist()


def label(axes: Any, x_label: str, y_label: str) -> None:
    axes.set_xlabel(printable(x_label), parse_math=False)
    axes.set_ylabel(printable(y_label), parse_math=False)


def add_legend(owner: Any, named: dict[str, Any], location: str) -> None:
    """Give a figure or axes a legend of some things that were drawn, by their names."""
    # matplotlib would leave out a name that starts with an underscore.
    legend = owner.legend(list(named.values()), ["x"] * len(named), loc=location, frameon=False, markerscale=1.6)
    for text, name in zip(legend.get_texts(), named, strict=True):
        text.set_text(printable(name))
