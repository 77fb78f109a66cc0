"""Having the other cores compile what a job will need later, while it compiles what it needs now."""

import contextlib
from collections.abc import Iterator, Sequence

from colvarkit.core.machine import available_cores
from colvarkit.io.format_names import format_of
from colvarkit.kernels.numba_support.teamwork import TEAM

# The tasks of `warm_up` that read each format, and those that do the work of a command unless that is an RMSD's.
_READING = {"XTC": "xtc", "PDB": "columns", "GRO": "columns", "MDCRD": "columns", "XYZ": "words", "LAMMPSTRJ": "words"}
_WORK = {"align": ["writing", "one frame's fit"], "contacts": ["contacts"], "drmsd": ["DRMSD"]}
_WORK |= {name: [name] for name in ("dssp", "hbonds", "sasa")}
_WORK |= {"geometry": ["neighbours"], "interactions": ["hbonds", "neighbours"]}
_WORK["report"] = ["sasa", "dssp", "hbonds", "neighbours", "contacts", "one frame's fit"]


def _likely_tasks(command: str, paths: Sequence[str]) -> list[str]:
    """Return the tasks that a job is likely to need, the last needed first, so that the job meets its helpers halfway.

    A wrong guess costs only the time of a core that was idle.
    """
    reading = [_READING[name] for name in map(format_of, paths) if name in _READING]
    return list(dict.fromkeys(["numbers", *_WORK.get(command, ["one frame's fit"]), *reading, "whole"]))


@contextlib.contextmanager
def compiling_ahead(command: str, paths: Sequence[str], n_threads: int | None) -> Iterator[None]:
    """Start helpers if a kernel turns out to be missing while a command works on some files."""

    def call_for_help() -> None:
        from colvarkit.compilation.processes import start_helpers

        start_helpers(_likely_tasks(command, paths), min(n_threads or available_cores(), available_cores()), stack)

    with contextlib.ExitStack() as stack:
        if TEAM.claims_folder is None:
            TEAM.call_for_help = call_for_help
            stack.callback(setattr, TEAM, "call_for_help", None)
        yield
