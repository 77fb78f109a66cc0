"""Slow, obvious twins of the kernels. Nothing here imports colvarkit."""

import itertools

import numpy as np


def rotation(rng):
    matrix = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    return matrix * np.linalg.det(matrix)


def displacement(mobile, fixed, align=None, rotate=True):
    align = np.ones(len(fixed)) if align is None else align
    mobile, fixed = (points - np.average(points, axis=0, weights=align) for points in (mobile, fixed))
    if rotate:
        u, _, vt = np.linalg.svd(mobile.T @ (fixed * align[:, None]))
        mobile = mobile @ u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
    return mobile - fixed


def rmsd(mobile, fixed, align=None, displace=None, rotate=True):
    return np.sqrt(np.average((displacement(mobile, fixed, align, rotate) ** 2).sum(axis=1), weights=displace))


def minimum_image(vectors, box, reach=3):
    """The shortest of all images within `reach` cells of the rounded one. `vectors` is (n, 3)."""
    if box is None:
        return vectors
    vectors = vectors - np.rint(vectors @ np.linalg.inv(box)) @ box
    images = vectors[:, None] + np.array(list(itertools.product(range(-reach, reach + 1), repeat=3))) @ box
    return images[np.arange(len(vectors)), np.argmin((images**2).sum(axis=2), axis=1)]


def whole(points, box):
    return np.cumsum(np.vstack([points[:1], minimum_image(np.diff(points, axis=0), box)]), axis=0)


def wrap(points, box):
    return points @ np.linalg.inv(box) % 1 @ box


def drmsd(mobile, fixed, box=None, lower=0, upper=np.inf, admit=lambda i, j: True, chosen_on=None):
    chosen_on = fixed if chosen_on is None else chosen_on
    pairs = itertools.combinations(range(len(fixed)), 2)
    i, j = np.transpose(
        [(i, j) for i, j in pairs if admit(i, j) and lower < np.linalg.norm(chosen_on[i] - chosen_on[j]) < upper]
    )
    now = np.linalg.norm(minimum_image(mobile[i] - mobile[j], box), axis=1)
    return np.sqrt(np.mean((now - np.linalg.norm(fixed[i] - fixed[j], axis=1)) ** 2))


def _base_pair_vectors(rings, cutoff):
    """Bottaro's G for each ordered pair of bases. `rings` is (bases, 3 atoms, 3) in nm."""
    centres = rings.mean(axis=1)
    vectors = np.zeros((len(rings), len(rings), 4))
    for i, j in itertools.permutations(range(len(rings)), 2):
        x = rings[i, 0] - centres[i]
        z = np.cross(x, rings[i, 1] - centres[i])
        axes = np.array([axis / np.linalg.norm(axis) for axis in (x, np.cross(z, x), z)])
        scaled = axes @ (centres[j] - centres[i]) / [0.5, 0.5, 0.3]
        length, gamma = np.linalg.norm(scaled), np.pi / cutoff
        if length < cutoff:
            vectors[i, j] = np.append(np.sin(gamma * length) * scaled / length, 1 + np.cos(gamma * length)) / gamma
    return vectors


def ermsd(mobile, fixed, cutoff=2.4):
    return np.sqrt(((_base_pair_vectors(mobile, cutoff) - _base_pair_vectors(fixed, cutoff)) ** 2).sum() / len(fixed))


def chain(rng, n_atoms, step=0.15):
    """A random walk, as a stand-in for a molecule."""
    steps = rng.normal(size=(n_atoms, 3))
    return np.cumsum(step * steps / np.linalg.norm(steps, axis=1, keepdims=True), axis=0)


def triclinic(rng, edge):
    return edge * (np.diag(rng.uniform(1, 1.4, 3)) + np.tril(rng.uniform(-0.5, 0.5, (3, 3)), -1))


def pair_vectors(points, first, second, box=None, molecules=None):
    """The vectors (first, second, 3): as they lie within a molecule, and to the nearest image between two."""
    vectors = points[second][None] - points[first][:, None]
    nearest = minimum_image(vectors.reshape(-1, 3), box).reshape(vectors.shape)
    return (
        nearest
        if molecules is None
        else np.where(np.equal.outer(molecules[first], molecules[second])[..., None], vectors, nearest)
    )


