"""References from structures that were not made for the trajectory, and ways to name atoms."""

import json
from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import ENGINE_FILES, write, write_trajectory
from MDAnalysisTests import datafiles

import colvarkit

EXPECTED = json.loads((ENGINE_FILES / "expected.json").read_text())
FIT = "rmsd --type OPTIMAL"
MIXED = "ALA GLY SER LEU LYS GLU ASP PHE TYR VAL ILE THR".split()  # noqa: SIM905
OTHER = "TRP CYS ASN PRO GLN MET HIS ARG TRP ASN CYS PRO".split()  # noqa: SIM905


def pdb(name, *chains):
    """Each chain is a name and its residues: (number, kind, atom names). An atom's x is its line's number from 0."""
    rows = [
        (chain, *residue[:2], atom) for chain, residues in chains for residue in residues for atom in residue[2].split()
    ]
    lines = [
        f"ATOM  {k + 1:5d} {atom:<4} {kind:<4}{chain}{str(number).rjust(4 + str(number)[-1].isalpha()):<5}   "
        f"{k:8.3f}{k % 2:8.3f}{0:8.3f}  1.00 20.00\n"
        for k, (chain, number, kind, atom) in enumerate(rows)
    ]
    write(name, "".join(lines))


def trace(kinds, numbers=None):
    return [(number, kind, "CA") for number, kind in zip(numbers or range(1, 99), kinds, strict=False)]


def partners(select="all", **arguments):
    """For each matched atom of top.pdb, the line of its partner in other.pdb."""
    reference = colvarkit.match_reference("other.pdb", "top.pdb", select, units="A", **arguments)
    return dict(zip(reference.atoms.tolist(), reference.positions[0, :, 0].round().astype(int).tolist(), strict=True))


def test_a_structure_with_gaps_and_other_numbers(cli, in_data):
    universe = mda.Universe("top.pdb")
    atoms = universe.select_atoms("name CA and resid 3:10")
    frames = colvarkit.select_reference(atoms, data="traj.dcd", frames=slice(60)).positions
    expected = [naive.rmsd(frame, frames[40]) for frame in frames]
    command = f"{FIT} --top top.pdb --select 'name CA' --ref model.pdb --stop 60 traj.dcd --strict"
    cli.gives(command, expected, saying=["notice: 8 of 9", "residues 2."], tolerance=1e-4)
    cli(f"{command} -v", saying=["AAAAGAAAA", "-AAAGAAAA"])
    cli("ref --top top.pdb --select 'name CA' --ref model.pdb -o made.pdb")
    cli.gives(f"{FIT} --top top.pdb --ref made.pdb --stop 60 traj.dcd", expected, tolerance=1e-4)
    cli(f"{FIT} --ref model.pdb --weights uniform traj.dcd", saying=["same atoms", "--top and --select"])


@pytest.mark.parametrize("command", ["drmsd", "displacement", "pca --fit 1", "matrix", "mds --landmarks 9"])
def test_every_command_takes_it(cli, in_data, command):
    cli("ref --top top.pdb --select backbone --ref model.pdb -o made.pdb")
    matched = cli(f"{command} --top top.pdb --select backbone --ref model.pdb --stop 20 traj.dcd")
    np.testing.assert_allclose(matched.table, cli(f"{command} --ref made.pdb --stop 20 traj.dcd").table, atol=2e-6)


@pytest.mark.parametrize("structure", ["gromacs.tpr", "trjconv.gro --number 1", "trjconv.pdb --number 1"])
def test_structures_of_the_same_system(cli, in_engine_files, structure):
    command = f"{FIT} --top gromacs.tpr --select protein --ref {structure} gromacs.trr"
    cli.gives(command, EXPECTED["gromacs"], tolerance=1e-3)


def test_a_restart_and_the_models_of_an_mmcif_file(cli, in_engine_files):
    command = f"{FIT} --top amber.prmtop --select all --ref"
    assert cli(f"{command} amber.rst7 amber.nc").table[[0, -1], 1] == pytest.approx(
        [EXPECTED["amber"][-1], 0], abs=1e-4
    )
    assert np.diag(cli(f"{command} openmm.cif openmm.dcd").table[:, 1:]).max() < 1e-4
    cli.refuses(f"{FIT} --ref openmm.cif openmm.dcd", "only a PDB", "--top and --select")
    cli.refuses(f"{FIT} --top gromacs.tpr --select all --ref amber.rst7 gromacs.trr", "does not name its 61 atoms")


def test_one_force_field_against_another(cli, in_engine_files):
    reference = colvarkit.match_reference("openmm.cif", "gromacs.tpr", "protein")
    names = reference.structure.labels.names.tolist()
    assert sum(not name.startswith("H") for name in names) == 31
    assert {name for name in names if name.startswith("H")} == {"H", "HA", "HG"}


def test_numbers_settle_ties_in_a_repeat(cli):
    pdb("top.pdb", ("A", trace(["ALA"] * 9)))
    pdb("other.pdb", ("A", trace(["ALA"] * 5, [3, 4, 5, 8, 9])))
    assert partners() == {2: 0, 3: 1, 4: 2, 7: 3, 8: 4}


def test_insertion_codes_a_tag_and_a_loop_that_is_renumbered_away(cli):
    pdb("top.pdb", ("A", trace(MIXED + OTHER)))
    kinds = ["HIS", "HIS", *MIXED[:9], *OTHER[2:]]
    pdb("other.pdb", ("X", trace(kinds, [-1, 0, 1, 2, "2A", "2B", *range(3, 18)])))
    assert partners() == {k: k + 2 for k in range(9)} | {k + 14: k + 11 for k in range(10)}


