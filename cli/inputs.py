"""The frames, the topology and the reference that a command line names."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

import colvarkit
from colvarkit.api import command_line
from colvarkit.errors import UsageError, warn_unused

from .options import ONE_RUN, InputOptions, ReferenceOptions, RunsOptions, SelectionOptions, TopologyOptions
from .parsing import listed_files


class Inputs:
    """Opens each file only when it is needed, and only once."""

    def __init__(
        self,
        paths: Sequence[str],
        options: InputOptions,
        *,
        top: TopologyOptions,
        units: str,
        colvar: str | None = None,
        runs: RunsOptions = ONE_RUN,
        outputs: Sequence[str | None] = (),
    ) -> None:
        self.paths = paths
        self.options = options
        self.top = top
        self.colvar = colvar
        self.runs = runs
        self.outputs = outputs
        self.units = options.unit_name(units)

    @cached_property
    def _given_topology(self) -> "colvarkit.Topology | None":
        return colvarkit.Topology(self.top.top, holds=self.top.holds, ndx=self.top.ndx) if self.top.top else None

    @cached_property
    def topology(self) -> "colvarkit.Topology | colvarkit.Source | None":
        """The topology of --top, or the runs of a sheet, which stand for the atoms that all their systems have."""
        if self.runs.sheet and command_line.has_topology(self.trajectory):
            return self.trajectory
        if self._given_topology is None and (self.top.holds or self.top.ndx):
            raise UsageError("--holds and --ndx name atoms of a topology. Give one with --top.")
        return self._given_topology

    def required_topology(self, purpose: str) -> "colvarkit.Topology | colvarkit.Source":
        if self.topology is None:
            raise UsageError(f"{purpose} needs a topology. Give one with --top.")
        return self.topology

    def _open(self, paths: Sequence[str] | None, needs_atoms: bool, **arguments: Any) -> "colvarkit.Source":
        return colvarkit.open_input(
            paths,
            format=self.options.format if needs_atoms or self.colvar else "COLVAR",
            reader=self.options.reader,
            periods=self.options.periods,
            length_units=self.options.length_units,
            box=self.options.box,
            colvar=self.colvar,
            **asdict(self.options.frames),
            **arguments,
        )

    def _open_inputs(self, needs_atoms: bool) -> "colvarkit.Source":
        if not self.runs.sheet:
            return self._open(self.paths, needs_atoms, topology=self.topology, replicas=self.runs.replicas)
        sheet = command_line.sheet_of_runs(self.runs.sheet, self.top.holds, self.top.ndx)
        runs = self._open(None, needs_atoms, topology=self._given_topology, runs=sheet)
        command_line.check_outputs(self.outputs, runs.input_paths)
        return runs

    @cached_property
    def trajectory(self) -> "colvarkit.Source":
        """The inputs as trajectories, unless their own content shows them to be tables."""
        return self._open_inputs(needs_atoms=True)

    def table_or_trajectory(self) -> "colvarkit.Source":
        """Open the inputs for a command that has no reference. Standard input can only be a table."""
        return self._open_inputs(needs_atoms=all(map(os.path.isfile, self.paths)))

    def frames_for(
        self, reference: "colvarkit.Reference", metric: str | None, paths: Sequence[str] = ()
    ) -> "colvarkit.Source":
        """Return the inputs, or other `paths`, as trajectories, or as COLVAR files if only CV values are compared."""
        needs_atoms = command_line.compares_atoms(reference, metric)
        if paths:
            return self._open(paths, needs_atoms, topology=self.topology)
        return self.trajectory if needs_atoms or self.runs.sheet else self._open_inputs(needs_atoms)

    def select(
        self, options: SelectionOptions, data: "colvarkit.Source | None", *, frames: Sequence[int | slice], pbc: bool
    ) -> "colvarkit.Reference":
        if options.chains:
            raise UsageError("--chains pairs the topology's chains with those of a structure. Give one with --ref.")
        return colvarkit.select_reference(
            self.required_topology("a selection"),
            options.select,
            data,
            measure=options.measure,
            domains=options.domains,
            frames=frames,
            by_mass=options.weights == "mass",
            pbc=pbc,
            units=self.units,
        )

    def match(
        self, structure: str, options: SelectionOptions, *, frames: int | Sequence[int | slice], pbc: bool
    ) -> "colvarkit.Reference":
        return colvarkit.match_reference(
            structure,
            self.required_topology("a selection"),
            options.select,
            self.trajectory if self.paths or self.runs.sheet else None,
            measure=options.measure,
            domains=options.domains,
            chains=options.chains,
            frames=frames,
            by_mass=options.weights == "mass",
            pbc=pbc,
            units=self.units,
        )

    def reference(
        self, options: ReferenceOptions, number: int | None = None, has_selections: bool = False
    ) -> "colvarkit.Reference":
        """Return what `references` gives as one reference, with the frames of each file in turn."""
        return command_line.joined(self.references(options, number, has_selections))

    def references(
        self, options: ReferenceOptions, number: int | None = None, has_selections: bool = False
    ) -> list["colvarkit.Reference"]:
        """Return the references that the options name: files, a selection, or structures matched with a selection.

        `has_selections` says that the command has selections of its own, which may use the index file.
        """
        paths = listed_files(options.ref)
        selection = options.selection
        warn_unused(
            {"--ndx": bool(self.top.ndx) and not (selection.is_given or self.top.holds or has_selections)},
            "there is no selection",
        )
        if selection.is_given:
            if options.args or ((number or 1) > 1 and not options.ref):
                raise UsageError(
                    "--number and --arg pick from a reference file. Use --ref, and no selection with --arg."
                )
            pbc = not options.nopbc
            if not paths:
                return [self.select(selection, command_line.first_frame(self.trajectory), frames=[0], pbc=pbc)]
            models: int | list[slice] = number - 1 if number else [slice(None)]
            return [self.match(path, selection, frames=models, pbc=pbc) for path in paths]
        if not paths:
            raise UsageError("no reference was given. Use --ref FILE, or --top FILE with --select.")
        return [
            colvarkit.read_reference(
                path,
                number=number,
                args=options.args,
                uniform=selection.weights == "uniform",
                by_mass=selection.weights == "mass",
                topology=self.topology,
                units=self.units,
            )
            for path in paths
        ]

    def reference_or_names(self, options: ReferenceOptions) -> "colvarkit.Reference":
        """Return the reference for comparing frames with each other, where --arg alone is enough."""
        if options.args and not (options.ref or options.selection.is_given):
            return colvarkit.Reference.from_arrays(values=dict.fromkeys(options.args, 0.0))
        return self.reference(options)
