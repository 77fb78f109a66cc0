"""Native contacts, lDDT and the radius of gyration, against their formulas in plain numpy."""

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import write, write_trajectory
from hypothesis import given, settings
from hypothesis import strategies as st
from MDAnalysis.lib.distances import calc_bonds, capped_distance
from MDAnalysisTests import datafiles
from scipy.spatial.distance import cdist
from scipy.special import expit
from systems import as_ligand, beside, joined, oligomer, peptide, positions, save

import colvarkit

BOX = [48.0, 49.0, 50.0]
MASSES = {"C": 12.011, "N": 14.007, "O": 15.999, "S": 32.06}


def loosened(atoms, box=BOX):
    """Write top.pdb and run.dcd, whose frames melt step by step and are cut by a box. Return them whole, in nm."""
    noise = np.random.default_rng(8).normal(size=(37, len(atoms), 3)) * np.linspace(0, 1.2, 37)[:, None, None]
    frames = positions(atoms) + noise
    save("top.pdb", atoms)
    write_trajectory("run.dcd", frames % box, box)
    # A DCD holds float32, which can move a pair across a threshold.
    return (frames - frames % box + (frames % box).astype(np.float32)) / 10


def pairs_of(frames, is_allowed, cutoff, frame=0):
    """Return the pairs that are allowed and close in one frame, and their lengths (frames, pairs)."""
    first, second = np.nonzero(np.triu((cdist(frames[frame], frames[frame]) < cutoff) & is_allowed, 1))
    return first, second, np.linalg.norm(frames[:, first] - frames[:, second], axis=2)


def q_of(lengths, beta=50, tolerance=1.8, frame=0):
    return expit(-beta * (lengths - tolerance * lengths[frame])).mean(axis=1)


def lddt_of(lengths, thresholds=(0.05, 0.1, 0.2, 0.4)):
    return np.mean([np.abs(lengths - lengths[0]) < threshold for threshold in thresholds], axis=(0, 2))


def apart(numbers):
    return np.abs(np.subtract.outer(np.asarray(numbers), np.asarray(numbers)))


LINE = "contacts --top top.pdb run.dcd --strict"


def test_q_and_its_options(cli):
    atoms = peptide(1, 40)
    frames = loosened(atoms)
    expected = q_of(pairs_of(frames, apart(atoms.number) > 3, 0.45)[2])
    assert np.ptp(expected) > 0.1
    assert cli.gives(f"{LINE} --select all", expected).fields == ["time", "q"]
    cli.gives(f"{LINE} --select all --units A", expected)
    cli.gives("contacts --ref top.pdb run.dcd", expected)
    other = q_of(pairs_of(frames, apart(atoms.number) >= 2, 0.6)[2], beta=20, tolerance=1.2)
    cli.gives(f"{LINE} --select all --cutoff 6 --separation 2 --beta 2 --lambda 1.2 --units A", other)


def test_lddt_of_the_whole_and_by_residue(cli):
    atoms = peptide(1, 20).query("name in ['N', 'CA', 'C', 'O', 'CB']")
    frames = loosened(atoms)
    first, second, lengths = pairs_of(frames, apart(atoms.number) > 0, 1.5)
    cli.gives(f"{LINE} --select all --type lddt", lddt_of(lengths), tolerance=1e-4)
    cli.gives(f"{LINE} --select all --type LDDT --thresholds 0.03,0.3", lddt_of(lengths, (0.03, 0.3)), tolerance=1e-4)
    result = cli(f"{LINE} --select all --type LDDT --by residue")
    assert result.fields[1:] == [f"lddt.res{number}" for number in range(1, 21)]
    numbers = atoms.number.to_numpy()
    expected = [lddt_of(lengths[:, (numbers[first] == k) | (numbers[second] == k)]) for k in range(1, 21)]
    np.testing.assert_allclose(result.table[:, 1:].T, expected, atol=5e-4)


EQUIVALENT = {"ARG": ["NH1 NH2"], "LEU": ["CD1 CD2"], "PHE": ["CD1 CD2", "CE1 CE2"], "GLU": ["OE1 OE2"]}


