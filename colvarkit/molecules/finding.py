"""From the columns of a file to a `Structure`."""

from dataclasses import replace

import numpy as np

from colvarkit.core.indexing import distinct, earlier_equals
from colvarkit.core.labels import AtomLabels
from colvarkit.core.reference import Reference
from colvarkit.core.structure import NONE, Residues, Snapshot, Structure, first_of_each_residue
from colvarkit.core.units import ANGSTROM
from colvarkit.kernels.graphs import connected_groups
from colvarkit.molecules.backbone import Evidence, find_backbone
from colvarkit.molecules.bonds import NO_BONDS, bonds_by_distance, is_plausible, residues_with_bonds
from colvarkit.molecules.chains import find_chains, name_chains, positions_along_chains
from colvarkit.molecules.elements import atom_types
from colvarkit.molecules.residues import labelled_residues, split_merged_residues


def _residues_of(evidence: Evidence) -> tuple[Residues, np.ndarray]:
    """Return the table of residues, and the pairs (n, 2) of them that are bonded."""
    labels = evidence.residue_labels
    backbone = find_backbone(evidence)
    (leaders,) = np.nonzero(backbone.next != NONE)
    joints = np.vstack([evidence.residue_of[evidence.bonds], np.column_stack([leaders, backbone.next[leaders]])])
    joints = joints[joints[:, 0] != joints[:, 1]]
    molecules = connected_groups(len(labels), joints)
    chains = find_chains(evidence, backbone)
    chain_names, chain_numbers = name_chains(labels, backbone.kinds, chains, molecules)
    sequence_positions, ring_sizes = positions_along_chains(chains, backbone.next, labels.residue_numbers)
    residues = Residues(
        names=labels.residue_names,
        numbers=labels.residue_numbers,
        insertion_codes=labels.insertion_codes,
        chain_ids=labels.chain_ids,
        segments=labels.segments,
        repeats=earlier_equals(labels.insertion_codes, labels.residue_numbers, chain_numbers),
        kinds=backbone.kinds,
        previous=backbone.previous,
        next=backbone.next,
        heads=backbone.heads,
        tails=backbone.tails,
        chains=chains,
        sequence_positions=sequence_positions,
        ring_sizes=ring_sizes,
        chain_names=chain_names,
        chain_numbers=chain_numbers,
        molecules=molecules,
        rows=np.arange(len(labels)),
    )
    return residues, joints


def find_structure(
    source: str,
    labels: AtomLabels,
    *,
    snapshot: Snapshot | None = None,
    listed_bonds: np.ndarray = NO_BONDS,
    listed_residues: np.ndarray | None = None,
    atoms_after_ter: np.ndarray | None = None,
    masses: np.ndarray | None = None,
) -> Structure:
    """Find the bonds, residues, chains and molecules of some atoms, from whatever their file says of them.

    The file's bonds decide. In the residues that have none, the distances in `snapshot` do. `listed_residues` holds the
    index of each atom's residue, if the file gives one.
    """
    types = atom_types(labels, masses)
    residue_of, is_alternate = labelled_residues(labels, listed_residues, types)
    if snapshot is not None and not is_plausible(snapshot, residue_of):
        snapshot = None

    bonds = listed_bonds
    has_listed_bonds = residues_with_bonds(listed_bonds, residue_of)[residue_of]
    can_bond = ~(types.is_water | types.is_ion | is_alternate)
    if snapshot is not None and (can_bond & ~has_listed_bonds).any():
        found = bonds_by_distance(
            snapshot, np.flatnonzero(can_bond), elements=types.elements, names=labels.names, residue_of=residue_of
        )
        bonds = np.vstack([bonds, found[~has_listed_bonds[found].all(axis=1)]])
    # A file may list a bond twice, or one that the distances show too.
    keys = distinct(np.minimum(*bonds.T) * len(labels) + np.maximum(*bonds.T))
    bonds = np.column_stack(np.divmod(keys, len(labels)))

    residue_of = split_merged_residues(residue_of, labels.names, is_alternate, types, bonds)
    starts = first_of_each_residue(np.ones(len(labels), bool), residue_of, residue_of.max(initial=-1) + 1)
    # A patch may rename the first atoms of an amino acid, or its side chain, and seldom its CA.
    alpha_carbons = first_of_each_residue(labels.names == "CA", residue_of, len(starts))
    residue_names = labels.residue_names[np.where(alpha_carbons == NONE, starts, alpha_carbons)]
    evidence = Evidence(
        names=labels.names,
        types=types,
        residue_of=residue_of,
        residue_labels=replace(labels.take(starts), residue_names=residue_names),
        bonds=bonds,
        has_listed_bonds=has_listed_bonds[starts],
        follows_ter=np.isin(starts, () if atoms_after_ter is None else atoms_after_ter),
        snapshot=snapshot,
    )
    residues, joints = _residues_of(evidence)
    return Structure(source, labels, types.elements, types.is_site, is_alternate, residue_of, bonds, joints, residues)


def snapshot_of(reference: Reference) -> Snapshot:
    """Return the first frame of a reference, which is whole and so needs no box."""
    return Snapshot(reference.positions[0] / reference.unit.factor_from(ANGSTROM))


def structure_of(reference: Reference) -> Structure:
    """Return the structure of a reference's atoms: that of its topology, or else what its own records show."""
    return structure_from_records(reference) if reference.structure is None else reference.structure


def structure_from_records(reference: Reference) -> Structure:
    """Return the structure that a reference's own file shows, whatever topology goes with it."""
    labels = AtomLabels.of(len(reference.atoms)) if reference.records is None else reference.records
    return find_structure(reference.source, labels, snapshot=snapshot_of(reference))
