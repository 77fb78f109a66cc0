"""Compiling the kernels on several cores. numba compiles one kernel at a time in a process, so it takes several."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence

from colvarkit.compilation.warm_up import TASKS
from colvarkit.core.machine import available_cores, available_memory
from colvarkit.kernels.numba_support.teamwork import TEAM

_BYTES_PER_PROCESS = 500 << 20


def do_queued_tasks(queue: int) -> None:
    """Do the tasks whose numbers come through a pipe, a byte each. Every byte reaches just one of its readers."""
    while number := os.read(queue, 1):
        list(TASKS.values())[number[0]]()


def _start_helper(queue: int, claims_folder: str | None) -> subprocess.Popen[bytes]:
    # multiprocessing would run the user's own script again in each process.
    program = (
        f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as helper; "
        f"helper.TEAM.claims_folder = {claims_folder!r}; helper.do_queued_tasks(0)"
    )
    command = [sys.executable, "-c", program]
    return subprocess.Popen(command, stdin=queue, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def start_helpers(
    names: Sequence[str], n_cores: int, stack: contextlib.ExitStack
) -> tuple[int, list[subprocess.Popen[bytes]]]:
    """Queue some tasks, and start a helper on each core but one. Return the queue and them. `stack` ends them."""
    queue, inlet = os.pipe()
    stack.callback(os.close, queue)
    os.write(inlet, bytes(map(list(TASKS).index, names)))
    os.close(inlet)
    helpers = []
    n_helpers = min(n_cores - 1, available_memory() // _BYTES_PER_PROCESS - 1, len(names))
    with contextlib.suppress(OSError):
        if n_helpers > 0:
            TEAM.claims_folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            stack.callback(setattr, TEAM, "claims_folder", None)
        for _ in range(n_helpers):
            helpers.append(stack.enter_context(_start_helper(queue, TEAM.claims_folder)))
            stack.callback(helpers[-1].kill)
    return queue, helpers


def compile_all() -> None:
    """Compile every kernel into the cache, in this process and in a helper for each further core."""
    TEAM.call_for_help = None
    with contextlib.ExitStack() as stack:
        queue, helpers = start_helpers(list(TASKS), available_cores(), stack)
        do_queued_tasks(queue)
        statuses = [helper.wait() for helper in helpers]
    # What a failed helper has left undone is done here, where an error can be reported.
    for task in TASKS.values() if any(statuses) else ():
        task()
