"""Opening one run, or each run of a study, with the same choice of frames."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from colvarkit.api.kinds import FramesLike, ReplicasLike, RunsLike, TopologyLike
from colvarkit.api.topologies import as_topology, topology_of_frames
from colvarkit.errors import ColvarError, UsageError, first_few, notice, warn, warn_unused
from colvarkit.io.folders import STRUCTURE_FORMATS, files_in
from colvarkit.io.format_names import format_of
from colvarkit.io.mdanalysis import is_atom_group, is_universe
from colvarkit.io.structures.distinct_topologies import DistinctTopologies
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.run_names import ALL_RUNS, as_run_name, names_from_paths
from colvarkit.io.tables.run_sheet import ListedRun, blaming, read_run_sheet
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.sources.colvar import ColvarSource
from colvarkit.sources.frame_choice import FrameChoice
from colvarkit.sources.joined_rows import JoinedRows
from colvarkit.sources.opening import Overrides, open_source, paths_in, side_table_of
from colvarkit.sources.runs import Run, Runs
from colvarkit.sources.side_table import table_of_run
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory


@dataclass(frozen=True)
class Sheet:
    """The path of a sheet of runs, with the arguments of `Topology` for the topologies that it lists.

    If it `needs_topologies`, or gives any run one, a run of structures that has none is its own.
    """

    path: str
    holds: str | None = None
    ndx: str | None = None
    needs_topologies: bool = False

    def __fspath__(self) -> str:
        return self.path


def _n_atoms(frames: Source) -> int:
    return frames.n_atoms if isinstance(frames, Trajectory) else 0


def _named_replicas(data: ReplicasLike | None) -> dict[str, FramesLike]:
    replicas = list(data) if isinstance(data, list | tuple) else [data]
    paths = [paths_in(replica)[:1] for replica in replicas]
    if all(paths):
        names = names_from_paths([os.path.normpath(path) if path.endswith(os.sep) else path for (path,) in paths])
    else:
        names = [str(number) for number in range(1, len(replicas) + 1)]
    return dict(zip(names, replicas, strict=True))  # type: ignore[arg-type]


def _check_against_the_first(run: Run, first: Run) -> None:
    if (_n_atoms(run.frames) > 0) != (_n_atoms(first.frames) > 0):
        raise ColvarError(
            f"of {first.frames.name} and {run.frames.name}, one holds atoms and the other only CV values. "
            "Give trajectories or tables, and not both."
        )
    if (run.topology is None) != (first.topology is None):
        lacking = first if first.topology is None else run
        raise ColvarError(f"the run {lacking.name} has no topology, and others do. Give it one, or use `topology=`.")
    if run.frames.length_unit != first.frames.length_unit:
        raise ColvarError(
            f"the lengths are in {first.frames.length_unit or 'nm'} in {first.frames.name}, and in "
            f"{run.frames.length_unit or 'nm'} in {run.frames.name}. Compute the tables in one unit."
        )


def _remark_on(runs: Sequence[Run]) -> None:
    """Say what may be amiss with some runs that can all be read."""
    if empty := [run.name for run in runs if run.frames.known_length == 0]:
        warn(f"no frame was chosen of the runs {first_few(empty, 8)}. The slice and the time window apply to each run.")
    first = runs[0]
    unlike = [run for run in runs if run.topology is None and _n_atoms(run.frames) != _n_atoms(first.frames)]
    if unlike:
        warn(
            f"{first.frames.name} has {_n_atoms(first.frames)} atoms, and {unlike[0].frames.name} has "
            f"{_n_atoms(unlike[0].frames)}, so a serial may name other atoms there. List each run with its own "
            "topology in a sheet for `runs=`."
        )
    owners: dict[str, str] = {}
    for run in runs:
        for path in filter(os.path.isfile, run.frames.files or run.frames.input_paths[:1]):
            if (owner := owners.setdefault(os.path.realpath(path), run.name)) != run.name:
                notice(f"the runs {owner} and {run.name} both read {path}, so they are not independent samples.")
                return


class Opener:
    """Opens frames under the arguments of `open_input`."""

    def __init__(self, choice: FrameChoice, overrides: Overrides) -> None:
        self._choice = choice
        self._overrides = overrides
        self._topologies = DistinctTopologies(reader=overrides.reader)
        # The part of each topology that the frames hold, by their number of atoms.
        self._held: dict[tuple[Topology, int], Topology] = {}
        self._runs: list[Run] = []

    def open(
        self,
        data: ReplicasLike | None,
        topology: TopologyLike | Mapping[str, TopologyLike] | None = None,
        *,
        replicas: bool = False,
        runs: RunsLike | None = None,
    ) -> Source:
        if data is None and runs is None:
            raise UsageError("no frames were given. Give `data=`.")
        if runs is not None and (data is not None or replicas):
            raise UsageError(
                "`runs=` lists the runs, so it takes the place of `data=` and `replicas=True`. Leave them out."
            )
        if isinstance(topology, Mapping) and not (isinstance(runs, Mapping) and set(topology) == set(runs)):
            raise UsageError("a mapping for `topology=` needs one for `runs=`, with the same names.")
        if (replicas or runs is not None) and self._overrides.colvar is not None:
            self._overrides = replace(self._overrides, colvar=side_table_of(self._overrides.colvar))
        if replicas or isinstance(runs, Mapping):
            return self._open_named(runs if isinstance(runs, Mapping) else _named_replicas(data), topology)
        assert not isinstance(topology, Mapping)
        shared = None if topology is None else as_topology(topology)
        if runs is None:
            return self._open_frames(data, shared, self._overrides.colvar)[0]
        return self._open_sheet(runs if isinstance(runs, Sheet) else Sheet(os.fspath(runs)), shared)

    def _open_frames(self, data: object, topology: Topology | None, colvar: object) -> tuple[Source, Topology | None]:
        """Return the frames of one run, and the part of the topology that they hold."""
        overrides = replace(self._overrides, colvar=colvar)
        if topology is not None:
            overrides = replace(overrides, topology=topology, n_atoms=len(topology))
        frames = open_source(data, self._choice, overrides)
        if self._choice.has_steps_from_files and not isinstance(frames, Trajectory):
            raise UsageError(f"{frames.name} is a table, which holds no MD steps. Give `trajectory_stride=` above 0.")
        n_atoms = _n_atoms(frames)
        warn_unused({"`topology=`": topology is not None and not n_atoms}, "the input holds CV values and no atoms")
        warn_unused(
            {"`n_atoms=`": self._overrides.n_atoms not in (None, n_atoms)}, f"{frames.name} has {n_atoms} atoms"
        )
        if topology is None or not (isinstance(frames, Trajectory) and n_atoms):
            return frames, None
        if (topology, n_atoms) not in self._held:
            self._held[topology, n_atoms] = topology_of_frames(topology, frames)
        elif n_atoms != len(topology):
            frames.partly_held.add(topology.system)
        return frames, self._held[topology, n_atoms]

    def _open_run(self, name: str, data: object, topology: Topology | None, side: ValueTable | None = None) -> Run:
        if side is None and self._overrides.colvar is not None:
            side = table_of_run(self._overrides.colvar, name, len(self._runs) + 1)
        frames, held = self._open_frames(data, topology, side)
        if frames.run_names or (isinstance(frames, ColvarSource | JoinedRows) and frames.has_runs):
            raise ColvarError(f"{frames.name} holds several runs already, so it cannot be one run. Give it by itself.")
        if isinstance(frames, ColvarSource | JoinedRows):
            frames.rows.close_until_needed()
        # Damage would end the whole calculation, and the later runs with it.
        if isinstance(frames, Trajectory) and frames.damage:
            raise ColvarError(frames.damage)
        run = Run(name, frames, held and self._topologies.of(held))
        if self._runs:
            _check_against_the_first(run, self._runs[0])
        return run

    def _joined(self, also_from: Sequence[str] = ()) -> Runs:
        if not self._runs:
            raise UsageError("expected at least one run, found none.")
        _remark_on(self._runs)
        return Runs(self._runs, also_from)

    def _as_topology(self, given: TopologyLike) -> Topology:
        if isinstance(given, str | os.PathLike):
            return self._topologies.of_file(os.fspath(given))
        if is_universe(given) or is_atom_group(given):
            return self._topologies.of_universe(given.universe)
        return as_topology(given)

    def _open_named(
        self, runs: Mapping[str, FramesLike], topology: TopologyLike | Mapping[str, TopologyLike] | None
    ) -> Runs:
        names = [as_run_name(str(key)) for key in runs]
        if len(set(names) - {"", ALL_RUNS}) < len(names):
            raise UsageError(
                f"expected distinct names other than {ALL_RUNS!r} for `runs=`, found {first_few(names, 8)}."
            )
        for name, (key, data) in zip(names, runs.items(), strict=True):
            given = topology[key] if isinstance(topology, Mapping) else topology
            if is_universe(data) or is_atom_group(data):
                given = data
            self._runs.append(self._open_run(name, data, None if given is None else self._as_topology(given)))
        return self._joined()

    def _topology_of(self, listed: ListedRun, sheet: str) -> Topology | None:
        topology = None
        for line, path in listed.tops:
            with blaming(sheet, line):
                own = self._topologies.of_file(path)
                if topology not in (None, own):
                    raise ColvarError(
                        f"{path} holds another system than line {listed.tops[0][0]} gives the run {listed.name}. "
                        "The parts of one run must hold the same atoms, so give this row another name."
                    )
            topology = own
        return topology

    def _open_listed(self, listed: ListedRun, sheet: str, topology: Topology | None) -> Run:
        with blaming(sheet, listed.parts[0][0]):
            side = ValueTable.read_parts(list(dict.fromkeys(listed.colvars))) if listed.colvars else None
        try:
            with blaming(sheet, listed.parts[0][0]):
                return self._open_run(listed.name, [path for _, path in listed.parts], topology, side)
        except ColvarError:
            if side is not None:
                raise
            # The first part that cannot follow those before it is the one to name.
            for n_parts, (line, _) in enumerate(listed.parts, 1):
                with blaming(sheet, line):
                    self._open_run(listed.name, [path for _, path in listed.parts[:n_parts]], topology)
            raise

    def _open_sheet(self, sheet: Sheet, shared: Topology | None) -> Runs:
        listed_runs = read_run_sheet(sheet.path)
        self._topologies = DistinctTopologies(sheet.holds, sheet.ndx, self._overrides.reader)
        is_overruled = shared is not None and all(listed.tops for listed in listed_runs)
        has_tables = self._overrides.colvar is not None and all(listed.colvars for listed in listed_runs)
        warn_unused({"`topology=`": is_overruled, "`colvar=`": has_tables}, f"{sheet.path} gives every run its own")
        needs_topologies = sheet.needs_topologies or any(listed.tops for listed in listed_runs)
        for listed in listed_runs:
            topology = self._topology_of(listed, sheet.path) or shared
            line, first_file = listed.parts[0][0], files_in(listed.parts[0][1])[0]
            if topology is None and needs_topologies and format_of(first_file) in STRUCTURE_FORMATS:
                with blaming(sheet.path, line):
                    topology = self._topologies.of_file(first_file)
            self._runs.append(self._open_listed(listed, sheet.path, topology))
        tops = [path for listed in listed_runs for _, path in listed.tops]
        return self._joined([sheet.path, *tops, *(path for listed in listed_runs for path in listed.colvars)])
