"""What saved principal components say by themselves: where each moves, and how like another set they are."""

from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.core.structure import NONE
from colvarkit.cvs.projection import normalised, unit_vectors
from colvarkit.distances.registry import build_metric
from colvarkit.errors import ColvarError, notice
from colvarkit.io.tables.in_memory import Table
from colvarkit.molecules.finding import snapshot_of, structure_of
from colvarkit.molecules.matching.arrangement import Side
from colvarkit.molecules.matching.report import reported_partners
from colvarkit.molecules.naming import all_residues, labels_of


def _vectors(components: Reference) -> np.ndarray:
    """Return the components as unit vectors, shape (components, 3, atoms)."""
    if components.args or not len(components.atoms):
        raise ColvarError(f"{components.source}: expected components of atoms alone, found some of CV values.")
    return unit_vectors(components, 3 * len(components.atoms)).reshape(len(components) - 1, 3, -1)


def residue_shares(components: Reference) -> Table:
    """Return each residue's part Σ |v|² of each component. The parts of one component sum to 1."""
    squares = (_vectors(components) ** 2).sum(axis=1)
    residues = all_residues(components.frame(0))
    shares = np.array([squares[:, atoms].sum(axis=1) for atoms in residues.members])
    return Table(residues.columns | {f"share.{number}": own for number, own in enumerate(shares.T, 1)})


def _eigenvectors(components: Reference) -> np.ndarray:
    """Return the vectors in the weighted coordinates √w x, in which those of a weighted fit are at right angles."""
    vectors = _vectors(components)
    return vectors if components.provenance.has_plain_vectors else vectors * np.sqrt(components.displace)


def _partners(own: Reference, other: Reference) -> np.ndarray:
    """Return the partner of each atom of one mean structure in another, or NONE."""
    atoms = np.arange(len(own.atoms))
    if labels_of(own).are_named_alike(labels_of(other)):
        return atoms
    sides = [Side(structure_of(mean), snapshot_of(mean)) for mean in (own, other)]
    return reported_partners(sides[0], sides[1], atoms)


def overlaps(own: Reference, other: Reference) -> Table:
    """Return |a_i · b_K| for each component i of `own` and K of `other`, and the RMSIP of the first i of both.

    The other's vectors are first turned as its mean must be to fit on the own. Both are cut to the atoms that they
    share, and normalised again. RMSIP is √(Σ (a_j · b_k)² / i) over j and k up to i.
    """
    own_vectors, other_vectors = _eigenvectors(own), _eigenvectors(other)
    partners = _partners(own.frame(0), other.frame(0))
    (shared,) = np.nonzero(partners != NONE)
    if len(shared) < 3:
        raise ColvarError(f"{own.source} and {other.source} share {len(shared)} atoms, and a fit needs 3.")
    if len(shared) < len(other.atoms):
        notice(f"{len(other.atoms) - len(shared)} of the {len(other.atoms)} atoms of {other.source} have no partner.")
    fixed = replace(own.frame(0).narrowed(shared, slice(0)), unwrapper=None)
    (rotation,), _ = build_metric("OPTIMAL", fixed).rigid_fit(Block.of(other.positions[:1, partners[shared]]))
    first, second = (
        normalised(vectors.reshape(len(vectors), -1), 3 * len(shared), source)
        for vectors, source in (
            (own_vectors[:, :, shared], own.source),
            (rotation @ other_vectors[:, :, partners[shared]], other.source),
        )
    )
    products = np.abs(first @ second.T)
    rmsip = np.full(len(first), np.nan)
    running_sums = (products**2).cumsum(axis=0).cumsum(axis=1).diagonal()
    rmsip[: len(running_sums)] = np.sqrt(running_sums / np.arange(1, len(running_sums) + 1))
    columns = {f"overlap.{number}": column for number, column in enumerate(products.T, 1)}
    return Table({"component": np.arange(1, len(first) + 1)} | columns | {"rmsip": rmsip})
