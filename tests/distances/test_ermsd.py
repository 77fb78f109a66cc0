"""ERMSD as a metric, on a real RNA hairpin in a box that cuts it. PLUMED's own values are in tests/plumed."""

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import write_trajectory
from MDAnalysisTests import datafiles

RNA = f"--top {datafiles.RNA_PSF} --select nucleic --metric ERMSD run.dcd"
BOX_IN_ANGSTROM = np.array([70.0, 72.0, 74.0])


@pytest.fixture
def rings(cli, rng):
    """Write run.dcd, and give the three atoms of each base in its frames, whole and in nm."""
    universe = mda.Universe(datafiles.RNA_PSF, datafiles.RNA_PDB)
    start = universe.atoms.positions - universe.select_atoms("nucleic").center_of_geometry()
    frames = np.array(
        [(start + noise * rng.normal(size=start.shape)) @ naive.rotation(rng) for noise in (0, 0.02, 0.3, 0.5)]
    )
    write_trajectory("run.dcd", frames % BOX_IN_ANGSTROM, BOX_IN_ANGSTROM)
    atoms = [
        [
            base.atoms.select_atoms(f"name {name}")[0].index
            for name in ("C2 C6 C4" if base.resname in ("ADE", "GUA") else "C2 C4 C6").split()
        ]
        for base in universe.select_atoms("nucleic").residues
    ]
    return frames[:, atoms] / 10


@pytest.mark.parametrize("units", ["nm", "A"])
def test_distance_is_the_same_in_any_unit(cli, rings, units):
    expected = [naive.ermsd(frame, rings[0]) for frame in rings]
    cli.gives(f"distance {RNA} --units {units}", expected, tolerance=2e-5)


def test_matrix_and_cluster(cli, rings):
    expected = np.array([[naive.ermsd(one, other) for one in rings] for other in rings])
    np.testing.assert_allclose(cli(f"matrix {RNA}", saying=None).table, expected, atol=2e-5)
    cli.gives(f"cluster {RNA} --cutoff {2 * expected[0, 1]}", [1, 1, 2, 3], saying=["3 clusters"])


def test_the_ring_atoms_alone_give_the_same(cli, rings):
    only_rings = RNA.replace("nucleic", "'nucleic and name C2 C4 C6'")
    cli.gives(f"distance {only_rings}", [naive.ermsd(frame, rings[0]) for frame in rings], tolerance=2e-5)


def test_a_protein_is_refused(cli):
    cli.refuses("distance --top data/top.pdb --select all --metric ERMSD data/traj.dcd", "two bases", "nucleic acid")
