"""What there is to study in some systems, as selections that the single commands take."""

import itertools
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.api.shorthand import heavy_atoms_of, heavy_selection, trace_selection
from colvarkit.core.structure import Kind, Structure
from colvarkit.errors import ColvarError, UsageError
from colvarkit.measures.system import MeasuredSystem, Sides

# A residue that is no polymer, ion or water counts as a ligand, unless it is as common as a lipid or a cosolvent.
_MOST_COPIES_OF_A_LIGAND = 4
_FEWEST_ATOMS_OF_A_LIGAND = 5
MOST_INTERFACES = 6


class Subjects(NamedTuple):
    """Selections of the atoms to fit on, of the solute and its heavy atoms, of a ligand's, and of each chain.

    `solute` is None for all proteins and nucleic acids, which is the default of the commands.
    """

    fitted: str
    solute: str | None
    heavy: str
    ligand: str | None
    ligand_heavy: str | None
    chains: dict[str, str]
    has_beads: bool


def _ligand_residues(structure: Structure) -> list[str]:
    residues = structure.residues
    sizes = np.bincount(structure.residue_of[structure.is_heavy], minlength=len(residues))
    is_possible = (residues.kinds == Kind.LIGAND) & (sizes >= _FEWEST_ATOMS_OF_A_LIGAND)
    names, counts = np.unique(residues.names[is_possible], return_counts=True)
    return names[counts <= _MOST_COPIES_OF_A_LIGAND].tolist()


def _atoms_if_any(system: MeasuredSystem, selection: str) -> np.ndarray:
    """Return the atoms of a selection, or none. The command that is given it will say what is wrong with it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return system.select(selection)
    except ColvarError:
        return np.zeros(0, int)


def _chain_selection(system: MeasuredSystem, atoms: np.ndarray) -> str:
    """Return the plainest selection that picks just the atoms of one chain."""
    structure, residues = system.structure, system.structure.residues
    first = structure.residue_of[atoms[0]]
    for word, names in ("chainID", residues.chain_ids), ("segid", residues.segments):
        if names[first] and np.array_equal(np.flatnonzero(names[structure.residue_of] == names[first]), atoms):
            return f"{word} {names[first]}"
    stretches = np.split(atoms, np.flatnonzero(np.diff(atoms) > 1) + 1)
    return "index " + " ".join(f"{stretch[0]}:{stretch[-1]}" for stretch in stretches)


def _chains(system: MeasuredSystem, solute: str | None) -> dict[str, str]:
    """Return the selection of each chain that the solute has a part in, by the chain's name."""
    residues = system.structure.residues
    chain_of = np.where(residues.is_in_a_polymer, residues.chains, -1)[system.structure.residue_of]
    numbers = [number for number in np.unique(chain_of[system.sides(solute).first]).tolist() if number >= 0]
    members = (np.flatnonzero(chain_of == number) for number in numbers)
    return {
        str(residues.chain_names[system.structure.residue_of[atoms[0]]]): _chain_selection(system, atoms)
        for atoms in itertools.islice(members, MOST_INTERFACES + 1)
    }


def subjects_of(systems: Sequence[MeasuredSystem], select: str | None, ligand: str | None) -> Subjects:
    """Return the subjects of a study. `select` and `ligand` overrule what its first system shows."""
    first = systems[0]
    structure = first.structure
    solute = select and f"byres ({select})"
    trace = trace_selection(structure)
    if not (solute or trace):
        raise UsageError(f"{structure.source} has no protein or nucleic acid. Pick what to study with `select=`.")
    atoms = first.sides(solute).first
    plain_words = (word for word in ("protein", "nucleic") if np.array_equal(_atoms_if_any(first, word), atoms))
    named = solute or next(plain_words, None)
    fitted = heavy = heavy_atoms_of(named, [(structure, atoms)]) if named else heavy_selection(structure)
    if trace and (solute is None or np.isin(first.select(trace), atoms).any()):
        fitted = trace if solute is None else f"({solute}) and ({trace})"
    if ligand is None and solute is None:
        names = sorted({name for system in systems for name in _ligand_residues(system.structure)})
        ligand = f"resname {' '.join(names)}" if names else None
    ligand_heavy = ligand and heavy_atoms_of(
        ligand, [(each.structure, _atoms_if_any(each, ligand)) for each in systems]
    )
    chains = [_chains(system, solute) for system in systems]
    # One selection must serve every run.
    common_chains = chains[0] if chains.count(chains[0]) == len(chains) else {}
    part = first.part(Sides(atoms))
    return Subjects(
        fitted, solute, heavy, ligand, ligand_heavy, common_chains, bool(part.chemistry.is_bead[part.is_first].any())
    )
