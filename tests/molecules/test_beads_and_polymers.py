"""Molecules that are no all-atom proteins, and particles that are no atoms. Lengths here are in Å."""

import MDAnalysis as mda
import naive
import numpy as np
import pandas as pd
import pytest
from files import write, write_trajectory
from MDAnalysisTests import datafiles
from scipy.spatial.distance import cdist
from scipy.special import expit
from systems import XYZ, joined, pdb_text, peptide, positions, save

import colvarkit


def table_of(points, names, residue, numbers):
    atoms = pd.DataFrame({"name": names, "residue": residue, "number": numbers, "chain": "A"})
    atoms[XYZ] = points
    return atoms


def radii(frames):
    return np.sqrt(np.var(frames, axis=1).sum(axis=1)) / 10


def native_fraction(frames, numbers, cutoff):
    numbers = np.asarray(numbers)
    first, second = np.nonzero((cdist(frames[0], frames[0]) < cutoff) & (numbers[:, None] > numbers + 3))
    lengths = np.linalg.norm(frames[:, first] - frames[:, second], axis=2)
    return expit(-5 * (lengths - 1.8 * lengths[0])).mean(axis=1)


def swollen(atoms):
    """Write run.dcd, in which the residues move apart as bodies, and return its frames."""
    centres = atoms.groupby("number")[XYZ].transform("mean").to_numpy()
    frames = np.array([positions(atoms) + growth * centres for growth in (0, 0.5, 1)]).round(2)
    write_trajectory("run.dcd", frames)
    return frames


def helix(n_atoms, bond):
    """Points on a helix whose turns are 3.3 bonds apart and 18 points long."""
    angles = 2 * np.pi / 18 * np.arange(n_atoms)
    return bond * np.column_stack([2.83 * np.cos(angles), 2.83 * np.sin(angles), 0.183 * np.arange(n_atoms)])


@pytest.mark.parametrize("select", ["name PO4", "resname DPPC"])
def test_no_lipid_of_a_martini_bilayer_is_written_in_pieces(cli, select):
    path = datafiles.Martini_membrane_gro
    cli(f"align --top {path} --select '{select}' --write all --type NOFIT {path} -o out.xtc")
    given = mda.Universe(path)
    for kind, size in (("DPPC", 12), ("CHOL", 8)):
        beads = given.select_atoms(f"resname {kind}")
        lipids = mda.Universe(path, "out.xtc").atoms.positions[beads.ix].reshape(-1, size, 3)
        steps = np.diff(beads.positions.reshape(lipids.shape), axis=1)
        box = given.dimensions[:3]
        np.testing.assert_allclose(np.diff(lipids, axis=1), steps - box * np.round(steps / box), atol=0.03)


