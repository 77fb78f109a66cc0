"""One run of a command: its options become the arguments of the library's public functions."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import colvarkit
from colvarkit.api import command_line
from colvarkit.errors import UsageError

from . import process
from .console import Console
from .option_groups import (
    DerivativeOptions,
    JobOptions,
    MessageOptions,
    OneRunJobOptions,
    OutputOptions,
    ReferenceOptions,
    RunsOptions,
    TableOptions,
    TopologyOptions,
)

if TYPE_CHECKING:
    from colvarkit.api.setup import Setup


@contextlib.contextmanager
def start_command(
    messages: MessageOptions, *, reads: Sequence[str | None], writes: Sequence[str | None]
) -> Iterator[Console]:
    """Show the library's messages, and refuse before any work an output that would replace an input.

    None in `reads` is an option that was not given. In `writes` it is standard output.
    """
    inputs = [path for path in reads if path]
    if inputs.count("-") > 1:
        raise UsageError("standard input can be read only once.")
    if sum(path in (None, "-") for path in writes) > 1:
        raise UsageError("two outputs cannot both go to standard output. Use -o.")
    process.reuse_freed_memory()
    console = Console(messages)
    with console.listening():
        command_line.check_outputs(writes, inputs)
        yield console


@dataclass
class Job:
    inputs: "Setup"
    workers: "colvarkit.Workers"
    console: Console
    unsaved: list[Callable[[], None]]

    def save_with_the_table(self, save: Callable[[], None]) -> None:
        """Put off writing a file until the first rows are ready, so that a run that is refused changes nothing."""
        self.unsaved.append(save)

    def write_table(
        self,
        cv: "colvarkit.CV",
        frames: "colvarkit.Source",
        table: TableOptions,
        derivatives: DerivativeOptions | None = None,
    ) -> None:
        colvarkit.write_table(
            cv,
            frames,
            table.output.path,
            fmt=table.output.fmt,
            derivatives=derivatives.derivatives if derivatives else None,
            numerical_derivatives=bool(derivatives and derivatives.numerical),
            resume=table.resume,
            part=table.part,
            workers=self.workers,
        )


@contextlib.contextmanager
def start_job(
    options: OneRunJobOptions,
    paths: Sequence[str],
    *,
    output: OutputOptions | None,
    reference: ReferenceOptions | None = None,
    number: int | None = None,
    top: TopologyOptions | None = None,
    also_reads: Sequence[str | None] = (),
    also_writes: Sequence[str | None] = (),
    needs_input: bool = True,
) -> Iterator[Job]:
    """Start a command that goes through frames, once its outputs are checked against its inputs.

    `also_reads` and `also_writes` are the files of the command's own options, or None for those not given.
    """
    runs = options.runs if isinstance(options, JobOptions) else RunsOptions(replicas=False, sheet=None)
    runs.check(paths, needs_input)
    reads = [*paths, runs.sheet, *(top.files if top else ()), *also_reads]
    writes: list[str | None] = [path for path in also_writes if path]
    if reference is not None:
        reads += reference.files
    if output is not None:
        command_line.check_format(output.fmt)
        writes.insert(0, output.path)
    atoms = reference or top
    assert atoms is not None, "a command has the options of a reference or of a topology"
    units = options.input.unit_name(output.units if output else "nm")
    unsaved: list[Callable[[], None]] = []

    def save_files() -> None:
        while unsaved:
            unsaved.pop(0)()

    @contextlib.contextmanager
    def while_writing() -> Iterator[None]:
        with process.uninterrupted():
            save_files()
            yield

    with (
        start_command(options.messages, reads=reads, writes=writes) as console,
        colvarkit.Workers(
            options.threads, scheduler=options.scheduler, progress=console.progress, while_writing=while_writing
        ) as workers,
    ):
        inputs = command_line.setup(
            data=paths or None,
            replicas=runs.replicas,
            runs=runs.sheet,
            number=number,
            units=units,
            reading=options.input.for_open_input | {"colvar": reference and reference.colvar},
            outputs=writes,
            **atoms.for_setup,
        )
        yield Job(inputs, workers, console, unsaved)
        save_files()
