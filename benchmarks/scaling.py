"""Time one command under the conditions of a cluster: python benchmarks/scaling.py cold|dask ARGUMENTS...

ARGUMENTS are those of colvarkit, without -o.
  cold  with its input files dropped from the page cache, against reading those files whole
  dask  with one single-threaded worker on this machine, against two
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

RUNS = 3
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def best_seconds(command: list[str], before: Callable[[], None] = lambda: None) -> float:
    times = []
    for _ in range(RUNS):
        before()
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - start)
    return min(times)


def cold(command: list[str]) -> None:
    files = sorted({argument for argument in command[1:] if os.path.isfile(argument)})

    def evict() -> None:
        for name in files:
            with open(name, "rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    whole, ours = best_seconds(["cat", *files], evict), best_seconds(command, evict)
    print(f"cold {ours:.2f} s, warm {best_seconds(command):.2f} s, reading the files whole {whole:.2f} s")


def dask(command: list[str]) -> None:
    from distributed import Client

    with contextlib.ExitStack() as stack:
        file = str(Path(stack.enter_context(tempfile.TemporaryDirectory()), "scheduler.json"))

        def start(*arguments: str) -> None:
            line = [sys.executable, "-m", "dask", *arguments, *LOCAL, "--scheduler-file", file]
            stack.callback(stack.enter_context(subprocess.Popen(line, stderr=subprocess.DEVNULL)).kill)

        start("scheduler", "--port", "0")
        client, times = stack.enter_context(Client(scheduler_file=file)), []
        for count in (1, 2):
            start("worker", "--nthreads", "1", "--no-nanny")
            client.wait_for_workers(count)
            times.append(best_seconds([*command, "--scheduler", file]))
        print(f"one worker {times[0]:.2f} s, two {times[1]:.2f} s: {times[0] / times[1]:.2f} times as fast")


if __name__ == "__main__":
    {"cold": cold, "dask": dask}[sys.argv[1]](["colvarkit", *sys.argv[2:], "-q"])