def test_many_molecules_stay_whole_when_they_drift_apart(cli, rng):
    rods = rng.uniform(0, 60, (3, 250, 1, 3)) + 4.7 * np.arange(4)[:, None] * [0.6, 0, 0.8]
    atoms = table_of(rods[0].reshape(-1, 3) % 60, ["A", "B", "C", "D"] * 250, "ROD", np.arange(1000) // 4 + 1)
    save("top.gro", atoms, [60] * 3)
    write_trajectory("run.dcd", rods.reshape(3, -1, 3) % 60, [60] * 3)
    cli.gives("gyration --top top.gro --select all --measure 'resid 77' run.dcd", radii(rods[:, 76]), tolerance=1e-5)
    reference = colvarkit.select_reference("top.gro", "all", "run.dcd", frames=[0, 2])
    np.testing.assert_allclose(np.diff(reference.positions.reshape(2, 250, 4, 3), axis=2)[..., 2], 0.376, atol=1e-5)


def test_beads_at_the_centres_of_residues_are_one_chain(cli):
    beads = peptide(1, 80).groupby(["number", "residue"], as_index=False)[XYZ].mean().assign(name="CA", chain="")
    expected = native_fraction(swollen(beads), beads.number, 8)
    cli.gives(f"contacts --top {save('top.gro', beads)} --select all --cutoff 0.8 run.dcd", expected, tolerance=1e-5)


@pytest.mark.parametrize("select", ["all", "name O1"])
def test_a_polyether_has_no_contacts_along_its_chain(cli, select):
    atoms = table_of(helix(90, 1.5), ["C1", "O1", "C2"] * 30, "PEG", np.arange(90) // 3 + 1)
    chosen = (atoms.name == "O1") | (select == "all")
    expected = native_fraction(swollen(atoms)[:, chosen], atoms.number[chosen], 9)
    line = f"contacts --top {save('top.pdb', atoms)} --select '{select}' --cutoff 0.9 run.dcd"
    cli.gives(line, expected, tolerance=1e-5)


def test_a_polymer_of_beads_without_bonds_gets_a_warning(cli):
    atoms = table_of(helix(40, 3.5), "EC", "PEO", np.arange(1, 41))
    swollen(atoms)
    line = f"contacts --top {save('top.gro', atoms)} --select all --cutoff 1.3 run.dcd"
    cli(line, saying=["warning", "PEO", "no bonds"])


@pytest.mark.parametrize("columns", ["xu yu zu", "x y z ix iy iz", "x y z xu yu zu", "x y z"])
def test_a_polymer_in_a_dump_without_bonds(cli, rng, columns):
    """The chains are longer than the box. Only wrapped ones must be listed in their order."""
    frames = np.array([naive.chain(rng, 100, 4.0) for _ in range(3)]).round(3)
    frames[0] = helix(100, 4.0).round(3)
    if columns != "x y z":
        frames = frames[:, rng.permutation(100)]
    images, wrapped = np.divmod(frames, 46)
    numbers = np.concatenate([{"x": wrapped, "xu": frames, "ix": images}[name] for name in columns.split()[::3]], 2)
    header = "ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n100\nITEM: BOX BOUNDS pp pp pp\n" + "0 46\n" * 3
    write(
        "run.dump",
        "".join(
            f"{header.format(step)}ITEM: ATOMS id type {columns}\n"
            + "".join(f"{k} 1 {' '.join(f'{x:.3f}' for x in row)}\n" for k, row in enumerate(rows, 1))
            for step, rows in enumerate(numbers)
        ),
    )
    cli.gives("gyration --top run.dump --select all run.dump", radii(frames))


def test_drude_particles_and_lone_pairs_make_no_contacts(cli):
    atoms = peptide(1, 40)
    drudes = atoms.assign(name="D" + atoms.name, x=atoms.x + 0.05)
    pairs = atoms.query("name == 'O'").assign(name="LPOA", y=lambda table: table.y + 0.3)
    particles = joined(atoms, drudes, pairs).sort_values("number", kind="stable")
    expected = native_fraction(swollen(particles)[:, particles.index < len(atoms)], atoms.number, 4.5)
    line = f"contacts --top {save('top.pdb', particles)} --select 'not name H*' run.dcd --strict"
    cli.gives(line, expected, saying=["notice", "Drude"], tolerance=1e-5)


def test_the_sites_of_a_go_model_belong_to_their_residues(cli):
    beads = peptide(1, 60).query("name == 'CA'").assign(name="BB")
    particles = joined(beads, beads.assign(name="CA"))
    expected = native_fraction(swollen(particles)[:, :60], beads.number, 8)
    line = f"contacts --top {save('top.gro', particles)} --cutoff 0.8 run.dcd --select"
    cli.gives(f"{line} all", expected, saying=["virtual sites"], tolerance=1e-5)
    cli.gives(f"{line} 'name CA'", expected, tolerance=1e-5)


def test_an_atom_counts_in_one_location(cli):
    atoms = peptide(1, 12)
    second = atoms.query("number == 9").assign(x=lambda table: table.x + 3)
    both = joined(atoms, second).sort_values("number", kind="stable")
    letters = np.where(both.index >= len(atoms), "B", np.where(both.number == 9, "A", " "))
    lines = zip(pdb_text(both).splitlines(keepends=True), letters, strict=True)
    write("top.pdb", "".join(line[:16] + letter + line[17:] for line, letter in lines))
    line = "gyration --top top.pdb top.pdb --strict --select"
    cli.gives(f"{line} all", radii([positions(atoms)]), saying=["alternate"])
    cli.gives(f"{line} 'all and not altloc A'", radii([positions(both[letters != "A"])]))
    cli("align --top top.pdb --select 'name CA' --write all top.pdb -o out.pdb")
    assert "".join(letter or " " for letter in mda.Universe("out.pdb").atoms.altLocs) == "".join(letters)
