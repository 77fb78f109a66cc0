"""`run`: its refusals, and what goes beyond PLUMED. Its numbers are in test_against_plumed.py."""

import os
import subprocess
from pathlib import Path

import naive
import numpy as np
import pytest
from files import EXECUTABLE, FRAMES, RIGHT, write

from colvarkit import ColvarError
from colvarkit.core.formula import Formula
from colvarkit.io.trajectories.dcd import DcdSegment

RUN = "run in.dat traj.dcd"
RMSD = "r: RMSD REFERENCE=ref.pdb TYPE=OPTIMAL\n"
VALUES = (
    "d: DISTANCE ATOMS=1,2\nv: CONSTANT VALUES=1,2,3\nm: CONSTANT NROWS=2 NCOLS=2 VALUES=1,2,2,4\nt: "
    "TORSION ATOMS=1,2,3,4\n"
)


def test_a_production_input_runs_with_one_notice(cli):
    biases = (
        "mtd: METAD ARG=r PACE=500\nRESTRAINT ARG=r AT=0 KAPPA=1\nw: "
        "CUSTOM ARG=mtd.bias FUNC=x PERIODIC=NO\nc: COM ATOMS=1-5\n"
    )
    write("in.dat", f"RESTART\n{RMSD}{biases}FLUSH STRIDE=10\nPRINT ARG=r\n")
    result = cli.gives(f"{RUN} --strict", saying=["METAD (in.dat, line 3)", "RESTRAINT", "FLUSH"])
    assert len(result.err.splitlines()) == 1
    assert result.out == cli("rmsd --ref ref.pdb --type OPTIMAL --label r traj.dcd").out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("b: EXTERNAL ARG=d\nw: CUSTOM ARG=b.bias FUNC=x PERIODIC=NO\nPRINT ARG=w", ["EXTERNAL", "line 5", "line 7"]),
        ("b: EMMI ARG=d\nPRINT ARG=*", ["EMMI", "line 5", "--skip-unsupported"]),
        ("b: EMMI ARG=d\nPRINT ARG=(d|b\\.node-.*)", ["EMMI", "line 5"]),
        ("DIPOLE GROUP=1-5\nPRINT ARG=*", ["DIPOLE", "line 5"]),
        ("b: METAD ARG=d\nPRINT ARG=b.bais", ["b.bais", "b.bias"]),
        ("b: RESTRAINT ARG=d AT=1 KAPA=2\nPRINT ARG=b.bias", ["line 5", "Did you mean KAPPA"]),
        ("b: METAD ARG=d HEIGHT=0 RESTART=YES\nPRINT ARG=b.bias", ["line 5", "HILLS"]),
        ("b: RMDS REFERENCE=ref.pdb\nPRINT ARG=b", ["RMDS", "line 5"]),
        ("RESET_CELL\np: POSITION ATOM=1\nPRINT ARG=p.x", ["RESET_CELL", "line 5"]),
        ("FIT_TO_TEMPLATE REFERENCE=none.pdb\np: POSITION ATOM=1\nPRINT ARG=p.x", ["none.pdb", "line 5"]),
        ("g: GHOST ATOMS=1,2,3\ne: DISTANCE ATOMS=g,1\nPRINT ARG=e", ["GHOST", "line 5", "COORDINATES"]),
        ("p: PROJECTION_ON_AXIS AXIS_ATOMS=1 ATOM=3\nPRINT ARG=p.ext", ["line 5", "AXIS_ATOMS", "found 1"]),
        ("f: FUNNEL_PS LIGAND=1 REFERENCE=ref.pdb POINTS=1,1,1,1,1,1\nPRINT ARG=f.lp", ["line 5", "two different"]),
        ("f: FUNNEL_PS LIGAND=1 REFERENCE=ref.pdb POINTS=1,2,3\nPRINT ARG=f.lp", ["line 5", "POINTS"]),
        ("e: ERMSD REFERENCE=ref.pdb ATOMS=2-14:2\nPRINT ARG=e", ["line 5", "found 7"]),
        ("e: ERMSD REFERENCE=ref.pdb ATOMS=1-6\nPRINT ARG=e", ["line 5", "serial 1"]),
        ("e: ERMSD REFERENCE=ref.pdb ATOMS=2-12:2 PAIRS=1,3\nPRINT ARG=e", ["line 5", "1 to 2"]),
        ("w: REWEIGHT_BIAS ARG=d\nPRINT ARG=w", ["line 5", "TEMP"]),
        ("MOLINFO STRUCTURE=ref.pdb\ne: GYRATION ATOMS=@mda:all\nPRINT ARG=e", ["line 6", "every atom"]),
        ("c: COM ATOMS=1-5\nPRINT ARG=c.x", ["masses", "--top"]),
        ("UPDATE_IF ARG=d LESS_THAN=1", ["UPDATE_IF", "line 5"]),
        ("r: RMSD REFERENCE=ref.pdb SQUARD", ["line 5", "SQUARD", "Did you mean SQUARED"]),
        ("r: RMSD TYPE=OPTIMAL", ["line 5", "REFERENCE"]),
        ("r: RMSD REFERENCE=missing.pdb", ["line 5", "missing.pdb"]),
        ("PRINT ARG=e", ["line 5", "label e"]),
        ("PRINT ARG=d.x", ["line 5", "d.x"]),
        ("d: DISTANCE ATOMS=1,3", ["line 5", "already used", "line 1"]),
        ("e: DISTANCE ATOMS=1,41", ["line 5", "41", "40"]),
        ("e: DISTANCE ATOMS=1,2,3", ["expected 2", "found 3"]),
        ("e: TORSION ATOMS=@phi-2", ["MOLINFO"]),
        ("p: MATRIX_VECTOR_PRODUCT ARG=m,v", ["line 5", "2×2", "vector of 3"]),
        ("p: CUSTOM ARG=m,v FUNC=x*y PERIODIC=NO", ["line 5", "shapes"]),
        ("p: EUCLIDEAN_DISTANCE ARG1=d,d ARG2=v", ["shapes"]),
        ("p: DIFFERENCE ARG=d,t", ["periodicity"]),
        ("p: INVERT_MATRIX ARG=m", ["singular"]),
        ("p: SELECT_COMPONENTS ARG=v COMPONENTS=4", ["1 to 3"]),
        ("p: CUSTOM ARG=d FUNC={x + 1 PERIODIC=NO", ["line 5", "never closed"]),
        ("p: CUSTOM ...\nARG=d", ["line 5", "never closed"]),
        ("INCLUDE FILE=in.dat", ["line 5", "loop"]),
        ("UNITS LENGTH=A", ["line 5", "top"]),
        ("PRINT ARG=d\nPRINT ARG=t", ["standard output"]),
        ("DUMPDERIVATIVES ARG=v FILE=d", ["no derivatives"]),
    ],
)
def test_errors_come_before_any_output(cli, text, words):
    write("in.dat", f"{VALUES}{text}\nPRINT ARG=d FILE=out\n")
    assert cli.refuses(RUN, *words).out == ""
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("PRINT ARG=d FILE=ref.pdb\nr: RMSD REFERENCE=ref.pdb", ["ref.pdb", "input"]),
        ("PRINT ARG=d FILE=link", ["another output"]),
    ],
)
def test_an_output_that_would_replace_another_file_of_the_run(cli, text, words):
    Path("link").symlink_to("out")
    write("in.dat", f"{VALUES}{text}\nPRINT ARG=d FILE=out\n")
    assert len(cli.refuses_usage(RUN, *words).err.splitlines()) == 1
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('true')",
        "x.real",
        "x[0]",
        "x if x else x",
        "lambda: 1",
        "x**2",
        "open(x)",
        "",
        "1 2",
        "(x",
        "min(x)",
    ],
)
def test_a_formula_is_never_python(text):
    with pytest.raises(ColvarError, match="formula"):
        Formula(text, ["x"])


