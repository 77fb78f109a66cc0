"""The entry point: the group of commands, and the one place where failures become messages and exit statuses."""

import importlib
import os
import signal
import sys
import traceback
from collections.abc import Sequence

import click

from colvarkit import __version__
from colvarkit.errors import ColvarError, ColvarWarning, UnusedInputWarning, UsageError

from . import console, process

# The commands by purpose, each with the module of `commands` that has a function of its name.
_PURPOSES = {
    "Distances from a reference": {
        "rmsd": "distance", "drmsd": "distance", "pca": "pca", "displacement": "displacement", "distance": "distance",
        "path": "path",
    },
    "Flexibility and shape": {
        "rmsf": "rmsf", "modes": "modes", "contacts": "contacts", "gyration": "contacts", "torsions": "torsions",
        "secondary": "secondary",
    },
    "States and maps": {"cluster": "cluster", "matrix": "matrix", "mds": "maps", "sketchmap": "maps"},
    "Figures and error bars": {"plot": "plot", "summary": "summary"},
    "PLUMED inputs, and files for other programs": {"run": "run", "ref": "ref", "align": "align"},
    "The installation": {"metrics": "metrics", "compile": "compile"},
}  # fmt: skip
COMMANDS = {name: module for commands in _PURPOSES.values() for name, module in commands.items()}


def _loaded(name: str) -> click.Command:
    return getattr(importlib.import_module(f".commands.{COMMANDS[name]}", __package__), name)


class _Commands(click.Group):
    """Imports only the command that is asked for."""

    def list_commands(self, context: click.Context) -> list[str]:
        return sorted(COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            # click looks among the loaded commands for one to suggest.
            self.commands = {known: click.Command(known) for known in COMMANDS}
            return None
        return _loaded(name)

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for purpose, names in _PURPOSES.items():
            with formatter.section(purpose):
                formatter.write_dl([(name.ljust(width), _loaded(name).get_short_help_str(80)) for name in names])


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="colvarkit")
def colvarkit() -> None:
    """Measure how a molecular dynamics trajectory moves, with PLUMED's definitions.

    Each command reads trajectories and prints a table. `colvarkit COMMAND --help` explains one.

    \b
    Example:
      colvarkit rmsd --top top.pdb --select "name CA" --type OPTIMAL traj.xtc
    """


def _fail(message: str, status: int = 1) -> int:
    console.say(f"colvarkit: error: {message}")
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
            "This is a bug; set COLVARKIT_TRACEBACK=1 to see more, and please report it."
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
