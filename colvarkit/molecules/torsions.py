"""The four atoms of each torsion of a protein or a nucleic acid, with PLUMED's definitions."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.residue_names import standard_residue
from colvarkit.core.structure import NONE, Kind, Structure
from colvarkit.errors import ColvarError, first_few, notice
from colvarkit.molecules.naming import column_names, need_chain_names

# A sign says that an atom is in the residue before or after. A bar parts the names that it may have.
OF_AMINO_ACIDS = {
    "phi": "-C N CA C",
    "psi": "N CA C +N",
    "omega": "-CA -C N CA",
    "chi1": "N CA CB CG|CG1|SG|OG|OG1",
    "chi2": "CA CB CG|CG1 CD|CD1|OD1|ND1|SD|SE",
    "chi3": "CB CG CD|SD|SE NE|CE|OE1",
    "chi4": "CG CD NE|CE CZ|NZ",
    "chi5": "CD NE CZ NH1",
}
OF_NUCLEOTIDES = {
    "alpha": "-O3' P O5' C5'",
    "beta": "P O5' C5' C4'",
    "gamma": "O5' C5' C4' C3'",
    "delta": "C5' C4' C3' O3'",
    "epsilon": "C4' C3' O3' +P",
    "zeta": "C3' O3' +P +O5'",
}
NUCLEIC_TORSIONS = (*OF_NUCLEOTIDES, "chi")
# χ is O4', C1' and these two atoms of a purine, of a pyrimidine, or of pseudouridine.
_BASE_ATOMS = (("N9", "C4"), ("N1", "C2"), ("C5", "C4"))
# How many torsions each side chain has. Any other has χ1, and those further ones whose atoms it has.
_N_CHI = {"GLY": 0, "ALA": 0, "GLN": 3, "GLU": 3, "MET": 3, "LYS": 4, "ARG": 5}
_N_CHI |= dict.fromkeys(["ASN", "ASP", "HIS", "ILE", "LEU", "PHE", "PRO", "TRP", "TYR"], 2)


def parsed(definition: str) -> list[tuple[int, str]]:
    """Return, for each atom of a definition, the offset of its residue and the names that it may have."""
    atoms = []
    for word in definition.split():
        names = word.lstrip("+-").replace("|", " ")
        old_spelling = names.replace("'", "*")
        atoms.append(({"-": -1, "+": 1}.get(word[0], 0), names if old_spelling == names else f"{names} {old_spelling}"))
    return atoms


def _by_names(structure: Structure, definition: str, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a torsion's atoms (residues, 4), with NONE for any that is missing, and which residues should have it."""
    residues = structure.residues
    owners = {-1: residues.previous[chosen], 0: chosen, 1: residues.next[chosen]}
    atoms = parsed(definition)
    found = [np.append(structure.atoms_named(names), NONE)[owners[offset]] for offset, names in atoms]
    return np.column_stack(found), np.all([owners[offset] != NONE for offset, _ in atoms], axis=0)


