"""Selections that do not mean in MDAnalysis what their writer meant: warnings, and advice where they fail."""

import re
from collections.abc import Callable

import numpy as np

from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import first_few, warn

# Gives the atoms of a selection, of which there may be none.
Select = Callable[[str], np.ndarray]

_WORDS_OF_A_LIST = r"(?:\s+(?!(?:and|or)\b)[^\s()]+)+"
_NAMES = re.compile(rf"\bname{_WORDS_OF_A_LIST}")
_RESIDUE_NAMES = re.compile(rf"\bresname{_WORDS_OF_A_LIST}")
# For each keyword that is a list of residue names: the keyword that takes those residues whole, and its own atoms.
_KEYWORDS = {
    "protein": ("protein", ""),
    "backbone": ("protein", "N CA C O"),
    "nucleic": ("nucleic", ""),
    "nucleicbackbone": ("nucleic", "P C5' C3' O3' O5'"),
}
# The names of groups in GROMACS and VMD, as selections.
_FOREIGN_GROUPS = {
    "system": "all", "protein": "protein", "backbone": "protein and name N CA C", "c-alpha": "protein and name CA",
    "calpha": "protein and name CA", "ca": "protein and name CA", "protein-h": "protein and not name H* [123]H*",
    "noh": "not name H* [123]H*",
}  # fmt: skip
_MASK = re.compile(
    r"(?::(?P<first>\d+)(?:-(?P<last>\d+))?|:(?P<residues>[A-Za-z][\w,]*))?(?:@(?P<names>[A-Za-z][\w,']*))?"
)


def _spelled_for_mdanalysis(selection: str) -> str | None:
    mask = _MASK.fullmatch(selection)
    if not mask:
        return _FOREIGN_GROUPS.get(selection.lower())
    parts = []
    if mask["first"]:
        # cpptraj counts the residues from 1, whatever numbers the file gives them.
        parts.append(f"resindex {int(mask['first']) - 1}:{int(mask['last'] or mask['first']) - 1}")
    for keyword, names in (("resname", mask["residues"]), ("name", mask["names"])):
        if names:
            parts.append(f"{keyword} {names.replace(',', ' ')}")
    return " and ".join(parts)


def advice_on(selection: str) -> str:
    """Return what to say of a selection that MDAnalysis cannot read."""
    if spelled := _spelled_for_mdanalysis(selection.strip()):
        return f'Selections are in MDAnalysis\'s language, where this is "{spelled}".'
    return 'Selections are in MDAnalysis\'s language, as in "resid 1-20 and name CA".'


def _warn_of_calcium(selection: str, atoms: np.ndarray, structure: Structure, select: Select) -> None:
    without_the_name = _NAMES.sub(lambda names: re.sub(r"(?<=\s)CA(?![^\s)])", "NO_SUCH_NAME", names[0]), selection)
    if without_the_name == selection:
        return
    named = atoms[structure.labels.names[atoms] == "CA"]
    kinds = structure.residues.kinds[structure.residue_of[named]]
    ions = named[kinds == Kind.ION]
    if not (len(ions) and (kinds == Kind.AMINO_ACID).any()):
        return
    ions = np.setdiff1d(ions, select(without_the_name))
    asked_for = {word for names in _RESIDUE_NAMES.findall(selection) for word in names.split()}
    if residue_names := sorted(set(structure.labels.residue_names[ions].tolist()) - asked_for):
        mended = f"({selection}) and not resname {' '.join(residue_names)}"
        warn(
            f"the selection {selection!r} takes {len(ions)} calcium ion{'s' * (len(ions) > 1)} of {structure.source} "
            f"as well as the alpha carbons, because both are called CA. To leave them out, select {mended!r}."
        )


def _dropped_residue_names(keyword: str, structure: Structure, select: Select) -> list[str]:
    """Return the names of the residues that a keyword does not know, in chains of which it knows others."""
    residues = structure.residues
    is_known = np.bincount(structure.residue_of[select(keyword)], minlength=len(residues)) > 0
    is_in_such_a_chain = np.isin(residues.chains, residues.chains[is_known]) & (residues.chains != NONE)
    return sorted(set(residues.names[is_in_such_a_chain & residues.is_monomer & ~is_known].tolist()))


def _warn_of_dropped_residues(selection: str, atoms: np.ndarray, structure: Structure, select: Select) -> None:
    mended = selection
    dropped = {}
    for keyword, (whole_keyword, atom_names) in _KEYWORDS.items():
        pattern = re.compile(rf"(?<![^\s(])(?<!group ){keyword}(?![^\s)])")
        if pattern.search(mended) and (names := _dropped_residue_names(whole_keyword, structure, select)):
            addition = f"resname {' '.join(names)}"
            addition = f"({addition} and name {atom_names})" if atom_names else addition
            mended = pattern.sub(f"({keyword} or {addition})", mended)
            dropped[keyword] = names
    if not dropped or not len(changed := np.setxor1d(atoms, select(mended))):
        return
    names = list(dict.fromkeys(structure.labels.residue_names[changed].tolist()))
    names = [name for name in names if any(name in own for own in dropped.values())] or names
    warn(
        f"in the selection {selection!r}, the word {' and '.join(dropped)} does not cover the residues "
        f"{first_few(names, 8)}, although they are links of a chain of {structure.source}. "
        f"To cover them, select {mended!r}."
    )


def check_selection(selection: str, atoms: np.ndarray, structure: Structure, select: Select) -> None:
    """Warn if a selection, which took `atoms`, takes calcium for alpha carbons or skips residues of a chain."""
    _warn_of_calcium(selection, atoms, structure, select)
    _warn_of_dropped_residues(selection, atoms, structure, select)