def test_lddt_takes_the_better_naming_of_each_residue(cli):
    atoms = peptide(1, 22)
    frames = loosened(atoms)
    first, second, native = pairs_of(frames[:1], apart(atoms.number) > 0, 1.5)
    swaps = [
        np.array([[residue.index[residue.name == name][0] for name in pair.split()] for pair in EQUIVALENT[kind]])
        for (_, kind), residue in atoms.groupby(["number", "residue"])
        if kind in EQUIVALENT
    ]
    is_sure = ~np.isin(atoms.index, np.concatenate(swaps))

    def score(frame, is_counted):
        lengths = np.linalg.norm(frame[first] - frame[second], axis=1)
        return lddt_of(np.vstack([native, lengths])[:, is_counted])[1]

    expected = []
    for frame in frames:
        renamed = frame.copy()
        for pairs in swaps:
            swapped = frame.copy()
            swapped[pairs] = frame[pairs[:, ::-1]]
            is_telling = (np.isin(first, pairs) & is_sure[second]) | (np.isin(second, pairs) & is_sure[first])
            if score(swapped, is_telling) > score(frame, is_telling):
                renamed[pairs] = swapped[pairs]
        expected.append(score(renamed, slice(None)))
    assert expected != [score(frame, slice(None)) for frame in frames]
    cli.gives(f"{LINE} --select all --type LDDT", expected, tolerance=1e-4)


def test_a_residue_without_contacts_gets_no_column(cli):
    atoms = peptide(1, 20)
    frames = loosened(atoms)
    first, second, lengths = pairs_of(frames, apart(atoms.number) > 3, 0.45)
    numbers = atoms.number.to_numpy()
    touched = np.unique(numbers[[first, second]])
    result = cli(f"{LINE} --select all --by residue", saying=["notice", "no contact"])
    assert result.fields[1:] == [f"q.res{number}" for number in touched]
    expected = [q_of(lengths[:, (numbers[first] == k) | (numbers[second] == k)]) for k in touched]
    np.testing.assert_allclose(result.table[:, 1:].T, expected, atol=2e-5)


@pytest.mark.parametrize("numbering", ["as it is", "with a jump", "with insertion codes"])
def test_the_chain_says_how_far_apart_residues_are(cli, numbering):
    """A selection leaves out the residues 20 and 21, which still count."""
    atoms = peptide(10, 30)
    labelled = {
        "as it is": atoms,
        "with a jump": atoms.assign(number=atoms.number + 100 * (atoms.number > 15)),
        "with insertion codes": atoms.assign(
            number=atoms.number.clip(upper=17), code=[" ABCDEFGHIJKLM"[max(k - 17, 0)] for k in atoms.number]
        ),
    }[numbering]
    frames = loosened(labelled)
    is_selected = ~atoms.number.isin([20, 21]).to_numpy()
    left_out = " ".join(map(str, np.flatnonzero(~is_selected)))
    lengths = pairs_of(frames, (apart(atoms.number) > 3) & np.outer(is_selected, is_selected), 0.45)[2]
    cli.gives(f"{LINE} --select 'not index {left_out}'", q_of(lengths), tolerance=1e-5)


def test_other_chains_and_ligands_always_count(cli):
    first, second = oligomer(peptide(1, 4), 2)
    ligand = beside(as_ligand(peptide(19, 19), number=5), first, np.array([0, 0, 1.0]))
    atoms = joined(first, ligand, second)
    frames = loosened(atoms)
    molecules = np.repeat([0, 1, 2], [len(first), len(ligand), len(second)])
    cli.gives(f"{LINE} --select all", q_of(pairs_of(frames, apart(molecules) > 0, 0.45)[2]), tolerance=1e-5)


def test_the_ends_of_a_ring_are_neighbours(cli):
    """Eight residues of N, CA and C on a circle. Only opposite ones are four apart."""
    angles = np.arange(24) * 2 * np.pi / 24
    atoms = (
        peptide(1, 8).query("name in ['N', 'CA', 'C']").assign(x=5.4 * np.cos(angles), y=5.4 * np.sin(angles), z=0.0)
    )
    frames = loosened(atoms)
    lengths = pairs_of(frames, apart(atoms.number) == 4, 2)[2]
    cli.gives(f"{LINE} --select all --cutoff 2 --lambda 1", q_of(lengths, tolerance=1), tolerance=1e-5)


