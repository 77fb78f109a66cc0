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
DASK_ROUNDS = 7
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

        def start(*arguments: str) -> None:
            line = [sys.executable, "-m", "dask", *arguments, *LOCAL, "--scheduler-file", file]
            stack.callback(stack.enter_context(subprocess.Popen(line, stderr=subprocess.DEVNULL)).kill)

        start("scheduler", "--port", "0")
        client, command = stack.enter_context(Client(scheduler_file=file)), [*command, "--scheduler", file]

        def add_worker(name: str) -> None:
            count = len(client.nthreads())
            start("worker", "--nthreads", "1", "--no-nanny", "--name", name)
            client.wait_for_workers(count + 1)
            seconds(command)  # Its imports are paid once, not by each job.

        add_worker("first")
        rounds = []
        # In turns, so that a machine whose speed drifts favours neither.
        for number in range(DASK_ROUNDS):
            one = seconds(command)
            add_worker(name := f"second-{number}")
            rounds.append(one / (two := seconds(command)))
            print(f"one worker {one:.2f} s, two {two:.2f} s: {one / two:.2f} times as fast", flush=True)
            client.retire_workers([name], close_workers=True)
            time.sleep(2)
        print(f"median {statistics.median(rounds):.2f}")


if __name__ == "__main__":
    {"cold": cold, "dask": dask}[sys.argv[1]](["colvarkit", *sys.argv[2:], "-q"])
