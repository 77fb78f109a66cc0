"""Telling the user how a structure was paired with the topology, and what was left out."""

from collections.abc import Mapping

import numpy as np

from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import first_few, notice, warn
from colvarkit.molecules.matching.arrangement import Side
from colvarkit.molecules.matching.pairing import Pairing, find_partners
from colvarkit.molecules.naming import ranges_text

# Two chains match poorly if fewer than this share of the shorter one's residues have a partner.
_LEAST_SHARE_PAIRED = 0.5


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


def _report_poor_matches(pairing: Pairing, own: Structure, other: Structure, atoms: np.ndarray) -> None:
    selected = np.unique(own.residue_of[atoms])
    for pair in pairing.chains:
        n_paired, n_residues = len(pair.residues), min(len(pair.own.residues), len(pair.other.residues))
        loses_selected = np.isin(np.setdiff1d(pair.own.residues, pair.residues[:, 0]), selected).any()
        if loses_selected and n_paired < _LEAST_SHARE_PAIRED * n_residues:
            warn(
                f"chain {pair.own.name} of {own.source} and chain {pair.other.name} of {other.source} match poorly: "
                f"only {n_paired} of {n_residues} residues pair, so the result describes only that part. "
                "Check that both are the same molecule, or select only the residues that they share."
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


def reported_partners(
    own: Side,
    other: Side,
    atoms: np.ndarray,
    *,
    same: np.ndarray | None = None,
    chains: Mapping[str, str] | None = None,
) -> np.ndarray:
    """Return the partner of each of `atoms`, or NONE, and tell the user of what was chosen or left out.

    `same` holds the partner of every atom if both are one system. Those stand unless geometry says otherwise.
    `chains` are the user's pairs of chains. They are None where the user has no way to give any.
    """
    keeps_the_order = same is not None and not chains
    pairing = find_partners(own, other, atoms, chains or {}, is_the_same_system=keeps_the_order)
    if same is not None and keeps_the_order:
        if pairing.is_as_listed:
            return same[atoms]
        is_solvent = own.structure.residues.kinds[own.structure.residue_of] >= Kind.ION
        pairing.partners = np.where((pairing.partners == NONE) & is_solvent, same, pairing.partners)
    if pairing.had_a_choice:
        _report_chains(pairing, other.structure, own.snapshot is not None, takes_chains=chains is not None)
    _report_ligands(pairing, own.structure, other.structure)
    _report_poor_matches(pairing, own.structure, other.structure, atoms)
    _report_left_out(pairing, own.structure, other.structure, atoms)
    return pairing.partners[atoms]
