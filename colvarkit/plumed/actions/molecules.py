"""Groups, virtual atoms, and the actions that move atoms between periodic images."""

from collections.abc import Callable

import numpy as np

from colvarkit.core.block import Block
from colvarkit.errors import ColvarError
from colvarkit.io.structures.index_groups import index_group
from colvarkit.kernels.lattices import minimum_images
from colvarkit.kernels.spanning_tree import shortest_tree
from colvarkit.kernels.whole import links_of
from colvarkit.plumed.actions.geometry import cells_of, counted_atoms
from colvarkit.plumed.actions.registry import action
from colvarkit.plumed.graph import Node, computed, constant
from colvarkit.plumed.positions import Atoms, whole_planes, with_planes
from colvarkit.plumed.scope import Scope
from colvarkit.plumed.statement import Statement, Unsupported


@action("GROUP")
def group(statement: Statement, scope: Scope) -> None:
    if statement.has("NDX_FILE"):
        atoms = scope.atoms_named(index_group(scope.file(statement, "NDX_FILE"), statement.text("NDX_GROUP", None)))
    else:
        atoms = scope.atoms(statement)
    removed = set(scope.atoms_named(statement.words("REMOVE", ())))
    atoms = [atom for atom in atoms if atom not in removed]
    if statement.flag("UNIQUE"):
        atoms = list(set(atoms))
    if statement.flag("SORT") or statement.flag("UNIQUE"):
        atoms.sort(key=lambda atom: (atom < 0, abs(atom)))
    scope.current.atoms = atoms


def _add_virtual_atom(
    statement: Statement,
    scope: Scope,
    point: Callable[[Block], np.ndarray],
    *,
    using: Atoms,
    mass: float,
    charge: float,
) -> None:
    """Add a virtual atom. `point` gives (frames, 3) from the frames of the atoms `using`."""
    mass = statement.number("SET_MASS", mass)
    charge = statement.number("SET_CHARGE", charge)
    statement.finish()
    frames = scope.positions.of(using)
    atom = scope.positions.new_virtual()
    scope.positions.assign(
        [atom], Node(lambda block: with_planes(block, point(block)[:, :, None]), [frames]), statement
    )
    scope.virtual_masses[atom] = mass
    scope.current.atoms = [atom]
    for axis, name in enumerate("xyz"):
        scope.define(computed(lambda frames, axis=axis: frames.planes[:, axis], [scope.positions.of([atom])], ()), name)
    scope.define(constant(scope.virtual_masses[atom]), "mass")
    scope.define(constant(charge), "charge")


def _centre_by_phases(frames: Block, weights: np.ndarray) -> np.ndarray:
    """Return the mean direction of the atoms on the circle of each cell axis, which needs no whole molecule."""
    cells = cells_of(frames)
    turns = np.exp(2j * np.pi * np.linalg.solve(cells, frames.planes)) @ weights
    return (cells @ (np.angle(turns) / (2 * np.pi))[:, :, None])[:, :, 0]


@action("CENTER", "COM", "CENTER_FAST")
def centre(statement: Statement, scope: Scope) -> None:
    atoms = scope.atoms(statement)
    by_mass = statement.flag("MASS") or statement.action == "COM" or statement.text("WEIGHTS", "").lower() == "@masses"
    masses = scope.masses(atoms) if by_mass else None

    weights = statement.numbers("WEIGHTS", len(atoms), 1.0) if masses is None else masses
    if not weights.sum():
        raise ColvarError("the weights sum to 0, so there is no centre.")
    weights = weights / weights.sum()
    nopbc = statement.flag("NOPBC")
    phases = statement.flag("PHASES")
    safe_phases = statement.flag("SAFE_PHASES")

    def point(frames: Block) -> np.ndarray:
        if phases or (safe_phases and frames.box is not None):
            return _centre_by_phases(frames, weights)
        return (frames.planes if nopbc else whole_planes(frames)) @ weights

    _add_virtual_atom(
        statement, scope, point, using=atoms, mass=np.nan if masses is None else masses.sum(), charge=np.nan
    )


@action("FIXEDATOM")
def fixed_atom(statement: Statement, scope: Scope) -> None:
    at = statement.numbers("AT", 3)
    scaled = statement.flag("SCALED_COMPONENTS")

    def point(frames: Block) -> np.ndarray:
        return cells_of(frames) @ at if scaled else np.tile(at, (len(frames), 1))

    _add_virtual_atom(statement, scope, point, using=[], mass=1, charge=0)


