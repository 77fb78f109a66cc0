"""The table of atoms in an mmCIF file, through gemmi."""

from typing import Any

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.errors import ColvarError
from colvarkit.io.mdanalysis import first_sentence
from colvarkit.io.text import text_pieces


def read_block(path: str) -> Any:
    """Return the first data block that has atoms."""
    import gemmi

    try:
        blocks = gemmi.cif.read_string(b"".join(text_pieces(path)))
    except (ValueError, RuntimeError) as error:
        raise ColvarError(
            f"{path}: expected mmCIF, but: {first_sentence(error)}. Check the file, or use `format=`."
        ) from None
    for block in blocks:
        if len(block.find_values("_atom_site.Cartn_x")):
            return block
    raise ColvarError(f"{path}: expected mmCIF with _atom_site.Cartn_x, found none. Check the file, or use `format=`.")


def atom_column(block: Any, *tags: str) -> np.ndarray:
    """Return the text of the first of these columns of `_atom_site` that has any.

    It is empty where a value is missing.
    """
    import gemmi

    for tag in tags:
        spellings, which = np.unique(list(block.find_values(f"_atom_site.{tag}")), return_inverse=True)
        texts = np.array([gemmi.cif.as_string(spelling) for spelling in spellings.tolist()], str)
        if (texts != "").any():
            return texts[which]
    return np.full(len(block.find_values("_atom_site.Cartn_x")), "")


def model_sizes(block: Any) -> np.ndarray:
    """Return the number of atoms in each model."""
    models = atom_column(block, "pdbx_PDB_model_num")
    return np.diff([0, *np.flatnonzero(models[1:] != models[:-1]) + 1, len(models)])


def all_positions(block: Any, path: str) -> np.ndarray:
    """Return the positions of the atoms of all models, shape (atoms, 3), in Å."""
    try:
        return np.array([list(block.find_values(f"_atom_site.Cartn_{axis}")) for axis in "xyz"], float).T
    except ValueError as error:
        raise ColvarError(f"{path}: expected numbers for x, y and z, but: {error}. Correct it.") from None


def cell_of(block: Any, path: str) -> np.ndarray:
    """Return the cell's three edges in Å and its three angles, with 0 for any that the file lacks."""
    names = "length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma"
    texts = [block.find_value(f"_cell.{name}") or "0" for name in names]
    try:
        return np.array([text.partition("(")[0].strip("?") or 0 for text in texts], float)
    except ValueError as error:
        raise ColvarError(f"{path}: expected numbers for the cell, but: {error}. Correct it.") from None


def mmcif_columns(block: Any) -> dict[str, np.ndarray]:
    """Return the atoms of all models, with the authors' names and numbers where the file has them."""
    numbers = atom_column(block, "auth_seq_id", "label_seq_id")
    return {
        "names": atom_column(block, "auth_atom_id", "label_atom_id"),
        "elements": np.char.capitalize(atom_column(block, "type_symbol")),
        "altLocs": atom_column(block, "label_alt_id"),
        "resnames": atom_column(block, "auth_comp_id", "label_comp_id"),
        "resids": np.where(numbers == "", "0", numbers).astype(int),
        "icodes": atom_column(block, "pdbx_PDB_ins_code"),
        "chainIDs": atom_column(block, "auth_asym_id", "label_asym_id"),
        "record_types": np.where(atom_column(block, "group_PDB") == "HETATM", "HETATM", "ATOM"),
    }


def mmcif_labels(block: Any) -> AtomLabels:
    """Return what the atoms of all models are called."""
    columns = mmcif_columns(block)
    return AtomLabels.of(
        len(columns["names"]),
        names=columns["names"],
        elements=columns["elements"],
        locations=columns["altLocs"],
        residue_names=columns["resnames"],
        residue_numbers=columns["resids"],
        insertion_codes=columns["icodes"],
        chain_ids=columns["chainIDs"],
    )
