"""Limiting a calculation to the atoms that every system of several runs has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.reference import Reference
from colvarkit.errors import ColvarError, first_few, notice
from colvarkit.molecules.naming import ranges_text
from colvarkit.references.selection import ChosenAtoms
from colvarkit.sources.runs import Runs


def shared_reference(reference: Reference, runs: Runs | None) -> Reference:
    """Return a reference without the atoms that some system lacks."""
    if runs is None or runs.first_system is None or (is_shared := runs.all_have(reference.atoms)).all():
        return reference
    is_measured = reference.displace[None] > 0 if reference.measured_sets is None else reference.measured_sets
    kept = ChosenAtoms(reference.atoms, reference.align > 0, is_measured, reference.domain_of).among(
        is_shared, "every run"
    )
    structure = runs.first_system.topology.structure
    residues = structure.residues
    unused = np.unique(structure.residue_of[reference.atoms[~is_shared]])
    unwrapper = None if reference.unwrapper is None else runs.first_system.plan_unwrapping(kept.atoms)
    shared = replace(reference.narrowed(np.flatnonzero(is_shared), slice(None)), unwrapper=unwrapper)
    left_out = ranges_text(residues, unused, residues.chain_numbers.max() > 1)
    return shared.noting(unused_residues=reference.provenance.unused_residues or left_out)


def shared_torsions(torsions: Mapping[str, list[int]], runs: Runs) -> dict[str, list[int]]:
    """Return the torsions whose four atoms every system has, and has bonded in a row."""
    atoms = np.array(list(torsions.values()))
    is_shared = np.logical_and.reduce(np.hstack([runs.all_have(atoms), runs.all_link(atoms[:, :-1], atoms[:, 1:])]), 1)
    if not is_shared.any():
        raise ColvarError("the systems of the runs have no torsion in common. Choose residues that all of them have.")
    if left_out := [name for name, is_kept in zip(torsions, is_shared, strict=True) if not is_kept]:
        notice(f"not every system has the torsions {first_few(left_out, 12)}, so they are left out.")
    return {name: own for (name, own), is_kept in zip(torsions.items(), is_shared, strict=True) if is_kept}


def shared_strands(strands: Sequence[np.ndarray], runs: Runs) -> list[np.ndarray]:
    """Return the stretches of some backbones (residues, atoms) that every system has complete and unbroken."""
    # Asked for all strands at once, the chains are paired as one arrangement.
    runs.all_have(np.concatenate(strands))
    stretches = []
    for atoms in strands:
        is_shared = np.logical_and.reduce(runs.all_have(atoms), axis=1)
        follows = is_shared[:-1] & is_shared[1:] & runs.all_link(atoms[:-1, 0], atoms[1:, 0])
        for residues in np.split(np.arange(len(atoms)), np.flatnonzero(~follows) + 1):
            if is_shared[residues].all():
                stretches.append(atoms[residues])
    if not stretches:
        raise ColvarError("the systems of the runs have no backbone in common. Choose residues that all of them have.")
    return stretches
