from pathlib import Path

import numpy as np
import pytest
from files import ROOT, write

from colvarkit.core.switches import Switch

SYSTEM = "--top data/top.pdb --stride 166 data/traj.dcd"
_lines = (ROOT / "tests/plumed/expected/secondary_structure").read_text().splitlines()
PLUMED = dict(zip(_lines[0].split()[2:], np.loadtxt(_lines).T, strict=True))


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("alpha", "a"),
        ("alpha --residues A:2-10 --switch 'RATIONAL R_0=0.2 D_MAX=0.3'", "c_lessthan"),
        ("antibeta --r0 3 --units A", "e"),
        ("parabeta --metric OPTIMAL --r0 0.4", "f"),
        ("parabeta --residues 2-5,7-10 --style inter --r0 0.3 --strands-cutoff 1.1", "h"),
    ],
)
def test_the_command_gives_plumeds_numbers(cli, line, column):
    cli.gives(f"secondary {line} {SYSTEM}", PLUMED[column], tolerance=1e-5)


@pytest.mark.parametrize(
    "line", ["alpha --metric OPTIMAL --r0 0.2", "parabeta --r0 0.3", "antibeta --metric IN-PLANE --r0 0.5"]
)
def test_derivatives(cli, plugin, line):
    cli(f"secondary {line} {SYSTEM} --stop 200 --derivatives a")
    cli(f"secondary {line} {SYSTEM} --stop 200 --derivatives n --numerical-derivatives")
    assert np.abs(np.loadtxt("a")[:, 2]).max() > 0.1
    np.testing.assert_allclose(np.loadtxt("a"), np.loadtxt("n"), atol=3e-6)


def test_clear_errors(cli):
    cli.refuses(f"secondary alpha --residues 2-6 {SYSTEM}", "6 residues", "5")
    cli.refuses(f"secondary alpha --residues 2-40 {SYSTEM}", "no residue 40")
    cli.refuses_usage("secondary alpha data/traj.dcd", "--top")
    write("data/top.pdb", Path("data/top.pdb").read_text().replace(" CB  ALA A   4", " CX  ALA A   4"))
    cli.refuses(f"secondary alpha {SYSTEM}", "ALA 4", "CB")


def test_the_rational_switch_has_no_hole():
    values = Switch(1.0, nn=8, mm=12)(np.array([0, 0.5, 1 - 1e-12, 1, 1 + 1e-12, 2, 1e200, np.inf]))
    np.testing.assert_allclose(values, [1, (1 - 0.5**8) / (1 - 0.5**12), *[2 / 3] * 3, 255 / 4095, 0, 0], atol=1e-11)
