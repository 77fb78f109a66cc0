"""A real Dask scheduler and real worker processes, all on 127.0.0.1."""

import contextlib
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from files import EXECUTABLE, RMSD, write

import colvarkit
from colvarkit.analysis import matrix
from colvarkit.api.command import prepared
from colvarkit.api.tasks import run_together
from colvarkit.core import block_size
from colvarkit.runtime.dask.connection import Cluster

DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.file = folder, stack, str(folder / "scheduler.json")
        self.scheduler = self.start("scheduler", "--port", "0")
        self.client = stack.enter_context(Client(scheduler_file=self.file, timeout=60, set_as_default=False))

    def start(self, *arguments):
        child = subprocess.Popen(
            [*DASK, *arguments, *LOCAL, "--scheduler-file", self.file], cwd=self.folder, stderr=subprocess.DEVNULL
        )
        self.stack.callback(child.wait)
        self.stack.callback(child.kill)
        return child

    def add_workers(self, count):
        expected = len(self.client.nthreads()) + count
        workers = [self.start("worker", "--nthreads", "1", "--no-nanny") for _ in range(count)]
        self.client.wait_for_workers(expected, timeout=60)
        return workers


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        cluster = Dask(tmp_path_factory.mktemp("dask"), stack)
        cluster.add_workers(2)
        yield cluster


def test_analyses_run_together_on_the_workers(dask, in_data):
    frames = colvarkit.open_input("traj.xtc")
    options = {"top": "top.pdb", "select": "backbone"}
    functions = colvarkit.rmsd, colvarkit.rmsf, colvarkit.gyration
    with colvarkit.Workers(scheduler=dask.file) as workers:
        tables = run_together([prepared(function, frames, workers=workers, **options) for function in functions])
    for function, table in zip(functions, tables, strict=True):
        for name, column in function("traj.xtc", scheduler=dask.file, **options).items():
            np.testing.assert_allclose(table[name], column, rtol=1e-11)


def test_a_report_runs_on_the_workers(dask, in_data):
    here, there = (colvarkit.report("traj.xtc", top="top.pdb", stop=60, scheduler=file) for file in (None, dask.file))
    assert list(here) == list(there)
    for name, table in here.items():
        np.testing.assert_allclose(list(there[name].values()), list(table.values()), atol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    "line",
    [
        "rmsd --ref data/ref.pdb --type OPTIMAL data/traj.xtc data/traj.dcd --timestep 1 --fmt %.17g",
        "displacement --ref data/ends.pdb --type OPTIMAL data/traj.dcd --stride 3",
        "drmsd --ref data/ref.pdb --upper-cutoff 1 data/traj.xtc --part 2/3",
        "rmsd --ref data/ca.pdb data/top.pdb",
        "pca --ref data/ref.pdb --fit 2 data/traj.dcd --fmt %.17g",
        "path --ref data/ends.pdb --build 5 --refine --rounds 2 data/traj.dcd",
        "secondary antibeta --top data/top.pdb data/traj.dcd",
        "matrix --ref data/ref.pdb --stride 5 data/traj.xtc --fmt %.17g",
        "matrix --ref data/ref.pdb --stride 3 data/traj.dcd --fmt %.17g --nopbc",
        "mds --ref data/ref.pdb --landmarks 30 data/traj.dcd",
        "distance --ref data/helix_torsions.pdb --metric EUCLIDEAN data/COLVAR",
        "rmsd --runs data/study/runs.csv --select all --type OPTIMAL --fmt %.17g",
        "cluster --runs data/study/runs.csv --select backbone --cutoff 0.2 --stride 10",
        "run input.dat data/traj.dcd",
        "run read.dat",
        "run biased.dat data/traj.xtc --top data/top.pdb --trajectory-stride 0",
    ],
)
def test_the_same_bytes_as_on_one_machine(cli, dask, monkeypatch, line):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 64)
    monkeypatch.setattr(matrix, "LARGEST_TILE", 32)
    write(
        "input.dat",
        Path("data/examples/atoms_and_torsions.dat")
        .read_text()
        .replace("=top", "=data/top")
        .replace("=ca", "=data/ca"),
    )
    write("read.dat", "r: READ FILE=data/COLVAR VALUES=rmsd\nPRINT ARG=r\n")
    write(
        "biased.dat",
        "FIT_TO_TEMPLATE REFERENCE=data/ca.pdb TYPE=OPTIMAL\nc: COORDINATION GROUPA=1-99 GROUPB=100-111 R_0=0.4\n"
        "g: GYRATION ATOMS=1-99 MASS\nMOVINGRESTRAINT ARG=g STEP0=0 AT0=0 KAPPA0=1 STEP1=400 AT1=1\nPRINT ARG=* "
        "FMT=%.17g",
    )
    alone = cli(line)
    assert cli(f"{line} --scheduler {dask.file}") == alone


@pytest.mark.parametrize("suffix", ["xtc", "dcd", "nc", "pdb"])
def test_workers_encode_fitted_frames(cli, dask, suffix):
    cli(f"align --ref data/ca.pdb data/traj.xtc -o here.{suffix}")
    cli(f"align --ref data/ca.pdb data/traj.xtc -o there.{suffix} --scheduler {dask.file}")
    assert Path(f"there.{suffix}").read_bytes() == Path(f"here.{suffix}").read_bytes()


