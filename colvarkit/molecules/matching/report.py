"""Telling the user how a structure was paired with the topology, and what was left out."""

import numpy as np

from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Structure
from colvarkit.errors import first_few, notice, warn
from colvarkit.molecules.matching.pairing import Pairing
from colvarkit.molecules.naming import ranges_text


def _ligand_text(structure: Structure, residue: int) -> str:
    residues = structure.residues
    return f"{residues.names[residue]} {residues.chain_names[residue]}:{residues.label(residue)}"


def _report_chains(pairing: Pairing, other: Structure, has_positions: bool, takes_chains: bool) -> None:
    pairs = first_few([f"{pair.own.name}={pair.other.name}" for pair in pairing.chains], 26).replace(", ", ",")
    if pairing.reordered_chains:
        how = "by geometry, as that fits clearly better than their listed order"
    else:
        how = "in their listed order" if has_positions else "in their listed order, as no frame shows their geometry"
    advice = " `chains=` overrides that." if takes_chains else ""
    notice(f"the copies of a chain pair with those of {other.source} {how}: {pairs}.{advice}")


def _report_ligands(pairing: Pairing, own: Structure, other: Structure) -> None:
    unusual = {*pairing.reordered_ligands, *pairing.renamed}
    texts = [
        f"{_ligand_text(own, ligand.residue)} with {_ligand_text(other, partner.residue)}"
        for ligand, partner in pairing.ligands
        if ligand.residue in unusual or ligand.name != partner.name
    ]
    if texts:
        notice(f"ligands pair with those of {other.source} by their bonds and their sites: {first_few(texts, 8)}.")
    if pairing.unchecked:
        names = first_few([_ligand_text(own, residue) for residue in pairing.unchecked], 8)
        warn(
            f"{names}: the bonds differ in {own.source} and {other.source}, so the atoms pair by their names alone. "
            "Check that both files hold the same molecule, or leave it out of the selection."
        )


def _report_left_out(pairing: Pairing, own: Structure, other: Structure, atoms: np.ndarray) -> None:
    n_paired = np.count_nonzero(pairing.partners[atoms] != NONE)
    selected = np.unique(own.residue_of[atoms])
    missing = np.setdiff1d(selected, pairing.residues[:, 0])
    mutated = [
        residue
        for pair in pairing.chains
        for residue, partner in pair.residues[np.isin(pair.residues[:, 0], selected)].tolist()
        if standard_residue(own.residues.names[residue]) != standard_residue(other.residues.names[partner])
    ]
    if n_paired == len(atoms) and not mutated:
        return
    with_chains = len(np.unique(own.residues.chain_numbers[selected])) > 1
    sentences = [
        f"{n_paired} of {len(atoms)} selected atoms have a partner in {other.source}, and only those are used."
    ]
    if len(missing):
        sentences.append(f"It lacks the residues {ranges_text(own.residues, missing, with_chains)}.")
    if mutated:
        where = ranges_text(own.residues, np.array(mutated), with_chains)
        sentences.append(f"It has other residues at {where}, which give only their backbone.")
    unpaired = atoms[(pairing.partners[atoms] == NONE) & ~np.isin(own.residue_of[atoms], [*missing, *mutated])]
    if len(unpaired):
        names = first_few(list(dict.fromkeys(own.labels.names[unpaired].tolist())), 8)
        where = ranges_text(own.residues, np.unique(own.residue_of[unpaired]), with_chains)
        sentences.append(f"In the residues {where} it lacks atoms named {names}.")
    notice(" ".join(sentences))


def report(
    pairing: Pairing,
    own: Structure,
    other: Structure,
    atoms: np.ndarray,
    *,
    has_positions: bool,
    takes_chains: bool = True,
) -> None:
    """Give a notice for each choice that was made, and for the selected `atoms` that have no partner.

    `takes_chains` says that the user can pair the chains in another way.
    """
    if pairing.had_a_choice:
        _report_chains(pairing, other, has_positions, takes_chains)
    _report_ligands(pairing, own, other)
    _report_left_out(pairing, own, other, atoms)