def test_formula_limits():
    assert Formula("+".join(["x"] * 5000), ["x"])(np.array([2.0])) == [10_000]
    for text in ("(" * 101 + "x" + ")" * 101, "-" * 5000 + "x", "^".join(["x"] * 200), "+".join(["x"] * 20_000)):
        with pytest.raises(ColvarError, match="limit"):
            Formula(text, ["x"])


def test_ten_variables_read_the_frames_once(cli, monkeypatch):
    read, counts = DcdSegment.read, []
    monkeypatch.setattr(
        DcdSegment, "read", lambda self, places, atoms: counts.append(len(places)) or read(self, places, atoms)
    )
    write(
        "in.dat", "".join(f"r{k}: RMSD REFERENCE=ref.pdb TYPE=OPTIMAL\nPRINT ARG=r{k} FILE=out{k}\n" for k in range(10))
    )
    cli(RUN)
    # Single frames are the checks of each reference against the first frame.
    assert [count for count in counts if count > 1] == [7]
    np.testing.assert_allclose(np.loadtxt("out9")[:, 1], RIGHT, atol=1e-6)


def test_strides_parts_and_resume(cli):
    write("in.dat", f"{RMSD}PRINT ARG=r STRIDE=20 FILE=a\nPRINT ARG=r STRIDE=30 FILE=b\n")
    line = f"{RUN} --trajectory-stride 10 --timestep 0.1"
    cli(line)
    assert [np.loadtxt(name)[:, 0].tolist() for name in "ab"] == [[0, 2, 4, 6], [0, 3, 6]]
    whole = [Path(name).read_bytes() for name in "ab"]
    write("b", whole[1][:-25])
    cli(f"{line} --resume")
    assert [Path(name).read_bytes() for name in "ab"] == whole


