"""Several runs as one source. Each run's frames come in turn, and carry its number."""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import KEYS_PER_RUN, Request
from colvarkit.core.columns import Period
from colvarkit.core.indexing import Ordinals
from colvarkit.core.structure import NONE
from colvarkit.errors import ColvarError
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.text_table import OrderedMap
from colvarkit.sources.other_systems import OtherSystem, SimulatedSystem, has_copies
from colvarkit.sources.source import Chunk, Source, period_lengths
from colvarkit.sources.trajectory import Trajectory


class Run(NamedTuple):
    """One run. Runs of the same system share one `topology`, which holds just the atoms of their frames."""

    name: str
    frames: Source
    topology: Topology | None = None


class _Member(NamedTuple):
    number: int
    frames: Source
    # None if the run's atoms are surely the first run's.
    system: OtherSystem | None
    # Whether its atoms are paired for every request, and not only for one that pairs copies of a chain.
    is_always_paired: bool

    def request_for(self, request: Request) -> Request:
        return request.changed_by(self._translated)

    def _translated(self, request: Request) -> Request:
        if request.of_runs:
            return request.of_runs[self.number - 1]
        if self.system is not None and (self.is_always_paired or request.pairs_copies):
            return self.system.translated(request)
        return request


def _paired_systems(runs: Sequence[Run]) -> tuple[SimulatedSystem | None, list[OtherSystem | None]]:
    """Return the first run's system, and for each run what pairs its atoms with that, if anything must.

    Copies of a chain pair by each run's own first frame. Without copies, the runs of one topology pair alike.
    """
    first = None
    with_copies = set(filter(has_copies, {run.topology for run in runs if run.topology is not None}))
    of_topology: dict[Topology, OtherSystem | None] = {}
    paired: list[OtherSystem | None] = []
    for run in runs:
        if run.topology is None or not isinstance(run.frames, Trajectory):
            paired.append(None)
            continue
        system = SimulatedSystem(run.topology, run.frames)
        if first is None:
            first = system
            of_topology[run.topology] = None
        elif run.topology not in of_topology or with_copies & {run.topology, first.topology}:
            of_topology[run.topology] = OtherSystem(first, system)
        paired.append(of_topology[run.topology])
    return first, paired


def _within(ordinals: Ordinals, start: int, stop: int) -> Ordinals:
    """Return those of some ascending numbers that lie from `start` to before `stop`, counted from `start`."""
    if isinstance(ordinals, range) and ordinals.step == 1:
        return range(max(ordinals.start, start) - start, max(min(ordinals.stop, stop) - start, 0))
    first, last = np.searchsorted(ordinals, [start, stop])
    return np.asarray(ordinals[first:last]) - start


class Runs(Source):
    """The chosen frames of several runs. A calculation counts the atoms of the first run's system."""

    def __init__(self, runs: Sequence[Run], also_from: Sequence[str] = ()) -> None:
        """Join the runs. `also_from` are the other files that describe them, which no output may replace."""
        first = runs[0]
        self.runs = list(runs)
        self.name = first.frames.name
        self.run_names = [run.name for run in runs]
        self.length_unit = first.frames.length_unit
        self.descriptions = dict(first.frames.descriptions)
        self.side_names = first.frames.side_names
        self.files = [path for run in runs for path in run.frames.files]
        self.input_paths = [*(path for run in runs for path in run.frames.input_paths), *also_from]
        self.segments = [segment for run in runs for segment in run.frames.segments]
        self._first_run = first.frames
        self.first_system, paired = _paired_systems(runs)
        # In one system an atom keeps its number, as PLUMED's serials need.
        has_several_systems = len({run.topology for run in runs} - {None}) > 1
        self.other_systems = list(dict.fromkeys(filter(None, paired))) if has_several_systems else []
        self._members = [
            _Member(number, run.frames, system, has_several_systems)
            for number, (run, system) in enumerate(zip(runs, paired, strict=True), 1)
        ]

    @property
    def first_run(self) -> Source:
        return self._first_run

    @property
    def known_length(self) -> int | None:  # type: ignore[override]
        is_known = all(member.frames.known_length is not None for member in self._members)
        return len(self) if is_known else None

    @property
    def is_live(self) -> bool:  # type: ignore[override]
        return any(member.frames.is_live for member in self._members)

    @property
    def value_names(self) -> Sequence[str]:
        return self.first_run.value_names

    def __len__(self) -> int:
        return sum(len(member.frames) for member in self._members)

    def allow_rereading(self) -> None:
        for member in self._members:
            member.frames.allow_rereading()

    def take(self, ordinals: Ordinals) -> "Runs":
        taken = copy.copy(self)
        taken._members = []
        start = 0
        for member in self._members:
            stop = start + len(member.frames)
            if len(own := _within(ordinals, start, stop)):
                taken._members.append(member._replace(frames=member.frames.take(own)))
            start = stop
        return taken

    def frame_keys(self) -> np.ndarray:
        keys = [member.number * KEYS_PER_RUN + member.frames.frame_numbers() for member in self._members]
        return np.concatenate([np.zeros(0, np.int64), *keys])

    def values_of(self, args: tuple[str, ...]) -> np.ndarray:
        return np.concatenate([np.zeros((0, len(args))), *(member.frames.values_of(args) for member in self._members)])

    def periods(self, args: tuple[str, ...]) -> list[Period | None]:
        periods = self.first_run.periods(args)
        for member in self._members if args else ():
            if not np.allclose(period_lengths(member.frames.periods(args)), period_lengths(periods)):
                raise ColvarError(
                    f"{member.frames.name}: the periodic ranges differ from those of {self.name}. "
                    "Give every file the same `#! SET` lines, or give the ranges with `periods=`."
                )
        return periods

    def chunks(self, request: Request, size: int, in_order: OrderedMap = map) -> Iterator[Chunk]:
        for member in self._members:
            for chunk in member.frames.chunks(member.request_for(request), size, in_order):
                yield chunk.in_run(member.number)

    def first_frames(self, request: Request) -> dict[str, Chunk]:
        return {
            f"{path} (run {member.number})": chunk.in_run(member.number)
            for member in self._members
            for path, chunk in member.frames.first_frames(member.request_for(request)).items()
        }

    def requests_for(self, request: Request) -> list[Request]:
        """Return a request as each run is to answer it, in the atoms of that run's system."""
        return [member.request_for(request) for member in self._members]

    def all_have(self, atoms: np.ndarray) -> np.ndarray:
        """Tell which of the first system's atoms, in an array of any shape, have a partner in every other system."""
        is_shared = np.ones(atoms.shape, bool)
        for system in self.other_systems:
            is_shared &= system.partners(atoms) != NONE
        return is_shared

    def all_link(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Tell for pairs of shared atoms along a backbone whether no system has a gap or an insertion between them."""
        is_linked = np.ones(before.shape, bool)
        for system in self.other_systems:
            is_linked &= system.keeps_links(before, after)
        return is_linked


def runs_in(frames: Source) -> list[Run]:
    """Return the runs of any frames. Those of a single run have no name."""
    return frames.runs if isinstance(frames, Runs) else [Run("", frames)]
