"""The structure that MOLINFO names, and the atoms that PLUMED's names for the parts of a residue stand for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from colvarkit.core.reference import Reference
from colvarkit.core.residue_names import AMINO_ACIDS
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import ColvarError, first_few, notice, warn
from colvarkit.io.structures.topology import Topology
from colvarkit.molecules.finding import structure_of
from colvarkit.molecules.residue_ranges import find_residue, required_atom, residues_in
from colvarkit.molecules.strands import has_peptide_backbone, strand_atoms
from colvarkit.molecules.torsions import OF_AMINO_ACIDS, OF_NUCLEOTIDES, parsed
from colvarkit.plumed.statement import Unsupported

_PARTS_OF_NUCLEOTIDES = {
    **OF_NUCLEOTIDES,
    "sugar": "C4' O4' C1' C2' C3'",
    "back": "P O5' C5' C4' C3' O3'",
    "v0": "C4' O4' C1' C2'",
    "v1": "O4' C1' C2' C3'",
    "v2": "C1' C2' C3' C4'",
    "v3": "C2' C3' C4' O4'",
    "v4": "C3' C4' O4' C1'",
}
# Each base, under the first of these atoms that it has: guanine, adenine, cytosine, thymine and uracil.
_BASES = {
    "O6": "N9 C4 N3 C2 N2 N1 C6 O6 C5 N7 C8",
    "N9": "N9 C4 N1 C2 N3 C6 N6 C5 N7 C8",
    "N4": "N1 C2 O2 N3 C4 N4 C5 C6",
    "C7": "N1 C2 O2 N3 C4 O4 C5 C7 C6",
    "N1": "N1 C2 O2 N3 C4 O4 C5 C6",
}
_OF_NUCLEOTIDES_ONLY = {*_PARTS_OF_NUCLEOTIDES, "base", "chi", "lcs"} - {"back"}
_BACKBONE_NAMES = "N H HN H1 H2 H3 CA HA HA1 HA2 HA3 C O OXT OT1 OT2 OC1 OC2"
# The names that PLUMED knows. It reads only three characters of a name, so that HISE is HIS.
_PROTEIN_NAMES = [*AMINO_ACIDS, "ACE", "NME", "NH2", "GLH", "ASH", "HID", "HIE", "HIP", "HSD", "HSE", "HSP"]
_NUCLEIC_NAMES = [
    base + end
    for base in ("A", "C", "G", "T", "U", "DA", "DC", "DG", "DT", "RA", "RC", "RG", "RU")
    for end in ("", "3", "5", "N")
]
PARTS = {*OF_AMINO_ACIDS, *_OF_NUCLEOTIDES_ONLY, "back", "sidechain"}


class MolInfo:
    """The residues of a MOLINFO file. Its methods give the trajectory's atoms, counted from 0."""

    def __init__(self, reference: Reference) -> None:
        self.reference = reference

    @cached_property
    def _structure(self) -> Structure:
        return structure_of(self.reference)

    @cached_property
    def _is_nucleotide(self) -> np.ndarray:
        return self._structure.atoms_named("C4' C4*") != NONE

    def polymer_atoms(self, is_nucleic: bool) -> list[int]:
        """Return the atoms of `@nucleic`, or else of `@protein`: those of the residues whose names PLUMED knows."""
        structure = self._structure
        residues = structure.residues
        word, known_names = ("@nucleic", _NUCLEIC_NAMES) if is_nucleic else ("@protein", _PROTEIN_NAMES)
        is_member = np.isin(residues.names.astype("U3"), known_names)
        looks_so = self._is_nucleotide if is_nucleic else has_peptide_backbone(structure)
        if unknown := first_few(np.unique(residues.names[looks_so & ~is_member]).tolist(), 8):
            if is_member.any():
                notice(f"{word} leaves out the residues {unknown} of {structure.source}, as PLUMED does.")
            else:
                notice(f"PLUMED's {word} is empty in {structure.source}. Here it takes the residues {unknown}.")
                is_member = looks_so
        return self.reference.atoms[is_member[structure.residue_of]].tolist()

    @cached_property
    def _topology(self) -> Topology:
        return Topology(self.reference.source)

    def selected_atoms(self, selection: str) -> list[int]:
        """Return the atoms of `@mda:{…}`. It gives rows of the file, so those must be the serials."""
        rows = self._topology.select(selection)
        if not np.array_equal(self.reference.atoms[rows[rows < len(self.reference.atoms)]], rows):
            raise ColvarError(
                f"{self.reference.source}: expected the serials 1, 2, 3… for @mda:, as PLUMED does, found others. "
                "Give MOLINFO a structure that lists every atom from the first on."
            )
        return rows.tolist()

    def _are_numbered_on(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Tell which residues follow others for PLUMED, which goes by chain letters and numbers and sees no bonds."""
        residues = self._structure.residues
        steps = residues.numbers[after] - residues.numbers[before]
        return (residues.chain_ids[before] == residues.chain_ids[after]) & np.isin(steps, (0, 1))

    def backbones(self, ranges: Sequence[str]) -> list[np.ndarray]:
        """Return the backbone atoms (residues, 5) of each stretch of the named residues."""
        chosen = residues_in(self._structure, ranges, has_peptide_backbone(self._structure))
        strands = strand_atoms(self._structure, chosen, self._are_numbered_on(chosen[:-1], chosen[1:]))
        return [self.reference.atoms[atoms] for atoms in strands]

    def _numbered_neighbour(self, residue: int, offset: int) -> int:
        """Return the residue of the same chain whose number is higher by `offset`, or NONE."""
        residues = self._structure.residues
        is_numbered_so = (residues.numbers == residues.numbers[residue] + offset) & (residues.kinds <= Kind.CAP)
        (found,) = np.nonzero(is_numbered_so & (residues.chain_ids == residues.chain_ids[residue]))
        # A file without chain letters may have the number several times.
        in_its_chain = found[residues.chain_names[found] == residues.chain_names[residue]]
        return int(next(iter([*in_its_chain, *found[found == residue + offset]]), NONE))

    def _neighbour(self, residue: int, offset: int) -> int:
        """Return the residue before or after another: by its number as in PLUMED, and else by the bonds."""
        if not offset:
            return residue
        residues = self._structure.residues
        bonded = int((residues.next if offset > 0 else residues.previous)[residue])
        numbered = self._numbered_neighbour(residue, offset)
        where = f"{self._structure.source}: {residues.describe(residue)}"
        if numbered == NONE and bonded == NONE:
            raise ColvarError(
                f"{where} ends its chain, and this needs the one {'after' if offset > 0 else 'before'} it."
            )
        if numbered in (NONE, bonded):
            return bonded
        if bonded == NONE:
            notice(f"{where} is not bonded to {residues.describe(numbered)}. As in PLUMED, their numbers count.")
        else:
            warn(
                f"{where} is bonded to {residues.describe(bonded)}, and PLUMED's names go by the numbers, which give "
                f"{residues.describe(numbered)}. To follow the bonds, renumber the residues or give the atoms' serials."
            )
        return numbered

    def _definition(self, part: str, residue: int, names: list[str]) -> str:
        if not self._is_nucleotide[residue]:
            return OF_AMINO_ACIDS.get(part, "")
        base = next((atoms for mark, atoms in _BASES.items() if mark in names), _BASES["N1"])
        ring = "C2 C6 C4" if "N9" in names else "C2 C4 C6"
        of_the_base = {"base": base, "chi": "O4' C1' " + " ".join(base.split()[:2]), "lcs": ring}
        return (OF_AMINO_ACIDS | _PARTS_OF_NUCLEOTIDES | of_the_base).get(part, "")

    def part_atoms(self, part: str, number: int, chain: str | None) -> list[int]:
        """Return the atoms of a name such as `@phi-3` or `@CA-B12`. `part` is one of PARTS, or the name of an atom."""
        structure = self._structure
        residue = find_residue(structure, number, chain)
        atoms = structure.atoms_of(residue)
        names = structure.labels.names[atoms]
        if definition := self._definition(part, residue, names.tolist()):
            found = [
                required_atom(structure, self._neighbour(residue, offset), own) for offset, own in parsed(definition)
            ]
        elif part in _OF_NUCLEOTIDES_ONLY:
            raise Unsupported(f"the selection @{part} in {structure.residues.describe(residue)}")
        elif part in ("back", "sidechain"):
            found = atoms[np.isin(names, _BACKBONE_NAMES.split()) == (part == "back")].tolist()
        else:
            found = [required_atom(structure, residue, part)]
        return self.reference.atoms[found].tolist()
