"""Parts of molecules and of complexes in boxes that cut them, against the frames before they were wrapped."""

import MDAnalysis as mda
import naive
import numpy as np
import pandas as pd
import pytest
from files import write, write_trajectory, xyz_text
from MDAnalysisTests import datafiles
from systems import XYZ, as_ligand, beside, joined, moved, peptide, positions, rmsd_series, save, shaken

import colvarkit
from colvarkit.core.structure import Snapshot
from colvarkit.kernels.stepping_stones import stepping_stones
from colvarkit.molecules.unwrapping import plan_unwrapping

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")
FIT = "rmsd --type OPTIMAL --strict run.dcd"


def straight_chain(n_residues):
    """Glycines along x, 3.6 Å apart."""
    steps = np.arange(3 * n_residues)
    atoms = pd.DataFrame({"x": 1.2 * steps, "y": 0.8 * (steps % 2), "z": 0.3 * (steps % 3)})
    return atoms.assign(name=["N", "CA", "C"] * n_residues, residue="GLY", number=steps // 3 + 1, chain="A")


def in_a_row(n_chains):
    """Chains along x that each touch only the next, and a box with 8 Å to spare."""
    chains = [peptide(1, 30)]
    for letter in "BCD"[: n_chains - 1]:
        chains.append(beside(peptide(1, 30, letter), chains[-1], [1, 0, 0]))
    atoms = joined(*chains)
    return atoms, np.ptp(positions(atoms), axis=0) + 8


@pytest.mark.parametrize("name", ["top.pdb", "top.gro", "top.psf"])
@pytest.mark.parametrize("command", ["--type OPTIMAL", "--type MULTI-OPTIMAL --domain all"])
def test_the_ends_of_a_long_molecule_are_joined_through_its_middle(cli, name, command):
    atoms = straight_chain(30)
    frames = shaken(atoms, box=[120, 40, 40])
    expected = rmsd_series(frames, (atoms.number <= 3) | (atoms.number >= 28))
    cli.gives(f"rmsd {command} --top {save(name, atoms)} --select 'resid 1:3 28:30' run.dcd", expected, tolerance=1e-5)


@pytest.mark.parametrize("command", ["matrix", "cluster --cutoff 9", "rmsf", "pca --fit 1", "displacement", "ref"])
def test_every_command_sees_the_same_whole_atoms(cli, command):
    atoms = straight_chain(30)
    line = f"{command} --top {save('top.psf', atoms)} --select 'resid 1:3 28:30' run.dcd"
    shaken(moved(atoms, 5))
    expected = cli(line)
    shaken(moved(atoms, 5), box=[120, 40, 40])
    assert cli(line, saying=[]).out == expected.out


def test_a_chain_that_unfolds_is_not_joined_where_it_once_touched(cli):
    atoms = straight_chain(20)
    straight = positions(atoms)
    turns = straight[:, 0] / 76 * 2 * np.pi
    ring = np.column_stack([12.1 * np.cos(turns), 12.1 * np.sin(turns), straight[:, 1]])
    write_trajectory("run.dcd", np.array([ring, straight]) % [90, 40, 40], [90, 40, 40])
    expected = rmsd_series(np.array([ring, straight]), (atoms.name == "CA") & atoms.number.isin([1, 2, 10, 19, 20]))
    cli.gives(f"{FIT} --top {save('top.psf', atoms)} --select 'name CA and resid 1 2 10 19 20'", expected)


def test_only_the_atoms_that_are_needed_are_read(cli):
    atoms = straight_chain(60)
    save("top.psf", atoms)
    shaken(atoms, box=[230, 60, 60])

    def extra(selection):
        return colvarkit.select_reference("top.psf", selection, "run.dcd").request.unwrapper.extra_atoms

    assert len(extra("name CA")) == len(extra("resid 1 3")) == 0
    between = extra("resid 11 40")
    assert len(between) <= 6 and 33 <= between.min() <= between.max() < 117


@pytest.mark.parametrize("selection", ["resid 1:4", "name CA and not chainID B", "resid 1:4 and not chainID B"])
@pytest.mark.parametrize("reference", ["", "--ref top.pdb"])
def test_partners_touch_as_whole_molecules_even_through_a_third(cli, selection, reference):
    atoms, box = in_a_row(3)
    frames = shaken(atoms, box)
    is_selected = np.isin(np.arange(len(atoms)), mda.Universe(save("top.pdb", atoms)).select_atoms(selection).ix)
    expected = rmsd_series(frames, is_selected)
    cli.gives(f"{FIT} --top top.pdb --select '{selection}' {reference}", expected, tolerance=1e-5, saying=[])


def test_a_reference_file_gets_the_same_with_a_topology_and_the_rule_contact(cli):
    atoms, box = in_a_row(3)
    save("top.pdb", atoms)
    expected = rmsd_series(shaken(atoms, box), (atoms.number <= 4) & (atoms.chain != "B"))
    cli("ref --top top.pdb --select 'resid 1:4 and not chainID B' -o ends.pdb")
    cli.gives(f"{FIT} --ref ends.pdb --top top.pdb --whole contact", expected, tolerance=1e-5)


def test_the_same_helix_in_both_chains_of_a_membrane_dimer(cli):
    """The public trajectory holds this dimer whole, but for whole chains in other images."""
    universe = mda.Universe(datafiles.GRO_MEMPROT, datafiles.XTC_MEMPROT)
    alpha_carbons = universe.select_atoms("name CA")
    frames = []
    for step in universe.trajectory:
        box = step.triclinic_dimensions.astype(float)
        steps = naive.minimum_image(np.diff(alpha_carbons.positions.astype(float), axis=0), box)
        first, second = np.split(np.cumsum([np.zeros(3), *steps], axis=0), 2)
        apart = second.mean(axis=0) - first.mean(axis=0)
        frames.append(np.vstack([first, second - apart + naive.minimum_image(apart[None], box)]))
    expected = rmsd_series(np.array(frames), np.isin(alpha_carbons.resids, range(127, 147)))
    files = f"--top {datafiles.GRO_MEMPROT} {datafiles.XTC_MEMPROT}"
    cli.gives(f"rmsd --type OPTIMAL --select 'name CA and resid 127:146' {files}", expected, tolerance=1e-5)


def test_align_keeps_a_complex_and_its_ligand_together_and_the_solvent_around(cli, rng):
    protein, box = in_a_row(4)
    box[1:] += 10
    ligand = beside(as_ligand(peptide(5, 6)), protein.query("chain == 'D'"), [1, 1, 0]).assign(chain="L")
    oxygens = pd.DataFrame(rng.uniform(0, 1, (250, 3)) * box, columns=XYZ).assign(name="O", number=range(1, 251))
    water = joined(oxygens, moved(oxygens, [0.96, 0, 0]).assign(name="H1")).sort_values("number", kind="stable")
    atoms = joined(protein, ligand, water.assign(residue="HOH", chain="W"))
    save("top.pdb", atoms, box)
    frames = shaken(atoms, box)
    cli("align --type NOFIT --top top.pdb --select 'name CA and chainID A' --write all run.dcd -o out.dcd", saying=None)
    n_solute = len(protein) + len(ligand)
    for step, frame in zip(mda.Universe("out.dcd").trajectory, frames, strict=True):
        found = step.positions - step.positions[0] + frame[0]
        np.testing.assert_allclose(found[:n_solute], frame[:n_solute], atol=1e-3)
        np.testing.assert_allclose(
            np.diff(found[n_solute:], axis=0)[::2], np.diff(frame[n_solute:], axis=0)[::2], atol=1e-3
        )
        is_in_the_cell = (np.abs(found[n_solute:] - frame[: len(protein)].mean(axis=0)) < box / 2 + 1).all(axis=1)
        gaps = np.linalg.norm(found[n_solute:, None] - frame[: len(protein)], axis=2).min(axis=1)
        assert (is_in_the_cell | (gaps < 11)).all()


def test_a_ligand_at_the_end_of_a_solute_that_sticks_out_of_its_cell(cli):
    """The rod lies along the diagonal of a box that is shorter than it."""
    rod = moved(straight_chain(30), degrees=25)
    atoms = joined(rod, beside(as_ligand(peptide(7, 8)), rod.tail(6), [0, 0, 1]).assign(chain="L"))
    frames = shaken(atoms, box=[70, 90, 50])
    cli(f"align --type NOFIT --top {save('top.psf', atoms)} --select 'name CA' --write all run.dcd -o out.dcd")
    found = mda.Universe("out.dcd").atoms.positions
    np.testing.assert_allclose(found - found[0], frames[0] - frames[0, 0], atol=1e-3)


def test_lipids_are_whole_and_around_the_protein(cli):
    files = f"--top {datafiles.GRO_MEMPROT} {datafiles.XTC_MEMPROT}"
    cli(f"align --type NOFIT --select 'name CA' --write 'name CA or resname POPG' --frames -1 {files} -o out.pdb")
    written = mda.Universe("out.pdb")
    box = mda.Universe(datafiles.XTC_MEMPROT).trajectory[-1].triclinic_dimensions.astype(float)
    for lipid in written.select_atoms("resname POPG").residues:
        assert np.linalg.norm(np.diff(lipid.atoms.positions, axis=0), axis=1).max() < 30
        offset = lipid.atoms.center_of_geometry() - written.select_atoms("name CA").center_of_geometry()
        assert np.linalg.norm(offset) < np.linalg.norm(naive.minimum_image(offset[None], box)) + 20


@pytest.mark.parametrize("seed", range(5))
def test_stepping_stones_keep_every_step_short_and_none_in_vain(seed):
    rng = np.random.default_rng(seed)
    parents = np.maximum(np.arange(300) - rng.integers(1, 4, 300), 0)
    depths = np.zeros(300)
    for atom in range(1, 300):
        depths[atom] = depths[parents[atom]] + rng.uniform(1, 2)
    is_wanted = np.append(True, rng.random(299) < 0.02)
    is_kept, anchors = stepping_stones(parents, depths, is_wanted, 9.0)
    assert is_kept[is_wanted].all() and is_kept[anchors[is_kept]].all()
    assert (depths - depths[anchors])[is_kept].max() <= 9
    for stone in np.flatnonzero(is_kept & ~is_wanted):
        assert depths[is_kept & (anchors == stone)].max() - depths[parents[stone]] > 9


@pytest.mark.parametrize(("box_length", "is_endless"), [(36.0, True), (50.0, False)])
def test_a_chain_that_is_bonded_to_its_own_image_gets_no_plan(cli, box_length, is_endless):
    topology = colvarkit.Topology(save("top.pdb", straight_chain(10), box=[box_length, 40, 40]))
    assert (plan_unwrapping(topology.structure, np.arange(30), topology.snapshot) is None) == is_endless


def test_atoms_without_residues_or_bonds_get_no_plan(cli):
    lattice = 4.0 * np.indices((3, 3, 3)).reshape(3, -1).T
    write("top.xyz", xyz_text([lattice], ""))
    structure = colvarkit.Topology("top.xyz").structure
    assert plan_unwrapping(structure, np.arange(27), Snapshot(lattice, 12 * np.eye(3))) is None
