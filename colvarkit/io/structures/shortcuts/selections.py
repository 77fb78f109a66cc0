"""The common words of MDAnalysis's selection language, on plain columns."""

import fnmatch
import re
from collections import deque
from collections.abc import Mapping

import numpy as np

from colvarkit.core.indexing import factorized
from colvarkit.io.structures.atom_table import AtomTable

# The residues that MDAnalysis's words `protein` and `nucleic` stand for. A test holds them to its own lists.
_AMBER_AMINO_ACIDS = "ALA ARG ASN ASP CYS CYX GLN GLU GLY HID HIE HIP ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL"
_OTHER_AMINO_ACIDS = (
    "ACE ALAD ARGN ASF ASH ASN1 ASPH CASF CME CYM CYS1 CYS2 CYSH DAB GLH GLUH HIS HIS1 HIS2 HISA HISB HISD HISE HISH "
    "HSD HSE HSP HYP LYN LYSH MSE NME ORN PGLU QLN"
)
PROTEIN = frozenset(
    [end + name for name in _AMBER_AMINO_ACIDS.split() for end in ("", "N", "C")] + _OTHER_AMINO_ACIDS.split()
)
NUCLEIC = frozenset(
    [name + end for name in ("DA", "DC", "DG", "DT", "RA", "RC", "RG", "RU") for end in ("", "3", "5")]
    + ["A", "C", "G", "T", "U", "ADE", "CYT", "GUA", "THY", "URA"]
)
# Each word that stands alone, with its residues and any of their atoms.
_KINDS = {
    "protein": (PROTEIN, None),
    "backbone": (PROTEIN, ["N", "CA", "C", "O"]),
    "nucleic": (NUCLEIC, None),
    "nucleicbackbone": (NUCLEIC, ["P", "C5'", "C3'", "O3'", "O5'"]),
}
_TEXT_COLUMNS = {"name": "names", "resname": "residue_names", "chainID": "chain_ids", "segid": "segments"}
_NUMBER_WORDS = ("resid", "resnum", "resindex", "index", "bynum")
_ENDS_OF_A_LIST = ("and", "or", ")", "")
# Every word of MDAnalysis's own starts with a small letter, and has digits only at its end. A backslash escapes it.
_MAY_BE_A_WORD = re.compile(r"[a-z][A-Za-z_]*\d*|\\.*|\(")
_RANGE = re.compile(r"(\d{1,15})(?:[-:](\d{1,15}))?", re.ASCII)


class Selector:
    """Evaluates selections on the atoms of one file. It raises ValueError for any that it does not surely know."""

    def __init__(self, table: AtomTable) -> None:
        self._table = table
        self._factors: dict[str, tuple[list[str], np.ndarray]] = {}

    def __call__(self, selection: str, groups: Mapping[str, np.ndarray]) -> np.ndarray:
        """Tell which atoms a selection takes. `groups` are the atoms that `group NAME` stands for."""
        words = deque([*selection.replace("(", " ( ").replace(")", " ) ").split(), ""])
        is_taken = self._expression(words, groups)
        if words.popleft():
            raise ValueError("words follow the end")
        return is_taken

    def _expression(self, words: deque[str], groups: Mapping[str, np.ndarray]) -> np.ndarray:
        # In MDAnalysis `and` binds no tighter than `or`, so both go from left to right.
        is_taken = self._term(words, groups)
        while words[0] in ("and", "or"):
            combine = np.logical_and if words.popleft() == "and" else np.logical_or
            is_taken = combine(is_taken, self._term(words, groups))
        return is_taken

    def _term(self, words: deque[str], groups: Mapping[str, np.ndarray]) -> np.ndarray:
        n_atoms = len(self._table.labels)
        word = words.popleft()
        if word == "(":
            is_taken = self._expression(words, groups)
            if words.popleft() != ")":
                raise ValueError("a bracket is left open")
            return is_taken
        if word == "not":
            return ~self._term(words, groups)
        if word == "all":
            return np.ones(n_atoms, bool)
        if word == "group" and words[0] in groups:
            return np.bincount(groups[words.popleft()], minlength=n_atoms) > 0
        if word in _KINDS:
            residues, names = _KINDS[word]
            is_taken = self._matching("residue_names", list(residues))
            return is_taken if names is None else is_taken & self._matching("names", names)
        if word in _TEXT_COLUMNS:
            return self._matching(_TEXT_COLUMNS[word], _values(words))
        if word in _NUMBER_WORDS:
            return self._in_ranges(word, _values(words))
        raise ValueError("this word is left to MDAnalysis")

    def _matching(self, column: str, patterns: list[str]) -> np.ndarray:
        if column not in self._table.columns:
            raise ValueError("the file lacks this column")
        if column not in self._factors:
            texts = getattr(self._table.labels, column)
            examples, codes = factorized(texts)
            self._factors[column] = texts[examples].tolist(), codes
        spellings, codes = self._factors[column]
        wildcards = [pattern for pattern in patterns if re.search(r"[*?[]", pattern)]
        exact = set(patterns) - set(wildcards)
        matches = [text in exact or any(fnmatch.fnmatchcase(text, each) for each in wildcards) for text in spellings]
        return np.array(matches, bool)[codes]

    def _in_ranges(self, word: str, values: list[str]) -> np.ndarray:
        labels = self._table.labels
        if word in ("index", "bynum"):
            numbers = np.arange(len(labels)) + (word == "bynum")
        else:
            numbers = self._table.residue_of if word == "resindex" else labels.residue_numbers
        is_taken = np.zeros(len(labels), bool)
        for value in values:
            if not (ends := _RANGE.fullmatch(value)) or int(ends[1]) > int(ends[2] or ends[1]):
                raise ValueError("this is no plain range")
            first, last = int(ends[1]), int(ends[2] or ends[1])
            is_inside = (numbers >= first) & (numbers <= last)
            if word == "resid" and "insertion_codes" in self._table.columns:
                # The residue 52A comes after 52, and so after a range that ends there.
                is_inside &= (numbers < last) | (labels.insertion_codes == "")
            is_taken |= is_inside
        return is_taken


def _values(words: deque[str]) -> list[str]:
    values = []
    while words[0] not in _ENDS_OF_A_LIST:
        values.append(words.popleft())
    if not values or any(map(_MAY_BE_A_WORD.fullmatch, values)):
        raise ValueError("a value may be a word of the language")
    return values
