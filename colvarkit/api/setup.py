"""From the options that the commands share to frames, a topology and references.

The command line and the functions that are named after the commands both start here.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

from colvarkit.api.inputs import first_trajectory, open_input
from colvarkit.api.kinds import FrameIndices, ReferenceLike, ReplicasLike, RunsLike, StructureLike, TopologyLike
from colvarkit.api.matching import match_reference
from colvarkit.api.opener import Sheet
from colvarkit.api.references import read_reference, select_reference
from colvarkit.api.topologies import runs_of_several_systems
from colvarkit.core.reference import Reference
from colvarkit.cvs.base import CV
from colvarkit.cvs.side_by_side import SideBySide
from colvarkit.distances.registry import needs_of
from colvarkit.errors import UsageError, warn_unused
from colvarkit.io.mdanalysis import is_atom_group, is_universe
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.output import check_outputs
from colvarkit.references.shared_atoms import shared_reference
from colvarkit.sources.opening import paths_in
from colvarkit.sources.runs import Runs
from colvarkit.sources.source import Source


def _joined(references: Sequence[Reference]) -> Reference:
    return reduce(Reference.followed_by, references)


@dataclass
class Setup:
    """The inputs of one job, under the names of the commands' options. Each file is opened once, when it is needed.

    `reading` holds the other arguments of `open_input`, and `outputs` the files that the job is to write.
    """

    data: ReplicasLike | None = None
    replicas: bool = False
    runs: RunsLike | None = None
    top: TopologyLike | Mapping[str, TopologyLike] | None = None
    ndx: str | None = None
    holds: str | None = None
    refs: Sequence[ReferenceLike] = ()
    number: int | None = None
    select: str | None = None
    measure: str | Sequence[str] = ()
    domain: Sequence[str] = ()
    chains: str | Mapping[str, str] | None = None
    weights: str = "pdb"
    arg: Sequence[str] | None = None
    nopbc: bool = False
    units: str = "nm"
    reading: Mapping[str, Any] = field(default_factory=dict)
    outputs: Sequence[str | None] = ()

    @cached_property
    def _given_topology(self) -> Any:
        if isinstance(self.top, str | os.PathLike) or is_universe(self.top):
            return Topology(self.top, holds=self.holds, ndx=self.ndx)
        return self.top

    @property
    def _own_atoms(self) -> Any:
        """The Universe or the AtomGroup that was given for the frames, or for those of the first replica."""
        first = self.data[0] if self.replicas and isinstance(self.data, list | tuple) and self.data else self.data
        return first if is_universe(first) or is_atom_group(first) else None

    @cached_property
    def topology(self) -> TopologyLike | None:
        """What selections are made in. Several runs stand for the atoms that all their systems have."""
        if self.top is None and is_universe(self._own_atoms):
            return Topology(self._own_atoms, holds=self.holds, ndx=self.ndx)
        brings_its_own = self.runs is not None or isinstance(self.data, Runs)
        if brings_its_own and isinstance(self.trajectory, Runs) and self.trajectory.first_system is not None:
            return self.trajectory
        if self.top is None and (self.holds or self.ndx):
            raise UsageError("`holds=` and `ndx=` name atoms of a topology. Give one with `top=`.")
        return self._own_atoms if self.top is None else self._given_topology

    def required_topology(self, purpose: str) -> TopologyLike:
        if self.topology is None:
            raise UsageError(f"{purpose} needs a topology. Give one with `top=`.")
        return self.topology

    def _open(self, data: ReplicasLike | None, needs_atoms: bool, **arguments: Any) -> Source:
        if paths_in(data) and not needs_atoms and self.reading.get("colvar") is None:
            arguments["format"] = "COLVAR"
        return open_input(data, **{**self.reading, **arguments})

    def _open_inputs(self, needs_atoms: bool) -> Source:
        if isinstance(self.data, Source) and not (self.reading or self.replicas or self.runs):
            return self.data
        runs = self.runs
        if isinstance(runs, str | os.PathLike):
            runs = Sheet(os.fspath(runs), self.holds, self.ndx)
        frames = self._open(self.data, needs_atoms, topology=self._given_topology, replicas=self.replicas, runs=runs)
        check_outputs(self.outputs, frames.input_paths)
        return frames

    @cached_property
    def trajectory(self) -> Source:
        """The inputs as trajectories, unless their own content shows them to be tables."""
        return self._open_inputs(needs_atoms=True)

    def table_or_trajectory(self) -> Source:
        """Open the inputs for a job that has no reference. Standard input can only be a table."""
        return self._open_inputs(needs_atoms=all(map(os.path.isfile, paths_in(self.data))))

    def frames_for(self, reference: Reference, metric: str | None, paths: Sequence[str] = ()) -> Source:
        """Return the inputs, or other `paths`, as trajectories, or as COLVAR files if only CV values are compared."""
        needs_atoms = len(reference.atoms) > 0 and (metric is None or needs_of(metric)[0])
        if paths:
            return self._open(paths, needs_atoms, topology=self.topology)
        return self.trajectory if needs_atoms or self.runs is not None else self._open_inputs(needs_atoms)

    @property
    def has_selection(self) -> bool:
        has_group = is_atom_group(self._own_atoms) and not self.refs
        return self.select is not None or bool(self.measure or self.domain or self.chains) or has_group

    @property
    def names_a_reference(self) -> bool:
        return bool(self.refs) or self.has_selection

    @property
    def _selection(self) -> dict[str, Any]:
        return {
            "topology": self.required_topology("a selection"),
            "select": self.select,
            "measure": self.measure,
            "domains": self.domain,
            "by_mass": self.weights == "mass",
            "pbc": not self.nopbc,
            "units": self.units,
        }

    def measure_between(self, between: str | None, score: str, separation: int | None) -> int | None:
        """Take `between` for the measured atoms of contacts, and return the `separation` that then applies."""
        if between is None:
            return separation
        if self.measure or (self.select is None and not is_atom_group(self._own_atoms)):
            raise UsageError("`between=` needs `select=` for the other side, and takes the place of `measure=`.")
        self.measure = between
        return 0 if separation is None and score.upper() == "Q" else separation

    def selected(self, data: Source | None, frames: FrameIndices) -> Reference:
        """Return the selected atoms as they are in some frames of `data`, or of the topology's own file."""
        if self.chains:
            raise UsageError("`chains=` pairs the topology's chains with those of a structure. Give one with `ref=`.")
        return select_reference(data=data, frames=frames, **self._selection)

    def matched(self, structure: StructureLike, models: FrameIndices) -> Reference:
        """Return the selected atoms as they are in some models of another structure."""
        selection = self._selection
        data = None if self.data is None and self.runs is None else self.trajectory
        return match_reference(structure, data=data, chains=self.chains, frames=models, **selection)

    def _reference_from(self, given: ReferenceLike) -> Reference:
        if isinstance(given, Reference):
            if self.has_selection or self.number or self.arg or self.weights != "pdb":
                raise UsageError("a Reference has its atoms and weights already, so no option can choose them again.")
            return given
        if self.has_selection or not isinstance(given, str | os.PathLike):
            return self.matched(given, self.number - 1 if self.number else slice(None))
        return read_reference(
            given,
            number=self.number,
            args=self.arg,
            uniform=self.weights == "uniform",
            by_mass=self.weights == "mass",
            topology=self.topology,
            units=self.units,
        )

    def references(self, has_own_selection: bool = False) -> list[Reference]:
        """Return the references that the options name: files, a selection, or structures matched with a selection.

        `has_own_selection` says that the job has a further selection, which may use the index file.
        """
        is_index_used = self.has_selection or self.holds or has_own_selection
        warn_unused({"`ndx=`": bool(self.ndx) and not is_index_used}, "there is no selection")
        if not self.names_a_reference:
            raise UsageError("no reference was given. Use `ref=`, or `top=` with `select=`.")
        if self.has_selection and (self.arg or ((self.number or 1) > 1 and not self.refs)):
            raise UsageError(
                "`number=` and `arg=` pick from a reference file. Use `ref=`, and no selection with `arg=`."
            )
        references = [self._reference_from(given) for given in self.refs]
        references = references or [self.selected(first_trajectory(self.trajectory).at(range(1)), 0)]
        runs = runs_of_several_systems(self.trajectory) if self.replicas and self._own_atoms is not None else None
        return [shared_reference(reference, runs) for reference in references]

    def reference(self, has_own_selection: bool = False) -> Reference:
        """Return what `references` gives as one reference, with the frames of each file in turn."""
        return _joined(self.references(has_own_selection))

    def reference_or_names(self) -> Reference:
        """Return the reference for comparing frames with each other, where the names of CV values are enough."""
        if self.arg and not self.names_a_reference:
            return Reference.from_arrays(values=dict.fromkeys(self.arg, 0.0))
        return self.reference()

    def reference_and_frames_to_fit(self, metric: str | None) -> tuple[Reference | list[str] | None, Source]:
        """Return the first two arguments of `fit_pca`. Without a reference it takes the columns of a table."""
        if not self.names_a_reference:
            return (list(self.arg) if self.arg else None), self.table_or_trajectory()
        reference = self.reference()
        return reference, self.frames_for(reference, metric)

    def cv_and_frames(
        self, make_cv: Callable[..., CV], label: str, metric: str | None = None, *, needs_one_reference: bool = False
    ) -> tuple[CV, Source]:
        """Return `make_cv(reference, label=label)` and its frames. References with different atoms get a CV each."""
        references = self.references()
        if needs_one_reference or all(map(references[0].is_like, references[1:])):
            cv = make_cv(_joined(references), label=label)
        else:
            cv = SideBySide([make_cv(each, label=f"{label}.{number}") for number, each in enumerate(references, 1)])
        return cv, self.frames_for(references[0], metric)
