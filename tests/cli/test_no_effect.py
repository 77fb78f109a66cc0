"""An option that has no effect gets a word, and no option's value is ever called a bug."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from colvarkit_cli.main import run
from files import EXECUTABLE, write

from colvarkit.commands import declaration_of

pytestmark = pytest.mark.usefixtures("in_data")
CA = "--top top.pdb --select 'name CA' traj.dcd --stop 9"
RMSD = "rmsd --ref ca.pdb traj.dcd --stop 9"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"rmsd --type OPTIMAL {CA} --domain 'resid 2:5' --domain 'resid 6:10'", ["--domain", "MULTI"]),
        (f"drmsd {CA} --weights mass", ["--weights mass", "no weights"]),
        (f"drmsd {CA} --measure 'name N' --upper-cutoff 1", ["--measure"]),
        (f"{RMSD} -o a.png", ["a.png", "colvarkit plot"]),
        (f"{RMSD} -o a.xtc", ["a.xtc", "table of text"]),
        (f"{RMSD} -o a.npy --fmt %.2f", ["--fmt"]),
        (f"{RMSD} --nopbc --box 9,9,9", ["--box", "--nopbc"]),
        ("matrix --ref ca.pdb traj.dcd --stop 9 -o a.svg", ["colvarkit plot"]),
        (f"ref {CA} -o a.gro", ["a.gro", "PDB"]),
        ("distance --ref helix_torsions.pdb --metric EUCLIDEAN --units A COLVAR", ["--units", "no atoms"]),
        ("path --ref ends.pdb --build 4 --save a.pdb -o a.colvar", ["-o", "without INPUT"]),
    ],
)
def test_it_still_runs_with_a_warning(cli, line, words):
    cli(line, saying=["warning", *words])


def test_a_selection_without_a_type_gets_a_notice(cli):
    cli(f"rmsd {CA} --strict", saying=["notice", "does not rotate", "--type OPTIMAL"])
    cli(f"rmsd {CA} --type SIMPLE", saying=None)


def test_plain_components_remember_it(cli):
    expected = cli(f"pca {CA} --fit 2 --plain --save plain.pdb").out
    cli("pca --ref plain.pdb traj.dcd", saying=["warning", "--plain"])
    assert cli("pca --ref plain.pdb traj.dcd --stop 9 --plain", saying=None).out == expected


@pytest.mark.parametrize(
    "line",
    [
        "pca --ref ca.pdb --fit {} --save saved.pdb",
        "mds --ref ca.pdb --landmarks 9 --dim {} --save-landmarks saved.pdb",
        "path --ref ends.pdb --build {}0 --save saved.pdb",
    ],
)
def test_a_refused_run_changes_no_file(cli, line):
    cli(f"{line.format(2)} traj.dcd -o out")
    before = {path: path.read_bytes() for path in Path().glob("*") if path.is_file()}
    cli.refuses(f"{line.format(3)} traj.dcd -o out --resume", "cannot be resumed")
    assert {path: path.read_bytes() for path in Path().glob("*") if path.is_file()} == before


def test_groups_that_double_are_refused_by_line(cli):
    groups = "".join(f"g{k + 1}: GROUP ATOMS=g{k},g{k}\n" for k in range(60))
    write("a.dat", f"g0: GROUP ATOMS=1-100\n{groups}c: CENTER ATOMS=g60\nd: DISTANCE ATOMS=c,1\nPRINT ARG=d\n")
    cli.refuses("run a.dat traj.dcd", "a.dat, line 15", "limit")


NUMBERED = [
    "drmsd --ref ca.pdb traj.dcd",
    "pca --ref ca.pdb --fit 1 traj.dcd",
    "path --ref ends.pdb --build 3 --refine traj.dcd",
    "secondary antibeta --top top.pdb traj.dcd",
    "sketchmap --arg phi,psi --landmarks 5 COLVAR",
    "run plumed.dat traj.dcd",
    "ref --top top.pdb traj.dcd",
]


@pytest.mark.parametrize("line", NUMBERED, ids=lambda line: line.split()[0])
def test_no_huge_number_is_called_a_bug(line):
    """An exception that is not colvarkit's own would fail the test, as COLVARKIT_TRACEBACK is set."""
    name, *words = line.split()
    numeric = [
        option for option in declaration_of(name).options.values() if re.search("int|float", str(option.annotation))
    ]
    assert len(numeric) >= 6
    for option in numeric:
        for number in (str(10**400), str(-(10**30)), "1e300", "nan"):
            assert run([name, *words, "--stop", "12", "-q", option.flags[0], number]) in (0, 1, 2)


def test_text_in_another_encoding_is_no_bug(cli):
    label = os.fsdecode(b"caf\xe9")
    assert run([*RMSD.split(), "--label", label, "-o", "a.csv"]) == 0
    assert Path("a.csv").read_bytes().startswith(b"time,caf\xe9\n")
    assert run(["plot", "a.csv", "--title", label, "-o", "a.svg"]) == 0


def has_a_large_file_open(process):
    for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
        # The process may close a descriptor at any moment.
        with contextlib.suppress(FileNotFoundError):
            if descriptor.stat().st_size > 1e8:
                return True
    return False


@pytest.mark.parametrize(("output", "number"), [("m.txt", signal.SIGKILL), ("m.npy", signal.SIGTERM)])
def test_a_stopped_matrix_leaves_nothing_behind(output, number):
    write(output, "earlier")
    before = set(os.listdir())
    line = [
        EXECUTABLE,
        "matrix",
        "--ref",
        "ref.pdb",
        "--timestep",
        "1",
        "--threads",
        "1",
        *["traj.dcd"] * 20,
        "-o",
        output,
    ]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as child:
        while not has_a_large_file_open(child):
            assert child.poll() is None
            time.sleep(0.01)
        child.send_signal(number)
        said = child.communicate()[1]
    assert number == signal.SIGKILL or "no row was written" in said
    assert set(os.listdir()) == before
    assert Path(output).read_text() == "earlier"


def test_a_stop_does_not_wait_for_compiled_code():
    program = (
        "import hashlib; from colvarkit_cli import process; process.stop_cleanly_on_signals(); print(flush=True); "
        "hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        time.sleep(0.2)
        child.terminate()
        try:
            assert b"stopped by SIGTERM" in child.communicate(timeout=30)[1]
        finally:
            child.kill()
    assert child.returncode == 128 + signal.SIGTERM
