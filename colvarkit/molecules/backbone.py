"""Which residues a backbone links, and so which are amino acids, nucleotides and caps.

Bonds decide. Names and numbers serve only where there are none to go by, as with beads or CA atoms alone.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.core.residue_names import AMINO_ACIDS, END_CAPS, NUCLEOTIDES, START_CAPS, standard_residue
from colvarkit.core.structure import NONE, TRACE_NAMES, Kind, Snapshot, first_named
from colvarkit.molecules.bonds import distances_between, residues_with_bonds
from colvarkit.molecules.elements import AtomTypes

# The trace atoms or beads of two linked residues are never further apart than this, in Å.
_LONGEST_STEP = {Kind.AMINO_ACID: 5.0, Kind.NUCLEOTIDE: 9.0}
# Beads at the centres of amino acids are further apart than alpha carbons, but no further than this.
_LONGEST_STEP_BETWEEN_CENTRES = 11.0
# In a trace of alpha carbons only a renumbered gap makes a longer step, and fewer steps than this are gaps.
_MOST_GAPS = 0.05
_ACROSS_A_BOX = 15.0
# Only the last residue of a chain has one of these atoms. NT is the amide that CHARMM puts there.
_LAST_ATOMS = "OXT OC1 OC2 OT1 OT2 NT H3T HO3'"


class Backbone(NamedTuple):
    """The columns of `Residues` that have the same names, and three more.

    `is_first` and `is_last` mark the residues that can only start or end a chain. `is_recognised` marks those that are
    amino acids or nucleotides even where nothing links them.
    """

    kinds: np.ndarray
    previous: np.ndarray
    next: np.ndarray
    heads: np.ndarray
    tails: np.ndarray
    is_first: np.ndarray
    is_last: np.ndarray
    is_recognised: np.ndarray


@dataclass(frozen=True)
class Evidence:
    """All that is known of a structure once its bonds and residues are.

    `residue_labels` are the labels of each residue's first atom. `has_listed_bonds` marks the residues whose bonds all
    come from the file, and `follows_ter` those that come after a TER record.
    """

    names: np.ndarray
    types: AtomTypes
    residue_of: np.ndarray
    residue_labels: AtomLabels
    bonds: np.ndarray
    has_listed_bonds: np.ndarray
    follows_ter: np.ndarray
    snapshot: Snapshot | None

    @cached_property
    def _solute(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The atoms other than water and ions, with their names and residues. In a large system they are few."""
        (atoms,) = np.nonzero(~self.types.is_water & ~self.types.is_ion)
        return atoms, self.names[atoms], self.residue_of[atoms]

    def named(self, wanted: str) -> np.ndarray:
        """Return each residue's atom with the first of these names that it has, or NONE."""
        atoms, names, residue_of = self._solute
        return np.append(atoms, NONE)[first_named(wanted, names, residue_of, len(self.residue_labels))]

    def has(self, wanted: str) -> np.ndarray:
        return self.named(wanted) != NONE


