"""The options that several commands share. A command takes a group of them as `**shared: Unpack[Group]`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal, TypedDict

from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option, group
from colvarkit.api.options.value_types import ValueType
from colvarkit.core.choices import OverlapRule, Reader, WholeRule
from colvarkit.core.units import LengthUnit

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from colvarkit.api.kinds import PathLike, ReferenceLike, ReplicasLike, RunsLike, TableLike, TopologyLike
    from colvarkit.api.workers import Workers
    from colvarkit.io.tables.periods import Ranges

_INPUT_HELP = (
    "The frames, as anything that `open_input` takes. A Universe brings its topology, and an AtomGroup its atoms."
)
Frames = Annotated["ReplicasLike | None", Option(_INPUT_HELP, ValueType("INPUT...", repeats=True, file="read"))]
OptionalFrames = Annotated[
    "ReplicasLike | None", Option(_INPUT_HELP, ValueType("[INPUT...]", repeats=True, file="read"))
]
Squared = Annotated[bool, Option("Gives the square of the distance.", is_rare=True)]
Degrees = Annotated[bool, Option("Gives the angles in degrees, and not in radians.")]
MeasuredAtoms = Annotated[
    str | None,
    Option(
        "Picks the atoms, in MDAnalysis's selection language.",
        takes.SELECTION,
        shown_default="the proteins and nucleic acids",
    ),
]
Groups = Annotated[
    Sequence[str] | Mapping[str, str] | str | None,
    Option(
        "Names the group of each run, in their order. In Python it may map the runs' names to their groups.",
        takes.GROUPS,
        shown_default="those of the sheet or the table",
        see="studies.md#groups",
    ),
]
Occupancy = Annotated[
    "bool | PathLike",
    Option(
        "Writes each pair with the share of the frames that have it, as in pairs.csv. In Python, True only finds them.",
        takes.OUTPUT,
        see="measures.md#occupancies",
    ),
]
Residues = Annotated[
    str | Sequence[str], Option("Picks the residues, as in 12-110 or A:3-20,B:3-20.", ValueType("LIST"))
]


def metric_option(also: str, shown_default: str = "") -> Option:
    """Return the option that names a metric. Commands call it `type` or `metric`, and take the other name too."""
    help_text = "Names the metric that frames are compared in. `metrics()` lists the choices."
    return Option(help_text, takes.METRIC, shown_default=shown_default, see="metrics.md", also=also)


MetricOfFrames = Annotated[str | None, metric_option("type", "OPTIMAL, or EUCLIDEAN for CV values")]


def output_file(help_text: str, shown_default: str = "") -> Option:
    return Option(help_text, takes.OUTPUT, short="o", shown_default=shown_default, elsewhere={"path=": ""})


@group("Atoms and reference", everyday=["top"])
class TopologyOptions(TypedDict, total=False):
    top: Annotated[
        "TopologyLike | Mapping[str, TopologyLike] | None",
        Option(
            "Names the system's topology, such as a PDB, GRO, TPR, PSF or prmtop file.",
            takes.INPUT,
            shown_default="the first input, if it holds one",
            see="formats.md#topologies",
            elsewhere={"topology=": ""},
        ),
    ]
    ndx: Annotated[
        "PathLike | None",
        Option("Lets a selection say `group NAME` for the groups of a GROMACS index file.", takes.INPUT),
    ]
    holds: Annotated[
        str | None,
        Option(
            "Says which of the topology's atoms the trajectory holds.",
            takes.SELECTION,
            shown_default="all, or the first molecules",
        ),
    ]


@group("Atoms and reference")
class SystemOptions(TopologyOptions, total=False):
    nopbc: Annotated[bool, Option("Ignores the box.", elsewhere={"pbc=False": "True"})]


@group("Atoms and reference", everyday=["select", "measure", "weights"])
class SelectionOptions(SystemOptions, total=False):
    select: Annotated[
        str | None,
        Option(
            "Picks the atoms to fit, in MDAnalysis's selection language.",
            takes.SELECTION,
            shown_default="the atoms of `ref=`, or else the CA atoms",
        ),
    ]
    measure: Annotated[
        str | Sequence[str] | None,
        Option(
            "Picks the atoms to measure. Give several to get a column for each.",
            takes.SELECTIONS,
            shown_default="the fitted atoms",
        ),
    ]
    chains: Annotated[
        str | Mapping[str, str] | None,
        Option(
            "Says which chain of `ref=` goes with each chain of the topology.",
            ValueType("A=C,B=D"),
            shown_default="by sequence and geometry",
            see="molecules.md#matching-a-structure",
        ),
    ]
    domain: Annotated[
        str | Sequence[str] | None,
        Option(
            "Picks the atoms of a domain, for MULTI, INTER-DRMSD and INTRA-DRMSD. Give one for each domain.",
            takes.SELECTIONS,
            shown_default="the reference's own",
            elsewhere={"domains=": ""},
        ),
    ]
    weights: Annotated[
        Literal["pdb", "uniform", "mass"] | None,
        Option(
            "Weighs the atoms by the occupancy and beta columns of the reference, equally, or by mass.",
            default="pdb",
            shown_default="pdb, which is equal weights with `select=`",
            elsewhere={"by_mass=True": "'mass'", "uniform=True": "'uniform'"},
        ),
    ]


@group("Atoms and reference", everyday=["ref"])
class ReferenceOptions(SelectionOptions, total=False):
    ref: Annotated[
        "ReferenceLike | Sequence[ReferenceLike] | None",
        Option(
            "Names the structure to compare with, such as a crystal. Without `select=`, its serials pick the atoms. "
            "Several files between commas act as the frames of one reference.",
            takes.INPUT_LIST,
            shown_default="frame 0, whichever frames you choose",
            see="formats.md#references",
            elsewhere={"reference=": ""},
        ),
    ]
    number: Annotated[
        int | None,
        Option("Uses only frame K of the reference, counted from 1.", takes.count(metavar="K"), shown_default="all"),
    ]
    arg: Annotated[
        str | Sequence[str] | None,
        Option(
            "Chooses and orders the reference's CV values.",
            takes.NAMES,
            shown_default="those that the reference names",
            elsewhere={"args=": ""},
        ),
    ]
    lower_cutoff: Annotated[
        float | None, Option("Keeps only the pairs of a DRMSD that are further apart in the reference.", takes.CUTOFF)
    ]
    upper_cutoff: Annotated[
        float | None, Option("Keeps only the pairs of a DRMSD that are closer in the reference.", takes.CUTOFF)
    ]
    whole: Annotated[
        WholeRule | None,
        Option(
            "Says how to join molecules that the box cuts. chain follows the order of the atoms, as PLUMED does, and "
            "nearest the reference's shortest links. contact also keeps each molecule where it touches the others.",
            shown_default="contact with `select=`, or else chain",
            see="formats.md#periodic-boundary-conditions",
        ),
    ]
    symmetric: Annotated[
        bool,
        Option(
            "Lets equivalent atoms change places, so that a flipped ring is no change.",
            see="metrics.md#symmetry-corrected-rmsd",
        ),
    ]


@group("Frames and times", everyday=["begin", "end", "stride"])
class FrameOptions(TypedDict, total=False):
    begin: Annotated[
        float | str | None, Option("Sets the earliest time to use, in ps or with a unit, as in 10ns.", takes.TIME)
    ]
    end: Annotated[float | str | None, Option("Sets the latest time to use, which is included.", takes.TIME)]
    start: Annotated[
        int | None, Option("Sets the first frame to use, counted from 0 across the files of a run.", takes.INTEGER)
    ]
    stop: Annotated[int | None, Option("Sets the frame to stop before.", takes.INTEGER)]
    stride: Annotated[int | None, Option("Uses only every N-th frame.", takes.INTEGER)]
    overlap: Annotated[
        OverlapRule | None,
        Option(
            "Keeps the first or the last of the frames that a restart repeated. `gmx trjcat` keeps the last.",
            shown_default="both are kept",
            see="formats.md#clocks",
        ),
    ]
    drop_overlap: Annotated[bool, Option("Means `overlap='first'`.")]
    timestep: Annotated[
        float | str | None,
        Option("Replaces the stored times by the frame's number × `trajectory_stride=` × this time.", takes.DURATION),
    ]
    trajectory_stride: Annotated[
        int | None,
        Option(
            "Gives the MD steps between saved frames. 0 takes each frame's step from the file.",
            takes.count(0, metavar="K"),
            shown_default="1",
        ),
    ]


@group("Frames and times")
class PickingOptions(TypedDict, total=False):
    colvar: Annotated[
        "PathLike | TableLike | None",
        Option(
            "Gives a table of further values, such as the run's COLVAR file. Its rows pair with the frames by time.",
            takes.INPUT,
            see="energies.md#choosing-and-weighing-frames",
        ),
    ]
    where: Annotated[
        str | None,
        Option("Uses only the frames that meet a condition, such as 'phi>0 and d<0.5'.", ValueType("CONDITION")),
    ]


@group("Reading the input")
class TableReadingOptions(FrameOptions, PickingOptions, total=False):
    period: Annotated[
        "Ranges | str | Sequence[str] | None",
        Option(
            "Makes a CV value periodic, as in phi=-pi,pi, where its table cannot say so. Give one for each column.",
            takes.RANGES,
            elsewhere={"periods=": ""},
        ),
    ]


@group("Reading the input")
class TrajectoryFileOptions(TypedDict, total=False):
    format: Annotated[
        str | None,
        Option(
            "Names the files' format. COLVAR reads any table of CV values.",
            takes.NAME,
            shown_default="by content or suffix",
        ),
    ]
    reader: Annotated[
        Reader | None,
        Option(
            "With mdanalysis, reads the trajectory and the topology through MDAnalysis, and takes no quicker way.",
            default="auto",
            see="formats.md#reading-through-mdanalysis",
        ),
    ]
    length_units: Annotated[
        str | None,
        Option(
            "Names the trajectory's unit of length: nm, A, um, Bohr or a number of nm.",
            ValueType("UNIT"),
            shown_default="the format's own",
        ),
    ]
    box: Annotated[
        "ArrayLike | str | None",
        Option(
            "Replaces the box by 3 edges, 3 edges and 3 angles, or 3 vectors. Its unit is that of the output.",
            takes.BOX,
        ),
    ]


class ReadingOptions(TableReadingOptions, TrajectoryFileOptions):
    pass


@group("Reading the input")
class InputOptions(ReadingOptions, total=False):
    natural_units: Annotated[bool, Option("Converts no length, as reduced units require.")]
    origins: Annotated[
        "PathLike | None",
        Option("Writes the file that each chosen frame comes from, with its time, as in origins.csv.", takes.OUTPUT),
    ]


@group("Several runs", everyday=["replicas", "runs"])
class RunsOptions(TypedDict, total=False):
    replicas: Annotated[bool, Option("Takes each item of `data=` for a run of its own.", see="studies.md#replicas")]
    runs: Annotated[
        "RunsLike | None",
        Option(
            "Takes the runs from a CSV file with the columns run, group, top, trajectory and colvar, "
            "in place of `data=`.",
            ValueType("SHEET", file="read"),
            see="studies.md#a-sheet-of-runs",
        ),
    ]
    groups: Groups


@group("Several runs")
class ApartOptions(TypedDict, total=False):
    apart: Annotated[
        bool,
        Option(
            "Measures each run by itself, with its own topology, selections and first frame.",
            see="studies.md#each-run-apart",
        ),
    ]


@group("Output", everyday=["units"])
class UnitOptions(TypedDict, total=False):
    units: Annotated[
        str | LengthUnit | None,
        Option("Puts the output and all options of length in nm, or in Å for A.", takes.UNIT_OF_LENGTH, default="nm"),
    ]


@group("Output")
class FormatOptions(TypedDict, total=False):
    fmt: Annotated[str | None, Option("Sets the format of the numbers, as in C.", takes.FORMAT, default="%f")]


@group("Output", everyday=["output"])
class OutputOptions(FormatOptions, total=False):
    output: Annotated[
        "PathLike | None",
        output_file(
            "Writes COLVAR text, or the format of the suffix .gz, .csv or .npy.",
            "standard output, or in Python no file",
        ),
    ]


@group("Output")
class LabelOptions(TypedDict, total=False):
    label: Annotated[str | None, Option("Sets the name of the column, or the start of the columns' names.", takes.NAME)]


@group("Output")
class PartOptions(TypedDict, total=False):
    part: Annotated[
        tuple[int, int] | str | None,
        Option("Does only the K-th of N shares of the frames.", takes.SHARE, see="parallel.md#job-arrays"),
    ]


@group("Output")
class StreamOptions(PartOptions, total=False):
    resume: Annotated[bool, Option("Continues the output after its last complete row.", see="parallel.md#one-node")]


@group("Output")
class DerivativeOptions(TypedDict, total=False):
    derivatives: Annotated[
        "PathLike | None",
        Option("Also writes the derivatives of each scalar column.", takes.OUTPUT, see="metrics.md#derivatives"),
    ]
    numerical_derivatives: Annotated[bool, Option("Gets the derivatives by finite differences.")]


@group("Computing")
class ThreadOptions(TypedDict, total=False):
    threads: Annotated[
        int | None,
        Option(
            "Sets the number of threads.",
            takes.THREADS,
            shown_default="the cores that the job was given",
        ),
    ]
    workers: Annotated["Workers | None", Option("Says where to compute, for several calls.", is_for_python=True)]


@group("Computing")
class ComputingOptions(ThreadOptions, total=False):
    scheduler: Annotated[
        "PathLike | None",
        Option(
            "Computes on a Dask cluster, given its address or its scheduler file.",
            ValueType("ADDRESS"),
            see="parallel.md#dask",
        ),
    ]


class RunOptions(OutputOptions, UnitOptions, InputOptions, RunsOptions, ComputingOptions):
    """For a command that goes through the frames of one run or several, and writes one result."""


class RowOptions(RunOptions, ApartOptions, LabelOptions, StreamOptions):
    """For a command that gives a row for each frame."""


class MeasureOptions(SystemOptions, RowOptions):
    """For a command that measures each frame of a system by itself, with no reference."""


class WholeRunOptions(ReferenceOptions, RunOptions, LabelOptions):
    """For a command that has a reference, and needs all the frames for its table."""


class DistanceOptions(ReferenceOptions, RowOptions, DerivativeOptions):
    """For a command that measures each frame from a reference."""


Tables = Annotated[
    "ReplicasLike | None",
    Option(
        "A file, a Table, a DataFrame or a dict, or a list of them. A column `run` parts the rows into runs.",
        ValueType("[TABLE]...", repeats=True, file="read"),
    ),
]
WordedOutput = Annotated[
    "PathLike | None", output_file("Writes aligned text, or a .csv file.", "standard output, or in Python no file")
]
STATISTICS_FORMAT = "%.7g"
StatisticsFormat = Annotated[str, Option("Sets the format of the numbers, as in C.", takes.FORMAT, is_rare=True)]


Bias = Annotated[
    str | Sequence[str] | None,
    Option(
        "Gives each frame the weight e^(V/kT), where V is the sum of these columns in kJ/mol.",
        takes.NAMES,
        see="energies.md#choosing-and-weighing-frames",
    ),
]


@group("Weights")
class BiasOptions(TypedDict, total=False):
    bias: Bias
    temperature: Annotated[float | None, Option("Gives the temperature of the run, in kelvin.", takes.TEMPERATURE)]


class StatisticsOptions(BiasOptions, RunsOptions, TableReadingOptions, ThreadOptions):
    """For a command that reduces the rows of tables."""


class PairOptions(MeasureOptions, BiasOptions):
    """For a measure that counts pairs, and whose occupancies a bias may weigh."""