def test_between_two_selections_and_with_measured_atoms(cli):
    atoms = peptide(1, 30)
    frames = loosened(atoms)
    one, other = (atoms.number <= 16).to_numpy(), (atoms.number >= 16).to_numpy()
    across = np.outer(one, other) | np.outer(other, one)
    halves = "--select 'resid 1-16' --{} 'resid 16-30'"
    cli.gives(f"{LINE} {halves.format('between')}", q_of(pairs_of(frames, across, 0.45)[2]), tolerance=1e-5)
    swapped = f"{LINE} --select 'resid 16-30' --between 'resid 1-16'"
    cli.gives(swapped, q_of(pairs_of(frames, across, 0.45)[2]), tolerance=1e-5)
    distant = q_of(pairs_of(frames, across & (apart(atoms.number) > 3), 0.45)[2])
    cli.gives(f"{LINE} {halves.format('measure')}", distant, tolerance=1e-5)
    cli.refuses_usage(f"{LINE} --between all", "--select")


@pytest.mark.parametrize("lipids", ["resname POPE POPG", "resname POPG"])
@pytest.mark.parametrize("reference", ["", f"--ref {datafiles.GRO_MEMPROT}"])
def test_lipids_touch_a_membrane_protein_across_the_box(cli, lipids, reference):
    """A real membrane, with many lipids and with few, which are made whole by different rules."""
    universe = mda.Universe(datafiles.GRO_MEMPROT, datafiles.XTC_MEMPROT)
    native = mda.Universe(datafiles.GRO_MEMPROT) if reference else universe
    selections = [f"{part} and not name H*" for part in ("protein", lipids)]
    protein, others = (native.select_atoms(text) for text in selections)
    pairs, lengths = capped_distance(protein.positions, others.positions, 4.5, box=native.dimensions)
    ends = universe.atoms[protein.ix[pairs[:, 0]]], universe.atoms[others.ix[pairs[:, 1]]]
    expected = [
        expit(-5 * (calc_bonds(*ends, box=step.dimensions) - 1.8 * lengths)).mean() for step in universe.trajectory
    ]
    line = f"contacts --top {datafiles.GRO_MEMPROT} {datafiles.XTC_MEMPROT} {reference}"
    cli.gives(f"{line} --select '{selections[0]}' --between '{selections[1]}'", expected, saying=(), tolerance=1e-5)


def test_each_reference_frame_has_its_own_contacts(cli):
    atoms = peptide(1, 30)
    frames = loosened(atoms)
    reference = colvarkit.select_reference("top.pdb", "all", "run.dcd", frames=[0, 9])
    table = colvarkit.compute(colvarkit.contacts_cv(reference), "run.dcd")
    for column, frame in (("q.1", 0), ("q.2", 9)):
        lengths = pairs_of(frames, apart(atoms.number) > 3, 0.45, frame)[2]
        np.testing.assert_allclose(table[column], q_of(lengths, frame=frame), atol=1e-5)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(st.floats(0.01, 3000), st.floats(0.2, 3))
def test_the_switch_keeps_thirteen_digits(beta, tolerance):
    lengths = np.append(0.4, np.geomspace(1e-3, 50, 300))
    frames = np.zeros((len(lengths), 2, 3))
    frames[:, 1, 0] = lengths
    cv = colvarkit.contacts_cv(colvarkit.Reference.from_arrays(frames[0]), separation=0, beta=beta, lambda_=tolerance)
    np.testing.assert_allclose(
        colvarkit.compute(cv, frames)["q"], q_of(lengths[:, None], beta, tolerance), rtol=0, atol=1e-13
    )


@pytest.mark.parametrize("command", ["contacts", "contacts --type LDDT", "gyration"])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_broken_frame_gives_nan(cli, command, bad):
    atoms = peptide(1, 30)
    frames = np.array([positions(atoms)] * 2)
    frames[1, 5:, 0] = bad
    write_trajectory("run.dcd", frames)
    table = cli(f"{command} --ref {save('top.pdb', atoms)} run.dcd", saying=["frame 1 holds NaN"]).table
    assert np.isnan(table[:, 1]).tolist() == [False, True]


