"""Which atoms make a residue, also where the numbers of several residues are the same."""

import numpy as np

from colvarkit.core.indexing import earlier_equals, starts_of_runs
from colvarkit.core.labels import AtomLabels
from colvarkit.molecules.elements import AtomTypes

# An amino acid or a nucleotide has exactly one of these.
_ONE_IN_EACH_MONOMER = ("CA", "BB", "C4'", "C4*")


def _by_first_appearance(keys: np.ndarray) -> np.ndarray:
    """Number the distinct keys from 0, in the order in which they first appear."""
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[which]


def _rejoined(labels: AtomLabels, is_start: np.ndarray, listed: np.ndarray | None, types: AtomTypes) -> np.ndarray:
    """Return each atom's residue, given runs of atoms with one label. A residue may be listed in several runs.

    That is so where the file says so, and where a program has added hydrogens or sites after the atoms.
    """
    (starts,) = np.nonzero(is_start)
    run_of = np.cumsum(is_start) - 1
    homes = np.arange(len(starts))
    is_stray = np.bincount(run_of, (types.elements != "H") & ~types.is_site) == 0
    if listed is not None:
        is_stray |= earlier_equals(listed[starts], labels.chain_ids[starts]) > 0
    if is_stray.any():
        own = labels.take(starts)
        columns = own.residue_numbers, own.insertion_codes, own.residue_names, own.chain_ids, own.segments
        order = np.lexsort(columns)
        # Runs with one label are now in a row, and a stray one joins the last before it that is not.
        is_home = ~is_stray[order] | starts_of_runs(*(column[order] for column in columns))
        homes[order] = order[is_home][np.cumsum(is_home) - 1]
    return _by_first_appearance(homes)[run_of]


def _without_patches(names: np.ndarray, is_new_number: np.ndarray, is_new_name: np.ndarray) -> np.ndarray:
    """Return where a new residue name starts a residue.

    It does not inside an amino acid, some of whose atoms PDB2PQR names after a patch such as GLUP or NTER. Such a run
    of atoms with one number has one N, one CA and one C, and no name twice.
    """
    run_of = np.cumsum(is_new_number) - 1
    (atoms,) = np.nonzero(np.isin(run_of, run_of[is_new_name & ~is_new_number]))
    runs = run_of[atoms]
    n_backbone_atoms = np.bincount(runs, np.isin(names[atoms], ("N", "CA", "C")))
    n_repeated_names = np.bincount(runs, earlier_equals(names[atoms], runs))
    is_one_amino_acid = (n_backbone_atoms == 3) & (n_repeated_names == 0)
    is_start = is_new_name.copy()
    is_start[atoms[is_one_amino_acid[runs]]] = False
    return is_start


def labelled_residues(
    labels: AtomLabels, listed_residues: np.ndarray | None, types: AtomTypes
) -> tuple[np.ndarray, np.ndarray]:
    """Return the residue that the labels give each atom, and which atoms are only a further location of another.

    `listed_residues` are those of a file that lists them itself. Another kind of residue in an alternate location is
    part of the residue that it stands in for.
    """
    is_start = starts_of_runs(labels.residue_numbers, labels.insertion_codes, labels.chain_ids, labels.segments)
    (located,) = np.nonzero((labels.locations != "") & (labels.locations != " "))
    is_new_name = starts_of_runs(labels.residue_names, *([] if listed_residues is None else [listed_residues]))
    is_new_name[located] = False
    is_start |= _without_patches(labels.names, is_start, is_new_name)
    residue_of = _rejoined(labels, is_start, listed_residues, types)

    _, firsts, which = np.unique(residue_of[located], return_index=True, return_inverse=True)
    is_alternate = np.zeros(len(labels), bool)
    is_alternate[located] = labels.residue_names[located] != labels.residue_names[located[firsts]][which]
    sites = np.char.add(residue_of[located].astype(str), np.char.add(" ", labels.names[located]))
    _, firsts, which = np.unique(sites, return_index=True, return_inverse=True)
    is_alternate[located] |= labels.locations[located] != labels.locations[located[firsts]][which]
    return residue_of, is_alternate


def split_merged_residues(
    residue_of: np.ndarray, names: np.ndarray, is_alternate: np.ndarray, types: AtomTypes, bonds: np.ndarray
) -> np.ndarray:
    """Return each atom's residue, once those that merely share their labels are told apart.

    A new piece starts wherever the name of a residue's first atom comes round again. The pieces are residues if each is
    an amino acid or a nucleotide, or if they are unbonded copies of one molecule. A ligand whose atoms are all called C
    or H is neither.
    """
    order = np.argsort(residue_of, kind="stable")
    owners, names = residue_of[order], names[order]
    starts = np.flatnonzero(starts_of_runs(owners))
    is_first_location = ~is_alternate[order]
    is_cut = (names == names[starts][owners]) & is_first_location
    is_cut[starts] = True
    n_pieces = np.bincount(owners, is_cut).astype(np.int64)
    if (n_pieces == 1).all():
        return residue_of

    def count(is_counted: np.ndarray) -> np.ndarray:
        return np.bincount(owners, is_counted)

    are_monomers = count(np.isin(names, _ONE_IN_EACH_MONOMER) & is_first_location & ~types.is_site[order]) == n_pieces
    are_solvent = count(~(types.is_water | types.is_ion)[order]) == 0

    periods = np.bincount(owners) // n_pieces
    offsets = np.arange(len(names)) - starts[owners]
    repeats_the_first = names == names[starts[owners] + offsets % periods[owners]]
    are_copies = (count(repeats_the_first) == periods * n_pieces) & (periods > 1)
    ranks = np.argsort(order)
    pieces = np.cumsum(is_cut)[ranks[bonds]]
    is_inside = residue_of[bonds[:, 0]] == residue_of[bonds[:, 1]]
    are_copies[residue_of[bonds[is_inside & (pieces[:, 0] != pieces[:, 1]), 0]]] = False

    is_cut &= (are_monomers | are_solvent | are_copies)[owners]
    is_cut[starts] = True
    return _by_first_appearance(np.cumsum(is_cut)[ranks])
