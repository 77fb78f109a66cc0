"""Finding, for each group of points, the nearest point of another group, however far that is.

The points are halved again and again, and each part gets a ball that holds it. Node 1 is the whole, and the halves of
node k are 2k and 2k + 1. Minimum images obey the triangle inequality, so a far ball can be passed over in any box.
"""

from typing import NamedTuple

import numpy as np

from colvarkit.kernels.lattices import minimum_images, nearest_image
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel

_MOST_IN_A_LEAF = 24
_MIXED = -1


class BallTree(NamedTuple):
    """`points` (leaves, n) numbers those in each leaf, where some are there twice, and `positions` has them.

    `balls` (2 × leaves, 4) holds the centre and the radius of each node.
    """

    points: np.ndarray
    positions: np.ndarray
    balls: np.ndarray
    lattice: np.ndarray

    @classmethod
    def of(cls, positions: np.ndarray, lattice: np.ndarray) -> "BallTree":
        """Return the tree of some finite `positions` (n, 3)."""
        planes = minimum_images(np.array(positions.T, np.float64)[None], lattice[None, :3, :3])[0]
        n_leaves = 1 << ((len(positions) - 1) // _MOST_IN_A_LEAF).bit_length()
        points = np.resize(np.arange(len(positions)), (1, n_leaves * -(-len(positions) // n_leaves)))
        balls = [np.zeros((1, 4))]
        while True:
            parts = planes.take(points, axis=1)
            low, high = parts.min(axis=2), parts.max(axis=2)
            centres = (low + high) / 2
            radii = np.sqrt(np.square(parts - centres[:, :, None]).sum(axis=0).max(axis=1))
            balls.append(np.column_stack([*centres, radii]))
            if len(points) == n_leaves:
                return cls(points, np.ascontiguousarray(parts.transpose(1, 2, 0)), np.vstack(balls), lattice)
            along_widest_axis = parts[np.argmax(high - low, axis=0), np.arange(len(points))]
            lower_half_first = np.argpartition(along_widest_axis, points.shape[1] // 2, axis=1)
            points = np.take_along_axis(points, lower_half_first, axis=1).reshape(2 * len(points), -1)


@inlined
def _distance(first: np.ndarray, second: np.ndarray, lattice: np.ndarray) -> float:
    x, y, z = nearest_image(second[0] - first[0], second[1] - first[1], second[2] - first[2], lattice)
    return np.sqrt(x * x + y * y + z * z)


@inlined
def _compare_leaves(
    tree: tuple, groups: np.ndarray, leaf: int, other: int, gaps: np.ndarray, links: np.ndarray
) -> float:
    """Shorten the links out of one leaf through the points of another. Return the longest gap of the leaf's groups."""
    points, positions, balls, lattice = tree
    ball = balls[len(points) + other]
    longest = 0.0
    for slot in range(points.shape[1]):
        group = groups[leaf, slot]
        if _distance(positions[leaf, slot], ball, lattice) - ball[3] < gaps[group]:
            for other_slot in range(points.shape[1]):
                if groups[other, other_slot] != group:
                    gap = _distance(positions[leaf, slot], positions[other, other_slot], lattice)
                    if gap < gaps[group]:
                        gaps[group] = gap
                        links[group, 0], links[group, 1] = points[leaf, slot], points[other, other_slot]
        longest = gaps[group] if gaps[group] > longest else longest
    return longest


@kernel(FUSED)
def _find_links(
    tree: tuple, groups: np.ndarray, node_groups: np.ndarray, waiting: np.ndarray, gaps: np.ndarray, links: np.ndarray
) -> None:
    """Walk the tree from each leaf, nearer half first, and pass over what is of its own group or too far."""
    points, _, balls, lattice = tree
    n_leaves = len(points)
    for leaf in range(n_leaves):
        ball, group = balls[n_leaves + leaf], node_groups[n_leaves + leaf]
        reach = np.inf if group == _MIXED else gaps[group]
        waiting[0] = 1
        n_waiting = 1
        while n_waiting:
            n_waiting -= 1
            node = waiting[n_waiting]
            if group != _MIXED and node_groups[node] == group:
                continue
            if _distance(ball, balls[node], lattice) - ball[3] - balls[node, 3] >= reach:
                continue
            if node >= n_leaves:
                reach = _compare_leaves(tree, groups, leaf, node - n_leaves, gaps, links)
                continue
            second_is_nearer = _distance(ball, balls[2 * node + 1], lattice) < _distance(ball, balls[2 * node], lattice)
            waiting[n_waiting] = 2 * node + 1 - second_is_nearer
            waiting[n_waiting + 1] = 2 * node + second_is_nearer
            n_waiting += 2


def shortest_links_out(tree: BallTree, groups: np.ndarray) -> np.ndarray:
    """Return the closest pair (groups, 2) of a point in each group and one outside. They are numbered from 0."""
    in_leaves = groups[tree.points]
    levels = [np.where((in_leaves == in_leaves[:, :1]).all(axis=1), in_leaves[:, 0], _MIXED)]
    while len(level := levels[0]) > 1:
        levels.insert(0, np.where(level[::2] == level[1::2], level[::2], _MIXED))
    n_groups = groups.max() + 1
    links = np.zeros((n_groups, 2), np.int64)
    waiting = np.empty(len(levels) + 1, np.int64)
    _find_links(tuple(tree), in_leaves, np.concatenate([[_MIXED], *levels]), waiting, np.full(n_groups, np.inf), links)
    return links
