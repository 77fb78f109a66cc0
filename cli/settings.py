"""The shared options of a command line, as one object."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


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

    @property
    def frame_choice(self) -> dict[str, Any]:
        names = "start", "stop", "stride", "begin", "end", "timestep", "trajectory_stride", "drop_overlap"
        return {name: getattr(self, name) for name in names}
