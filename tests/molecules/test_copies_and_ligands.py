"""Copies of chains, ligands and fusion partners in a structure that is matched with a topology."""

import itertools
import warnings

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from systems import (
    PUBLIC,
    XYZ,
    as_ligand,
    beside,
    joined,
    moved,
    oligomer,
    peptide,
    positions,
    rmsd_series,
    save,
    shaken,
)

import colvarkit
from colvarkit.molecules.matching.sequences import Sequence, align

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")
MATCH = "rmsd --type OPTIMAL --strict --top top.pdb --ref other.pdb run.dcd --select 'name CA'"
OF_THE_LIGAND = f"{MATCH} --measure 'resname LIG'"


def gives_the_run_itself(cli, atoms, other, *, command=MATCH, saying=()):
    """The other structure is frame 0 in another pose and order, so the right pairing gives the RMSD from frame 0."""
    save("top.pdb", atoms)
    save("other.pdb", other.assign(x=-other.y + 7, y=other.x))
    measured = atoms.residue == "LIG" if "--measure" in command else None
    expected = rmsd_series(shaken(atoms), atoms.name == "CA", measured)
    return cli.gives(command, expected, saying=saying, tolerance=2e-5)


def with_ligand(host, direction=(0, 1, 1)):
    """Residues 132 to 135 have a ring and two pairs of equivalent end atoms."""
    return beside(as_ligand(peptide(132, 135)), host, np.array(direction))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["LIG", "UNL"])
def test_a_ligand_whose_atoms_were_shuffled_and_named_anew(cli, seed, name):
    host = peptide(1, 40)
    ligand = with_ligand(host)
    other = joined(host, as_ligand(ligand.sample(frac=1, random_state=seed), name))
    gives_the_run_itself(cli, joined(host, ligand), other, command=OF_THE_LIGAND, saying=[f"LIG A:500 with {name}"])


def test_a_renamed_ligand_with_hydrogens_and_without_a_protein(cli):
    ligand = mda.Universe(str(PUBLIC / "1hvr.pdb")).select_atoms("resname XK2")
    whole = mda.Universe(str(PUBLIC / "adk_open.pdb")).select_atoms("resid 132:135")
    for atoms in (ligand, whole):
        table = peptide(1, 40).head(len(atoms)).assign(name=atoms.names)
        table[XYZ] = atoms.positions.astype(float)
        save("top.pdb", as_ligand(table))
        save("other.pdb", as_ligand(table[::-1].assign(x=-table.x, y=-table.y), "UNK"))
        found = colvarkit.match_reference("other.pdb", "top.pdb", units="A").positions[0]
        np.testing.assert_allclose(found * [-1, -1, 1], positions(table), atol=1e-6)


def test_names_choose_among_equivalent_atoms(cli):
    """With its names kept, a ring that has flipped counts as moved, as it does in any other program."""
    host = peptide(1, 40)
    ligand = beside(peptide(19, 19).assign(residue="LIG", number=500, name=lambda own: own.name + "X"), host, [0, 1, 1])
    swaps = {"CD1X": "CD2X", "CD2X": "CD1X", "CE1X": "CE2X", "CE2X": "CE1X"}
    flipped = ligand.assign(name=ligand.name.replace(swaps))
    save("top.pdb", joined(host, ligand))
    save("other.pdb", joined(host, flipped))
    found = colvarkit.match_reference("other.pdb", "top.pdb", "resname LIG", units="A").positions[0]
    np.testing.assert_allclose(found, positions(flipped.set_index("name").loc[ligand.name]))


def test_a_ligand_that_lacks_atoms_and_one_that_is_another_molecule(cli):
    host = peptide(1, 40)
    ligand = with_ligand(host)
    save("top.pdb", joined(host, ligand))
    shaken(joined(host, ligand))
    save("other.pdb", joined(host, as_ligand(ligand[:-2][::-1], "XYZ")))
    assert cli(OF_THE_LIGAND, saying=[f"{38 + len(ligand)} of {40 + len(ligand)}"]).table[0, 1] < 1e-5
    another = beside(as_ligand(peptide(80, 84)), host, [0, 1, 1])
    save("other.pdb", joined(host, another))
    cli.refuses(OF_THE_LIGAND, "LIG A:500", "bonds differ")
    save("other.pdb", joined(host, another.assign(residue="XYZ")))
    cli.refuses(OF_THE_LIGAND, "--measure", "same elements and bonds")


