"""The frames, the topology and the reference that a command line names."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property

import colvarkit
from colvarkit.api import command_line
from colvarkit.errors import UsageError, warn_unused

from .options import InputOptions, ReferenceOptions, SelectionOptions, TopologyOptions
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
    ) -> None:
        self.paths = paths
        self.options = options
        self.top = top
        self.colvar = colvar
        self.units = options.unit_name(units)

    @cached_property
    def topology(self) -> "colvarkit.Topology | None":
        if self.top.top:
            return colvarkit.Topology(self.top.top, holds=self.top.holds, ndx=self.top.ndx)
        if self.top.holds or self.top.ndx:
            raise UsageError("--holds and --ndx name atoms of a topology. Give one with --top.")
        return None

    def required_topology(self, purpose: str) -> "colvarkit.Topology":
        if self.topology is None:
            raise UsageError(f"{purpose} needs a topology. Give one with --top.")
        return self.topology

    def open(self, paths: Sequence[str], needs_atoms: bool) -> "colvarkit.Source":
        return colvarkit.open_input(
            paths,
            format=self.options.format if needs_atoms or self.colvar else "COLVAR",
            reader=self.options.reader,
            periods=self.options.periods,
            topology=self.topology,
            length_units=self.options.length_units,
            box=self.options.box,
            colvar=self.colvar,
            **asdict(self.options.frames),
        )

    @cached_property
    def trajectory(self) -> "colvarkit.Source":
        return self.open(self.paths, needs_atoms=True)

    def table_or_trajectory(self) -> "colvarkit.Source":
        """Open the inputs for a command that has no reference. Standard input can only be a table."""
        return self.open(self.paths, needs_atoms=all(map(os.path.isfile, self.paths)))

    def frames_for(
        self, reference: "colvarkit.Reference", metric: str | None, paths: Sequence[str] = ()
    ) -> "colvarkit.Source":
        """Return the inputs, or other `paths`, as trajectories, or as COLVAR files if only CV values are compared."""
        needs_atoms = command_line.compares_atoms(reference, metric)
        if needs_atoms and not paths:
            return self.trajectory
        return self.open(paths or self.paths, needs_atoms)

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
            self.trajectory if self.paths else None,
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
