"""Pictures of tables and matrices."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options.charts import ChartOptions, Tables
from colvarkit.api.options.option import OlderName, Option
from colvarkit.api.options.shared import output_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from colvarkit.api.kinds import PathLike


class _PlotOptions(ChartOptions, total=False):
    path: Annotated["PathLike | None", OlderName("output")]


@command(Purpose.FIGURES)
def plot(
    data: Tables,
    *,
    output: Annotated[
        "PathLike | None", output_file("Writes a PNG, SVG or PDF file.", "the terminal, or in Python no file")
    ] = None,
    ax: Annotated[
        "Axes | Sequence[Axes] | None",
        Option(
            "Draws on your own axes, with one for each column of a series, and not on a new figure.", is_for_python=True
        ),
    ] = None,
    **shared: Unpack[_PlotOptions],
) -> "Figure":
    """Draw tables or a matrix, in the terminal or as a picture.

    Several files with the same columns are replicas, and get a legend. Without one, the command reads standard input.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    $ colvarkit plot COLVAR -x phi -y psi --kind density -o torsions.png

    >>> plot("COLVAR", x="phi", y="psi", kind="fes", temperature=500).axes[0].get_xlabel()
    'phi (rad)'
    """
    from colvarkit.api.plots import chart_from
    from colvarkit.io.tables.output import save
    from colvarkit.plotting import figure

    suffix = None if output is None else figure.image_format(os.fspath(output))
    figure.require_matplotlib()
    drawn = figure.draw(chart_from(data, shared), shared.get("title"), ax)
    if output is not None and suffix is not None:
        save(os.fspath(output), figure.image_bytes(drawn, suffix))
    return drawn
