"""DUMPATOMS: atoms as they stand at this point of the input."""

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.units import length_unit
from colvarkit.io.tables.atom_frames import AtomsEncoder, GroEncoder, XyzEncoder
from colvarkit.molecules.naming import labels_of
from colvarkit.plumed.actions.output import add_output
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.actions.shapes import boxes_of
from colvarkit.plumed.graph import Node, flattened
from colvarkit.plumed.positions import Atoms
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement, Unsupported

# The residue number, residue name and name of an atom that MOLINFO does not have.
_NAMELESS = 0, "", "X"


def _encoder(kind: str, atoms: Atoms, scope: Scope, decimals: int | None) -> AtomsEncoder:
    known: dict[int, tuple[int, str, str]] = {}
    if scope.structure:
        reference = scope.structure.reference
        records = labels_of(reference)
        columns = records.residue_numbers.tolist(), records.residue_names.tolist(), records.names.tolist()
        known = dict(zip(reference.atoms.tolist(), zip(*columns, strict=True), strict=True))
    labels = [known.get(atom, _NAMELESS) for atom in atoms]
    if kind == "xyz":
        return XyzEncoder([name for _, _, name in labels], decimals)
    serials = [atom + 1 if atom >= 0 else scope.context.n_atoms - atom for atom in atoms]
    named = [(*label, serial) for label, serial in zip(labels, serials, strict=True)]
    return GroEncoder(named, decimals, scope.context.ps_per_time_unit)


@action("DUMPATOMS", checked_if_needed=True)
def dump_atoms(statement: Statement, scope: Scope) -> None:
    statement.refuse("ARG", "LESS_THAN_OR_EQUAL", "GREATER_THAN_OR_EQUAL")
    path = statement.text("FILE")
    suffix = path.rpartition(".")[2].lower()
    kind = statement.text("TYPE", suffix if suffix in ("gro", "xtc", "trr", "gz") else "xyz").lower()
    if kind not in ("xyz", "gro"):
        raise Unsupported(f"the {kind} format")
    atoms = scope.atoms(statement)
    unit_name = statement.text("UNITS", "nm" if kind == "gro" else "PLUMED")
    own_nm = scope.context.unit.nm
    factor = 1.0 if unit_name == "PLUMED" or own_nm is None else length_unit(unit_name).factor_from(own_nm)

    def cells(frames: Block) -> np.ndarray:
        return factor * flattened([boxes_of(frames), frames.positions])[:, None]

    encoder = _encoder(kind, atoms, scope, statement.integer("PRECISION", None, least=0))
    add_output(statement, scope, path, encoder, Node(cells, [scope.positions.of(atoms)], 200 * len(atoms)))
