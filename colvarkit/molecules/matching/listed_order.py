"""Pairing two lists of the same atoms by their names, such as a predicted model and a simulation's topology."""

import functools
from collections.abc import Iterator

import numpy as np

from colvarkit.core.indexing import earlier_equals, grouped
from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.molecules.matching.atoms import roles_of


def _order_by_keys(wanted: np.ndarray, listed: np.ndarray) -> np.ndarray | None:
    """Return the place in `listed` of each `wanted` key, or None if the keys differ. Equal keys pair in order."""
    wanted_order, listed_order = np.argsort(wanted, kind="stable"), np.argsort(listed, kind="stable")
    if not np.array_equal(wanted[wanted_order], listed[listed_order]):
        return None
    return listed_order[np.argsort(wanted_order)]


def _joined(*columns: np.ndarray) -> np.ndarray:
    texts = (np.char.add(column.astype(str), " ") for column in columns)
    return functools.reduce(np.char.add, texts)


def _residue_keys(structure: Structure) -> Iterator[np.ndarray]:
    """Yield ways to tell a structure's residues apart, from the one that says most to the one that asks least."""
    residues = structure.residues
    spellings, spelling_of = np.unique(residues.names, return_inverse=True)
    names = np.array([standard_residue(name) for name in spellings.tolist()])[spelling_of]
    sizes = np.bincount(structure.residue_of)
    kinds = _joined(names, sizes)
    yield _joined(kinds, residues.chain_ids, residues.numbers, residues.insertion_codes)
    yield _joined(kinds, np.arange(len(residues)))
    yield _joined(kinds, residues.numbers, residues.insertion_codes)
    # The chains may be listed in another order, and under other names and numbers.
    sequences = np.zeros(len(residues), np.int64)
    for members in grouped(residues.chains):
        if residues.chains[members[0]] != NONE:
            sequences[members] = hash(tuple(names[members].tolist()))
    yield _joined(kinds, sequences)
    yield _joined(sizes, np.arange(len(residues)))


@functools.lru_cache(maxsize=1024)
def _order_in_residue(
    residue: str, is_amino_acid: bool, wanted: tuple[str, ...], listed: tuple[str, ...]
) -> np.ndarray | None:
    """Return the place among a residue's `listed` atoms of each `wanted` one, or None if their names do not tell.

    Programs number the hydrogens of one atom differently, so those pair in their order unless all names agree.
    """
    if (order := _order_by_keys(np.array(wanted), np.array(listed))) is not None:
        return order
    wanted_roles, listed_roles = (np.array(roles_of(residue, names, is_amino_acid)) for names in (wanted, listed))
    if (order := _order_by_keys(wanted_roles, listed_roles)) is not None:
        return order

    def without_unshared_hydrogens(roles: np.ndarray, others: np.ndarray) -> np.ndarray:
        is_shared = earlier_equals(roles) < (roles[:, None] == others).sum(axis=1)
        return np.where(np.char.startswith(roles, "H on") & ~is_shared, "H", roles)

    return _order_by_keys(
        without_unshared_hydrogens(wanted_roles, listed_roles), without_unshared_hydrogens(listed_roles, wanted_roles)
    )


def _atoms_by_residue(structure: Structure, residues: np.ndarray) -> np.ndarray:
    """Return all atoms, residue after residue in this order."""
    return np.argsort(np.argsort(residues)[structure.residue_of], kind="stable")


def order_by_names(wanted: Structure, listed: Structure) -> np.ndarray:
    """Return the place among the `listed` atoms of each `wanted` one. Both structures have equally many.

    Atoms whose names tell nothing keep their order.
    """
    orders = map(_order_by_keys, _residue_keys(wanted), _residue_keys(listed))
    partners = next((order for order in orders if order is not None), None)
    if partners is None:
        return np.arange(len(wanted))
    wanted_atoms = _atoms_by_residue(wanted, np.arange(len(partners)))
    listed_atoms = _atoms_by_residue(listed, partners)
    wanted_names, listed_names = wanted.labels.names[wanted_atoms], listed.labels.names[listed_atoms]
    starts = np.append(0, np.cumsum(np.bincount(wanted.residue_of)))
    residues = wanted.residues
    for residue in np.unique(wanted.residue_of[wanted_atoms[wanted_names != listed_names]]).tolist():
        atoms = slice(starts[residue], starts[residue + 1])
        order = _order_in_residue(
            standard_residue(residues.names[residue]),
            residues.kinds[residue] == Kind.AMINO_ACID,
            tuple(wanted_names[atoms].tolist()),
            tuple(listed_names[atoms].tolist()),
        )
        if order is not None:
            listed_atoms[atoms] = listed_atoms[atoms][order]
    return listed_atoms[np.argsort(wanted_atoms)]


def first_misfit(wanted: Structure, listed: Structure, order: np.ndarray) -> int | None:
    """Return the first wanted atom that `order` pairs with one of another element, if there is any.

    Only the elements of organic molecules count, and only in files whose names tell them apart.
    """
    elements = wanted.elements, listed.elements[order]
    is_organic = [np.isin(symbols, list("HCNOS")) for symbols in elements]
    if any(len(set(symbols[is_one].tolist())) < 2 for symbols, is_one in zip(elements, is_organic, strict=True)):
        return None
    initials = [
        np.char.lstrip(names, "0123456789").astype("U1") for names in (wanted.labels.names, listed.labels.names)
    ]
    is_misfit = is_organic[0] & is_organic[1] & (elements[0] != elements[1]) & (initials[0] != initials[1][order])
    return int(np.argmax(is_misfit)) if is_misfit.any() else None
