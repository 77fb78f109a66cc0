"""The entry point: the group of commands, and the one place where failures become messages and exit statuses."""

import difflib
import importlib
import importlib.util
import os
import signal
import sys
import traceback
from collections.abc import Sequence

import click

from colvarkit import __version__
from colvarkit.api.command import Purpose
from colvarkit.commands import command_names, declaration_of
from colvarkit.commands._spelling import in_flags
from colvarkit.errors import ColvarError, ColvarWarning, UnusedInputWarning, UsageError

from . import console, process
from .declare import ClickCommand

# The list of commands starts with these. The others follow by the alphabet, under their purposes.
_MAIN_COMMANDS = ("rmsd", "drmsd", "pca", "displacement")
COMMANDS = [*_MAIN_COMMANDS, *(name for name in command_names() if name not in _MAIN_COMMANDS)]


def _loaded(name: str) -> click.Command:
    module = f"{__package__}.commands.{name}"
    return (
        importlib.import_module(module).command
        if importlib.util.find_spec(module)
        else ClickCommand(declaration_of(name))
    )


class _Commands(click.Group):
    """Imports only the command that is asked for."""

    def list_commands(self, context: click.Context) -> list[str]:
        return sorted(COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name in COMMANDS:
            return _loaded(name)
        # click makes suggestions only from version 8.4 on, and only among the commands that are loaded.
        if not context.resilient_parsing and (near := difflib.get_close_matches(name, COMMANDS)):
            context.fail(f"No such command {name!r}. Did you mean {' or '.join(near)}?")
        return None

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        declarations = [declaration_of(name) for name in COMMANDS]
        for purpose in Purpose:
            listed = [declaration for declaration in declarations if declaration.purpose is purpose]
            with formatter.section(purpose.value):
                formatter.write_dl(
                    [(each.name.ljust(width), in_flags(each.opening.partition("\n")[0], each)) for each in listed]
                )


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="colvarkit")
def colvarkit() -> None:
    """Measure how a molecular dynamics trajectory moves, with PLUMED's definitions.

    Most commands read trajectories and print a table. `colvarkit COMMAND --help` explains one.

    \b
    Examples:
      colvarkit report top.pdb traj.xtc -o report
      colvarkit rmsd --top top.pdb --select "name CA" --type OPTIMAL traj.xtc
    """


def _fail(message: str, status: int = 1) -> int:
    console.say(f"colvarkit: error: {message}", console.Console.latest_command)
    return status


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    try:
        return colvarkit.main(arguments, "colvarkit", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except process.Interrupted as interruption:
        console.say(process.stop_message(interruption.signal))
        return 128 + interruption.signal
    except process.ReaderLeft:
        return 128 + signal.SIGPIPE
    except UnusedInputWarning as warning:
        return _fail(str(warning), 2)
    except ColvarWarning as warning:
        return _fail(f"{warning} (A warning, refused under --strict.)")
    except ColvarError as error:
        return _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except MemoryError as error:
        return _fail(f"out of memory. {error}. Use fewer threads, atoms or frames.")
    except Exception as error:
        if os.environ.get("COLVARKIT_TRACEBACK"):
            raise
        if isinstance(error, OSError):
            where = f"{error.filename}: " if error.filename else ""
            return _fail(f"{where}{error.strerror or error}. Check the disk space, the permissions and TMPDIR.")
        origin = traceback.extract_tb(error.__traceback__)[-1]
        return _fail(
            f"unexpected {type(error).__name__} at {origin.filename}, line {origin.lineno}: {error}. "
            "This is a bug. Please report it with your command line, the output of `colvarkit --version`, the program "
            "that wrote your files, and what the same command prints with COLVARKIT_TRACEBACK=1."
        )


def main() -> None:
    process.tune()
    process.stop_cleanly_on_signals()
    status = run()
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        # Unloading numba takes as long as a short job, and stopped threads need not be waited for.
        os._exit(status)
