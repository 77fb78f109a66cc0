"""What atoms can do, as their elements and bonds show it: donors, charges, aromatic rings and hydrophobic atoms.

No name of a residue is needed where there are hydrogens, so ligands and protonation states count as they are.
"""

from functools import cached_property

import numpy as np

from colvarkit.core.indexing import distinct, earlier_equals
from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Kind, Structure, first_of_each_residue
from colvarkit.molecules.elements import BEAD

_LARGEST_RING = 8
# Without hydrogens only names can tell a charge. These are the usual states at pH 7, and the names of the others.
_CATIONS = {"LYS": ("NZ",), "ARG": ("NE", "NH1", "NH2")}
_PROTONATED_HISTIDINES = ("HIP", "HSP", "HISH")
_NEUTRAL_FORMS = ("ASH", "ASPH", "ASPP", "GLH", "GLUH", "GLUP", "LYN", "LYSN", "LSN", "ARN", "ARGN")
# An amino acid has at least N, CA, C and O.
_FEWEST_HEAVY_ATOMS = 4


class Chemistry:
    """Each property is an array over the atoms of a structure that holds whole residues."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._elements = structure.elements
        bonds = structure.inner_bonds
        is_atom = structure.is_heavy | self._is("H")
        # Rigid water lists a bond between its hydrogens.
        bonds = bonds[is_atom[bonds].all(axis=1) & structure.is_heavy[bonds].any(axis=1)]
        self._bonds = np.vstack([bonds, bonds[:, ::-1]])

    def _is(self, *elements: str) -> np.ndarray:
        return np.logical_or.reduce([self._elements == element for element in elements])

    def _n_bonded(self, is_counted: np.ndarray | None = None) -> np.ndarray:
        """Count each atom's neighbours, or those of one kind."""
        bonds = self._bonds if is_counted is None else self._bonds[is_counted[self._bonds[:, 1]]]
        return np.bincount(bonds[:, 0], minlength=len(self.structure))

    def _n_in_residue(self, is_counted: np.ndarray) -> np.ndarray:
        residue_of = self.structure.residue_of
        return np.bincount(residue_of, is_counted)[residue_of]

    @cached_property
    def _kinds(self) -> np.ndarray:
        return self.structure.residues.kinds[self.structure.residue_of]

    @cached_property
    def is_bead(self) -> np.ndarray:
        """Which particles stand for several atoms, or are of no known element."""
        structure = self.structure
        is_bare = self._n_in_residue(self._is("H")) == 0
        names = structure.labels.names
        has_the_name = np.isin(names, [name for name in set(names[is_bare].tolist()) if BEAD.fullmatch(name.upper())])
        is_monomer = self._kinds <= Kind.NUCLEOTIDE
        is_sparse = is_monomer & (self._n_in_residue(structure.is_heavy) < _FEWEST_HEAVY_ATOMS)
        # A crystal may lack most atoms of a few residues.
        is_sparse &= 2 * is_sparse.sum() > is_monomer.sum()
        return (is_bare & has_the_name) | is_sparse | (self._is("") & ~structure.is_site)

    @cached_property
    def lacks_hydrogens(self) -> np.ndarray:
        """Which atoms are in a residue that must have hydrogens, and has none."""
        is_bare = self._n_in_residue(self._is("H")) == 0
        is_monomer = self._kinds <= Kind.NUCLEOTIDE
        is_polymer_bare = 2 * (is_bare & is_monomer).sum() > is_monomer.sum()
        # United atoms leave none on the CA atoms, nor on a proline or a lipid.
        is_alpha_carbon = is_monomer & (self.structure.labels.names == "CA")
        are_united = is_alpha_carbon.any() and not (
            is_polymer_bare or self._n_bonded(self._is("H"))[is_alpha_carbon].any()
        )
        is_organic = (self._kinds == Kind.LIGAND) & (self._n_in_residue(self._is("C")) > 1)
        return is_bare & (
            (is_monomer & is_polymer_bare) | (self._kinds == Kind.WATER) | (is_organic & (not are_united))
        )

    @cached_property
    def is_acceptor(self) -> np.ndarray:
        return self._is("N", "O") & self.structure.is_heavy

    @cached_property
    def donor_bonds(self) -> np.ndarray:
        """Rows of an N or O and a hydrogen on it. An unbonded hydrogen goes with its residue's only heavy atom."""
        structure = self.structure
        is_hydrogen = self._is("H") & ~structure.is_alternate
        (loose,) = np.nonzero(is_hydrogen & (self._n_bonded() == 0) & (self._n_in_residue(structure.is_heavy) == 1))
        owners = first_of_each_residue(structure.is_heavy, structure.residue_of, len(structure.residues))
        bonds = np.vstack([self._bonds, np.column_stack([owners[structure.residue_of[loose]], loose])])
        return bonds[self.is_acceptor[bonds[:, 0]] & is_hydrogen[bonds[:, 1]]]

    @cached_property
    def _rings(self) -> list[np.ndarray]:
        """The rings within residues, as an array (rings, size) for each size from 3 on, with the atoms in order."""
        structure = self.structure
        bonds = self._bonds[structure.is_heavy[self._bonds].all(axis=1)]
        bonds = bonds[structure.residue_of[bonds[:, 0]] == structure.residue_of[bonds[:, 1]]]
        while (is_twig := (np.bincount(bonds[:, 0], minlength=len(structure)) == 1)[bonds].any(axis=1)).any():
            bonds = bonds[~is_twig]
        ranks = earlier_equals(bonds[:, 0])
        neighbours = np.full((len(structure), ranks.max(initial=0) + 1), NONE)
        neighbours[bonds[:, 0], ranks] = bonds[:, 1]
        # A ring is found once: from its lowest atom, and towards the lower of that atom's two neighbours.
        paths = bonds[bonds[:, 0] < bonds[:, 1]]
        rings = []
        while paths.shape[1] < _LARGEST_RING:
            paths = np.column_stack([paths.repeat(neighbours.shape[1], axis=0), neighbours[paths[:, -1]].ravel()])
            paths = paths[(paths[:, -1] > paths[:, 0]) & (paths[:, -1:] != paths[:, :-1]).all(axis=1)]
            rings.append(paths[(neighbours[paths[:, -1]] == paths[:, :1]).any(axis=1) & (paths[:, 1] < paths[:, -1])])
        return rings

    def _in_any(self, rings: list[np.ndarray]) -> np.ndarray:
        return np.bincount(np.concatenate([ring.ravel() for ring in rings]), minlength=len(self.structure)) > 0

    @cached_property
    def aromatic_rings(self) -> list[np.ndarray]:
        """The rings of five atoms, and those of six, in which no atom is saturated."""
        n_bonded = self._n_bonded()
        is_flat = np.where(self._is("C"), n_bonded == 3, n_bonded <= 3)
        # Without hydrogens, every ring of a monomer is aromatic but for those of proline and of the sugar.
        names = self.structure.labels.names
        is_in_backbone = (names == "CA") | np.char.endswith(names, "'") | np.char.endswith(names, "*")
        is_flat = np.where(self.lacks_hydrogens, (self._kinds <= Kind.NUCLEOTIDE) & ~is_in_backbone, is_flat)
        return [rings[is_flat[rings].all(axis=1)] for rings in self._rings if rings.shape[1] in (5, 6)]

    @cached_property
    def is_hydrophobic(self) -> np.ndarray:
        """ProLIF's atoms: Br, I, the S of a thioether, and the carbons without an N, O or F.

        A carbon must be aromatic, or have three heavy neighbours, or have two outside a ring.
        """
        n_heavy = self._n_bonded(self.structure.is_heavy)
        is_inner = (n_heavy >= 3) | ((n_heavy == 2) & ~self._in_any(self._rings)) | self._in_any(self.aromatic_rings)
        is_apolar_carbon = self._is("C") & is_inner & (self._n_bonded(self._is("N", "O", "F")) == 0)
        is_thioether = self._is("S") & (n_heavy == 2) & (self._n_bonded() == 2)
        return is_apolar_carbon | is_thioether | (self._is("BR", "I") & (n_heavy > 0))

    @cached_property
    def _is_lone_oxygen(self) -> np.ndarray:
        return self._is("O") & (self._n_bonded() == 1)

    @cached_property
    def _is_named_as_neutral(self) -> np.ndarray:
        return self.lacks_hydrogens & np.isin(self.structure.labels.residue_names, _NEUTRAL_FORMS)

    @cached_property
    def is_anion(self) -> np.ndarray:
        """The oxygens that share the charge of a carboxylate, a phosphate or a sulfonate."""
        n_lone = self._n_bonded(self._is_lone_oxygen)
        is_centre = (self._is("C", "P") & (n_lone >= 2)) | (self._is("S") & (n_lone >= 3))
        return self._is_lone_oxygen & (self._n_bonded(is_centre) > 0) & ~self._is_named_as_neutral

    @cached_property
    def _is_named_as_a_cation(self) -> np.ndarray:
        structure = self.structure
        residues, names = structure.residues, structure.labels.names
        standard = np.array([standard_residue(name) for name in residues.names.tolist()])[structure.residue_of]
        is_cation = np.isin(structure.labels.residue_names, _PROTONATED_HISTIDINES) & np.isin(names, ("ND1", "NE2"))
        for residue, atoms in _CATIONS.items():
            is_cation |= (standard == residue) & np.isin(names, atoms)
        starts_a_chain = (residues.previous == NONE) & (earlier_equals(residues.chains) == 0)
        is_cation |= (names == "N") & (starts_a_chain & (residues.kinds == Kind.AMINO_ACID))[structure.residue_of]
        return is_cation & ~self._is_named_as_neutral

    @cached_property
    def is_cation(self) -> np.ndarray:
        """The nitrogens that share the charge of an ammonium, guanidinium, amidinium, imidazolium or pyridinium."""
        n_bonded = self._n_bonded()
        is_nitrogen, is_flat_carbon = self._is("N"), self._is("C") & (n_bonded == 3)
        is_carbonyl = is_flat_carbon & (self._n_bonded(self._is("O", "S") & (n_bonded == 1)) > 0)
        is_amine = is_nitrogen & (n_bonded == 3) & (self._n_bonded(is_carbonyl | self._is("O")) == 0)
        # A carbon between such nitrogens has no other partner for its double bond.
        n_amines = self._n_bonded(is_amine)
        is_centre = is_flat_carbon & (n_amines >= 2) & (n_amines == self._n_bonded(self._is("N", "O", "S")))
        is_cation = (is_nitrogen & (n_bonded == 4)) | (is_amine & (self._n_bonded(is_centre) > 0))
        rings = self.aromatic_rings[1]
        is_pyridine = ((is_flat_carbon & ~is_carbonyl)[rings].sum(axis=1) == 5)[:, None]
        is_cation[distinct(rings[is_pyridine & is_amine[rings]])] = True
        return np.where(self.lacks_hydrogens, self._is_named_as_a_cation, is_cation)