@pytest.mark.usefixtures("in_engine_files")
@pytest.mark.parametrize(
    "name", ["amber.nc", "amber.mdcrd", "cpptraj.trr", "openmm.cif", "trjconv.pdb", "lammps_timed.dump"]
)
def test_workers_read_each_format_themselves(cli, dask, monkeypatch, name):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 2)
    top = name if name.endswith(("pdb", "dump")) else "amber.prmtop"
    line = f"rmsd --type OPTIMAL --top {top} --select all {name}"
    assert cli(f"{line} --scheduler {dask.file}").out == cli(line).out


def test_a_killed_worker_loses_and_doubles_nothing(cli, dask):
    line = ["displacement", "--ref", "data/ca.pdb", "--timestep", "1", *["data/traj.dcd"] * 120]
    (victim,) = dask.add_workers(1)
    with subprocess.Popen(
        [EXECUTABLE, *line, "--scheduler", dask.client.scheduler.address], stdout=subprocess.PIPE
    ) as child:
        start = child.stdout.read(3_000_000)
        victim.send_signal(signal.SIGKILL)
        whole = start + child.stdout.read()
    assert child.returncode == 0
    assert whole.decode() == cli(" ".join(line)).out


@pytest.mark.parametrize("reader_pause", [0, 3])
def test_a_lost_scheduler_is_an_error_after_whole_rows(cli, tmp_path, monkeypatch, reader_pause):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "2s")
    line = ["displacement", "--ref", "data/ca.pdb", "--timestep", "1", *["data/traj.dcd"] * 600]
    with contextlib.ExitStack() as stack:
        doomed = Dask(tmp_path, stack)
        doomed.add_workers(1)
        doomed.client.close()
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        child = stack.enter_context(subprocess.Popen([EXECUTABLE, *line, "--scheduler", doomed.file], **pipes))
        stack.callback(child.kill)
        child.stdout.read(100_000)
        doomed.scheduler.kill()
        time.sleep(reader_pause)
        rest, message = child.communicate(timeout=120)
    assert child.returncode == 1
    assert rest.endswith(b"\n")
    assert b"was lost" in message
    assert message.count(b"\n") == 1


def test_the_loss_of_the_last_worker_is_reported(cli, tmp_path):
    line = ["displacement", "--ref", "data/ca.pdb", "--timestep", "1", *["data/traj.dcd"] * 600]
    with contextlib.ExitStack() as stack:
        doomed = Dask(tmp_path, stack)
        (worker,) = doomed.add_workers(1)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [EXECUTABLE, *line, "--strict", "--scheduler", doomed.file]
        child = stack.enter_context(subprocess.Popen(command, **pipes))
        stack.callback(child.kill)
        child.stdout.read(100_000)
        worker.kill()
        _, message = child.communicate(timeout=120)
    assert b"lost its last worker" in message


def test_results_stay_in_order_when_tasks_are_cut_short_or_overtaken(dask):
    # The weight makes the calculation too large to go with every task.
    weight, sizes = bytes(2 << 20), [10] * 200 + [6 << 20] * 12 + [10] * 50

    def labelled(number):
        time.sleep(0.3 * (number == 30))
        return number, len(weight), bytes(sizes[number])

    with contextlib.closing(Cluster(dask.file)) as cluster:
        found = [(number, len(data)) for number, _, data in cluster.map(labelled, range(len(sizes)))]
    assert found == list(enumerate(sizes))


def test_dask_logs_as_before_once_a_job_has_ended(dask, caplog):
    caplog.set_level(logging.INFO, logger="distributed")
    with contextlib.closing(Cluster(dask.file)) as cluster:
        assert list(cluster.map(abs, [-1])) == [1]
        assert logging.getLogger("distributed").level == logging.CRITICAL
    assert logging.getLogger("distributed").level == logging.INFO


def test_a_failing_item_raises_after_all_the_results_before_it(dask):
    found = []
    with contextlib.closing(Cluster(dask.file)) as cluster, pytest.raises(ZeroDivisionError):
        found.extend(cluster.map(lambda number: number + 0 // (number - 123), range(400)))
    assert found == list(range(123))


def test_damage_is_reported_after_the_rows_before_it(cli, dask):
    data = Path("traj.dcd").read_bytes()
    write("traj.dcd", data[:-600] + bytes(600))
    assert cli(f"{RMSD} traj.dcd --scheduler {dask.file}", status=1) == cli(f"{RMSD} traj.dcd", status=1)


def test_a_worker_that_cannot_see_the_file(cli, dask):
    # /proc/self/cwd is each process's own working folder, and the workers have another.
    if not os.path.exists(path := "/proc/self/cwd/traj.dcd"):
        pytest.skip("needs /proc")
    cli.refuses(f"{RMSD} {path} --scheduler {dask.file} -o out", "cannot see", "traj.dcd")
    cli.refuses(f"matrix --ref ref.pdb traj.dcd --against {path} --scheduler {dask.file} -o out", "cannot see")
    write("input.dat", "d: DISTANCE ATOMS=1,2\nPRINT ARG=d FILE=out\n")
    cli.refuses(f"run input.dat {path} --scheduler {dask.file}", "cannot see")
    shutil.copy("data/traj.dcd", "traj.dcd")
    cli.refuses(f"secondary alpha --top data/top.pdb {path} --scheduler {dask.file} -o out", "cannot see")
    assert not Path("out").exists()


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "1s")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        cli.refuses(f"{RMSD} traj.dcd --scheduler {address}", address, "did not answer")
    cli.refuses(f"{RMSD} traj.dcd --scheduler missing.json", "missing.json")