@action("GHOST", checked_if_needed=True)
def ghost(statement: Statement, scope: Scope) -> None:
    """Add a point in the frame of three atoms, whose origin is the first.

    Its axes are the way to the second atom, the normal of the three, and the cross product of those two.
    """
    atoms = counted_atoms(statement, scope, "ATOMS", 3)
    coordinates = statement.numbers("COORDINATES", 3)
    nopbc = statement.flag("NOPBC")

    def point(frames: Block) -> np.ndarray:
        origin, second, third = (frames.planes if nopbc else whole_planes(frames)).transpose(2, 0, 1)
        along = second - origin
        normal = np.cross(along, third - origin)
        axes = np.stack([along, normal, np.cross(along, normal)], axis=2)
        return origin + (axes / np.linalg.norm(axes, axis=1, keepdims=True)) @ coordinates

    _add_virtual_atom(statement, scope, point, using=atoms, mass=1, charge=0)


def _structure_positions(scope: Scope, atoms: Atoms) -> np.ndarray:
    structure = scope.molinfo.reference
    row_of = {atom: row for row, atom in enumerate(structure.atoms.tolist())}
    if missing := [atom for atom in atoms if atom not in row_of]:
        raise ColvarError(
            f"atom {missing[0] + 1} is not in {structure.source}, which EMST and ADDREFERENCE take positions from."
        )
    return structure.positions[0, [row_of[atom] for atom in atoms]]


def _shortest_tree_in_the_structure(scope: Scope, atoms: Atoms) -> np.ndarray:
    """Return rows of (atom, parent) among `atoms`. One that MOLINFO's structure lacks follows the atom before it."""
    is_known = np.isin(atoms, scope.molinfo.reference.atoms)
    is_known[0] = True
    known, others = np.flatnonzero(is_known), np.flatnonzero(~is_known)
    tree = known[shortest_tree(_structure_positions(scope, [atoms[position] for position in known.tolist()]))]
    return np.vstack([tree, np.column_stack([others, others - 1])])


def require_every_frame(statement: Statement, scope: Scope) -> None:
    if scope.context.steps_per_frame % statement.integer("STRIDE", 1):
        raise Unsupported("a STRIDE that skips frames")


@action("WHOLEMOLECULES")
def whole_molecules(statement: Statement, scope: Scope) -> None:
    require_every_frame(statement, scope)
    statement.ignore("MOLTYPE")
    if statement.has("RESIDUES"):
        entities = [
            scope.checked(chain.ravel().tolist()) for chain in scope.molinfo.backbones(statement.words("RESIDUES"))
        ]
    else:
        entities = [scope.atoms(statement, key) for key in statement.series("ENTITY", first=0) or ["ENTITY0"]]
    by_tree = statement.flag("EMST") or scope.context.whole == "nearest"
    anchored = statement.flag("ADDREFERENCE")
    for atoms in entities:
        tree = _shortest_tree_in_the_structure(scope, atoms) if by_tree and atoms[0] >= 0 else None
        links = links_of(len(atoms), tree)
        anchor = _structure_positions(scope, atoms[:1]).T if anchored else None

        def planes(frames: Block, links: np.ndarray = links, anchor: np.ndarray | None = anchor) -> np.ndarray:
            whole = whole_planes(frames, links)
            if anchor is None:
                return whole
            away = whole[:, :, :1] - anchor
            return whole + (minimum_images(away, frames.box) - away)

        scope.positions.move(atoms, planes, statement)


@action("WRAPAROUND")
def wrap_around(statement: Statement, scope: Scope) -> None:
    """The first atom of each group goes to its image nearest any atom of AROUND, and the rest follow it."""
    require_every_frame(statement, scope)
    atoms = scope.atoms(statement)
    around = scope.atoms(statement, "AROUND")
    size = statement.integer("GROUPBY", 1)
    paired = statement.flag("PAIR")
    if len(atoms) % size or (paired and len(atoms) != size * len(around)):
        how_many = ", one for each atom of AROUND" if paired else ""
        raise ColvarError(f"expected ATOMS in groups of {size}{how_many}, found {len(atoms)} atoms.")

    def planes(frames: Block) -> np.ndarray:
        own, centres = np.split(frames.planes, [len(atoms)], axis=2)
        leaders = own[:, :, ::size]
        best = leaders
        shortest = np.full((len(frames), 1, leaders.shape[2]), np.inf)
        for centre in [centres] if paired else np.split(centres, len(around), axis=2):
            offsets = minimum_images(leaders - centre, frames.box)
            squares = (offsets * offsets).sum(axis=1, keepdims=True)
            best = np.where(squares >= shortest, best, centre + offsets)
            shortest = np.minimum(squares, shortest)
        best = np.repeat(best, size, axis=2)
        return best + minimum_images(own - best, frames.box) if size > 1 else best

    scope.positions.move(atoms, planes, statement, [*atoms, *around])
