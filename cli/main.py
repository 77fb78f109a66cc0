"""The entry point: the group of commands, and the one place where failures become messages and exit statuses."""

import importlib
import os
import signal
import sys
import traceback
from collections.abc import Sequence

import click

from colvarkit import __version__
from colvarkit.errors import ColvarError, ColvarWarning, UsageError

from . import console, process

COMMANDS = (
    "rmsd",
    "drmsd",
    "displacement",
    "pca",
    "distance",
    "path",
    "secondary",
    "matrix",
    "mds",
    "sketchmap",
    "run",
    "ref",
    "plot",
    "metrics",
    "compile",
)


@click.group(
    commands=[importlib.import_module(f".commands.{name}", __package__).command for name in COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="colvarkit")
def colvarkit() -> None:
    """Stream distances from a reference structure as COLVAR text, with PLUMED's definitions.

    \b
    Example:
      colvarkit rmsd --ref ref.pdb --type OPTIMAL traj.dcd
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
        console.say(f"colvarkit: stopped by {interruption.signal.name}; the rows written so far are whole.")
        return 128 + interruption.signal
    except process.ReaderLeft:
        return 128 + signal.SIGPIPE
    except ColvarWarning as warning:
        return _fail(f"{warning} (A warning, refused under --strict.)")
    except ColvarError as error:
        return _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except MemoryError as error:
        return _fail(f"out of memory. {error}. Use fewer threads, atoms or frames.")
    except Exception as error:
        if os.environ.get("COLVARKIT_TRACEBACK"):
            raise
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