def test_chains_pair_by_sequence_and_copies_in_order(cli):
    pdb("top.pdb", ("A", trace(MIXED)), ("B", trace(MIXED)), ("C", trace(OTHER)))
    pdb("other.pdb", ("P", trace(OTHER)), ("Q", trace(MIXED[:10])), ("R", trace(MIXED)))
    assert partners("resid 1") == {0: 12, 12: 22, 24: 0}
    assert partners("resid 1", chains="A=R,B=Q") == partners("resid 1", chains={"A": "R"}) == {0: 22, 12: 12, 24: 0}
    with pytest.raises(colvarkit.UsageError, match="no such chain"):
        partners(chains="A=Z")
    pdb("other.pdb", ("Q", trace(MIXED)))
    assert partners("chainID B and resid 1") == {12: 0}
    with pytest.raises(colvarkit.ColvarError, match=r"sequence identity is \d+%"):
        partners("chainID C")


def test_atoms_pair_across_spellings(cli):
    own = [(1, "HSD", "N HN CA HB1 HB2"), (2, "ILE", "CA CD HB"), (3, "MET", "CA SD"), (4, "CYX", "CA SG OT1 OT2")]
    other = [(1, "HIS", "N H CA HB2 HB3"), (2, "ILE", "CA CD1 HB"), (3, "MSE", "CA SE"), (4, "CYS", "CA SG O OXT")]
    pdb("top.pdb", ("A", own), ("B", [(1, "DA5", "C1' OP1"), (2, "THY", "C1' C5M")]))
    pdb("other.pdb", ("A", other), ("B", [(1, "DA", "C1* O1P"), (2, "DT", "C1* C7")]))
    assert partners() == {k: k for k in range(18) if k not in (3, 4)}


def test_a_mutant_a_ligand_and_water(cli, caplog):
    rest = [(20, "LIG", "C1 C2 N1"), (21, "HOH", "O")]
    pdb("top.pdb", ("A", [(k, kind, "N CA CB") for k, kind in enumerate(MIXED[2:5], 1)] + rest))
    pdb("other.pdb", ("A", [(k, kind, "N CA CB") for k, kind in enumerate(["SER", "TRP", "LYS"], 1)] + rest[::-1]))
    assert partners() == {k: k for k in range(9) if k != 5} | {9: 10, 10: 11, 11: 12}
    assert "other residues at 2" in caplog.text
    with pytest.raises(colvarkit.ColvarError, match="`measure=`"):
        partners("name CA", measure="resname HOH")


@pytest.mark.parametrize("name", ["4E43.pdb", "1osm.pdb.gz", "19hc.pdb.gz", "mmcif/1BD2.cif.gz", "mmcif/5PTI.cif.gz"])
def test_deposited_entries_against_gemmi(cli, name):
    """These have alternate locations, insertion codes, several chains and ligands."""
    import gemmi

    path = str(Path(datafiles.PSF).parent / name)
    structure = gemmi.read_structure(path)
    for remove in ("alternative_conformations", "waters", "hydrogens", "empty_chains"):
        getattr(structure, f"remove_{remove}")()
    residues = [residue for chain in structure[0] for residue in chain]
    for number, residue in enumerate(residues, 1):
        residue.seqid = gemmi.SeqId(number, " ")
    write("top.pdb", structure.make_minimal_pdb())
    found = colvarkit.match_reference(path, "top.pdb", units="A").positions[0]
    np.testing.assert_allclose(found, [atom.pos.tolist() for residue in residues for atom in residue], atol=1e-6)


def test_index_groups_as_make_ndx_names_them(cli, in_engine_files):
    command = f"{FIT} --top gromacs.tpr gromacs.trr --ndx gromacs.ndx --select"
    cli.gives(f"{command} 'group protein'", EXPECTED["gromacs"], tolerance=5e-5)
    expected = cli(f"{command} 'name CA and resid 11:14'").table[:, 1]
    cli.gives(f"{command} '(group C-alpha_&_r_11-14) and not group Water'", expected)
    cli.refuses_usage(f"{command} 'group Protien'", "Did you mean Protein?")
    cli.refuses_usage(f"{FIT} --top gromacs.tpr gromacs.trr --select 'group Protein'", "--ndx")
    cli.refuses(f"{FIT} --top amber.prmtop amber.nc --ndx gromacs.ndx --select 'group System'", "1 to 61")


def test_a_trajectory_that_holds_a_selection(cli, in_data):
    backbone = colvarkit.select_reference("top.pdb", "name N CA C", "traj.dcd", frames=slice(9), units="A")
    write_trajectory("part.dcd", backbone.positions)
    command = f"{FIT} --top top.pdb --select 'name CA' --stop 9"
    expected = cli(f"{command} traj.dcd").table[:, 1]
    cli.refuses(f"{command} part.dcd", "--holds")
    cli.gives(f"{command} --holds 'name N CA C' part.dcd", expected)
    cli.refuses(f"{command} --holds 'name N CA' part.dcd", "--holds 'name N CA'")
    cli("ref --top top.pdb --holds 'name N CA C' --select 'name CA' -o made.pdb")
    cli.gives(f"{FIT} --ref made.pdb part.dcd", expected, tolerance=1e-4)


def test_several_sets_after_one_fit(cli, in_data):
    command = f"{FIT} --top top.pdb --select 'name CA' --weights mass --stop 9 traj.dcd"
    sets = ["--measure 'resid 2:4'", "--measure 'resid 4:9 and not name H*'"]
    both = cli(f"{command} {' '.join(sets)}")
    assert both.fields == ["time", "rmsd.1", "rmsd.2"]
    for column, own in enumerate(sets, 1):
        cli.gives(f"{command} {own}", both.table[:, column])
