"""The atoms and bonds of a GROMACS run input. It holds each type of molecule once, which is then laid out in copies."""

from typing import NamedTuple

import numpy as np

from colvarkit.core.periodic_table import SYMBOLS
from colvarkit.io.structures.atom_table import AtomTable
from colvarkit.io.structures.shortcuts.tpr_terms import BONDS, VERSIONS, terms_of
from colvarkit.io.text import unpacked_batches
from colvarkit.molecules.bonds import NO_BONDS

_INTEGER = np.dtype(">i4")
# From GROMACS 2020 on, the header gives the size of the rest, in which short numbers and texts are not padded.
_FIRST_PACKED_VERSION, _FIRST_PACKED_GENERATION = 119, 27


class _Reader:
    """Takes the entries of a file in order. Its header settles the `version`, the `real` type and the padding."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.offset = 0
        self.is_packed = False
        self.version = 0
        self.real = np.dtype(">f4")

    def array(self, dtype: np.dtype | str, count: int) -> np.ndarray:
        if count < 0:
            raise ValueError("a count is negative")
        values = np.frombuffer(self.data, dtype, count, self.offset)
        self.offset += values.nbytes
        return values

    def integer(self) -> int:
        return int(self.array(_INTEGER, 1)[0])

    def text(self) -> str:
        length = int(self.array(">i8", 1)[0] if self.is_packed else self.array(_INTEGER, 2)[1])
        padded = self.array("u1", length if self.is_packed else length + -length % 4)
        return padded[:length].tobytes().decode()


class _MoleculeType(NamedTuple):
    """One molecule. `residue_names` and `residue_numbers` are those of its residues, and the rest of its atoms."""

    name: str
    names: np.ndarray
    elements: np.ndarray
    masses: np.ndarray
    residue_of: np.ndarray
    residue_names: np.ndarray
    residue_numbers: np.ndarray | None
    bonds: np.ndarray


def _read_header(file: _Reader) -> int:
    """Go on to the start of the topology, and return the number of atoms."""
    is_gromacs = file.text().startswith("VERSION")
    file.real = np.dtype({4: ">f4", 8: ">f8"}[file.integer()])
    file.version = version = file.integer()
    if not is_gromacs or version not in VERSIONS:
        raise ValueError("this is no known version")
    generation = file.integer()
    if version >= 81:
        file.text()
    n_atoms, n_thermostats = file.integer(), file.integer()
    # The step and time of early versions, the state of a free-energy run, and λ.
    file.array(_INTEGER, (version < 62) + (version >= 79))
    file.array(file.real, 1 + (version < 62))
    _, has_topology, _, _, _, has_box = file.array(_INTEGER, 6)
    file.is_packed = version >= _FIRST_PACKED_VERSION and generation >= _FIRST_PACKED_GENERATION
    size = int(file.array(">i8", 1)[0]) if file.is_packed else 0
    if not has_topology or (file.is_packed and not 0 <= len(file.data) - file.offset - size < 4):
        raise ValueError("it has no topology, or another size than it says")
    file.array(file.real, 27 * bool(has_box) + n_thermostats * (1 + (version < 69)))
    return n_atoms


def _skip_force_field(file: _Reader) -> None:
    file.integer()
    kinds = file.array(_INTEGER, file.integer())
    # The power of the repulsion, and the factor of 1-4 charges.
    file.array(">f8", file.version >= 66)
    file.array(file.real, 1)
    terms = terms_of(file.version)
    for kind, count in enumerate(np.bincount(kinds.clip(max=len(terms))).tolist()):
        if count:
            if (n_reals := terms[kind].n_reals) is None:
                raise ValueError("a sum of energies has parameters")
            file.array("u1", count * (n_reals * file.real.itemsize + terms[kind].n_integers * _INTEGER.itemsize))


def _read_bonds(file: _Reader) -> np.ndarray:
    """Return a molecule's bonds, from its list of each kind of term. An entry is an index and then its atoms."""
    bonds = [NO_BONDS]
    for term in terms_of(file.version):
        entries = file.array(_INTEGER, file.integer())
        if term.name in BONDS:
            bonds.append(entries.reshape(-1, 3)[:, 1:])
        elif term.name == "SETTLE":
            # Early versions name only the oxygen.
            waters = entries[1:] + np.array([[0, 1, 2]]) if len(entries) == 2 else entries.reshape(-1, 4)[:, 1:]
            bonds.append(waters[:, [0, 1, 0, 2]].reshape(-1, 2))
    return np.vstack(bonds)


