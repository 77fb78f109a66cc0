"""The names that residues and chains get in the columns of a table, in messages and in written files."""

import itertools
import string
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import earlier_equals, grouped
from colvarkit.core.labels import AtomLabels
from colvarkit.core.reference import Reference
from colvarkit.core.structure import Residues, Structure
from colvarkit.errors import first_few
from colvarkit.molecules.finding import structure_from_records


def need_chain_names(residues: Residues, chosen: np.ndarray) -> bool:
    """Tell whether some residues are in chains that their file names, or that have the same numbers."""
    if len(np.unique(residues.chain_numbers[chosen])) < 2:
        return False
    labels = residues.numbers[chosen], residues.insertion_codes[chosen], residues.repeats[chosen]
    return len(np.unique(residues.chain_ids[chosen])) > 1 or bool(earlier_equals(*labels).any())


def column_names(residues: Residues, chosen: np.ndarray, with_chains: bool) -> list[str]:
    """Return a name for each chosen residue: `150`, or with its chain `A150`, or `27_150` where letters ran out."""
    chains = residues.chain_names[chosen].tolist() if with_chains else [""] * len(chosen)
    prefixes = [f"{chain}_" if chain.isdigit() else chain for chain in chains]
    return [prefix + residues.label(residue) for prefix, residue in zip(prefixes, chosen.tolist(), strict=True)]


def ranges_text(residues: Residues, chosen: np.ndarray, with_chains: bool) -> str:
    """Name some residues for a message, as in `1-2, 130-140` or `A:1-2, B:7`."""
    words = []
    keys = zip((chosen - np.arange(len(chosen))).tolist(), residues.chain_names[chosen].tolist(), strict=True)
    for (_, chain), run in itertools.groupby(zip(keys, chosen.tolist(), strict=True), lambda item: item[0]):
        first, *rest = (residue for _, residue in run)
        text = f"{residues.label(first)}-{residues.label(rest[-1])}" if rest else residues.label(first)
        words.append(f"{chain}:{text}" if with_chains else text)
    return first_few(words, 12)


class MeasuredResidues(NamedTuple):
    """The residues that a reference measures: their rows in `residues`, and their atoms among the reference's."""

    residues: Residues
    chosen: np.ndarray
    members: list[np.ndarray]
    with_chains: bool

    @property
    def names(self) -> list[str]:
        return column_names(self.residues, self.chosen, self.with_chains)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The columns that name them in a table of numbers: `chain` if there are several, and `residue`.

        Residues that share a number are told apart by hundredths, so that 100A is 100.01 and 100B is 100.02.
        """
        residues, chosen = self.residues, self.chosen
        chains = {"chain": residues.chain_numbers[chosen]} if self.with_chains else {}
        numbers = residues.numbers[chosen]
        codes = np.char.upper(residues.insertion_codes[chosen]).tolist()
        hundredths = np.array([string.ascii_uppercase.find(code) + 1 if code else 0 for code in codes])
        is_ambiguous = hundredths.any() and earlier_equals(numbers, residues.chain_numbers[chosen]).any()
        return chains | {"residue": numbers + hundredths / 100 if is_ambiguous else numbers}


def _naming_structure(reference: Reference) -> Structure:
    """Return the structure that names a reference's residues. A file's own chain letters and numbers come first."""
    records, structure = reference.records, reference.structure
    if structure is None:
        return structure_from_records(reference)
    adds_nothing = records is None or (
        (records.chain_ids == "").all()
        and np.array_equal(records.residue_numbers, structure.labels.residue_numbers)
        and np.array_equal(records.insertion_codes, structure.labels.insertion_codes)
    )
    return structure if adds_nothing else structure_from_records(reference)


def measured_residues(reference: Reference) -> MeasuredResidues:
    """Group the measured atoms of a reference by residue."""
    structure = _naming_structure(reference)
    residues = structure.residues
    (measured,) = np.nonzero(reference.displace)
    members = [measured[indices] for indices in grouped(structure.residue_of[measured])]
    chosen = structure.residue_of[[atoms[0] for atoms in members]]
    with_chains = need_chain_names(residues, chosen)
    if reference.records is None and len(np.unique(residues.molecules)) <= len(string.ascii_uppercase):
        # A selection tells its few molecules apart, even where their numbers would do.
        with_chains |= all(len(np.unique(own[chosen])) > 1 for own in (residues.molecules, residues.chain_numbers))
    return MeasuredResidues(residues, chosen, members, with_chains)


def all_residues(reference: Reference) -> MeasuredResidues:
    """Group all the atoms of a reference by residue, whether or not they are measured."""
    return measured_residues(replace(reference, raw_displace=np.ones(len(reference.atoms))))


def written_labels(structure: Structure) -> AtomLabels:
    """Return the labels that a PDB file gets: the letter of each chain, or a segment if the chain has a number."""
    residues = structure.residues
    has_letter = np.char.isalpha(residues.chain_names)
    in_turn = np.array(list(string.ascii_uppercase))[(residues.chain_numbers - 1) % len(string.ascii_uppercase)]
    letters = np.where(has_letter, residues.chain_names, in_turn)
    letters = np.where(np.isin(residues.chain_ids, list(string.digits)), residues.chain_ids, letters)
    segments = np.where(has_letter, "", residues.chain_names)
    # A reader takes a name's first letter for the element, so only a symbol of two letters needs saying.
    needs_a_symbol = (structure.labels.elements == "") & (np.char.str_len(structure.elements) == 2)
    return replace(
        structure.labels,
        chain_ids=letters[structure.residue_of],
        segments=segments[structure.residue_of],
        elements=np.where(needs_a_symbol, structure.elements, structure.labels.elements),
    )


def labels_of(reference: Reference) -> AtomLabels:
    """Return what a reference's atoms are called: as in its own file, or else as in its topology."""
    if reference.records is not None:
        return reference.records
    return AtomLabels.of(len(reference.atoms)) if reference.structure is None else written_labels(reference.structure)
