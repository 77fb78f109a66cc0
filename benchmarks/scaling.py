"""Time one command under the conditions of a cluster: python benchmarks/scaling.py cold|dask ARGUMENTS...

ARGUMENTS are those of colvarkit, without -o.
  cold  with its input files dropped from the page cache, against reading those files whole
  dask  with one single-threaded worker on this machine, against two
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

RUNS = 3
DASK_ROUNDS = 11
WORKER = ["worker", "--nthreads", "1", "--no-nanny"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def seconds(command: list[str], before: Callable[[], None] = lambda: None) -> float:
    before()
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def best_seconds(command: list[str], before: Callable[[], None] = lambda: None) -> float:
    return min(seconds(command, before) for _ in range(RUNS))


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

        def start(*arguments: str) -> subprocess.Popen[bytes]:
            line = [sys.executable, "-m", "dask", *arguments, *LOCAL, "--scheduler-file", file]
            child = stack.enter_context(subprocess.Popen(line, stderr=subprocess.DEVNULL))
            stack.callback(child.kill)
            return child

        start("scheduler", "--port", "0")

        def seconds_with(n_workers: int) -> float:
            with Client(scheduler_file=file) as client:
                while len(client.nthreads()) != n_workers:
                    time.sleep(0.1)
            return seconds([*command, "--scheduler", file])

        # A worker's first job is not counted: it pays for imports that later jobs do not.
        start(*WORKER)
        seconds_with(1)
        ratios = []
        # In turns, so that a machine whose speed drifts favours neither.
        for _ in range(DASK_ROUNDS):
            one, second = seconds_with(1), start(*WORKER)
            seconds_with(2)
            ratios.append(one / (two := seconds_with(2)))
            print(f"one worker {one:.2f} s, two {two:.2f} s: {one / two:.2f} times as fast", flush=True)
            second.kill()
        print(f"median {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    {"cold": cold, "dask": dask}[sys.argv[1]](["colvarkit", *sys.argv[2:], "-q"])
