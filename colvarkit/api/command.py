"""What makes a command of a declared function: the steps that every call goes through, from Python or from a shell."""

import contextlib
import enum
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, overload

from colvarkit.api.options.declaration import Declaration, Parameters, Result
from colvarkit.api.options.option import paths_among
from colvarkit.core.machine import BLAS_THREAD_VARIABLES as BLAS_THREAD_VARIABLES
from colvarkit.errors import UsageError, notice

if TYPE_CHECKING:
    from colvarkit.api.tasks import Task
    from colvarkit.api.workers import Workers
    from colvarkit.runtime.engine import Engine
    from colvarkit.sources.source import Source

# The options that can name a column of `colvar=`, in a command that has no metric to use them.
_USING_COLUMNS = {"where", "bias", "arg", "states", "x", "y", "color", "ref"}


class Purpose(enum.Enum):
    """The headings of the list of commands, in their order."""

    STUDY = "Start here"
    DISTANCES = "Distances from a reference"
    SHAPE = "Flexibility and shape"
    MEASURES = "Bonds, surfaces and secondary structure"
    STATES = "States and maps"
    FIGURES = "Figures and error bars"
    FILES = "PLUMED inputs, and files for other programs"
    INSTALLATION = "The installation"


class Call(NamedTuple):
    """What a command's function learns of its call besides the options. `Job` finds it in `shared["call"]`."""

    workers: "Workers"
    # Every file that the call is to write.
    outputs: list[str]
    # Whether anybody takes the result, so that a table that is streamed to a file must be kept too.
    returns_result: bool
    # The same frames as the inputs', if another pass has kept their atoms in memory.
    kept_frames: "Source | None" = None
    # That of the study which this call is a part of, so that a fault of the frames is said only once.
    engine: "Engine | None" = None


class Command(Declaration):
    """A command's function returns its result, or else a `Task`, which is its last pass over the frames."""

    def __init__(self, function: Callable[..., Any], purpose: Purpose, parts_runs_itself: bool = False) -> None:
        super().__init__(function)
        self.purpose = purpose
        self._parts_runs_itself = parts_runs_itself

    def _files(self, values: Mapping[str, Any], role: str) -> list[str]:
        chosen = (name for name in values if self.options[name].takes.file == role)
        return [path for name in chosen for path in paths_among(values[name])]

    def checked_outputs(self, values: Mapping[str, Any]) -> list[str]:
        """Return the files to write. Refuse, before any work, one that would replace an input or another output."""
        from colvarkit.io.tables.output import check_outputs

        inputs, outputs = self._files(values, "read"), self._files(values, "written")
        if inputs.count("-") > 1:
            raise UsageError("standard input can be read only once.")
        if outputs.count("-") > 1:
            raise UsageError("two outputs cannot both go to standard output. Use `output=`.")
        check_outputs(outputs, inputs)
        return outputs

    @contextlib.contextmanager
    def started(
        self,
        values: Mapping[str, Any],
        returns_result: bool = True,
        kept_frames: "Source | None" = None,
        engine: "Engine | None" = None,
        **display: Any,
    ) -> Iterator[Any]:
        """Call the function with some checked options, and give what it returns while its workers are at hand.

        `display` holds the `progress` and the `while_writing` of the `Workers`.
        """
        from colvarkit.api.shorthand import with_first_input_as_topology
        from colvarkit.api.workers import workers_for
        from colvarkit.compilation.ahead import compiling_ahead

        outputs = self.checked_outputs(values)
        if (
            "colvar" in values
            and self.purpose in (Purpose.FIGURES, Purpose.FILES)
            and not values.keys() & _USING_COLUMNS
        ):
            notice("no option names a column of `colvar=`. `where=` picks frames by them.")
        if "top" in self.options:
            values = with_first_input_as_topology(values)
        threads = values.get("threads")
        with (
            workers_for(threads, values.get("workers"), values.get("scheduler"), **display) as workers,
            compiling_ahead(self.name, list(paths_among(values.get("data"))), threads),
        ):
            call = {"call": Call(workers, outputs, returns_result, kept_frames, engine)} if self.options else {}
            if not values.get("apart") or self._parts_runs_itself:
                yield self.function(**values, **call)
                return
            from colvarkit.api.apart import task_apart

            files = [name for name in values if self.options[name].takes.file == "written"]
            yield task_apart(self.function, {**values, **call}, files, has_table=not self.options["output"].is_required)

    def run(self, values: Mapping[str, Any], returns_result: bool = True, **display: Any) -> Any:
        """Do all the work of the command, and return its result."""
        from colvarkit.api.tasks import Task

        with self.started(values, returns_result, **display) as outcome:
            return outcome.run() if isinstance(outcome, Task) else outcome


class _MakesCommands(Protocol):
    @overload
    def __call__(self, function: "Callable[Parameters, Task[Result]]") -> Callable[Parameters, Result]: ...
    @overload
    def __call__(self, function: Callable[Parameters, Result]) -> Callable[Parameters, Result]: ...


def command(purpose: Purpose, parts_runs_itself: bool = False) -> _MakesCommands:
    """Declare a command. Its function, its flags, its help and its table in the manual all follow from this.

    For `apart=True` the function is called once for each run, unless it `parts_runs_itself`.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        declaration = Command(function, purpose, parts_runs_itself)
        return declaration.dressed(
            lambda *arguments, **keywords: declaration.run(declaration.checked(arguments, keywords))
        )

    return decorate


def prepared(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Return the `Task` of a call to a command's function, without running it."""
    declaration: Command = vars(function)["declaration"]
    with declaration.started(declaration.checked(arguments, keywords)) as task:
        return task