def _are_bonded(structure: Structure, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    keys = np.sort(structure.inner_bonds, axis=1) @ [len(structure), 1]
    return np.isin(np.minimum(first, second) * len(structure) + np.maximum(first, second), keys)


def _neighbours(structure: Structure, atom: int, element: str) -> list[int]:
    """Return the atoms of one element that an atom is bonded to within its residue."""
    atoms = structure.neighbours_of(atom)
    is_inside = structure.residue_of[atoms] == structure.residue_of[atom]
    return atoms[is_inside & (structure.elements[atoms] == element)].tolist()


def _shortest_path(structure: Structure, residue: int, start: int, end: int) -> list[int]:
    import rustworkx

    graph: rustworkx.PyGraph = rustworkx.PyGraph()
    atoms, bonds = np.unique(np.vstack([structure.bonds_in(residue), [start, end]]), return_inverse=True)
    *edges, (first, last) = ((first, second) for first, second in bonds.reshape(-1, 2).tolist())
    graph.add_nodes_from(atoms)
    graph.add_edges_from_no_data(edges)
    paths = rustworkx.dijkstra_shortest_paths(graph, first, last)
    return atoms[list(paths[last])].tolist() if last in paths else []


def _path_by_bonds(structure: Structure, residue: int, alpha_carbon: int) -> tuple[int, list[int], int]:
    """Return the carbon before a residue's backbone, that backbone's atoms, and the nitrogen after it, by the bonds.

    At the end of a chain the outer atom may be in the residue itself, as CHARMM's caps are. It then has to make a
    peptide bond: a carbon with an oxygen and outside any ring, or a nitrogen on the last carbon.
    """
    residues = structure.residues
    head, tail = int(residues.heads[residue]), int(residues.tails[residue])
    if head == NONE and alpha_carbon != NONE:
        head = next(iter(_neighbours(structure, alpha_carbon, "N")), NONE)
    if tail == NONE and alpha_carbon != NONE:
        carbons = [atom for atom in _neighbours(structure, alpha_carbon, "C") if _neighbours(structure, atom, "O")]
        tail = min(carbons, key=lambda atom: structure.labels.names[atom].startswith("CB"), default=NONE)
    if NONE in (head, tail) or len(path := _shortest_path(structure, residue, head, tail)) < 3:
        return NONE, [], NONE

    if residues.previous[residue] != NONE:
        before = residues.tails[residues.previous[residue]]
    else:
        carbons = [atom for atom in _neighbours(structure, head, "C") if _neighbours(structure, atom, "O")]
        is_lactam = residues.names[residue] in ("PCA", "PGLU")
        before = next((atom for atom in carbons if atom not in path and not is_lactam), NONE)
    if residues.next[residue] != NONE:
        after = residues.heads[residues.next[residue]]
    else:
        after = next((atom for atom in _neighbours(structure, tail, "N") if atom not in path), NONE)
    return before, path, after


def _phi_and_psi(structure: Structure, chosen: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return φ and ψ as `_by_names` does. The bonds give those at a chain's ends and around unusual residues."""
    residues = structure.residues
    phi, has_phi = _by_names(structure, OF_AMINO_ACIDS["phi"], chosen)
    psi, has_psi = _by_names(structure, OF_AMINO_ACIDS["psi"], chosen)
    phi[has_phi, 0] = residues.tails[residues.previous[chosen[has_phi]]]
    psi[has_psi, 3] = residues.heads[residues.next[chosen[has_psi]]]
    nitrogens, alpha_carbons, carbons = psi[:, :3].T.copy()
    is_usual = has_phi & has_psi & (residues.heads[chosen] == nitrogens) & (residues.tails[chosen] == carbons)
    is_usual &= _are_bonded(structure, nitrogens, alpha_carbons)
    for row in np.flatnonzero(~is_usual & (residues.kinds[chosen] == Kind.AMINO_ACID)):
        before, path, after = _path_by_bonds(structure, chosen[row], alpha_carbons[row])
        if path:
            phi[row] = before, *path[:3]
            psi[row] = *path[-3:], after
            has_phi[row] |= before != NONE
            has_psi[row] |= after != NONE
    return {"phi": (phi, has_phi), "psi": (psi, has_psi)}


def _omega(structure: Structure, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return ω of the peptide bond before each residue, as `_by_names` does. In an acetyl cap, the methyl is the CA."""
    atoms, is_due = _by_names(structure, OF_AMINO_ACIDS["omega"], chosen)
    for row in np.flatnonzero(is_due & (atoms[:, 0] == NONE)):
        carbon = structure.residues.tails[structure.residues.previous[chosen[row]]]
        atoms[row, :2] = next(iter(_neighbours(structure, carbon, "C")), NONE), carbon
    return atoms, is_due


def _chi(structure: Structure, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return χ of nucleotides as `_by_names` does, through the first atom of the base that is bonded to the sugar."""
    options = np.array([_by_names(structure, f"O4' C1' {first} {second}", chosen)[0] for first, second in _BASE_ATOMS])
    scores = [(atoms[:, 2] != NONE) * (1 + _are_bonded(structure, atoms[:, 1], atoms[:, 2])) for atoms in options]
    return options[np.argmax(scores, axis=0), np.arange(len(chosen))], np.ones(len(chosen), bool)


def _candidates(
    structure: Structure, chosen: np.ndarray, kinds: Sequence[str]
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return, for each kind of torsion, its atoms in each chosen residue and which residues should have it."""
    residues = structure.residues
    found = _phi_and_psi(structure, chosen)
    if "omega" in kinds:
        found["omega"] = _omega(structure, chosen)
    n_chi = np.array([_N_CHI.get(standard_residue(name), 1) for name in residues.names[chosen].tolist()])
    for number in (number for number in range(1, 6) if f"chi{number}" in kinds):
        atoms, _ = _by_names(structure, OF_AMINO_ACIDS[f"chi{number}"], chosen)
        found[f"chi{number}"] = atoms, (n_chi >= number) | ((n_chi == 1) & (atoms != NONE).all(axis=1))
    if set(kinds) & set(NUCLEIC_TORSIONS):
        found |= {kind: _by_names(structure, definition, chosen) for kind, definition in OF_NUCLEOTIDES.items()}
        found["chi"] = _chi(structure, chosen)
        # A strand's first residue seldom has a phosphate.
        found["beta"][1][:] &= (found["beta"][0][:, 0] != NONE) | (residues.previous[chosen] != NONE)
    for kind, (_, is_due) in found.items():
        is_due &= residues.kinds[chosen] == (Kind.NUCLEOTIDE if kind in NUCLEIC_TORSIONS else Kind.AMINO_ACID)
    return {kind: found[kind] for kind in kinds}


def _note_breaks(structure: Structure, chosen: np.ndarray) -> None:
    residues = structure.residues
    before, after = chosen[:-1], chosen[1:]
    is_in_one_chain = (residues.chains[before] == residues.chains[after]) & (residues.chains[after] != NONE)
    (breaks,) = np.nonzero(is_in_one_chain & (after == before + 1) & (residues.next[before] == NONE))
    if len(breaks):
        names = column_names(residues, chosen, need_chain_names(residues, chosen))
        gaps = first_few([f"{names[row]} and {names[row + 1]}" for row in breaks], 8)
        notice(f"{structure.source} has no bond between the residues {gaps}, so no torsion spans them.")


def _ends_at_an_amide(structure: Structure, name: str, atoms: list[int]) -> bool:
    """Tell whether a torsion is a ψ whose last atom is the NH2 that CHARMM's patch CT2 puts inside a residue."""
    carbon, nitrogen = atoms[2:]
    is_inside = name.startswith("psi") and structure.residue_of[carbon] == structure.residue_of[nitrogen]
    return bool(is_inside and len(_neighbours(structure, nitrogen, "C")) == 1)


def torsion_atoms(
    structure: Structure, chosen: np.ndarray, kinds: Sequence[str], with_amides: bool = False
) -> dict[str, list[int]]:
    """Return the four atoms of each torsion of the chosen residues, under a name such as phi.120."""
    residues = structure.residues
    candidates = {
        kind: (atoms.tolist(), is_due.tolist())
        for kind, (atoms, is_due) in _candidates(structure, chosen, kinds).items()
    }
    torsions = {
        f"{kind}.{name}": atoms[row]
        for row, name in enumerate(column_names(residues, chosen, need_chain_names(residues, chosen)))
        for kind, (atoms, is_due) in candidates.items()
        if is_due[row]
    }
    incomplete = [name for name, atoms in torsions.items() if NONE in atoms]
    if len(incomplete) == len(torsions):
        has_nucleotides = (residues.kinds[chosen] == Kind.NUCLEOTIDE).any() and not set(kinds) & set(NUCLEIC_TORSIONS)
        advice = "Add `nucleic=True` for nucleotides." if has_nucleotides else "Choose residues of an all-atom chain."
        raise ColvarError(f"{structure.source}: the residues have no torsion with all its atoms. {advice}")
    if incomplete:
        notice(
            f"{structure.source} lacks an atom of {len(incomplete)} torsions, which are left out: "
            f"{first_few(incomplete, 8)}."
        )
    _note_breaks(structure, chosen)
    torsions = {name: atoms for name, atoms in torsions.items() if NONE not in atoms}
    at_amides = [name for name, atoms in torsions.items() if _ends_at_an_amide(structure, name, atoms)]
    if with_amides or not at_amides:
        return torsions
    notice(f"the torsions {first_few(at_amides, 8)} end at an amide cap, and are left out. `amides=True` adds them.")
    return {name: atoms for name, atoms in torsions.items() if name not in at_amides}