def _kinds_by_names(evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    """Return each residue's kind, and whether its own name shows that, or else it is a trace without other atoms."""
    spellings, spelling_of = np.unique(evidence.residue_labels.residue_names, return_inverse=True)
    standard = np.array([standard_residue(name) for name in spellings.tolist()], str)
    is_amino_acid, is_nucleotide, is_cap = (
        np.isin(standard, list(names))[spelling_of] for names in (AMINO_ACIDS, NUCLEOTIDES, START_CAPS + END_CAPS)
    )
    sizes = np.bincount(evidence.residue_of)
    is_trace = evidence.has("BB") | (evidence.has("CA") & (sizes == 1))
    has_backbone = evidence.has("CA") & evidence.has("C")
    conditions = {
        Kind.WATER: np.bincount(evidence.residue_of, evidence.types.is_water) > 0,
        Kind.ION: (np.bincount(evidence.residue_of, evidence.types.is_ion) > 0) & (sizes == 1),
        Kind.CAP: is_cap,
        Kind.AMINO_ACID: is_amino_acid | is_trace | has_backbone,
        Kind.NUCLEOTIDE: is_nucleotide,
    }
    kinds = np.select(list(conditions.values()), list(conditions), Kind.LIGAND)
    return kinds, is_amino_acid | is_nucleotide | is_trace


def _bonded_links(evidence: Evidence, kinds: np.ndarray, is_nucleic: bool) -> np.ndarray:
    """Return rows of (tail, head) for the peptide or phosphodiester bonds. Those between the usual atoms come first.

    A bond needs only one usual atom, as a modified residue or a cap may call its own anything. But an unusual atom of
    a far amino acid is in its side chain, as where ubiquitin hangs from a lysine.
    """
    if is_nucleic:
        elements = "O", "P"
        is_monomer = evidence.has("C4' C4*")
        usual = evidence.named("O3' O3*"), evidence.named("P")
    else:
        elements = "C", "N"
        is_monomer = (kinds == Kind.AMINO_ACID) | (kinds == Kind.CAP)
        usual = evidence.named("C"), evidence.named("N")
    owners = evidence.residue_of[evidence.bonds]
    bonds = evidence.bonds[owners[:, 0] != owners[:, 1]]
    bonds = np.vstack([bonds, bonds[:, ::-1]])
    bonds = bonds[(evidence.types.elements[bonds] == elements).all(axis=1)]
    owners = evidence.residue_of[bonds]
    is_usual = is_monomer[owners] & (bonds == np.column_stack([usual[0][owners[:, 0]], usual[1][owners[:, 1]]]))
    is_consecutive = owners[:, 1] == owners[:, 0] + 1
    is_side_chain = ((is_monomer | (kinds <= Kind.NUCLEOTIDE))[owners] & ~is_usual).any(axis=1) & ~is_consecutive
    ranks = np.lexsort((~is_consecutive, ~is_usual.all(axis=1)))
    return bonds[ranks[(is_usual.any(axis=1) & ~is_side_chain)[ranks]]]


def _may_be_wrapped(evidence: Evidence, snapshot: Snapshot) -> bool:
    """Tell whether positions may be a simulation's raw frame: with solvent, a residue in pieces, or no bonds to see."""
    (atoms,) = np.nonzero(np.diff(evidence.residue_of) == 0)
    has_a_cut_residue = (distances_between(snapshot, atoms, atoms + 1) > _ACROSS_A_BOX).any()
    has_solvent = (evidence.types.is_water & (evidence.types.elements == "H")).any()
    return bool(has_a_cut_residue or has_solvent or not len(evidence.bonds))


def _steps_to_the_next(evidence: Evidence) -> np.ndarray:
    """Return the distance in Å from each residue's trace atom to that of the next, or NaN where it says nothing.

    A step far too long for a bond says nothing if a box that the file does not give may have caused it.
    """
    trace = evidence.named(TRACE_NAMES)
    steps = np.full(len(trace) - 1, np.nan)
    snapshot = evidence.snapshot
    if snapshot is None:
        return steps
    (known,) = np.nonzero((trace[:-1] != NONE) & (trace[1:] != NONE))
    steps[known] = distances_between(snapshot, trace[known], trace[known + 1])
    is_folded = (steps > _ACROSS_A_BOX) & (np.diff(evidence.residue_labels.residue_numbers) == 1)
    if snapshot.box is None and is_folded.any() and _may_be_wrapped(evidence, snapshot):
        steps[is_folded] = np.nan
    return steps


def _longest_steps(evidence: Evidence, kinds: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return the longest that each of the `steps` to the next residue may be if it is a link, in Å."""
    limits = np.where(kinds[1:] == Kind.NUCLEOTIDE, _LONGEST_STEP[Kind.NUCLEOTIDE], _LONGEST_STEP[Kind.AMINO_ACID])
    is_bead = (np.bincount(evidence.residue_of) == 1) & (kinds == Kind.AMINO_ACID)
    is_between_beads = is_bead[:-1] & is_bead[1:] & (np.diff(evidence.residue_labels.residue_numbers) == 1)
    n_long = np.count_nonzero(is_between_beads & (steps > limits) & (steps < _LONGEST_STEP_BETWEEN_CENTRES))
    beads_are_centres = n_long > max(1.0, _MOST_GAPS * int(is_between_beads.sum()))
    return np.where(is_between_beads & beads_are_centres, _LONGEST_STEP_BETWEEN_CENTRES, limits)


def _leaders_without_link_atoms(evidence: Evidence, backbone: Backbone) -> np.ndarray:
    """Return the residues that are linked to the one after them, where no peptide or sugar bond could show that."""
    kinds = backbone.kinds
    labels = evidence.residue_labels
    is_nucleotide = kinds == Kind.NUCLEOTIDE
    is_peptide = (kinds == Kind.AMINO_ACID) | (kinds == Kind.CAP)
    is_open = (is_peptide[:-1] & is_peptide[1:]) | (is_nucleotide[:-1] & is_nucleotide[1:])
    is_open &= (backbone.next[:-1] == NONE) & (backbone.previous[1:] == NONE)

    is_resolved = residues_with_bonds(evidence.bonds, evidence.residue_of)
    has_tail = np.where(is_nucleotide, evidence.has("O3' O3*"), evidence.has("C"))
    has_head = np.where(is_nucleotide, evidence.has("P O5' O5*"), evidence.has("N"))
    steps = _steps_to_the_next(evidence)
    is_listed = evidence.has_listed_bonds[:-1] & evidence.has_listed_bonds[1:]
    shows_no_bond = (is_resolved & has_tail)[:-1] & (is_resolved & has_head)[1:] & (is_listed | ~np.isnan(steps))
    is_open &= ~shows_no_bond

    owners = np.sort(evidence.residue_of[evidence.bonds[evidence.names[evidence.bonds[:, 0]] != "SG"]], axis=1)
    is_bonded = np.zeros(len(is_open), bool)
    is_bonded[owners[owners[:, 1] == owners[:, 0] + 1, 0]] = True

    is_named_so = np.isin(np.diff(labels.residue_numbers), (0, 1)) & ~backbone.is_last[:-1] & ~backbone.is_first[1:]
    is_named_so &= (labels.chain_ids[:-1] == labels.chain_ids[1:]) & (labels.segments[:-1] == labels.segments[1:])
    is_named_so &= ~evidence.follows_ter[1:] & ~(steps > _longest_steps(evidence, kinds, steps))
    return np.flatnonzero(is_open & np.where(is_listed, is_bonded, is_named_so))


def _link(backbone: Backbone, leaders: np.ndarray, followers: np.ndarray, atoms: np.ndarray) -> None:
    """Record links between residues, through the `atoms` (tail, head). Of several at one end, the first counts."""
    kept = np.flatnonzero((backbone.next[leaders] == NONE) & (backbone.previous[followers] == NONE))
    for residues in (leaders, followers):
        kept = kept[np.sort(np.unique(residues[kept], return_index=True)[1])]
    backbone.next[leaders[kept]] = followers[kept]
    backbone.previous[followers[kept]] = leaders[kept]
    backbone.tails[leaders[kept]] = atoms[kept, 0]
    backbone.heads[followers[kept]] = atoms[kept, 1]


def find_backbone(evidence: Evidence) -> Backbone:
    """Link the residues of every protein and nucleic acid, and tell each residue's kind."""
    kinds, is_recognised = _kinds_by_names(evidence)
    residue_names = evidence.residue_labels.residue_names
    has_two_oxygens = evidence.has("O1") & evidence.has("O2") & ~evidence.has("O") & (kinds == Kind.AMINO_ACID)
    previous, following, heads, tails = np.full((4, len(kinds)), NONE)
    backbone = Backbone(
        kinds,
        previous,
        following,
        heads,
        tails,
        is_first=np.isin(residue_names, START_CAPS) | evidence.has("CAY H5T HO5'"),
        is_last=np.isin(residue_names, END_CAPS) | evidence.has(_LAST_ATOMS) | has_two_oxygens,
        is_recognised=is_recognised,
    )
    for kind in (Kind.AMINO_ACID, Kind.NUCLEOTIDE):
        atoms = _bonded_links(evidence, kinds, is_nucleic=kind == Kind.NUCLEOTIDE)
        _link(backbone, evidence.residue_of[atoms[:, 0]], evidence.residue_of[atoms[:, 1]], atoms)
        is_unknown = (kinds == Kind.LIGAND) & ((previous != NONE) | (following != NONE))
        is_inner = (previous != NONE) & (following != NONE)
        kinds[is_unknown] = np.where(is_inner | evidence.has("C4' C4*"), kind, Kind.CAP)[is_unknown]

    leaders = _leaders_without_link_atoms(evidence, backbone)
    atoms = np.column_stack([evidence.named("C O3' O3*")[leaders], evidence.named("N P")[leaders + 1]])
    _link(backbone, leaders, leaders + 1, atoms)
    return backbone
