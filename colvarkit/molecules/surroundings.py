"""The lipids, ions, water and other small molecules that are written around a solute."""

from typing import NamedTuple

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.structure import NONE, Snapshot, Structure
from colvarkit.kernels.surroundings import images_near
from colvarkit.kernels.whole import links_of, made_whole
from colvarkit.molecules.bond_trees import bond_graph, longest_step
from colvarkit.molecules.unwrapping import default_rule, forest_through

# A molecule whose centre is this many Å from the solute's outline, or less, is bound to it.
BOUND_WITHIN = 10.0


def solute_among(structure: Structure, fitted: np.ndarray, written: np.ndarray) -> np.ndarray:
    """Return the fitted and written atoms that are kept together by contact: the fitted molecules and the polymers."""
    residues = structure.residues
    atoms = np.union1d(fitted, written)
    molecules = structure.molecule_of[atoms]
    is_fitted = np.isin(molecules, structure.molecule_of[fitted])
    is_solute = is_fitted | np.isin(molecules, residues.molecules[residues.chains != NONE])
    return atoms[is_solute if default_rule(molecules[is_solute]) == "contact" else is_fitted]


class Surroundings(NamedTuple):
    """Molecules that are each made whole, and put at their image nearest a solute.

    `atoms` are those to read, molecule after molecule from each of `starts`. They include any that only join others.
    """

    atoms: np.ndarray
    starts: np.ndarray
    links: np.ndarray

    @classmethod
    def of(cls, structure: Structure, atoms: np.ndarray, snapshot: Snapshot | None) -> "Surroundings":
        graph = bond_graph(structure, np.unique(structure.molecule_of[atoms]), snapshot)
        forest, wanted, pieces = forest_through(graph, atoms)
        between, edges = forest.thinned(wanted, longest_step(snapshot))
        kept = np.concatenate([wanted, between])
        order = np.argsort(pieces[kept], kind="stable")
        starts = np.unique(pieces[kept[order]], return_index=True)[1]
        return cls(graph.atoms[kept[order]], starts, links_of(len(kept), np.argsort(order)[edges]))

    def around(self, solute: np.ndarray, outline: np.ndarray, block: Block, bound_within: float) -> np.ndarray:
        """Return the positions (frames, 3, atoms) of a block's molecules, whole and around a whole `solute`.

        `outline` holds the indices of the solute's atoms that show its shape.
        """
        if block.box is None:
            return block.planes
        whole = made_whole(block.planes, 1.0, block.box, self.links)
        sizes = np.diff(self.starts, append=len(self.atoms))
        centres = np.add.reduceat(whole, self.starts, axis=2) / sizes
        middle = solute.mean(axis=2, keepdims=True)
        images = images_near(centres, middle, solute[:, :, outline], block.box, bound_within)
        return whole + (images - centres).repeat(sizes, axis=2)