@pytest.mark.parametrize("order", ["ACBD", "DCBA", "BADC", "CADB"])
@pytest.mark.parametrize("kept", ["all", "CA"])
def test_the_copies_of_a_tetramer_in_any_order(cli, order, kept):
    copies = dict(zip("ABCD", oligomer(peptide(1, 30), 4), strict=True))
    other = joined(*(copies[own].assign(chain=letter) for own, letter in zip(order, "ABCD", strict=True)))
    pairs = ",".join(f"{own}={'ABCD'[order.index(own)]}" for own in "ABCD")
    # One chain differs a little, so that only one of the equivalent turns of the ring is the best.
    bent = dict(copies, A=copies["A"].assign(z=1.02 * copies["A"].z))
    other.loc[other.chain == "ABCD"[order.index("A")], "z"] *= 1.02
    other = other if kept == "all" else other.query("name == 'CA'")
    gives_the_run_itself(cli, joined(*bent.values()), other, saying=["by geometry", pairs])


def test_the_user_overrides_the_geometry(cli):
    first, second, third = oligomer(peptide(1, 30), 3)
    gives_the_run_itself(
        cli, joined(first, second, third), joined(first, third.assign(chain="B"), second.assign(chain="C"))
    )
    assert cli(f"{MATCH} --chains A=A,B=B,C=C").table[0, 1] > 1
    assert cli(f"{MATCH} --chains A=B").table[0, 1] < 1e-3


def test_a_nearly_symmetric_dimer_keeps_its_listed_order(cli):
    first, second = oligomer(peptide(1, 30), 2)
    second = second.assign(z=1.1 * second.z)
    save("top.pdb", joined(first, second))
    swapped = joined(second.assign(chain="A"), first.assign(chain="B")).query("name == 'CA'")
    save("other.pdb", swapped)
    found = colvarkit.match_reference("other.pdb", "top.pdb", "name CA", units="A").positions[0]
    np.testing.assert_allclose(found, positions(swapped))


def test_peptides_that_have_diffused_stay_themselves(cli, rng):
    def scattered():
        return joined(*(moved(peptide(1, 4, chain), rng.uniform(0, 150, 3), rng.uniform(0, 360)) for chain in "ABCDEF"))

    later = scattered()
    save("top.pdb", scattered())
    save("other.pdb", later)
    np.testing.assert_allclose(
        colvarkit.match_reference("other.pdb", "top.pdb", units="A").positions[0], positions(later)
    )


def test_two_complexes_that_are_listed_crosswise(cli):
    large, small = peptide(1, 60), peptide(61, 100, "B")
    far = [moved(own, [70, 0, 0], 90) for own in (large, small)]
    other = joined(large, far[0].assign(chain="B"), far[1].assign(chain="C"), small.assign(chain="D"))
    result = gives_the_run_itself(cli, joined(large, small), other)
    assert "A=A,B=D" in result.err or "A=B,B=C" in result.err


@pytest.mark.parametrize("is_bound", [True, False])
def test_the_copy_that_holds_the_ligand_is_taken(cli, is_bound):
    host = peptide(1, 40)
    ligand = with_ligand(host)
    empty = beside(moved(host, degrees=120), host, [0, -1, -1])
    save("top.pdb", joined(host, ligand if is_bound else moved(ligand, [0, 30, 30])))
    save("other.pdb", joined(empty, joined(host, ligand).assign(chain="B")))
    found = colvarkit.match_reference("other.pdb", "top.pdb", "name CA", measure="resname LIG", units="A")
    np.testing.assert_allclose(found.positions[0], positions(joined(host.query("name == 'CA'"), ligand)))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[1::2])
