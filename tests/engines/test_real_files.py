"""Files that the simulation programs wrote, against the values of those programs' own tools."""

import json
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from files import ENGINE_FILES, write

pytestmark = pytest.mark.usefixtures("in_engine_files")
EXPECTED = json.loads((ENGINE_FILES / "expected.json").read_text())
FIT = "rmsd --type OPTIMAL"
AMBER = f"{FIT} --top amber.prmtop --select all"
GROMACS = f"{FIT} --top gromacs.tpr --select protein"
LAMMPS = f"{FIT} --top lammps_timed.dump --select all"
CP2K = f"{FIT} --top cp2k-pos-1.xyz --select all"
# Text rounds to 0.001 Å, and XTC and GRO files to 0.01 Å.
FINE, COARSE = 5e-5, 1e-3
FRAME_NUMBERS = [0, 1, 2, 3, 4]
AMBER_TIMES = [0.02, 0.04, 0.06, 0.08, 0.1]
GROMACS_TIMES = [0, 0.0125, 0.025, 0.0375, 0.05]
CP2K_TIMES = [0, 0.05, 0.1, 0.15, 0.2]


@pytest.mark.parametrize(
    ("command", "name", "run", "times", "tolerance"),
    [
        (AMBER, "amber.nc", "amber", AMBER_TIMES, FINE),
        (AMBER, "amber.mdcrd", "amber", FRAME_NUMBERS, FINE),
        (AMBER, "cpptraj.dcd", "amber", FRAME_NUMBERS, FINE),
        (AMBER, "cpptraj_namd.dcd", "amber", FRAME_NUMBERS, FINE),
        (AMBER, "cpptraj.trr", "amber", AMBER_TIMES, FINE),
        (AMBER, "openmm.dcd", "openmm", AMBER_TIMES[:3], FINE),
        (f"{FIT} --top openmm.cif --select all", "openmm.cif", "openmm", FRAME_NUMBERS[:3], FINE),
        (GROMACS, "gromacs.trr", "gromacs", GROMACS_TIMES, FINE),
        (GROMACS, "gromacs.xtc", "gromacs", GROMACS_TIMES, COARSE),
        (GROMACS, "trjconv.gro", "gromacs", GROMACS_TIMES, COARSE),
        (GROMACS, "trjconv.pdb", "gromacs", GROMACS_TIMES, FINE),
        (LAMMPS, "lammps_timed.dump", "lammps", [0, 0.1, 0.2, 0.3, 0.4], FINE),
        (LAMMPS, "lammps_scaled.lammpstrj", "lammps", FRAME_NUMBERS, FINE),
        (LAMMPS, "lammps.dcd", "lammps", FRAME_NUMBERS, FINE),
        (CP2K, "cp2k-pos-1.xyz", "cp2k", CP2K_TIMES, FINE),
        (CP2K, "cp2k-pos-1.dcd", "cp2k", CP2K_TIMES, FINE),
        (CP2K, "cp2k-pos-1.pdb", "cp2k", CP2K_TIMES, FINE),
    ],
    ids=lambda value: value if isinstance(value, str) and "." in value and " " not in value else "",
)
def test_values_and_times(cli, command, name, run, times, tolerance):
    is_bare_in_a_box = command == CP2K and not name.endswith(".xyz")
    saying = ["shows neither bonds nor molecules"] if is_bare_in_a_box else None
    result = cli.gives(f"{command} {name}", EXPECTED[run], saying=saying, tolerance=tolerance)
    np.testing.assert_allclose(result.table[:, 0], times, atol=1e-6)


@pytest.mark.parametrize(
    ("top", "name"), [("amber.prmtop", "amber.nc"), ("gromacs.tpr", "gromacs.trr"), ("lammps_timed.dump", "lammps.dcd")]
)
def test_the_box_does_cut_these_molecules(cli, top, name):
    cli(f"ref --top {top} {name} -o whole.pdb")
    assert cli(f"{FIT} --ref whole.pdb {name} --nopbc").table[0, 1] > 0.1


@pytest.mark.parametrize("restart", ["amber.rst7", "amber.ncrst"])
@pytest.mark.parametrize("name", ["a.rst", "a.rst7", "a.crd", "restrt"])
def test_a_restart_has_a_box_and_a_time_under_any_name(cli, restart, name):
    cli("ref --top amber.prmtop amber.nc -o first.pdb")
    shutil.copy(restart, name)
    result = cli.gives(f"{FIT} --ref first.pdb --whole nearest {name}", EXPECTED["amber"][-1:], tolerance=FINE)
    assert result.table[0, 0] == pytest.approx(0.1)


@pytest.mark.parametrize("original", ["amber.nc", "amber.mdcrd"])
@pytest.mark.parametrize("name", ["mdcrd", "a.crd", "a.mdcrd", "a.x"])
def test_amber_trajectories_are_known_by_content(cli, original, name):
    shutil.copy(original, name)
    cli.gives(f"{AMBER} {name}", EXPECTED["amber"], tolerance=FINE)


def test_an_mdcrd_with_the_lines_of_replica_exchange(cli):
    title, *lines = Path("amber.mdcrd").read_text().splitlines(keepends=True)
    size = len(lines) // 5
    frames = ["".join(lines[first : first + size]) for first in range(0, len(lines), size)]
    write(
        "remd.mdcrd",
        title + "".join(f"REMD  {1:8d} {k:8d} {20 * k:8d} {300:8.2f}\n{frame}" for k, frame in enumerate(frames)),
    )
    cli.gives(f"{AMBER} remd.mdcrd", EXPECTED["amber"], tolerance=FINE)


def test_an_mdcrd_with_another_topology_gives_no_row(cli):
    assert not cli.refuses(f"{GROMACS} amber.mdcrd", "amber.mdcrd", "--top").out


def test_the_walls_of_a_dump_are_not_periodic(cli):
    write("walls.dump", Path("lammps_timed.dump").read_text().replace("pp pp pp", "ff ss fm"))
    cli.gives(f"{LAMMPS} walls.dump", cli(f"{LAMMPS} lammps_timed.dump --nopbc").table[:, 1])


@pytest.mark.parametrize(
    ("name", "column", "run"), [("gromacs.xvg", "RMSD", "gromacs"), ("lammps.colvars.traj", "bond", "colvars")]
)
def test_the_tables_of_gromacs_and_colvars(cli, name, column, run):
    write("zero.pdb", f"REMARK {column}=0\nEND\n")
    cli.gives(f"distance --ref zero.pdb --metric EUCLIDEAN {name}", EXPECTED[run])


@pytest.mark.parametrize(
    ("name", "content", "converter"),
    [
        ("a.g96", b"TITLE\nx\nEND\n", "gmx trjconv"),
        ("a.xtc", struct.pack(">ii", 2023, 10) + bytes(99), "gmx trjconv"),
        ("a.h5", b"\x89HDF\r\n\x1a\n" + bytes(99), "mdconvert"),
        ("a.nc", b"\x89HDF\r\n\x1a\n" + bytes(99), "nccopy"),
    ],
)
def test_a_format_that_is_not_read_comes_with_its_converter(cli, name, content, converter):
    write(name, content)
    cli.refuses(f"{AMBER} {name}", name, converter)
