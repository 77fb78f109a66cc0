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
