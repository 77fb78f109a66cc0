import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from files import EXECUTABLE, write

import colvarkit

CASES = {
    "data/COLVAR": "time (ps)",
    "data/COLVAR --kind hist -y rmsd,phi": "density",
    "data/COLVAR -x phi -y psi": "time (ps)",
    "data/COLVAR -x phi -y psi --kind density": "frames",
    "matrix.npy": "distance",
    "matrix.txt": "distance",
    "moved --ref ref.pdb": "serial",
    "data/COLVAR --kind fes -x rmsd": "free energy (kT)",
    "data/COLVAR --kind fes -x phi -y psi --temperature 500": "phi (rad)",
    "matrix.npy --stride 10 --timestep 500": "time (ns)",
    "rmsf --units A": "RMSF (Å)",
    "variances": "component",
    "residues": "RMSD (nm)",
    "clusters": "cluster",
    "pca clusters -x pca_eig.1 -y pca_eig.2 --color cluster --units nm": "PC 2 (nm)",
    "pca pca --kind hist --xlabel $x$": "$x$",
}


@pytest.mark.parametrize("line", CASES)
def test_each_kind_in_the_terminal_and_in_a_file(cli, line):
    for command in ("matrix -o matrix.npy", "matrix -o matrix.txt", "displacement -o moved"):
        cli(f"{command} --ref ref.pdb traj.dcd")
    for command in ("rmsf -o rmsf", "pca --fit 2 --variances variances -o pca", "rmsd --by residue -o residues"):
        cli(f"{command} --ref data/ca.pdb --stop 30 data/traj.dcd")
    cli("cluster --cutoff 0.05 -o clusters --ref data/ca.pdb --stop 30 data/traj.dcd")
    text = cli(f"plot {line}", saying=None).out
    assert CASES[line] in text
    assert max(map(len, text.splitlines())) <= shutil.get_terminal_size().columns
    cli(f"plot {line} -o a.svg", saying=None)
    assert f"<!-- {CASES[line]} -->" in Path("a.svg").read_text()


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_names_stay_text_in_each_format(cli, name, start):
    write("COLVAR", "#! FIELDS time $\\frac{$ <b>\n 0 1 nan\n 1 1 3\n")
    cli(f"plot COLVAR --title '$x^$' -o {name}", saying=None)
    assert Path(name).read_bytes().startswith(start)


def test_a_rising_line_rises_in_the_terminal():
    done = subprocess.run([EXECUTABLE, "plot"], input="#! FIELDS time a\n 0 0\n 1 5\n", capture_output=True, text=True)
    starts = [len(line) - len(line[11:].lstrip()) for line in done.stdout.splitlines()[1:-2]]
    assert starts == sorted(set(starts), reverse=True)
    assert len(starts) > 4


def test_a_long_series_keeps_its_spikes():
    values = np.column_stack([np.arange(10**6), np.zeros(10**6)])
    values[[123_457, 999_998], 1] = 7, -3
    axes = colvarkit.plot({"time": values[:, 0], "a": values[:, 1]}).axes[0]
    x, y = axes.lines[0].get_data()
    assert len(x) < 5000
    assert (x[y != 0].tolist(), axes.get_xlabel()) == ([123.457, 999.998], "time (ns)")


def test_a_free_energy_is_minus_kt_log_of_the_weights():
    table = {"x": [0.1, 0.1, 0.1, 0.1, 0.9], "bias": [0, 0, 0, 0, 5.0]}
    thermal = 0.0083144626 * 300
    for arguments, expected in (
        ({}, [0, np.log(4)]),
        ({"temperature": 300}, [0, thermal * np.log(4)]),
        ({"temperature": 300, "bias": "bias"}, [5 - thermal * np.log(4), 0]),
    ):
        figure = colvarkit.plot(table, kind="fes", x="x", bins=2, **arguments)
        np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), expected)


def test_replicas_get_a_legend_and_a_matrix_its_true_frames(cli):
    for name in ("_first.colvar", "$second$.colvar"):
        shutil.copy("data/COLVAR", name)
    figure = colvarkit.plot(["_first.colvar", "$second$.colvar"], y="rmsd")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_first", "$second$"]
    assert colvarkit.plot(np.ones((4, 4)), start=100, stride=10).axes[0].get_xlim() == (95, 135)


def test_displacement_per_atom():
    names = tuple(f"r.disp.{k}" for k in range(1, 7))
    table = dict(zip(names, np.array([[3.0, 0, 4, 0, 0, 1], [0, 0, 0, 7, 5, 0]]).T, strict=True))
    np.testing.assert_allclose([bar.get_height() for bar in colvarkit.plot(table).axes[0].patches], [5, 5])


def test_clear_errors(cli):
    cli.refuses("plot data/COLVAR -y rsmd", "Did you mean rmsd")
    cli.refuses_usage("plot data/COLVAR -o a.jpg", ".png")
    cli.refuses("plot data/COLVAR --kind atoms", "displacement")
