"""Oligomers, ligands and odd numberings, built from the heavy atoms of adenylate kinase. Lengths here are in Å."""

import functools
import warnings
from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pandas as pd
from files import write, write_trajectory
from MDAnalysisTests import datafiles
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

XYZ = ["x", "y", "z"]
PUBLIC = Path(datafiles.PSF).parent


@functools.cache
def _kinase():
    with warnings.catch_warnings(action="ignore"):
        atoms = mda.Universe(datafiles.PSF, datafiles.DCD).select_atoms("not name H*")
    table = pd.DataFrame({"name": atoms.names, "residue": atoms.resnames, "number": atoms.resids})
    table[XYZ] = atoms.positions.astype(float)
    return table


def peptide(first, last, chain="A"):
    """A table with a row for each atom of these residues."""
    table = _kinase()
    return table[table.number.between(first, last)].assign(chain=chain).reset_index(drop=True)


def joined(*parts):
    return pd.concat(parts, ignore_index=True)


def positions(atoms):
    return atoms[XYZ].to_numpy().round(2)


def moved(atoms, shift=0, degrees=0, about=0):
    turned = Rotation.from_euler("z", degrees, degrees=True).apply(atoms[XYZ].to_numpy() - about) + about
    return atoms.assign(**dict(zip(XYZ, (turned + shift).T, strict=True)))


def beside(guest, host, direction):
    """The guest, pushed from the host's centre along a direction until no atoms clash."""
    guest = moved(guest, positions(host).mean(axis=0) - positions(guest).mean(axis=0))
    while cdist(positions(guest), positions(host)).min() < 3.3:
        guest = moved(guest, direction / np.linalg.norm(direction))
    return guest


def oligomer(atoms, n_copies):
    """Copies around the z axis that touch, as the chains A, B and so on."""
    axis = positions(atoms).mean(axis=0)
    while cdist(positions(atoms), positions(moved(atoms, 0, 360 / n_copies, axis))).min() < 3.3:
        axis[0] += 1
    return [moved(atoms, 0, 360 * k / n_copies, axis).assign(chain="ABCDEF"[k]) for k in range(n_copies)]


def as_ligand(atoms, name="LIG", number=500):
    """One residue whose atoms are called C1, C2, N1 and so on, in the order of the rows."""
    elements = atoms.name.str[0]
    names = elements + (elements.groupby(elements).cumcount() + 1).astype(str)
    return atoms.assign(name=names, residue=name, number=number).reset_index(drop=True)


def pdb_text(atoms, box=None):
    cell = "" if box is None else "CRYST1{:9.3f}{:9.3f}{:9.3f}  90.00  90.00  90.00 P 1           1\n".format(*box)
    return cell + "".join(
        f"ATOM  {serial:5d} {atom.name:^4} {atom.residue:<4}{atom.chain:1}{atom.number:4d}{getattr(atom, 'code', ''):1}"
        f"   {x:8.3f}{y:8.3f}{z:8.3f}  1.00  1.00\n"
        for serial, (atom, (x, y, z)) in enumerate(zip(atoms.itertuples(), positions(atoms), strict=True), 1)
    )


def gro_text(atoms, box=None):
    lines = [
        f"{atom.number:5d}{atom.residue:<5}{atom.name:>5}{serial:5d}{x:8.3f}{y:8.3f}{z:8.3f}\n"
        for serial, (atom, (x, y, z)) in enumerate(zip(atoms.itertuples(), positions(atoms) / 10, strict=True), 1)
    ]
    return f"title\n{len(atoms)}\n{''.join(lines)}" + " ".join(str(edge / 10) for edge in box or [400] * 3) + "\n"


def psf_text(atoms, box=None):
    """Each chain is the segment SEG + its letter, or its own longer name. Atoms within 1.9 Å are bonded."""
    bonds = np.argwhere(np.triu(cdist(positions(atoms), positions(atoms)) < 1.9, 1)) + 1
    records = [
        f"{serial:10d} {'SEG' + atom.chain if len(atom.chain) == 1 else atom.chain.strip():<8} {atom.number:<8} "
        f"{atom.residue:<8} {atom.name:<8} X      0.0 14.0 0"
        for serial, atom in enumerate(atoms.itertuples(), 1)
    ]
    rows = ["".join(f"{serial:10d}" for serial in bonds[k : k + 4].ravel()) for k in range(0, len(bonds), 4)]
    header = ["PSF EXT", "", "         1 !NTITLE", " REMARKS", "", f"{len(atoms):10d} !NATOM"]
    return "\n".join([*header, *records, "", f"{len(bonds):10d} !NBOND: bonds", *rows, "", ""])


def save(name, atoms, box=None):
    """Write the atoms in the format of the name's suffix."""
    write(name, {"gro": gro_text, "psf": psf_text}.get(name[-3:], pdb_text)(atoms, box))
    return name


def shaken(atoms, box=None, n_frames=3):
    """Write run.dcd, wrapped into a box if there is one, and return its whole frames. The first is the atoms."""
    noise = np.random.default_rng(5).normal(0, 0.1, (n_frames, len(atoms), 3))
    noise[0] = 0
    frames = positions(atoms) + noise
    write_trajectory("run.dcd", frames if box is None else frames % box, box)
    return frames


def rmsd_series(frames, fitted, measured=None):
    """In nm from the first frame, for boolean columns that pick the atoms."""
    weights = [np.asarray(own, float) for own in (fitted, fitted if measured is None else measured)]
    return np.array([naive.rmsd(frame, frames[0], *weights) for frame in frames]) / 10


def dihedral(frames, atoms):
    """The torsion of four atoms in each frame, by the textbook's formula."""
    first, axis, last = np.diff(frames[:, list(atoms)], axis=1).swapaxes(0, 1)
    before, after = np.cross(first, axis), np.cross(axis, last)
    return np.arctan2((first * after).sum(axis=1) * np.linalg.norm(axis, axis=1), (before * after).sum(axis=1))
