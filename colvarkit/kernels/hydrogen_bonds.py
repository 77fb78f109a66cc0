"""Hydrogen bonds, by a distance and an angle."""

from typing import NamedTuple

import numpy as np

from colvarkit.kernels.neighbours import Frames, Search, find_neighbours, new_search, sort_images, vector_to
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.superpose import dot


class Criterion(NamedTuple):
    """What makes a hydrogen bond D–H···A.

    distance             the longest from the donor to the acceptor, or else from the hydrogen
    is_from_hydrogen     which of those two it is
    angle                in degrees: the widest H–D–A, or else the narrowest D–H–A
    is_at_hydrogen       which of those two it is
    """

    distance: float
    is_from_hydrogen: bool
    angle: float
    is_at_hydrogen: bool


class Donors(NamedTuple):
    """The donors among some atoms. Those of donor k are `hydrogens[starts[k]:starts[k + 1]]`."""

    atoms: np.ndarray
    starts: np.ndarray
    hydrogens: np.ndarray

    @classmethod
    def of(cls, bonds: np.ndarray) -> "Donors":
        """Return the donors of some bonds (n, 2), each of which runs from a donor to its hydrogen."""
        donors, hydrogens = bonds[np.argsort(bonds[:, 0], kind="stable")].T
        atoms, starts = np.unique(donors, return_index=True)
        return cls(atoms, np.append(starts, len(donors)), hydrogens.copy())


@inlined
def _is_bond(to_hydrogen: tuple, to_acceptor: tuple, criterion: Criterion, cosine: float) -> bool:
    """Tell whether the vectors from a donor meet the criterion. `cosine` is that of the widest bend."""
    onwards = to_acceptor[0] - to_hydrogen[0], to_acceptor[1] - to_hydrogen[1], to_acceptor[2] - to_hydrogen[2]
    if criterion.is_from_hydrogen and dot(onwards, onwards) > criterion.distance**2:
        return False
    arm = onwards if criterion.is_at_hydrogen else to_acceptor
    return dot(to_hydrogen, arm) >= cosine * np.sqrt(dot(to_hydrogen, to_hydrogen) * dot(arm, arm))


@kernel(FUSED)
def _list_bonds(
    search: Search, is_from_donors: bool, donors: Donors, criterion: Criterion, cosine: float, bonds: np.ndarray
) -> int:
    """Return the number of bonds, or -1 if there is no room for them. The queries are the donors or the acceptors."""
    acceptors = search.targets if is_from_donors else search.queries
    sign = 1.0 if is_from_donors else -1.0
    n_bonds = 0
    for frame in range(len(search.planes)):
        xs, ys, zs = search.planes[frame, 0], search.planes[frame, 1], search.planes[frame, 2]
        is_periodic = sort_images(search, frame)
        for query in range(len(search.queries)):
            for slot in search.found[: find_neighbours(search, query, is_periodic, search.cutoff)]:
                ends = np.uintp(query), np.uintp(search.target_at[slot])
                row, other_row = ends if is_from_donors else (ends[1], ends[0])
                donor, acceptor = np.uintp(donors.atoms[row]), np.uintp(acceptors[other_row])
                if donor == acceptor:
                    continue
                x, y, z = vector_to(search, query, slot)
                is_bond = False
                for index in range(donors.starts[row], donors.starts[row + np.uintp(1)]):
                    hydrogen = np.uintp(donors.hydrogens[np.uintp(index)])
                    to_hydrogen = xs[hydrogen] - xs[donor], ys[hydrogen] - ys[donor], zs[hydrogen] - zs[donor]
                    is_bond |= _is_bond(to_hydrogen, (sign * x, sign * y, sign * z), criterion, cosine)
                if n_bonds == len(bonds):
                    return -1
                bonds[n_bonds, 0], bonds[n_bonds, 1], bonds[n_bonds, 2] = frame, donor, acceptor
                n_bonds += is_bond
    return n_bonds


def hydrogen_bonds(
    frames: Frames, donors: Donors, acceptors: np.ndarray, criterion: Criterion, longest_bond: float
) -> np.ndarray:
    """Return rows of (frame, donor, acceptor). No hydrogen is further than `longest_bond` from its donor."""
    if not (len(donors.atoms) and len(acceptors)):
        return np.zeros((0, 3), np.int64)
    # The search is quickest from the smaller set.
    is_from_donors = len(donors.atoms) <= len(acceptors)
    ends = (donors.atoms, acceptors) if is_from_donors else (acceptors, donors.atoms)
    search = new_search(frames, *ends, criterion.distance + criterion.is_from_hydrogen * longest_bond)
    cosine = np.cos(np.radians(180 - criterion.angle if criterion.is_at_hydrogen else criterion.angle))
    room = 2 * len(frames.planes) * len(search.queries)
    while True:
        bonds = np.empty((room, 3), np.int64)
        if (n_bonds := _list_bonds(search, is_from_donors, donors, criterion, cosine, bonds)) >= 0:
            return bonds[:n_bonds]
        room *= 4
