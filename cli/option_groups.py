"""The groups of options that several commands share, and the arguments that they become in the library."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any, Literal

import click

import colvarkit
from colvarkit.errors import UsageError, notice

from . import parsing
from .declare import group, option
from .options import (
    fmt_option,
    label_option,
    nopbc_option,
    output_option,
    part_option,
    periods_option,
    resume_option,
    threads_option,
    units_option,
)
from .parsing import DURATION, FILE, TIME


@dataclass
class TopologyOptions:
    heading = "Atoms and reference"

    top: str | None = option("--top", type=FILE, help="The system's topology: PDB, GRO, TPR, PSF, prmtop and others.")
    ndx: str | None = option("--ndx", type=FILE, help="A GROMACS index file, so that a selection can say `group NAME`.")
    holds: str | None = option(
        "--holds", metavar="SEL", help="The topology's atoms that the trajectory holds, if not all."
    )

    @property
    def files(self) -> list[str | None]:
        return [self.top, self.ndx]

    @property
    def for_setup(self) -> dict[str, Any]:
        return asdict(self)


@dataclass
class SelectionOptions:
    heading = "Atoms and reference"

    topology: TopologyOptions = group()
    select: str | None = option("--select", metavar="SEL", help="Atoms to fit, in MDAnalysis's selection language.")
    measure: tuple[str, ...] = option(
        "--measure",
        metavar="SEL",
        multiple=True,
        help="Atoms to measure, if they differ from those fitted. Repeat it for a column for each.",
    )
    chains: str | None = option(
        "--chains", metavar="A=C,B=D", help="Which chain of --ref goes with each chain of the topology."
    )
    domains: tuple[str, ...] = option(
        "--domain", metavar="SEL", multiple=True, help="Atoms of one domain. May be repeated."
    )
    weights: str = option(
        "--weights",
        type=click.Choice(["pdb", "uniform", "mass"], case_sensitive=False),
        default="pdb",
        help="Occupancy and beta of the reference (the default), equal weights, or masses.",
    )

    @property
    def for_setup(self) -> dict[str, Any]:
        own = {"select": self.select, "measure": self.measure, "chains": self.chains, "domain": self.domains}
        return self.topology.for_setup | own | {"weights": self.weights}

    @property
    def is_given(self) -> bool:
        return self.select is not None or bool(self.measure or self.domains or self.chains)


@dataclass
class ReferenceOptions:
    heading = "Atoms and reference"

    ref: str | None = option(
        "--ref",
        type=FILE,
        help=(
            "The structure to compare with, such as a crystal. Without --select, its serials pick the atoms and its "
            "occupancy and beta columns weigh them. a.pdb,b.pdb gives a column for each. Default: the first frame."
        ),
    )
    selection: SelectionOptions = group()
    args: list[str] | None = option(
        "--arg", metavar="A,B", callback=parsing.names, help="The reference's CV values to use, in order."
    )
    colvar: str | None = option("--colvar", type=FILE, help="CV values to go with the trajectory, a row per frame.")
    lower_cutoff: float | None = option(
        "--lower-cutoff", type=float, help="DRMSD: only pairs further apart than this in the reference."
    )
    upper_cutoff: float | None = option(
        "--upper-cutoff", type=float, help="DRMSD: only pairs closer than this in the reference."
    )
    nopbc: bool = nopbc_option()
    whole: Literal["chain", "nearest", "contact"] | None = option(
        "--whole",
        type=click.Choice(["chain", "nearest", "contact"], case_sensitive=False),
        help=(
            "How molecules that the box cuts are joined. chain follows the order of the atoms, as PLUMED does, and is "
            "the default with --ref. nearest follows the reference's shortest links. contact also keeps each molecule "
            "at the image that touches the others, and is the default with selections."
        ),
    )

    symmetric: bool = option(
        "--symmetric", is_flag=True, help="Let equivalent atoms change places, so that a flipped ring is no change."
    )

    def note_missing_rotation(self) -> None:
        """Give a notice that the default metric SIMPLE does not rotate, which users of other programs do not expect."""
        if self.selection.is_given:
            notice(
                "the default type SIMPLE moves the centres together and does not rotate. "
                "--type OPTIMAL gives the usual best fit."
            )

    @property
    def files(self) -> list[str | None]:
        return [*parsing.listed_files(self.ref), *self.selection.topology.files, self.colvar]

    @property
    def for_setup(self) -> dict[str, Any]:
        own = {"refs": parsing.listed_files(self.ref), "arg": self.args, "nopbc": self.nopbc}
        return self.selection.for_setup | own

    @property
    def for_metric(self) -> "colvarkit.MetricOptions":
        return colvarkit.MetricOptions(
            pbc=not self.nopbc,
            whole=self.whole,
            lower_cutoff=self.lower_cutoff or 0.0,
            upper_cutoff=float("inf") if self.upper_cutoff is None else self.upper_cutoff,
            symmetric=self.symmetric,
        )


@dataclass
class FrameOptions:
    heading = "Frames and times"

    start: int | None = option("--start", type=int, help="The first frame, counted from 0 across the files of a run.")
    stop: int | None = option("--stop", type=int, help="The frame to stop before.")
    stride: int | None = option("--stride", type=int, help="Use only every N-th frame.", metavar="N")
    begin: float | None = option(
        "--begin", type=TIME, help="The earliest time to use, in ps or with a unit, as in 10ns."
    )
    end: float | None = option("--end", type=TIME, help="The latest time to use.")
    timestep: float | None = option(
        "--timestep", type=DURATION, help="Set the times: frame × trajectory stride × TIME."
    )
    trajectory_stride: int | None = option(
        "--trajectory-stride",
        type=click.IntRange(min=0),
        metavar="K",
        help="The MD steps between saved frames. 0 takes each frame's step from the file.",
    )
    drop_overlap: bool = option("--drop-overlap", is_flag=True, help="The same as --overlap first.")
    overlap: str | None = option(
        "--overlap",
        type=click.Choice(["first", "last"], case_sensitive=False),
        help="Where a restart repeats times, keep the earlier run's frames or the restarted run's.",
    )

    @property
    def is_restricted(self) -> bool:
        return any(bound is not None for bound in (self.start, self.stop, self.stride, self.begin, self.end))


@dataclass
class InputOptions:
    heading = "Reading the input"

    frames: FrameOptions = group()
    format: str | None = option("--format", metavar="NAME", help="Trajectory format, if content and suffix do not say.")
    reader: Literal["auto", "mdanalysis"] = option(
        "--reader",
        type=click.Choice(["auto", "mdanalysis"], case_sensitive=False),
        default="auto",
        help="mdanalysis sends any trajectory through MDAnalysis, in place of colvarkit's own quicker readers.",
    )
    length_units: str | None = option(
        "--length-units", metavar="UNIT", help="The trajectory's unit: nm, A, um, Bohr or a number of nm."
    )
    box: list[float] | None = option(
        "--box", metavar="A,B,C", callback=parsing.numbers, help="The box: 3 edges, edges and angles, or 9 entries."
    )
    periods: dict[str, tuple[str, str]] = periods_option()
    natural_units: bool = option("--natural-units", is_flag=True, help="Convert no length.")

    @property
    def is_given(self) -> bool:
        """Whether any option that says how to read or choose frames was given."""
        about_frames = any(value not in (None, False) for value in astuple(self.frames))
        return about_frames or bool(self.format or self.length_units or self.box or self.periods)

    @property
    def for_open_input(self) -> dict[str, Any]:
        names = "format", "reader", "length_units", "box", "periods"
        return asdict(self.frames) | {name: getattr(self, name) for name in names}

    def unit_name(self, units: str = "nm") -> str:
        """Return the unit of the calculation, given that of --units."""
        if self.natural_units and (self.length_units or units != "nm"):
            raise UsageError("--natural-units converts nothing, so --units and --length-units cannot apply.")
        return "natural" if self.natural_units else units


@dataclass
class OutputOptions:
    heading = "Output"

    path: str | None = output_option()
    fmt: str = fmt_option()
    units: str = units_option()


@dataclass
class TableOptions:
    """For an output with a row for each frame."""

    heading = "Output"

    output: OutputOptions = group()
    label: str | None = label_option()
    resume: bool = resume_option()
    part: tuple[int, int] | None = part_option()

    def label_or(self, default: str) -> str:
        return default if self.label is None else self.label


@dataclass
class DerivativeOptions:
    heading = "Output"

    derivatives: str | None = option(
        "--derivatives", type=FILE, help="Also write the derivatives of each scalar column to this file."
    )
    numerical: bool = option("--numerical-derivatives", is_flag=True, help="Get them by finite differences.")

    def __post_init__(self) -> None:
        if self.numerical and not self.derivatives:
            raise UsageError("--numerical-derivatives needs --derivatives FILE.")


@dataclass
class MessageOptions:
    heading = "Messages"

    strict: bool = option("--strict", is_flag=True, help="Treat warnings as errors.")
    quiet: bool = option("-q", "--quiet", is_flag=True, help="Print only errors.")
    verbose: bool = option(
        "-v", "--verbose", is_flag=True, help="Report atoms, weights, pairs, units, box and time source."
    )


@dataclass
class RunsOptions:
    heading = "Several runs"

    replicas: bool = option("--replicas", is_flag=True, help="Take each INPUT for a run of its own.")
    sheet: str | None = option(
        "--runs",
        type=FILE,
        metavar="SHEET",
        help="In place of INPUT: a CSV file with the columns run, top, trajectory.",
    )

    def check(self, paths: Sequence[str], needs_input: bool = True) -> None:
        """Refuse a command line that names its frames twice, or not at all."""
        if self.sheet and (paths or self.replicas):
            raise UsageError("--runs lists the runs, so it takes the place of INPUT and --replicas. Leave them out.")
        if not (self.sheet or paths) and (needs_input or self.replicas):
            raise click.UsageError("Missing argument 'INPUT...'.", click.get_current_context())


@dataclass
class OneRunJobOptions:
    """For every command that goes through frames."""

    heading = "Computing"

    input: InputOptions = group()
    threads: int | None = threads_option()
    scheduler: str | None = option(
        "--scheduler", metavar="ADDRESS", help="Compute on a Dask cluster: its address, or its scheduler file."
    )
    messages: MessageOptions = group()


@dataclass
class JobOptions(OneRunJobOptions):
    """For the commands that can go through several runs."""

    runs: RunsOptions = group()
