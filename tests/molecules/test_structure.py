"""Residues, chains and molecules, from bonds, distances or names."""

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from files import write
from MDAnalysisTests import datafiles
from systems import PUBLIC, XYZ, as_ligand, beside, joined, moved, oligomer, pdb_text, peptide, positions, save, shaken

import colvarkit
from colvarkit.core.structure import NONE, Kind

pytestmark = [pytest.mark.usefixtures("cli"), pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")]
FORMATS = ["top.pdb", "top.gro", "top.psf"]


def residues_of(name, atoms=None, box=None):
    return colvarkit.Topology(name if atoms is None else save(name, atoms, box)).structure.residues


def chain_sizes(residues):
    return np.bincount(residues.chains[residues.chains != NONE]).tolist()


def n_links(residues):
    return np.count_nonzero(residues.next != NONE)


def small_molecules(names, residue, count, number=1):
    """Copies in a row, 6 Å apart, that all have one residue number."""
    rows = [(name, 6.0 * k, 1.4 * (j % 2), 1.0 * (j // 2)) for k in range(count) for j, name in enumerate(names)]
    return pd.DataFrame(rows, columns=["name", *XYZ]).assign(residue=residue, number=number, chain="W")


@pytest.mark.parametrize("name", ["adk_oplsaa.gro", "adk_oplsaa.pdb"])
def test_distances_give_the_bonds_that_gromacs_has_across_a_triclinic_box(name):
    found = colvarkit.Topology(PUBLIC / name).structure.bonds
    listed = np.sort(mda.Universe(datafiles.TPR).atoms[:3341].bonds.indices)
    assert set(map(tuple, found.tolist())) == set(map(tuple, listed.tolist()))


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("kept", ["all", "CA"])
def test_residues_whose_insertion_codes_were_lost(name, kept):
    """Residues 37 and 38 are both ALA."""
    atoms = peptide(33, 42)
    atoms = atoms.assign(number=atoms.number.where(~atoms.number.between(35, 38), 35) - 3 * (atoms.number > 38))
    if kept == "CA" and name != "top.psf":
        atoms = atoms[atoms.name == "CA"]
    residues = residues_of(name, atoms)
    assert (chain_sizes(residues), n_links(residues)) == ([10], 9)
    assert [residues.label(k) for k in range(1, 7)] == ["34", "35", "35_2", "35_3", "35_4", "36"]


@pytest.mark.parametrize(
    ("names", "residue", "n_residues"),
    [(["O", "H1", "H2"], "HOH", 5), (["O", "H", "H"], "WAT", 5), (["Na"], "NA", 5), (["C1", "O1"], "MOH", 5)],
)
def test_solvent_past_the_last_residue_number(names, residue, n_residues):
    residues = residues_of("top.pdb", small_molecules(names, residue, 5))
    assert len(residues) == len(set(residues.molecules)) == n_residues


@pytest.mark.parametrize("name", FORMATS)
def test_a_ligand_with_bare_element_names_is_one_residue(name):
    for atoms in (peptide(5, 7), peptide(7, 7).query("name != 'N' and name != 'O'"), peptide(86, 86).iloc[3:9]):
        ligand = as_ligand(atoms).assign(name=atoms.name.str[0].to_numpy())
        assert residues_of(name, ligand).kinds.tolist() == [Kind.LIGAND]


def test_a_bonded_repeat_of_names_is_one_residue():
    chain = small_molecules(["C", "O"], "PEG", 4).assign(x=1.2 * np.arange(8), y=0.8 * (np.arange(8) % 2), z=0)
    assert len(residues_of("top.pdb", chain)) == 1


@pytest.mark.parametrize("name", FORMATS)
def test_a_chain_whatever_its_numbers_and_names_do(name):
    atoms = peptide(20, 31)
    renamed = atoms.assign(residue=atoms.residue.mask(atoms.number == 30, "SEP").mask(atoms.number == 22, "DPN"))
    residues = residues_of(name, renamed.assign(number=atoms.number.map(lambda k: k * 7 % 13 + 100 * (k > 25))))
    assert (chain_sizes(residues), n_links(residues), set(residues.kinds)) == ([12], 11, {Kind.AMINO_ACID})


@pytest.mark.parametrize(("name", "sizes"), [("top.pdb", [12]), ("top.gro", [12]), ("top.psf", [6, 6])])
def test_a_missing_loop_parts_molecules_and_leaves_one_name(name, sizes):
    residues = residues_of(name, joined(peptide(1, 6), peptide(15, 20)))
    assert (chain_sizes(residues), n_links(residues), set(residues.chain_names)) == (
        sizes,
        10,
        {"A", "B"} if sizes[1:] else {"A"},
    )
    assert len(set(residues.molecules)) == 2


@pytest.mark.parametrize("box", [[30, 31, 32], None])
def test_a_chain_that_a_box_has_cut_even_if_the_file_lost_the_box(box):
    atoms = peptide(1, 30)
    atoms[XYZ] = positions(atoms) % [30, 31, 32]
    assert n_links(residues_of("top.pdb", atoms, box)) == 29


def test_a_cell_that_is_too_small_to_be_a_box_bonds_nothing():
    dimer = joined(*oligomer(peptide(1, 40), 2))
    assert len(set(residues_of("top.pdb", dimer, [11, 12, 13]).molecules)) == 2


@pytest.mark.parametrize("scale", [0, 0.1, 10])
def test_names_serve_where_the_positions_are_of_no_use(scale):
    atoms = peptide(1, 8)
    atoms[XYZ] *= scale
    assert n_links(residues_of("top.pdb", atoms)) == 7


def test_beads_are_linked_by_their_numbers_unless_they_are_far_apart():
    beads = joined(*oligomer(peptide(1, 9), 2)).query("name == 'CA'").assign(name="BB", number=range(1, 19))
    assert chain_sizes(residues_of("top.gro", beads)) == [9, 9]


def test_hydrogens_at_the_end_of_a_file_belong_to_their_residues():
    atoms = mda.Universe(datafiles.PDB_small).select_atoms("resid 1:9")
    (atoms.select_atoms("not name H*") + atoms.select_atoms("name H*")).write("top.pdb")
    structure = colvarkit.Topology("top.pdb").structure
    assert np.bincount(structure.residue_of).tolist() == np.bincount(atoms.resindices).tolist()
    assert len(structure.bonds) == len(mda.Universe(datafiles.PSF).select_atoms("resid 1:9").intra_bonds)


@pytest.mark.parametrize(
    ("name", "sizes", "n_breaks"),
    [("1osm.pdb.gz", [185], 0), ("6msm.pdb.bz2", [1181, 17], 4), ("1grm_single.pdb", [17, 17], 0)],
)
def test_deposited_entries(name, sizes, n_breaks):
    """The first skips numbers and has insertion codes, the second lacks loops, and the third has D residues."""
    residues = residues_of(PUBLIC / name)
    assert (chain_sizes(residues), sum(sizes) - len(sizes) - n_links(residues)) == (sizes, n_breaks)


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("top.pdb", ["H", "L", "X"], "HLX"),
        ("top.pdb", ["X", "X", "X"], "ABC"),
        ("top.pdb", ["A", "A", "B"], "ACB"),
        ("top.gro", ["H", "L", "X"], "ABC"),
        ("top.psf", ["PROH", "PROL", "PROX"], "ABC"),
        ("top.psf", ["C ", "A ", "B "], "CAB"),
    ],
)
def test_a_chain_has_one_name_whatever_is_selected(cli, name, given, expected):
    copies = [own.assign(chain=chain) for own, chain in zip(oligomer(peptide(1, 3), 3), given, strict=True)]
    save(name, joined(*copies))
    shaken(joined(*copies))
    later = f"--top {name} --select 'name CA and index {len(copies[0])}:999' run.dcd"
    assert cli(f"rmsd --by residue {later}").fields[1::3] == [f"rmsd.res{letter}1" for letter in expected[1:]]
    assert cli(f"rmsf --by residue {later}").table[::3, 0].tolist() == [2, 3]
    assert [line[21] for line in cli(f"ref {later}").out.splitlines()[1:-1:3]] == list(expected[1:])
    ranges = ",".join(f"{letter}:1" for letter in expected[1:])
    assert cli(f"torsions --top {name} --residues {ranges} run.dcd").fields[1:] == [f"psi.{k}1" for k in expected[1:]]


def test_the_parts_of_one_polymer_keep_their_own_letters(cli):
    atoms = joined(peptide(1, 2), peptide(3, 4, "B"))
    shaken(atoms)
    fields = cli(f"torsions --top {save('top.pdb', atoms)} run.dcd").fields
    assert " ".join(fields[1:]) == "psi.A1 phi.A2 psi.A2 phi.B3 psi.B3 phi.B4"


def test_more_chains_than_letters_get_numbers_and_segments(cli):
    atoms = joined(*(moved(peptide(1, 2), [20 * k, 0, 0]) for k in range(28)))
    save("top.gro", atoms, [600, 50, 50])
    shaken(atoms)
    assert cli("torsions --top top.gro --residues 1:1,28:1 run.dcd").fields[1:] == ["psi.1_1", "psi.28_1"]
    cli("align --top top.gro --select 'name CA' --frames 0 run.dcd -o out.pdb")
    assert mda.Universe("out.pdb").atoms.segids[[0, -1]].tolist() == ["1", "28"]


def test_chains_that_their_numbers_tell_apart_keep_the_released_columns(cli):
    first, second = oligomer(peptide(1, 3), 2)
    host = joined(first, second.assign(number=second.number + 3))
    atoms = joined(host, beside(as_ligand(peptide(7, 8), number=7), host, [0, 0, 1]))
    save("top.psf", atoms)
    shaken(atoms)
    assert cli("torsions --top top.psf --residues 3-4 run.dcd").fields[1:] == ["phi.3", "psi.4"]
    columns = cli("rmsd --top top.psf --select 'resid 3 4 7' --by residue run.dcd").fields[1:]
    assert columns == ["rmsd.resA3", "rmsd.resB4", "rmsd.resC7"]


def test_a_prmtop_in_the_chamber_layout():
    """FAD's bonds are a tree and six more, which close its six rings."""
    topology = colvarkit.Topology(PUBLIC / "Amber/parmed_fad.prmtop")
    assert (len(topology), len(topology.structure.bonds)) == (84, 83 + 6)
    stored = (PUBLIC / "Amber/parmed_fad.prmtop").read_text().split("(3E24.16)")[1].split()[:84]
    np.testing.assert_allclose(topology.atoms.charges, np.array(stored, float) / np.sqrt(332.0716), atol=1e-6)


def test_the_models_of_an_assembly_are_one_structure_unless_they_are_conformers(cli):
    copies = oligomer(peptide(1, 12), 2)
    models = "MODEL        1\n{}ENDMDL\nMODEL        2\n{}ENDMDL\n"
    write("1abc.pdb1", models.format(*(pdb_text(own.assign(chain="A")) for own in copies)))
    save("top.pdb", joined(*copies))
    shaken(joined(*copies))
    command = "rmsd --type OPTIMAL --top top.pdb --select 'name CA' run.dcd"
    cli.gives(f"{command} --ref 1abc.pdb1", cli(command).table[:, 1], saying=[])
    write("1abc.pdb1", models.format(pdb_text(copies[0]), pdb_text(copies[0].assign(z=1.1 * copies[0].z))))
    assert len(colvarkit.match_reference("1abc.pdb1", "top.pdb", "chainID A")) == 2


def test_an_insertion_code_alone_parts_two_residues():
    first, second = (small_molecules(names, "LIG", 1) for names in (["C1", "C2"], ["C3", "C4"]))
    assert len(residues_of("top.pdb", joined(first.assign(code=""), moved(second, 9).assign(code="A"))).names) == 2


def test_a_hydrogen_between_two_atoms_is_bonded_to_the_nearer():
    atoms = small_molecules(["O1", "H1", "O2"], "LIG", 1).assign(x=[0, 1.3, 2.4], y=0.0, z=0.0)
    assert colvarkit.Topology(save("top.pdb", atoms)).structure.bonds.tolist() == [[1, 2]]
