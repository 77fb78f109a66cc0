"""Compiling the kernels on several cores. numba compiles one kernel at a time in a process, so it takes several."""

import contextlib
import os
import subprocess
import sys

from colvarkit.compilation.warm_up import TASKS
from colvarkit.core.machine import available_cores, available_memory

_BYTES_PER_PROCESS = 500 << 20


def do_queued_tasks(queue: int) -> None:
    """Do the tasks whose numbers come through a pipe, a byte each. Every byte reaches just one of its readers."""
    while number := os.read(queue, 1):
        TASKS[number[0]]()


def _start_helper(queue: int) -> subprocess.Popen[bytes]:
    # multiprocessing would run the user's own script again in each process.
    program = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as own; own.do_queued_tasks(0)"
    return subprocess.Popen([sys.executable, "-c", program], stdin=queue, stderr=subprocess.DEVNULL)


def compile_all() -> None:
    """Compile every kernel into the cache, in this process and in a helper for each further core."""
    n_processes = min(available_cores(), available_memory() // _BYTES_PER_PROCESS, len(TASKS))
    queue, inlet = os.pipe()
    os.write(inlet, bytes(range(len(TASKS))))
    os.close(inlet)
    with contextlib.ExitStack() as stack:
        stack.callback(os.close, queue)
        helpers = []
        for _ in range(n_processes - 1):
            with contextlib.suppress(OSError):
                helpers.append(stack.enter_context(_start_helper(queue)))
                stack.callback(helpers[-1].kill)
        do_queued_tasks(queue)
        statuses = [helper.wait() for helper in helpers]
    # What a failed helper has left undone is done here, where an error can be reported.
    for task in TASKS if any(statuses) else ():
        task()