def _texts(symbols: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Return some of the file's texts, in an array that is no wider than they are."""
    if indices.min(initial=0) < 0:
        raise ValueError("a text has a negative index")
    return symbols[indices].astype(str)


def _read_molecule_type(file: _Reader, symbols: np.ndarray) -> _MoleculeType:
    name = symbols[file.integer()]
    n_atoms, n_residues = file.integer(), file.integer()
    short, character = (">u2", "u1") if file.is_packed else (">u4", ">u4")
    atom_fields = [
        ("mass", file.real),
        ("charges", file.real, 3),
        ("types", short, 2),
        ("particle", _INTEGER),
        ("residue", _INTEGER),
        ("atomic_number", _INTEGER),
    ]
    atoms = file.array(np.dtype(atom_fields), n_atoms)
    names, *_ = (_texts(symbols, file.array(_INTEGER, n_atoms)) for _ in ("name", "type", "type in state B"))
    has_numbers = file.version >= 63
    residue_fields = [("name", _INTEGER), *([("number", _INTEGER), ("code", character)] if has_numbers else [])]
    residues = file.array(np.dtype(residue_fields), n_residues)
    residue_of = atoms["residue"].astype(np.int64)
    if residue_of[0] != 0 or residue_of[-1] != n_residues - 1 or not np.isin(np.diff(residue_of), (0, 1)).all():
        raise ValueError("the residues are out of order")
    bonds = _read_bonds(file)
    # The charge groups, and then the excluded pairs.
    file.array(_INTEGER, file.integer() + 1)
    file.array(_INTEGER, file.integer() + file.integer() + 1)
    numbers = atoms["atomic_number"]
    return _MoleculeType(
        name,
        names,
        np.array(SYMBOLS)[np.where((numbers > 0) & (numbers < len(SYMBOLS)), numbers, 0)],
        atoms["mass"].astype(np.float32),
        residue_of,
        np.char.strip(_texts(symbols, residues["name"])),
        residues["number"].astype(np.int64) if has_numbers else None,
        bonds,
    )


def _read_blocks(path: str) -> tuple[list[_MoleculeType], list[tuple[_MoleculeType, int]]]:
    """Return the types of molecule, and each block of the system as its type and its number of copies."""
    file = _Reader(b"".join(unpacked_batches(path)))
    n_atoms = _read_header(file)
    symbols = np.array([file.text() for _ in range(file.integer())], object)
    file.integer()
    _skip_force_field(file)
    types = [_read_molecule_type(file, symbols) for _ in range(file.integer())]
    blocks = []
    for _ in range(file.integer()):
        kind, n_copies, _ = file.array(_INTEGER, 3).tolist()
        blocks.append((types[kind], n_copies))
        for _ in ("restrained positions", "those in state B"):
            file.array(file.real, 3 * file.integer())
    has_all_positions = len(file.data) - file.offset >= 3 * n_atoms * file.real.itemsize
    if sum(len(kind.names) * n_copies for kind, n_copies in blocks) != n_atoms or not has_all_positions:
        raise ValueError("the molecules do not hold all the atoms")
    return types, blocks


def _residue_numbers(types: list[_MoleculeType], blocks: list[tuple[_MoleculeType, int]]) -> np.ndarray:
    """Return the numbers that GROMACS shows.

    A molecule of several residues keeps its own. The others are numbered on from the highest of those.
    """
    own = [kind.residue_numbers for kind in types if kind.residue_numbers is not None]
    if len(own) < len(types):
        return 1 + np.arange(sum(len(kind.residue_names) * n_copies for kind, n_copies in blocks))
    last = max([0, *(numbers.max() for numbers in own if len(numbers) > 1)])
    parts = []
    for kind, n_copies in blocks:
        if kind.residue_numbers is not None and len(kind.residue_numbers) > 1:
            parts.append(np.tile(kind.residue_numbers, n_copies))
        else:
            parts.append(last + 1 + np.arange(n_copies))
            last += n_copies
    return np.concatenate(parts)


def residue_numbers_in(path: str) -> np.ndarray:
    """Return the number that GROMACS shows for each residue of a file. MDAnalysis counts them from 1 instead."""
    return _residue_numbers(*_read_blocks(path))


def read_tpr(path: str) -> AtomTable:
    types, blocks = _read_blocks(path)

    def for_all_copies(column: str) -> np.ndarray:
        return np.concatenate([np.tile(getattr(kind, column), n_copies) for kind, n_copies in blocks])

    bonds, residues = [], []
    n_atoms = n_residues = 0
    for kind, n_copies in blocks:
        copies = np.arange(n_copies)
        bonds.append((kind.bonds + (n_atoms + len(kind.names) * copies)[:, None, None]).reshape(-1, 2))
        residues.append((kind.residue_of + (n_residues + len(kind.residue_names) * copies)[:, None]).ravel())
        n_atoms += len(kind.names) * n_copies
        n_residues += len(kind.residue_names) * n_copies
    residue_of = np.concatenate(residues)
    sizes = [len(kind.names) * n_copies for kind, n_copies in blocks]
    columns = {
        "names": for_all_copies("names"),
        "residue_names": for_all_copies("residue_names")[residue_of],
        "residue_numbers": _residue_numbers(types, blocks)[residue_of],
        "chain_ids": np.repeat([kind.name.removeprefix("Protein_chain_") for kind, _ in blocks], sizes),
        "segments": np.repeat([f"seg_{number}_{kind.name}" for number, (kind, _) in enumerate(blocks)], sizes),
    }
    if any((kind.elements != "").any() for kind, n_copies in blocks if n_copies):
        columns["elements"] = for_all_copies("elements")
    return AtomTable.of(residue_of, **columns)._replace(bonds=np.vstack(bonds), masses=for_all_copies("masses"))