def test_what_contacts_say_and_refuse(cli, in_data):
    line = "contacts --top top.pdb traj.dcd --select"
    cli(f"{line} 'chainID A' --strict", saying=["notice", "hydrogens"])
    cli.refuses(f"{line} 'name CA'", "no pair", "--cutoff")
    cli(
        f"{line} backbone --thresholds 1 --weights mass --symmetric",
        saying=["--thresholds has", "mass has", "--symmetric has"],
    )
    cli.refuses("contacts --ref helix_torsions.pdb COLVAR", "needs atoms")
    write("stretched.pdb", cli("ref --top top.pdb --select 'name CA'").out)
    cli("contacts --ref stretched.pdb --type LDDT --box 2,2,2 traj.dcd", saying=["may fold", "Set --cutoff below"])


@pytest.mark.parametrize("last", [10, 150])
def test_the_radius_of_gyration(cli, last):
    """The larger molecule is read and summed in one kernel."""
    atoms = peptide(1, last)
    frames = loosened(atoms, [70.0, 71.0, 72.0])

    def radius(weights):
        centres = np.average(frames, axis=1, weights=weights)[:, None]
        return np.sqrt(np.average(((frames - centres) ** 2).sum(axis=2), axis=1, weights=weights))

    line = "gyration --top top.pdb run.dcd --strict --select all"
    assert cli.gives(line, radius(np.ones(len(atoms)))).fields == ["time", "rg"]
    cli.gives(f"{line} --weights mass", radius(atoms.name.str[0].map(MASSES)), tolerance=1e-5)
    parts = f"{line} --measure 'resid 1-4' --measure 'name CA'"
    cli.gives(parts, radius(atoms.number <= 4))
    cli.gives(parts, radius(atoms.name == "CA"), column=2)


def test_a_radius_of_gyration_joins_atoms_by_their_true_positions(cli):
    atoms = peptide(161, 188).sample(frac=1, random_state=1)
    frames = loosened(atoms, [34.0, 35.0, 36.0])
    cli.gives("gyration --ref top.pdb --whole nearest run.dcd", np.sqrt(frames.var(axis=1).sum(axis=1)), tolerance=1e-5)


def test_the_derivatives_of_the_radius_of_gyration(cli, rng):
    frame = naive.chain(rng, 6)
    cv = colvarkit.gyration_cv(colvarkit.Reference.from_arrays(frame))
    colvarkit.write_table(cv, frame, "rg", derivatives="slopes", fmt="%.12f")
    offsets = frame - frame.mean(axis=0)
    radius = np.sqrt((offsets**2).sum() / 6)
    np.testing.assert_allclose(np.loadtxt("slopes")[:18, 2], offsets.ravel() / (6 * radius), atol=1e-10)


def test_a_missing_loop_counts_in_the_separation(cli):
    atoms = joined(peptide(10, 16), peptide(20, 26))
    frames = loosened(atoms)
    *_, lengths = pairs_of(frames, apart(atoms.number.to_numpy()) >= 4, 0.45)
    *_, if_closed_up = pairs_of(frames, apart(atoms.number.rank(method="dense").to_numpy()) >= 4, 0.45)
    assert lengths.shape != if_closed_up.shape
    cli.gives("contacts --top top.pdb --select all run.dcd", q_of(lengths), tolerance=1e-5, saying=[])


def test_a_contact_within_a_residue_counts_once_for_it(cli):
    atoms = peptide(10, 14)
    frames = loosened(atoms)
    first, second, lengths = pairs_of(frames, True, 0.45)
    is_in_12 = (atoms.number == 12).to_numpy()
    expected = lddt_of(lengths[:, is_in_12[first] | is_in_12[second]])
    line = "contacts --top top.pdb --select all --type LDDT --separation 0 --cutoff 0.45 --by residue run.dcd"
    cli.gives(line, expected, column=3, tolerance=1e-3)
