"""The shared options of a command line, as one object."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from colvarkit.errors import UsageError
from colvarkit.formats.tables import checked_format
from colvarkit.metrics.base import MetricOptions
from colvarkit.selection import Selection
from colvarkit.sources.source import FrameChoice
from colvarkit.units import NATURAL, LengthUnit, length_unit


@dataclass
class Settings:
    """A field for each option in `options`. A command that lacks an option leaves its default."""

    inputs: Sequence[str] = ()
    ref: str | None = None
    top: str | None = None
    select: str | None = None
    measure: str | None = None
    domains: Sequence[str] = ()
    weights: str = "pdb"
    args: Sequence[str] | None = None
    colvar: str | None = None
    lower_cutoff: float | None = None
    upper_cutoff: float | None = None
    nopbc: bool = False
    whole: str | None = None
    start: int | None = None
    stop: int | None = None
    stride: int | None = None
    begin: float | None = None
    end: float | None = None
    timestep: float | None = None
    trajectory_stride: int | None = None
    drop_overlap: bool = False
    format_name: str | None = None
    length_units: str | None = None
    box: Sequence[float] | None = None
    natural_units: bool = False
    output: str | None = None
    fmt: str = "%f"
    units: str = "nm"
    label: str | None = None
    derivatives: str | None = None
    numerical_derivatives: bool = False
    resume: bool = False
    part: tuple[int, int] | None = None
    threads: int | None = None
    scheduler: str | None = None
    strict: bool = False
    quiet: bool = False
    verbose: bool = False

    def __post_init__(self) -> None:
        checked_format(self.fmt)
        sets_units = self.length_units or self.units != "nm"
        conflicts = {
            "--ref and selections both give the reference. Use one.": self.selection and self.ref,
            "--numerical-derivatives needs --derivatives FILE.": self.numerical_derivatives and not self.derivatives,
            "--natural-units converts nothing, so --units and --length-units cannot apply.": (
                self.natural_units and sets_units
            ),
            "values and derivatives cannot both go to standard output. Use -o.": (
                self.derivatives == "-" and self.output in (None, "-")
            ),
        }
        for message, applies in conflicts.items():
            if applies:
                raise UsageError(message)

    @property
    def selection(self) -> Selection:
        return Selection(self.select, self.measure, self.domains)

    @property
    def unit(self) -> LengthUnit:
        return NATURAL if self.natural_units else length_unit(self.units)

    @property
    def frame_choice(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(FrameChoice)}

    @property
    def metric_options(self) -> MetricOptions:
        upper = float("inf") if self.upper_cutoff is None else self.upper_cutoff
        whole = self.whole or ("nearest" if self.selection else "chain")
        return MetricOptions(not self.nopbc, whole, self.lower_cutoff or 0.0, upper)

    def label_or(self, default: str) -> str:
        return default if self.label is None else self.label
