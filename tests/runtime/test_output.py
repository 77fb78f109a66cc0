import csv
import gzip
import os
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from files import EXECUTABLE, FRAMES, RIGHT, RMSD, records, write, write_trajectory

from colvarkit.core import block_size

DCD = f"{RMSD} traj.dcd"
LONG = [EXECUTABLE, "displacement", "--ref", "data/ref.pdb", "--timestep", "1", *["data/traj.dcd"] * 200]


def test_each_suffix(cli):
    text = cli(DCD).out
    assert text.startswith("#! FIELDS time rmsd\n 0.000000 0.000000\n 1.000000 0.")
    for name in ("a", "a.gz", "a.csv", "a.NPY", "a.csv.gz"):
        assert cli(f"{DCD} -o {name}", saying=None).out == ""
    assert Path("a").read_text() == gzip.decompress(Path("a.gz").read_bytes()).decode() == text
    assert Path("a.csv").read_text().startswith("time,rmsd\n0.000000,0.000000\n")
    assert gzip.decompress(Path("a.csv.gz").read_bytes()) == Path("a.csv").read_bytes()
    np.testing.assert_allclose(np.load("a.NPY"), np.column_stack([range(7), RIGHT]), atol=1e-7)


@pytest.mark.parametrize("label", ["=1+1", "+A1", "-2", "@SUM(A1)", '=HYPERLINK("x","y")'])
def test_a_label_stays_text_in_csv(cli, label):
    cli(f"{DCD} -o a.csv '--label={label}'")
    assert next(csv.reader(Path("a.csv").read_text().splitlines())) == ["time", "'" + label]


@pytest.mark.parametrize(
    "flags", ["--label 'a b'", "--fmt %s", "--fmt '%f %f'", "--stride 0", "--part 3/2", "--threads 0", "--resume"]
)
def test_wrong_usage_exits_with_2(cli, flags):
    assert cli(f"{DCD} {flags}", status=2).out == ""


def test_backups_and_inputs_as_outputs(cli):
    for text in ("first", "second"):
        write("COLVAR", text)
        cli(f"{DCD} -o COLVAR")
    assert (Path("bck.0.COLVAR").read_text(), Path("bck.1.COLVAR").read_text()) == ("first", "second")
    os.symlink("traj.dcd", "link")
    for flags in ("-o traj.dcd", "-o ./ref.pdb", "-o link", "-o a --derivatives a", "--derivatives traj.dcd"):
        cli.refuses_usage(f"{DCD} {flags}", "cannot be an output")
    cli.refuses(f"{DCD} -o nowhere/a", "folder")
    cli.gives(DCD)


@pytest.mark.parametrize("command", ["rmsd --type OPTIMAL", "drmsd --upper-cutoff 1", "displacement --type OPTIMAL"])
def test_the_same_bytes_for_any_threads_and_parts(cli, monkeypatch, command):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 37)
    line = f"{command} --ref data/ref.pdb --fmt %.17g data/traj.xtc"
    whole = cli(f"{line} --threads 1").out
    assert cli(f"{line} --threads 2").out == cli(f"{line} --threads 7").out == whole
    parts = "".join(cli(f"{line} --part {part}/3").out for part in (1, 2, 3))
    assert [row for row in parts.splitlines() if row[0] != "#"] == whole.splitlines()[1:]


@pytest.mark.parametrize("name", ["a", "a.csv"])
def test_resume_after_a_kill_at_any_byte(cli, name):
    cli(f"{DCD} -o {name} --resume")
    whole = Path(name).read_bytes()
    for size in range(len(whole) + 1):
        write(name, whole[:size])
        cli(f"{DCD} -o {name} --resume", saying=None)
        assert Path(name).read_bytes() == whole
    assert not list(Path().glob("bck.*"))


def test_resume_brings_two_files_level(cli):
    line = f"{DCD} -o a --derivatives d --resume"
    cli(line)
    whole = [Path(name).read_bytes() for name in "ad"]
    for sizes in ((60, 5000), (150, 2000), (0, 3000)):
        for name, content, size in zip("ad", whole, sizes, strict=True):
            write(name, content[:size])
        cli(line)
        assert [Path(name).read_bytes() for name in "ad"] == whole


@pytest.mark.parametrize(
    "other", ["--type SIMPLE", "--squared", "--label r", "--stride 2", "--fmt %.3f", "--stop 2", "--ref other.pdb"]
)
def test_resume_refuses_another_calculation(cli, other):
    write("other.pdb", records(beta=np.arange(20) % 3))
    write("a", left := cli(DCD).out[:-50])
    cli.refuses(f"{DCD} {other} -o a --resume", "another calculation")
    assert Path("a").read_text() == left


def test_a_closed_pipe_is_silent(cli):
    with subprocess.Popen(LONG, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 128 + signal.SIGPIPE)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_whole_rows(cli, number):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(LONG, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0, preexec_fn=listen) as child:
        start = child.stdout.readline() + child.stdout.read(1000)
        child.send_signal(number)
        rest, complaint = child.communicate()
    rows = (start + rest).decode().splitlines(keepends=True)[1:]
    assert (child.returncode, complaint.count(b"\n")) == (128 + number, 1)
    assert 0 < len(rows) < 100_000
    assert {(len(row.split()), row[-1]) for row in rows} == {(92, "\n")}


def test_a_full_disk_leaves_whole_rows(cli):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_003,) * 2)

    done = subprocess.run([*LONG, "-o", "a"], capture_output=True, text=True, preexec_fn=limit)
    assert (done.returncode, "a: cannot write" in done.stderr) == (1, True)
    assert np.loadtxt("a").shape[1] == 92
    assert Path("a").read_text().endswith("\n")


def test_quiet_verbose_and_strict(cli):
    write_trajectory("traj.dcd", FRAMES, [1, 1, 1])
    cli.gives(f"{DCD} -q")
    cli("drmsd --ref ref.pdb -v traj.dcd", saying=["20 atoms", "weights", "190 pairs", "units: nm", "box", "time"])
    cli(f"{DCD} --strict", saying=["notice", "placeholder"])
    cli(f"{DCD} --strict --start 999 -o a", status=1, saying=["no frame"])
    assert not Path("a").exists()