def test_ligands_pair_by_their_sites(cli, order):
    host = peptide(1, 40)
    copies = oligomer(joined(host, with_ligand(host, (0, 0, 1))), 3)
    hosts = [own.query("residue != 'LIG'") for own in copies]
    ligands = [own.query("residue == 'LIG'") for own in copies]
    listed = [ligands[k].assign(chain="L", number=501 + rank) for rank, k in enumerate(order)]
    gives_the_run_itself(cli, joined(*hosts, *listed), joined(*copies), command=OF_THE_LIGAND)


def test_a_ligand_says_which_way_round_a_symmetric_dimer_is(cli):
    first, second = oligomer(joined(peptide(1, 40), with_ligand(peptide(1, 40), (0, 0, 1))), 2)
    atoms = joined(first.query("residue != 'LIG'"), second)
    other = joined(second.assign(chain="A"), first.query("residue != 'LIG'").assign(chain="B"))
    gives_the_run_itself(cli, atoms, other, command=OF_THE_LIGAND, saying=["A=B,B=A"])


@pytest.mark.parametrize("first_number", [1001, 31])
def test_a_fusion_partner_in_place_of_a_loop_is_left_out(cli, first_number):
    atoms = peptide(1, 90)
    partner = beside(peptide(141, 200), atoms, [1, 0, 0])
    later = peptide(51, 90)
    later = later.assign(number=later.number + 40 * (first_number == 31))
    save("other.pdb", joined(peptide(1, 30), partner.assign(number=partner.number - 141 + first_number), later))
    save("top.pdb", atoms)
    expected = rmsd_series(shaken(atoms), (atoms.name == "CA") & ~atoms.number.between(31, 50))
    cli.gives(MATCH, expected, saying=["lacks the residues 31-50"], tolerance=2e-5)


def sequence(residues, numbers, breaks=()):
    labels = tuple((int(number), "") for number in numbers)
    return Sequence(tuple(residues), labels, tuple(k in breaks for k in range(1, len(residues))), False)


NAMES = "ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL".split()  # noqa: SIM905


@pytest.mark.parametrize("seed", range(40))
def test_random_fusions_lose_the_loop_and_keep_the_mutations(seed):
    rng = np.random.default_rng(seed)
    own = rng.choice(NAMES, 200)
    start, stop = 80, 80 + rng.integers(2, 40)
    mutant = np.where(np.isin(np.arange(200), rng.choice(200, 6)), "ALA", own)
    partner = rng.choice(NAMES, rng.integers(50, 160))
    numbers = [*range(1, start + 1), *range(1001, 1001 + len(partner)), *range(stop + 1, 201)]
    other = sequence([*mutant[:start], *partner, *mutant[stop:]], numbers, [start])
    pairs = align(sequence(own, range(1, 201)), other).pairs
    assert pairs[:, 0].tolist() == [*range(start), *range(stop, 200)]
    assert [numbers[k] - 1 for k in pairs[:, 1]] == pairs[:, 0].tolist()


@pytest.mark.parametrize("seed", range(10))
def test_a_distant_relative_keeps_nearly_all_its_residues(seed):
    rng = np.random.default_rng(seed)
    own = rng.choice(NAMES, 300)
    relative = np.where(rng.random(300) < 0.4, rng.choice(NAMES, 300), own)
    assert len(align(sequence(own, range(300)), sequence(relative, range(7, 307))).pairs) > 280


def test_random_fusions_that_were_renumbered_keep_next_to_nothing_of_the_loop():
    """Nothing but the sequence tells where these start, so a residue at an edge may agree by chance."""
    n_false = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        own = rng.choice(NAMES, 200)
        other = [*own[:80], *rng.choice(NAMES, rng.integers(20, 160)), *own[110:]]
        paired = align(sequence(own, range(200)), sequence(other, range(len(other)))).pairs[:, 0]
        n_false.append(len({*range(80), *range(110, 200)} ^ set(paired)))
    assert np.median(n_false) == 0 and max(n_false) <= 4