def test_any_metric_as_a_type(cli, plugin):
    write("mixed.pdb", "REMARK ARG=k k=1\n" + Path("ref.pdb").read_text())
    write(
        "in.dat",
        "k: CONSTANT VALUE=3\na: TARGET REFERENCE=mixed.pdb TYPE=OPTIMAL+EUCLIDEAN\nb: "
        "RMSD REFERENCE=ref.pdb TYPE=IN-PLANE\nPRINT ARG=a,b",
    )
    result = cli.gives(RUN, np.hypot(RIGHT, 2))
    cli.gives("rmsd --ref ref.pdb --type IN-PLANE traj.dcd", result.table[:, 2])


def test_two_moving_structures(cli):
    parts = "".join(
        f"p{k}: POSITION ATOMS={span}\nx{k}: CONCATENATE ARG=p{k}.*\n" for k, span in enumerate(["1-9", "11-19"])
    )
    write("in.dat", parts + "r: RMSD_VECTOR ARG=x0,x1 TYPE=OPTIMAL\nPRINT ARG=r")
    cli.gives(RUN, [naive.rmsd(frame[:9], frame[10:19]) / 10 for frame in FRAMES])


def test_read_without_a_trajectory(cli):
    write("COLVAR", "#! FIELDS time p.x p.y\n 0 3 4\n 5 0 0\n 10 6 8\n")
    write(
        "in.dat",
        "p: READ FILE=COLVAR VALUES=p.* EVERY=2\nr: CUSTOM ARG=p.* FUNC=sqrt(x^2+y^2) PERIODIC=NO\nPRINT ARG=r",
    )
    assert cli("run in.dat").table.tolist() == [[0, 5], [10, 10]]
    cli.refuses(RUN, "2 frames", "7")


def test_the_input_may_be_a_pipe(cli):
    done = subprocess.run(
        [EXECUTABLE, "run", "-", "traj.dcd"], input=f"{RMSD}PRINT ARG=r\r\n", capture_output=True, text=True
    )
    np.testing.assert_allclose(np.loadtxt(done.stdout.splitlines())[:, 1], RIGHT, atol=1e-6)


@pytest.mark.parametrize("name", ["matrix_times_displacement", "distances_times_vector", "rmsd_from_parts"])
def test_the_examples_rebuild_what_they_say(cli, name):
    os.chdir("data")
    mine, built_in = np.hsplit(cli(f"run examples/{name}.dat traj.dcd").table[:, 1:], 2)
    np.testing.assert_allclose(mine, built_in, atol=1.1e-6)


def test_the_direction_between_two_frames_ends_at_the_second(cli):
    os.chdir("data")
    table = cli("run examples/between_two_frames.dat traj.dcd").table
    np.testing.assert_allclose(table[[0, -1], 1], [0, table[0, 2]], atol=1e-4)
