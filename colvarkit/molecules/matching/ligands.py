"""Which ligands of two structures are the same molecule, and which chain each is bound to."""

import enum
from dataclasses import dataclass

import numpy as np

from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Kind, Snapshot, Structure
from colvarkit.molecules.bonds import distances_between, pairs_within
from colvarkit.molecules.matching.chains import Chain
from colvarkit.molecules.matching.ligand_graphs import Ligand, LigandGraph, ligand_of, mappings

# A ligand is bound to a chain if it has an atom this many Å from one of the chain's trace atoms, or less.
_BOUND_WITHIN = 9.0
_ATOMS_THAT_SHOW_THE_SITE = 8
# Under another name, a ligand that lacks atoms must still have this many, and this share of them.
_LEAST_ATOMS, _LEAST_SHARE = 6, 0.75


class Likeness(enum.IntEnum):
    """Why two residues may be one ligand, from the best reason to the worst."""

    NAME_AND_BONDS = 0
    BONDS = 1
    MOST_BONDS = 2
    NAME_ALONE = 3
    NONE = 4


@dataclass(eq=False)
class Species:
    """The copies of one ligand in the topology, and those in the other structure that they may pair with."""

    own: list[Ligand]
    other: list[Ligand]
    likeness: Likeness


def _residues_outside(structure: Structure, chains: list[Chain]) -> np.ndarray:
    is_outside = structure.residues.kinds != Kind.WATER
    for chain in chains:
        is_outside[chain.residues] = False
    return np.flatnonzero(is_outside)


def _ligands(structure: Structure, residues: np.ndarray) -> dict[str, list[Ligand]]:
    """Return these residues as ligands, by their standard name."""
    is_heavy = structure.is_heavy
    by_name: dict[str, list[Ligand]] = {}
    for residue, name in zip(residues.tolist(), structure.residues.names[residues].tolist(), strict=True):
        ligand = ligand_of(structure, residue, standard_residue(name), is_heavy)
        if len(ligand.atoms):
            by_name.setdefault(ligand.name, []).append(ligand)
    return by_name


def _likeness(own: LigandGraph, other: LigandGraph, has_the_name: bool) -> Likeness:
    smaller, larger = sorted([len(own.names), len(other.names)])
    is_most = smaller >= max(_LEAST_ATOMS, _LEAST_SHARE * larger)
    if has_the_name:
        return Likeness.NAME_AND_BONDS if len(mappings(own, other)) else Likeness.NAME_ALONE
    if (smaller == larger or is_most) and len(mappings(own, other)):
        return Likeness.BONDS if smaller == larger else Likeness.MOST_BONDS
    return Likeness.NONE


def find_species(
    own: tuple[Structure, list[Chain]], other: tuple[Structure, list[Chain]], is_selected: np.ndarray
) -> list[Species]:
    """Return the kinds of ligand that have a selected residue and a counterpart in the other structure.

    Water has none, and nor have ions of which the topology has more, as those are free in solution.
    """
    residues = own[0].residues
    outside = _residues_outside(*own)
    wanted = outside[np.isin(residues.names[outside], residues.names[outside[is_selected[outside]]])]
    if not len(wanted):
        return []
    own_names = set(map(standard_residue, np.unique(residues.names[outside]).tolist()))
    candidates = _ligands(other[0], _residues_outside(*other))
    found = []
    for name, copies in _ligands(own[0], wanted).items():
        # A residue with the name of another ligand of the topology is that ligand.
        likenesses = {
            other_name: min(
                _likeness(copies[0].graph, graph, other_name == name) for graph in {each.graph for each in its}
            )
            for other_name, its in candidates.items()
            if other_name == name or other_name not in own_names
        }
        best = min(likenesses.values(), default=Likeness.NONE)
        partners = [
            each for other_name in likenesses if likenesses[other_name] == best for each in candidates[other_name]
        ]
        is_free_ion = len(copies[0].atoms) == 1 and len(copies) > len(partners)
        if best != Likeness.NONE and not (is_free_ion and residues.kinds[copies[0].residue] != Kind.CAP):
            found.append(Species(copies, sorted(partners, key=lambda each: each.residue), best))
    return sorted(found, key=lambda species: species.likeness)


def hosts_of(structure: Structure, snapshot: Snapshot, ligands: list[Ligand]) -> dict[int, int]:
    """Return, for each ligand's residue, the index of the chain that it touches most, or NONE if it touches none."""
    residues = structure.residues
    hosts = {ligand.residue: NONE for ligand in ligands}
    trace = structure.trace_atoms[residues.is_monomer & (residues.chains != NONE)]
    samples = [ligand.atoms[:: -(-len(ligand.atoms) // _ATOMS_THAT_SHOW_THE_SITE)] for ligand in ligands]
    if not (ligands and len(trace)):
        return hosts
    pairs = pairs_within(snapshot, np.union1d(trace, np.concatenate(samples)), _BOUND_WITHIN)
    pairs = np.vstack([pairs, pairs[:, ::-1]])
    is_ligand = np.isin(structure.residue_of[pairs], list(hosts))
    pairs = pairs[is_ligand[:, 0] & ~is_ligand[:, 1]]
    owners = structure.residue_of[pairs]
    contacts, which = np.unique(
        np.column_stack([owners[:, 0], residues.chains[owners[:, 1]]]), axis=0, return_inverse=True
    )
    closeness = np.bincount(which.ravel(), (_BOUND_WITHIN - distances_between(snapshot, *pairs.T)) ** 2)
    return hosts | dict(contacts[np.argsort(closeness, kind="stable")].tolist())
