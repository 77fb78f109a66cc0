"""Distances between selections, surface areas, shapes and further torsions."""

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import write_trajectory
from MDAnalysisTests import datafiles
from scipy.spatial.distance import cdist
from systems import beside, dihedral, joined, moved, peptide, positions, save, shaken

import colvarkit


def centres(frames, atoms, number):
    return frames[:, atoms.number == number].mean(axis=1) / 10


def test_one_molecule_is_followed_however_small_the_box(cli):
    atoms = peptide(1, 40)
    frames = shaken(atoms, box=[22, 23, 24])
    a, b, c, d = (centres(frames, atoms, number) for number in (1, 13, 27, 40))
    line = f"geometry --top {save('top.pdb', atoms)} run.dcd --distance 'resid 1' 'resid 40'"
    line += " --angle 'resid 1' 'resid 13' 'resid 27'"
    line += " --dihedral 'resid 1' 'resid 13' 'resid 27' 'resid 40' --min-distance 'resid 1' 'resid 40' --degrees"
    assert np.linalg.norm(a - d, axis=1).min() > 1.2
    nearest = [cdist(frame[atoms.number == 1], frame[atoms.number == 40]).min() / 10 for frame in frames]
    torsion = np.degrees(dihedral(np.stack([a, b, c, d], axis=1), range(4)))
    right = np.column_stack([np.linalg.norm(a - d, axis=1), naive.degrees_between(a - b, c - b), torsion, nearest])
    result = cli(line, saying=None)
    np.testing.assert_allclose(result.table[:, 1:], right, atol=2e-4)
    assert "#! SET min_dihedral -180" in result.out


def test_between_two_molecules_it_is_the_nearest_image(cli):
    first = peptide(1, 3)
    atoms = joined(first, moved(peptide(4, 6, "B"), [38, 0, 0]))
    frames, box = shaken(atoms, box=[50] * 3), 5 * np.eye(3)
    sides = [np.flatnonzero(atoms.chain == chain) for chain in "AB"]
    lengths = np.array([np.linalg.norm(naive.pair_vectors(frame / 10, *sides, box), axis=2) for frame in frames])
    steps = naive.minimum_image((frames[:, sides[1]].mean(axis=1) - frames[:, sides[0]].mean(axis=1)) / 10, box)
    pair = "chainID A", "chainID B"
    table = colvarkit.geometry(
        "run.dcd",
        top=save("top.pdb", atoms),
        distance=pair,
        min_distance=pair,
        within=[(1.0, *pair), (9, pair[0], "all")],
    )
    np.testing.assert_allclose(table["distance"], np.linalg.norm(steps, axis=1), atol=1e-6)
    np.testing.assert_allclose(table["min_distance"], lengths.min(axis=(1, 2)), atol=1e-6)
    assert table["within.1"].tolist() == (lengths <= 1).any(axis=1).sum(axis=1).tolist() != [0] * 3
    assert table["within.2"].tolist() == [len(atoms)] * 3


def test_the_centre_of_a_complex_that_the_box_parts(cli):
    host = peptide(1, 20)
    atoms = joined(host, beside(peptide(30, 40, "B"), host, np.array([1.0, 0, 0])))
    frames = shaken(moved(atoms, -positions(atoms).mean(axis=0)), box=[90] * 3)
    masses = atoms.name.str[0].map({"C": 12.011, "N": 14.007, "O": 15.999, "S": 32.06})
    right = np.linalg.norm(np.average(frames, axis=1, weights=masses) - frames[:, 0], axis=1) / 10
    cli.gives(f"geometry --top {save('top.pdb', atoms)} run.dcd --distance all 'index 0' --weights mass", right)


def test_mistakes_in_the_selections_of_geometry(cli, in_data):
    line = "geometry --top top.pdb traj.xtc"
    cli.refuses_usage(line, "nothing was asked for")
    cli.refuses_usage(f"{line} --distance resid 2 resid 9", "use quotes")
    cli.refuses_usage(f"{line} --min-distance all 'resid 2'", "always be 0")
    cli.refuses_usage(f"{line} --within near all all", "a length above 0")


def test_areas_of_parts_and_of_an_interface(cli):
    atoms = peptide(1, 14)
    frames = shaken(atoms, box=[30] * 3, n_frames=2) / 10
    radii = atoms.name.str[0].map({"C": 0.17, "N": 0.155, "O": 0.152, "S": 0.18}).to_numpy() + 0.14
    together = np.array([naive.accessible_areas(frame, radii, 200) for frame in frames])
    is_first = (atoms.number <= 6).to_numpy()
    apart = [
        sum(naive.accessible_areas(frame[side], radii[side], 200).sum() for side in (is_first, ~is_first))
        for frame in frames
    ]
    line = f"sasa --top {save('top.pdb', atoms)} run.dcd --points 200"
    cli.gives(f"{line} --units A", 100 * together.sum(axis=1), tolerance=1e-4)
    cli.gives(f"{line} --measure 'resid 1-6'", together[:, is_first].sum(axis=1))
    cli.gives(f"{line} --by residue", together[:, atoms.number == 9].sum(axis=1), column=9)
    cli.gives(f"{line} --between 'resid 7-14'", apart - together.sum(axis=1), column=2)


def test_the_shape_of_each_molecule(cli):
    first = peptide(1, 9)
    atoms = joined(first, beside(peptide(30, 34, "B"), first, np.array([0, 1.0, 0])))
    frames = shaken(atoms, box=[60] * 3) / 10
    table = colvarkit.gyration("run.dcd", top=save("top.pdb", atoms), select="all", shape=True, by="molecule")
    for number, chain in enumerate("AB", 1):
        moments = np.array([np.linalg.eigvalsh(np.cov(frame[atoms.chain == chain].T, bias=True)) for frame in frames])
        products = (moments * np.roll(moments, 1, axis=1)).sum(axis=1)
        right = [np.sqrt(moments.sum(axis=1)), 1 - 3 * products / moments.sum(axis=1) ** 2, *np.sqrt(moments.T[::-1])]
        found = [table[f"{name}.mol{number}"] for name in ("rg", "anisotropy", "axis.1", "axis.2", "axis.3")]
        np.testing.assert_allclose(found, right, atol=1e-5)


@pytest.mark.parametrize("angle", ["omega", "chi1", "chi2", "chi3", "chi4", "chi5"])
def test_torsions_are_those_of_mdtraj(cli, angle):
    import mdtraj

    universe = mda.Universe(datafiles.PDB_small)
    write_trajectory("one.dcd", [universe.atoms.positions])
    atoms, (right,) = getattr(mdtraj, f"compute_{angle}")(mdtraj.load(datafiles.PDB_small), periodic=False)
    table = colvarkit.torsions("one.dcd", top=datafiles.PDB_small, angles=angle, degrees=True)
    found = {name: column[0] for name, column in table.items() if name != "time"}
    names = [f"{angle}.{number}" for number in universe.atoms.resids[atoms[:, 3]]]
    assert found == pytest.approx(dict(zip(names, np.degrees(right), strict=True)), abs=2e-2)