def test_a_break_shows_where_a_repeat_lacks_its_residues(cli):
    """Residues 9 and 10 are GLY and ALA as 14 and 15 are, and the file was renumbered without its gap."""
    kinds = dict(zip(range(1, 25), [*NAMES[8:16], "GLY", "ALA", *NAMES[1:4], "GLY", "ALA", *NAMES[11:]], strict=True))
    atoms = peptide(1, 24).query("name in ['N', 'CA', 'C']")
    atoms = atoms.assign(residue=atoms.number.map(kinds))
    save("top.pdb", atoms)
    for missing in (range(9, 14), range(10, 15), range(11, 16)):
        kept = atoms[~atoms.number.isin(missing)]
        save("other.pdb", kept.assign(number=kept.number.rank(method="dense").astype(int)))
        paired = colvarkit.match_reference("other.pdb", "top.pdb", "name CA").atoms // 3 + 1
        assert sorted(set(kinds) - set(paired)) == list(missing)


@pytest.mark.parametrize("name", ["top.pdb", "top.psf"])
def test_a_ligand_follows_the_pairing_of_its_chain(cli, name):
    """The topology's own ligand is far from its site, so only the chain that was asked for can say which is meant."""
    host = peptide(1, 40)
    first, second = oligomer(joined(host, with_ligand(host, (0, 0, 1))), 2)
    is_ligand = first.residue == "LIG"
    save(name, joined(first[~is_ligand], moved(first[is_ligand], [0, 0, 40])))
    save("other.pdb", joined(first, second))
    for chain, expected in {"A": first, "B": second}.items():
        found = colvarkit.match_reference("other.pdb", name, "all", chains={"A": chain}, units="A")
        np.testing.assert_allclose(found.positions[0], positions(expected))


def test_a_small_part_of_a_ligand_under_another_name_is_another_molecule(cli):
    host = peptide(1, 40)
    ligand = with_ligand(host)
    save("top.pdb", joined(host, ligand))
    save("other.pdb", joined(host, ligand.head(4).assign(residue="ACT")))
    with pytest.raises(colvarkit.ColvarError):
        colvarkit.match_reference("other.pdb", "top.pdb", "resname LIG")


def test_a_chain_with_a_gap_that_was_simulated_as_two(cli):
    first, second = peptide(1, 30), peptide(38, 70)
    gives_the_run_itself(cli, joined(first, second.assign(chain="B")), joined(first, second))


def test_a_chain_takes_its_own_molecule_before_a_relative_can(cli):
    """The structure has one chain. It is the second of the topology, whose first is a distant mutant."""
    wild = peptide(1, 40, "B")
    mutant = moved(wild, 60).assign(chain="A", residue=wild.residue.where(wild.number % 4 > 0, "TRP"))
    save("top.pdb", joined(mutant, wild))
    save("other.pdb", wild)
    with warnings.catch_warnings(action="ignore"):
        atoms = colvarkit.match_reference("other.pdb", "top.pdb", "name CA").atoms
    assert (atoms >= len(mutant)).all()


@pytest.mark.parametrize(("n_mutations", "are_copies"), [(1, True), (12, False)])
def test_only_nearly_identical_chains_may_change_places(cli, n_mutations, are_copies):
    """The other structure has the two sequences at each other's sites."""
    first = peptide(1, 60).query("name in ['N', 'CA', 'C', 'O']").reset_index(drop=True)
    second = beside(moved(first.assign(chain="B"), 0, 70), first, [1, 0, 0])
    mutant = first.residue.mask(first.number.isin(np.arange(n_mutations) * 4 + 6), "TRP")
    atoms = joined(first, second.assign(residue=mutant))
    other = joined(second.assign(chain="A"), first.assign(chain="B", residue=mutant))
    save("top.pdb", atoms)
    save("other.pdb", other)
    is_ca = (atoms.name == "CA").to_numpy()
    partners = positions(atoms if are_copies else other)
    expected = [naive.rmsd(frame[is_ca], partners[is_ca]) / 10 for frame in shaken(atoms)]
    cli.gives(MATCH, expected, saying=[], tolerance=2e-5)
