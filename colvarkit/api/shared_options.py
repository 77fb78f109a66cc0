"""The options that the commands share, as keywords of the functions that are named after them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from colvarkit.api.kinds import ReferenceLike, ReplicasLike, RunsLike, TableLike, TopologyLike
from colvarkit.api.setup import Setup
from colvarkit.api.workers import Workers
from colvarkit.core.arguments import require_choice, word_list
from colvarkit.core.block import WholeRule
from colvarkit.distances.base import MetricOptions
from colvarkit.errors import UsageError, suggest
from colvarkit.io.tables.periods import Ranges
from colvarkit.io.trajectories.registry import Reader
from colvarkit.sources.clocks import OverlapRule
from colvarkit.sources.opening import PathLike

# What the other functions, and so their messages, call the same things.
_OTHER_SPELLINGS = {
    "topology": "top=", "reference": "ref=", "metric": "type=", "args": "arg=", "domains": "domain=",
    "periods": "period=", "pbc": "nopbc=True", "by_mass": "weights='mass'", "uniform": "weights='uniform'",
}  # fmt: skip


class _ReadingOptions(TypedDict, total=False):
    start: int
    stop: int
    stride: int
    begin: float
    end: float
    timestep: float
    trajectory_stride: int
    drop_overlap: bool
    overlap: OverlapRule
    format: str
    reader: Reader
    length_units: str
    box: ArrayLike
    period: Ranges
    colvar: PathLike | TableLike


class SharedOptions(_ReadingOptions, total=False):
    """The commands' shared options, with underscores for dashes. An option that may be repeated takes a list."""

    top: TopologyLike | Mapping[str, TopologyLike]
    ndx: str
    holds: str
    ref: ReferenceLike | list[ReferenceLike]
    number: int
    select: str
    measure: str | Sequence[str]
    domain: Sequence[str]
    chains: str | Mapping[str, str]
    weights: Literal["pdb", "uniform", "mass"]
    arg: str | Sequence[str]
    units: str
    replicas: bool
    runs: RunsLike
    nopbc: bool
    whole: WholeRule
    symmetric: bool
    lower_cutoff: float
    upper_cutoff: float
    threads: int
    workers: Workers


class Call(NamedTuple):
    """The shared options of one call: its inputs, the options of its metric, and the keywords for where it runs."""

    inputs: Setup
    options: MetricOptions
    computing: dict[str, Any]


def _refuse_unknown(names: Sequence[str]) -> None:
    for name in names:
        if name not in SharedOptions.__annotations__:
            spelling = _OTHER_SPELLINGS.get(name)
            advice = f"Here it is {spelling}" if spelling else suggest(name, SharedOptions.__annotations__)
            raise UsageError(f"unknown option {name!r}. {advice}")


def call_of(data: ReplicasLike | None, shared: SharedOptions) -> Call:
    _refuse_unknown(list(shared))
    given: dict[str, Any] = {name: value for name, value in shared.items() if value is not None}
    require_choice("weights", given.get("weights", "pdb"), ("pdb", "uniform", "mass"))
    reading = {
        "periods" if name == "period" else name: given.pop(name)
        for name in _ReadingOptions.__annotations__
        if name in given
    }
    computing = {name: given.pop(name, None) for name in ("threads", "workers")}
    options = MetricOptions(
        pbc=not given.get("nopbc", False),
        whole=given.pop("whole", None),
        lower_cutoff=given.pop("lower_cutoff", 0.0),
        upper_cutoff=given.pop("upper_cutoff", np.inf),
        symmetric=given.pop("symmetric", False),
    )
    refs = given.pop("ref", [])
    names = word_list(given.pop("arg", ())) or None
    inputs = Setup(data, refs=refs if isinstance(refs, list | tuple) else [refs], arg=names, reading=reading, **given)
    return Call(inputs, options, computing)
