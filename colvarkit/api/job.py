"""From the options that the commands share to frames, a topology and references. Every command starts here."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from colvarkit.api.inputs import checked_source, first_trajectory, open_input
from colvarkit.api.kinds import FrameIndices, ReferenceLike, ReplicasLike, StructureLike, TopologyLike
from colvarkit.api.matching import match_reference
from colvarkit.api.opener import Sheet
from colvarkit.api.options.option import Option, declared_in
from colvarkit.api.options.shared import BiasOptions, DistanceOptions, ReadingOptions
from colvarkit.api.references import read_reference, select_reference
from colvarkit.api.shorthand import needs_a_topology, usual_selection
from colvarkit.api.topologies import as_topology, runs_of_several_systems
from colvarkit.core.reference import Reference
from colvarkit.core.reweighting import Bias, FrameWeights
from colvarkit.core.units import NATURAL, NM, LengthUnit, length_unit
from colvarkit.cvs.base import CV
from colvarkit.cvs.side_by_side import side_by_side
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import UsageError, warn_unused
from colvarkit.io.mdanalysis import is_atom_group, is_universe
from colvarkit.io.structures.topology import Topology
from colvarkit.io.tables.output import check_outputs
from colvarkit.io.tables.worded import save_worded
from colvarkit.references.shared_atoms import shared_reference
from colvarkit.runtime.engine import Engine
from colvarkit.sources.opening import paths_in
from colvarkit.sources.origins import origins_of
from colvarkit.sources.runs import Runs
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory


def _default_of(name: str) -> Any:
    option = declared_in(name, (DistanceOptions.__annotations__ | BiasOptions.__annotations__)[name])
    assert isinstance(option, Option)
    return option.default


class Job:
    """The inputs of one call of a command. Each file is opened once, when it is needed."""

    def __init__(self, data: ReplicasLike | None, shared: Mapping[str, Any], prefers_heavy_atoms: bool = False) -> None:
        """Take the options of a call. Where it names no atoms, it gets the CA atoms, or else all heavy ones."""
        self._prefers_heavy_atoms = prefers_heavy_atoms
        self.data = data
        self.call = shared["call"]
        self._given = shared
        if self.has("natural_units") and (self.has("length_units") or length_unit(self.option("units")) != NM):
            raise UsageError("`natural_units=True` converts nothing, so `units=` and `length_units=` cannot apply.")

    def option(self, name: str) -> Any:
        """Return the value of a shared option, or else its default."""
        return self._given[name] if name in self._given else _default_of(name)

    def has(self, name: str) -> bool:
        """Tell whether a shared option was given, with another value than its default."""
        value = self._given.get(name)
        if isinstance(value, bool | str | list | tuple | dict):
            return bool(value) and value != _default_of(name)
        return value is not None

    def label(self, default: str) -> str:
        return self._given.get("label", default)

    def output(self) -> str | None:
        """Return the file that the table goes to, if any."""
        is_format_idle = self.has("fmt") and not (self.has("output") or self.has("derivatives"))
        warn_unused({"`fmt=`": is_format_idle}, "`output=` is not given")
        return self.option("output")

    @cached_property
    def engine(self) -> Engine:
        return self.call.engine or self.call.workers.new_engine()

    @property
    def unit(self) -> LengthUnit:
        """The unit of the calculation."""
        return NATURAL if self.has("natural_units") else length_unit(self.option("units"))

    @property
    def pbc(self) -> bool:
        return not self.has("nopbc")

    @property
    def metric_options(self) -> MetricOptions:
        return MetricOptions(
            pbc=self.pbc,
            whole=self.option("whole"),
            lower_cutoff=self._given.get("lower_cutoff", 0.0),
            upper_cutoff=self._given.get("upper_cutoff", np.inf),
            symmetric=self.has("symmetric"),
        )

    # The topology

    @cached_property
    def _given_topology(self) -> Any:
        top = self.option("top")
        if isinstance(top, str | os.PathLike) or is_universe(top):
            return Topology(
                top, holds=self.option("holds"), ndx=self.option("ndx"), reader=self.option("reader") or "auto"
            )
        return top

    @property
    def _atoms_of_data(self) -> Any:
        """The Universe or the AtomGroup that was given for the frames, or for those of the first replica."""
        is_list = self.has("replicas") and isinstance(self.data, list | tuple) and self.data
        first = self.data[0] if is_list else self.data  # type: ignore[index]
        return first if is_universe(first) or is_atom_group(first) else None

    @cached_property
    def topology(self) -> TopologyLike | None:
        """What selections are made in. Several runs stand for the atoms that all their systems have."""
        if not self.has("top") and is_universe(self._atoms_of_data):
            return Topology(self._atoms_of_data, holds=self.option("holds"), ndx=self.option("ndx"))
        brings_its_own = self.has("runs") or isinstance(self.data, Runs)
        if brings_its_own and isinstance(self.trajectory, Runs) and self.trajectory.first_system is not None:
            return self.trajectory
        if not self.has("top") and (self.has("holds") or self.has("ndx")):
            raise UsageError("`holds=` and `ndx=` name atoms of a topology. Give one with `top=`.")
        return self._given_topology if self.has("top") else self._atoms_of_data

    def required_topology(self, purpose: str) -> TopologyLike:
        if self.topology is None:
            raise UsageError(f"{purpose} needs a topology. Give one with `top=`.")
        return self.topology

    # The frames

    @property
    def has_input(self) -> bool:
        return self.data is not None or self.has("runs")

    @property
    def reading(self) -> dict[str, Any]:
        """The options that were given on how to read and choose frames."""
        return {name: self._given[name] for name in ReadingOptions.__annotations__ if self.has(name)}

    def open(self, data: ReplicasLike | None, needs_atoms: bool, **arguments: Any) -> Source:
        """Open any frames under the job's options. Files are tables of CV values, unless atoms are needed."""
        if isinstance(data, Source) and not (self.reading or self.has("replicas") or self.has("runs")):
            return data
        if paths_in(data) and not needs_atoms and not self.has("colvar"):
            arguments["format"] = "COLVAR"
        return open_input(data, **(self.reading | arguments))

    def _open_inputs(self, needs_atoms: bool) -> Source:
        runs = self.option("runs")
        if isinstance(runs, str | os.PathLike):
            runs = Sheet(os.fspath(runs), self.option("holds"), self.option("ndx"), needs_a_topology(self._given))
        frames = self.open(
            self.data, needs_atoms, topology=self._given_topology, replicas=self.has("replicas"), runs=runs
        )
        check_outputs(self.call.outputs, frames.input_paths)
        frames = frames.in_groups(self.option("groups")) if self.has("groups") else frames
        if self.has("origins"):
            save_worded(origins_of(frames), self.option("origins"), "%f")
        return frames

    @cached_property
    def trajectory(self) -> Source:
        """The inputs as trajectories, unless their own content shows them to be tables."""
        return self._open_inputs(needs_atoms=True)

    def with_stride(self, stride: int) -> Source:
        """Return what `trajectory` would be under another `stride=`."""
        return Job(self.data, {**self._given, "top": self._given_topology, "stride": stride}).trajectory

    @cached_property
    def _tables(self) -> Source:
        return self._open_inputs(needs_atoms=False)

    def frames(self, needs_atoms: bool) -> Source:
        """Return the inputs as trajectories, or as COLVAR files if no atoms are needed."""
        return self.trajectory if needs_atoms or self.has("runs") else self._tables

    def checked_frames(self, subject: CV | CompleteMetric, frames: Source | None = None) -> Source:
        """Return the inputs, or other `frames`, once they have been compared with a CV or a metric."""
        metrics = subject.metrics_to_check if isinstance(subject, CV) else [subject]
        request = subject.request if isinstance(subject, CV) else subject.reference.request
        frames = self.frames(len(request.atoms) > 0) if frames is None else frames
        check_outputs(self.call.outputs, [*frames.input_paths, *(metric.reference.source for metric in metrics)])
        return checked_source(frames, subject, self.engine, is_weighed=self.has("bias"))

    def frames_for_several_passes(self, metric: CompleteMetric, frames: Source | None = None) -> Source:
        """Return what `checked_frames` does, such that the frames are read only once if their atoms fit in memory."""
        frames = self.checked_frames(metric, frames)
        if self.call.kept_frames is not None:
            return self.call.kept_frames
        return self.engine.for_several_passes(frames, metric.reference.request)

    @cached_property
    def bias(self) -> Bias | None:
        """The columns that weigh the frames, if any were named."""
        warn_unused({"`temperature=`": self.has("temperature") and not self.has("bias")}, "`bias=` is not given")
        return Bias.of(self.option("bias"), self.option("temperature"))

    def weights(self, frames: Source) -> FrameWeights | None:
        """Return the weights that `bias=` gives some frames, if it is given."""
        if self.bias is None:
            return None
        self.bias.warn_if_it_changes_with_time(frames.value_names)
        return FrameWeights.of(frames.frame_keys(), self.bias.log_weights(frames.values_of(self.bias.columns)))

    def share_of(self, frames: Source) -> Source:
        """Return those of some frames that `part=` asks for."""
        return frames.part(*self.option("part")) if self.has("part") else frames

    # The reference

    @property
    def names_atoms_to_fit(self) -> bool:
        return "select" in self._given or is_atom_group(self._atoms_of_data)

    @property
    def has_selection(self) -> bool:
        has_group = is_atom_group(self._atoms_of_data) and not self.has("ref")
        return "select" in self._given or any(map(self.has, ("measure", "domain", "chains"))) or has_group

    @property
    def names_a_reference(self) -> bool:
        return self.has("ref") or self.has_selection

    @property
    def takes_usual_atoms(self) -> bool:
        """Whether nothing names atoms or CV values, and the inputs are frames with a topology."""
        compares_values = self.has("arg") or (self.has("colvar") and not (self.has("where") or self.has("bias")))
        if self.has("ref") or self.has("domain") or compares_values or self.names_atoms_to_fit or self.topology is None:
            return False
        first = self.trajectory.first_run
        return isinstance(first, Trajectory) and first.n_atoms > 0

    @property
    def _selection(self) -> dict[str, Any]:
        return {
            "topology": self.required_topology("a selection"),
            "select": self.option("select"),
            "measure": self.option("measure"),
            "domains": self.option("domain") or (),
            "by_mass": self.option("weights") == "mass",
            "pbc": self.pbc,
            "units": self.unit,
        }

    def selected(self, data: Source | None, frames: FrameIndices) -> Reference:
        """Return the selected atoms as they are in some frames of `data`, or of the topology's own file."""
        if self.has("chains"):
            raise UsageError("`chains=` pairs the topology's chains with those of a structure. Give one with `ref=`.")
        return select_reference(data=data, frames=frames, **self._selection)

    def matched(self, structure: StructureLike, models: FrameIndices) -> Reference:
        """Return the selected atoms as they are in some models of another structure."""
        selection = self._selection
        data = self.trajectory if self.has_input else None
        return match_reference(structure, data=data, chains=self.option("chains"), frames=models, **selection)

    def _reference_from(self, given: ReferenceLike) -> Reference:
        number = self.option("number")
        if isinstance(given, Reference):
            if self.has_selection or any(map(self.has, ("number", "arg", "weights"))):
                raise UsageError("a Reference has its atoms and weights already, so no option can choose them again.")
            return given
        if self.has_selection or not isinstance(given, str | os.PathLike):
            return self.matched(given, number - 1 if number else slice(None))
        return read_reference(
            given,
            number=number,
            args=self.option("arg") or None,
            uniform=self.option("weights") == "uniform",
            by_mass=self.option("weights") == "mass",
            topology=self.topology,
            units=self.unit,
        )

    def references(self, has_further_selection: bool = False) -> list[Reference]:
        """Return the references that the options name: files, a selection, or structures matched with a selection.

        `has_further_selection` says that the command has a selection of its own, which may use the index file.
        """
        is_index_used = self.has_selection or self.has("holds") or has_further_selection
        warn_unused({"`ndx=`": self.has("ndx") and not is_index_used}, "there is no selection")
        if self.takes_usual_atoms:
            structure = as_topology(self.required_topology("a selection")).structure
            self._given = {**self._given, "select": usual_selection(structure, self._prefers_heavy_atoms)}
        if not self.names_a_reference:
            raise UsageError("no reference was given. Use `ref=`, or a topology with `top=`.")
        if self.has_selection and (self.has("arg") or ((self.option("number") or 1) > 1 and not self.has("ref"))):
            raise UsageError(
                "`number=` and `arg=` pick from a reference file. Use `ref=`, and no selection with `arg=`."
            )
        references = [self._reference_from(given) for given in self.option("ref") or ()]
        references = references or [self.selected(first_trajectory(self.trajectory).at(range(1)), 0)]
        has_universes = self.has("replicas") and self._atoms_of_data is not None
        runs = runs_of_several_systems(self.trajectory) if has_universes else None
        return [shared_reference(reference, runs) for reference in references]

    def reference(self, has_further_selection: bool = False) -> Reference:
        """Return what `references` gives as one reference, with the frames of each file in turn."""
        return _joined(self.references(has_further_selection))

    def reference_or_names(self) -> Reference:
        """Return the reference for comparing frames with each other, where the names of CV values are enough."""
        if self.has("arg") and not self.names_a_reference:
            return Reference.from_arrays(values=dict.fromkeys(self.option("arg"), 0.0))
        return self.reference()

    def cv_from(self, make_cv: Callable[[Reference, str], CV], default_label: str) -> CV:
        """Return `make_cv(reference, label)`. References with different atoms get a CV each, side by side."""
        references, label = self.references(), self.label(default_label)
        if self.has("derivatives") or all(map(references[0].is_like, references[1:])):
            return make_cv(_joined(references), label)
        return side_by_side([make_cv(each, f"{label}.{number}") for number, each in enumerate(references, 1)])


def _joined(references: Sequence[Reference]) -> Reference:
    return reduce(Reference.followed_by, references)
