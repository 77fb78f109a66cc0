"""The atoms of a LAMMPS dump or an XYZ file, from the columns of its first frame."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from colvarkit.errors import ColvarError, excerpt
from colvarkit.io.text import text_lines

# MDAnalysis's name for each column that a dump or an extended XYZ may have, and its type.
_ATTRIBUTES = {
    "id": ("ids", int), "type": ("types", str), "mol": ("resids", int), "q": ("charges", float),
    "mass": ("masses", float), "masses": ("masses", float), "element": ("elements", str), "species": ("names", str),
    "residuenumbers": ("resids", int), "residuenames": ("resnames", str), "atomtypes": ("types", str),
}  # fmt: skip


def entry(key: str, comment: str) -> str | None:
    """Return the value of `key=…` on the second line of an extended XYZ."""
    found = re.search(rf"""\b{key}\s*=\s*(?:"([^"]*)"|'([^']*)'|\[(.*?\])\s*\]|(\S+))""", comment, re.IGNORECASE)
    return found and re.sub(r"[][]", " ", found[found.lastindex or 0])


def property_fields(comment: str) -> dict[str, int]:
    """Return the field at which an extended XYZ's `Properties=` puts each property. Raises ValueError."""
    parts = (entry("Properties", comment) or "species:S:1:pos:R:3").split(":")
    if not all(re.fullmatch(r"\d{1,4}", width, re.ASCII) for width in parts[2::3]):
        raise ValueError(f"expected name:type:count in Properties, found {excerpt(':'.join(parts))}")
    return dict(zip(parts[::3], itertools.accumulate(map(int, parts[2::3]), initial=0), strict=False))


def _columns(path: str, lines: Iterator[str], n_atoms: int, fields: dict[str, int]) -> dict[str, np.ndarray]:
    rows = [line.split() for line in itertools.islice(lines, n_atoms)]
    wanted = {name: field for name, field in fields.items() if name in _ATTRIBUTES}
    n_sound = sum(len(row) > max(fields.values()) for row in rows)
    if not 0 < n_sound == n_atoms:
        raise ColvarError(f"{path}: expected {n_atoms} atoms in its first frame, found {n_sound}. Check the file.")
    columns = {"ids": np.arange(1, n_atoms + 1)}
    for name, field in wanted.items():
        attribute, kind = _ATTRIBUTES[name]
        columns[attribute] = np.array([row[field] for row in rows]).astype(kind)
    return columns


def dump_columns(path: str) -> dict[str, np.ndarray]:
    """Return the atoms in the order of their ids. An atom's name is its element, or else its type."""
    lines = text_lines(path)
    header = []
    for line in itertools.islice(lines, 100):
        header.append(line.strip())
        if line.startswith("ITEM: ATOMS"):
            break
    n_atoms = int(header[header.index("ITEM: NUMBER OF ATOMS") + 1])
    columns = _columns(path, lines, n_atoms, {name: field for field, name in enumerate(header[-1].split()[2:])})
    if (names := columns.get("elements", columns.get("types"))) is not None:
        columns["names"] = names
        columns.setdefault("types", names)
    order = np.argsort(columns["ids"], kind="stable")
    return {attribute: column[order] for attribute, column in columns.items()}


def xyz_columns(path: str) -> dict[str, np.ndarray]:
    lines = itertools.dropwhile(lambda line: not line.strip(), text_lines(path))
    n_atoms = int(next(lines, ""))
    columns = _columns(path, lines, n_atoms, property_fields(next(lines, "")))
    if "names" in columns:
        from MDAnalysis.guesser.tables import SYMB2Z

        columns["elements"] = np.where(np.isin(columns["names"], list(SYMB2Z)), columns["names"], "")
    return columns
