"""Where each atom is at a point of the input.

PLUMED moves atoms in place, action after action. Here each move is a node, and an atom is looked up
in the last node that moved it. A fit moves every atom, so it is applied only when an atom is looked up.
Real atoms count from 0, and virtual ones from −1 down.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.indexing import as_index
from colvarkit.kernels.arrays import dense
from colvarkit.kernels.whole import chain_links, made_whole
from colvarkit.plumed.graph import Node
from colvarkit.plumed.statement import Statement, Unsupported

Atoms = Sequence[int]


def with_planes(frames: Block, planes: np.ndarray) -> Block:
    return replace(frames, coordinates=planes, scale=1.0)


def whole_planes(frames: Block, links: np.ndarray | None = None) -> np.ndarray:
    """Return the positions (frames, 3, atoms), made whole along `links`, or else along the chain."""
    if frames.box is None:
        return frames.planes
    links = chain_links(frames.coordinates.shape[2]) if links is None else links
    return replace(frames, coordinates=made_whole(frames.coordinates, frames.scale, frames.box, links)).planes


def _moved_rigidly(frames: Block, motion: tuple[np.ndarray, np.ndarray]) -> Block:
    """Return R x + t for rotations (frames, 3, 3) and shifts (frames, 3). The box rotates with the atoms."""
    rotations, shifts = motion
    planes = (rotations * frames.scale) @ dense(frames.coordinates, np.float64)
    planes += shifts[:, :, None]
    box = None if frames.box is None else frames.box @ rotations.swapaxes(1, 2)
    return replace(with_planes(frames, planes), box=box)


def _as_read(atoms: Atoms) -> Node:
    return Node(None, (), 12 * len(atoms), np.array(atoms, np.int64))


def bare_frames() -> Node:
    """Return a node that gives a Block for its times and frame numbers alone."""
    return _as_read([])


class Positions:
    def __init__(self, depend_on: Callable[[Statement], None]) -> None:
        self.depend_on = depend_on
        self.moved: dict[int, tuple[Node, int, Statement]] = {}
        # Each fit so far, as a node that gives its rotations and shifts; and how many came before each move.
        self.fits: list[tuple[Node, Statement]] = []
        self.n_fits_before: dict[Node | None, int] = {None: 0}
        # Set by an action that moves all atoms in a way that is not supported.
        self.all_spoilt: Unsupported | None = None
        # Virtual atoms that cannot be placed.
        self.lacking: dict[int, Unsupported] = {}
        self.n_virtual = 0

    def _from(self, node: Node | None, columns: list[int]) -> Node:
        """Return some of the atoms that a node moved, or of the trajectory's, after the fits that have come since."""
        if node is None:
            frames = _as_read(columns)
        else:
            chosen = as_index(columns)
            frames = Node(lambda block: block.narrowed(chosen, slice(0)), [node], 24 * len(columns))
        for motion, statement in self.fits[self.n_fits_before[node] :]:
            self.depend_on(statement)
            frames = Node(_moved_rigidly, [frames, motion], 48 * len(columns))
        return frames

    def of(self, atoms: Atoms) -> Node:
        """Return a node that gives a Block of these atoms, in this order."""
        if self.all_spoilt:
            raise self.all_spoilt
        groups: dict[Node | None, tuple[list[int], list[int]]] = {}
        for position, atom in enumerate(atoms):
            if atom in self.lacking:
                raise self.lacking[atom]
            node, column, statement = self.moved.get(atom, (None, atom, None))
            if statement:
                self.depend_on(statement)
            positions, columns = groups.setdefault(node, ([], []))
            positions.append(position)
            columns.append(column)
        parts = [self._from(node, columns) for node, (_, columns) in groups.items()] or [self._from(None, [])]
        if len(parts) == 1:
            return parts[0]
        positions_of_parts = [as_index(positions) for positions, _ in groups.values()]

        def gather(*blocks: Block) -> Block:
            planes = np.empty((len(blocks[0]), 3, len(atoms)))
            for block, positions in zip(blocks, positions_of_parts, strict=True):
                planes[:, :, positions] = block.planes
            return with_planes(blocks[0], planes)

        return Node(gather, parts, 24 * len(atoms))

    def move(
        self, atoms: Atoms, planes: Callable[[Block], np.ndarray], statement: Statement, using: Atoms | None = None
    ) -> None:
        """Move atoms for all later actions.

        They go to planes(frames), where the frames hold the atoms `using`, or else themselves.
        """
        frames = self.of(atoms if using is None else using)
        self.assign(atoms, Node(lambda block: with_planes(block, planes(block)), [frames], 24 * len(atoms)), statement)

    def assign(self, atoms: Atoms, node: Node, statement: Statement) -> None:
        self.n_fits_before[node] = len(self.fits)
        self.moved.update((atom, (node, column, statement)) for column, atom in enumerate(atoms))

    def new_virtual(self) -> int:
        self.n_virtual += 1
        return -self.n_virtual
