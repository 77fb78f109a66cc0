"""The options of a chart, which `plot` and `plot_text` share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import OlderName, Option
from colvarkit.api.options.shared import Bias, Groups, PickingOptions
from colvarkit.api.options.value_types import ValueType
from colvarkit.core.choices import ChartKind

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike, PlotData, ReferenceLike

MOST_BINS = 2000
Tables = Annotated[
    "PlotData",
    Option(
        "A file, a Table, a DataFrame, a dict or a 2-D array, or a list of files or tables. Tables with the same "
        "columns are replicas, and tables with the same times and other columns are put side by side.",
        ValueType("[FILE]...", repeats=True, file="read"),
    ),
]


class ChartOptions(PickingOptions, total=False):
    kind: Annotated[
        ChartKind | None,
        Option(
            "Chooses the picture: series, hist, scatter, density, fes, matrix, atoms, rmsf, residues, clusters, "
            "scree or ramachandran. fes is a profile or a map of the free energy. Occupancies are bars, or a map.",
            shown_default="one that suits the table, or scatter with `x=`",
        ),
    ]
    x: Annotated[str | None, Option("Picks the horizontal axis.", takes.COLUMN, shown_default="time")]
    y: Annotated[
        str | Sequence[str], Option("Picks the columns to draw, between commas.", takes.COLUMNS, shown_default="all")
    ]
    color: Annotated[
        str, Option("Picks what colours a scatter plot.", takes.COLUMN, shown_default="the time, or the run")
    ]
    groups: Groups
    bins: Annotated[
        int | None,
        Option("Sets the bins along each axis.", takes.count(1, MOST_BINS), shown_default="from the number of rows"),
    ]
    temperature: Annotated[
        float | None,
        Option("Gives a free energy in kJ/mol, at so many kelvin.", takes.TEMPERATURE, shown_default="units of kT"),
    ]
    bias: Bias
    grid: Annotated[
        "PathLike | None",
        Option("Also writes the free energy as a table, in kJ/mol. Give `temperature=` too.", takes.OUTPUT),
    ]
    ref: Annotated[
        "ReferenceLike | None",
        Option("Numbers the atoms of a displacement by this reference's serials.", takes.INPUT, shown_default="from 1"),
    ]
    reference: Annotated["ReferenceLike | None", OlderName("ref")]
    start: Annotated[
        int | None,
        Option("Repeats the `start=` of a matrix, whose file does not say which frames it holds.", takes.count(0)),
    ]
    stride: Annotated[int | None, Option("Repeats the `stride=` of a matrix.", takes.COUNT)]
    timestep: Annotated[
        float | str | None, Option("Labels a matrix with times, at this step between frames.", takes.DURATION)
    ]
    units: Annotated[
        str | Sequence[str],
        Option(
            "Names the unit of the lengths (nm, A) where the table does not, and the unit to show times in "
            "(ps, ns, us).",
            ValueType("A,ns", "units between commas", takes.NAMES.read),
        ),
    ]
    xlabel: Annotated[str | None, Option("Labels the horizontal axis.")]
    ylabel: Annotated[str | None, Option("Labels the vertical axis.")]
    title: Annotated[str | None, Option("Adds a heading.")]