def degrees_between(first, second):
    cosines = (first * second).sum(-1) / np.linalg.norm(first, axis=-1) / np.linalg.norm(second, axis=-1)
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))


def hydrogen_bonds(points, bonds, acceptors, criterion, box=None):
    """The set of (donor, acceptor), given the bonds from donors to hydrogens. Lengths are in nm."""
    found = set()
    for donor, hydrogen in bonds:
        others = acceptors[acceptors != donor]
        to_hydrogen = minimum_image(points[[hydrogen]] - points[donor], box)
        to_acceptors = minimum_image(points[others] - points[donor], box)
        onwards = to_acceptors - to_hydrogen
        lengths, at_hydrogen = np.linalg.norm(to_acceptors, axis=1), degrees_between(-to_hydrogen, onwards)
        is_bond = {
            "gromacs": (lengths <= 0.35) & (degrees_between(to_hydrogen, to_acceptors) <= 30),
            "amber": (lengths <= 0.3) & (at_hydrogen >= 135),
            "baker-hubbard": (np.linalg.norm(onwards, axis=1) <= 0.25) & (at_hydrogen >= 120),
        }[criterion]
        found |= {(donor, acceptor) for acceptor in others[is_bond]}
    return found


def accessible_areas(points, radii, count, box=None):
    """Shrake and Rupley's area of each atom, from points on a golden spiral."""
    heights, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    sphere = np.column_stack(
        [np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights]
    )
    areas = []
    for atom, radius in enumerate(radii):
        offsets = minimum_image(points - points[atom], box)
        near = (np.linalg.norm(offsets, axis=1) < radius + radii) & (np.arange(len(radii)) != atom)
        is_covered = np.linalg.norm(radius * sphere[:, None] - offsets[near], axis=2) < radii[near]
        areas.append(4 * np.pi * radius**2 * (1 - is_covered.any(axis=1).mean()))
    return np.array(areas)


def dssp_classes(n, ca, c, o, is_proline):
    """Kabsch and Sander's H, G, I, E and B for one unbroken chain in Å, and a blank for anything else."""
    size = len(n)
    h = n + np.roll((c - o) / np.linalg.norm(c - o, axis=1)[:, None], 1, axis=0)

    def inverse(first, second):
        return 1 / np.linalg.norm(first[:, None] - second, axis=2)

    energies = 27.888 * (inverse(n, o) + inverse(h, c) - inverse(h, o) - inverse(n, c))
    energies[np.linalg.norm(ca[:, None] - ca, axis=2) >= 9] = energies[is_proline] = energies[0] = 0
    energies[np.eye(size, dtype=bool) | np.eye(size, k=-1, dtype=bool)] = 0
    binds = (energies < -0.5) & (energies <= np.sort(energies)[:, 1:2])
    bridges = [
        (i, j, bool(is_parallel))
        for i, j in itertools.permutations(range(1, size - 1), 2)
        if abs(i - j) > 2
        and (
            (is_parallel := (binds[i + 1, j] & binds[j, i - 1]) | (binds[j + 1, i] & binds[i, j - 1]))
            or (binds[i + 1, j - 1] & binds[j + 1, i - 1]) | (binds[i, j] & binds[j, i])
        )
    ]
    letters = np.full(size, " ")
    letters[[i for i, _, _ in bridges]] = "B"
    for (i, j, way), (k, m, other_way) in itertools.permutations(bridges, 2):
        if way == other_way and 0 < k - i < 3 and abs(j - m) < 6:
            letters[i : k + 1] = letters[min(j, m) : max(j, m) + 1] = "E"
    for length, letter, yields_to in ((4, "H", ""), (3, "G", "HEB"), (5, "I", "HEBG")):
        for i in range(1, size - length):
            if (
                binds[i + length - 1, i - 1]
                and binds[i + length, i]
                and not set(letters[i : i + length]) & set(yields_to)
            ):
                letters[i : i + length] = letter
    return "".join(letters)
