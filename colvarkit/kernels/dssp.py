"""Secondary structure from the hydrogen bonds of a backbone, by Kabsch and Sander's rules as `gmx dssp` applies them.

Lengths are in Å. A frame's atoms are the N of every residue, then the CA, the C and the O.
"""

import numpy as np

from colvarkit.kernels.arrays import dense
from colvarkit.kernels.neighbours import Frames, Search, find_neighbours, new_search, sort_images, vector_to
from colvarkit.kernels.numba_support.jit import FUSED, inlined, kernel
from colvarkit.kernels.superpose import cross, dot

# A later kind outranks an earlier one.
LETTERS = "~STPIGEBH"
_LOOP, _BEND, _TURN, _POLYPROLINE, _PI_HELIX, _THREE_TEN_HELIX, _STRAND, _BRIDGE, _ALPHA_HELIX = range(len(LETTERS))
_N, _CA, _C, _O = range(4)
# The energy of a bond is this times a sum of inverse distances, in kcal/mol. It must be under the limit.
_COUPLING, _ENERGY_LIMIT = 27.888, -0.5
_FURTHEST_CA = 9.0
# No N and O that are further apart reach the limit, however their groups point.
_FURTHEST_O = 5.6
_LONGEST_PEPTIDE_BOND = 2.5
_BEND_COSINE = np.cos(np.radians(70))
# φ and ψ of a polyproline helix, as cosines and sines, and the cosine of how far each may be from that.
_PHI, _PSI = ((np.cos(angle), np.sin(angle)) for angle in np.radians([-75, 145]))
_POLYPROLINE_COSINE = np.cos(np.radians(29))
# The partners of two residues of one ladder are fewer than this many residues apart.
_LONGEST_BULGE = 6
_MOST_BRIDGES = 8
_NONE = -9


@inlined
def _vector(planes: np.ndarray, start_kind: int, start: int, end_kind: int, end: int) -> tuple:
    """Return the vector from an atom of one residue to an atom of another."""
    n_residues = planes.shape[1] // 4
    first, second = np.uintp(start_kind * n_residues + start), np.uintp(end_kind * n_residues + end)
    return (
        planes[0, second] - planes[0, first],
        planes[1, second] - planes[1, first],
        planes[2, second] - planes[2, first],
    )


@inlined
def _plus(first: tuple, factor: float, second: tuple) -> tuple:
    return first[0] + factor * second[0], first[1] + factor * second[1], first[2] + factor * second[2]


@inlined
def _energy(to_hydrogen: tuple, to_carbon: tuple, to_oxygen: tuple) -> float:
    """Return the energy of an N–H and a C=O, given the vectors from the N. The four terms share one division."""
    h_to_c, h_to_o = _plus(to_carbon, -1.0, to_hydrogen), _plus(to_oxygen, -1.0, to_hydrogen)
    no, hc = np.sqrt(dot(to_oxygen, to_oxygen)), np.sqrt(dot(h_to_c, h_to_c))
    ho, nc = np.sqrt(dot(h_to_o, h_to_o)), np.sqrt(dot(to_carbon, to_carbon))
    return _COUPLING * ((no + hc) * ho * nc - (ho + nc) * no * hc) / (no * hc * ho * nc)


@inlined
def _find_acceptors(
    search: Search, frame: int, can_donate: np.ndarray, pieces: np.ndarray, acceptors: np.ndarray
) -> None:
    """Give each residue the two residues whose C=O its N–H binds best. The H lies opposite the O before it."""
    planes = search.planes[frame]
    is_periodic = sort_images(search, frame)
    for donor in range(len(acceptors)):
        best = second = _NONE
        best_energy = second_energy = _ENERGY_LIMIT
        if donor and can_donate[donor] and pieces[donor - 1] == pieces[donor]:
            carbonyl = _vector(planes, _O, donor - 1, _C, donor - 1)
            to_hydrogen = _plus((0.0, 0.0, 0.0), 1 / np.sqrt(dot(carbonyl, carbonyl)), carbonyl)
            for slot in search.found[: find_neighbours(search, donor, is_periodic, search.cutoff)]:
                other = search.target_at[slot]
                if other == donor or other == donor - 1:
                    continue
                to_oxygen = vector_to(search, donor, slot)
                energy = _energy(to_hydrogen, _plus(to_oxygen, 1.0, _vector(planes, _O, other, _C, other)), to_oxygen)
                if not energy < second_energy:
                    continue
                to_alpha = _plus(to_oxygen, 1.0, _vector(planes, _O, other, _CA, other))
                between_alphas = _plus(to_alpha, 1.0, _vector(planes, _CA, donor, _N, donor))
                if dot(between_alphas, between_alphas) >= _FURTHEST_CA**2:
                    continue
                second, second_energy = other, energy
                if energy < best_energy:
                    best, best_energy, second, second_energy = other, energy, best, best_energy
        acceptors[donor, 0], acceptors[donor, 1] = best, second


@inlined
def _binds(acceptors: np.ndarray, donor: int, acceptor: int) -> bool:
    return (acceptors[np.uintp(donor), 0] == acceptor) | (acceptors[np.uintp(donor), 1] == acceptor)


@inlined
def _is_unbroken(pieces: np.ndarray, first: int, last: int) -> bool:
    return first >= 0 and last < len(pieces) and pieces[np.uintp(first)] == pieces[np.uintp(last)]


@inlined
def _find_bridges(acceptors: np.ndarray, pieces: np.ndarray, bridges: np.ndarray) -> None:
    """Fill `bridges` (residues, 2, 1 + n) with the count and the partners of parallel and of antiparallel bridges."""
    for i in range(len(pieces)):
        bridges[i, 0, 0] = bridges[i, 1, 0] = 0
        for candidate in range(_MOST_BRIDGES if _is_unbroken(pieces, i - 1, i + 1) else 0):
            # In every kind of bridge, i or the residue after it binds j or the residue before that.
            j = acceptors[i + (candidate >> 2), (candidate >> 1) & 1] + (candidate & 1)
            if j < 0 or abs(i - j) < 3 or not _is_unbroken(pieces, j - 1, j + 1):
                continue
            is_parallel = _binds(acceptors, i + 1, j) & _binds(acceptors, j, i - 1)
            is_parallel |= _binds(acceptors, j + 1, i) & _binds(acceptors, i, j - 1)
            is_antiparallel = _binds(acceptors, i + 1, j - 1) & _binds(acceptors, j + 1, i - 1)
            is_antiparallel |= _binds(acceptors, j, i) & _binds(acceptors, i, j)
            if is_parallel | is_antiparallel:
                partners = bridges[i, 0 if is_parallel else 1]
                partners[0] += 1
                partners[partners[0]] = j


@inlined
def _mark(kinds: np.ndarray, first: int, last: int, kind: int) -> None:
    for residue in range(first, last + 1):
        kinds[residue] = kind


@inlined
def _mark_strands(bridges: np.ndarray, kinds: np.ndarray) -> None:
    """Join bridges of one direction into ladders, across bulges too. A bridge that is left alone stays one."""
    for i in range(len(kinds)):
        if not bridges[i, 0, 0] + bridges[i, 1, 0]:
            continue
        if kinds[i] != _STRAND:
            kinds[i] = _BRIDGE
        for later in range(i + 1, min(i + 3, len(kinds))):
            for direction in range(2):
                for partner in bridges[i, direction, 1 : 1 + bridges[i, direction, 0]]:
                    for later_partner in bridges[later, direction, 1 : 1 + bridges[later, direction, 0]]:
                        if abs(partner - later_partner) < _LONGEST_BULGE:
                            _mark(kinds, min(partner, later_partner), max(partner, later_partner), _STRAND)
                            _mark(kinds, i, later, _STRAND)


@inlined
def _starts_a_turn(acceptors: np.ndarray, pieces: np.ndarray, residue: int, length: int) -> bool:
    return _is_unbroken(pieces, residue, residue + length) and _binds(acceptors, residue + length, residue)


@inlined
def _mark_helices_and_turns(acceptors: np.ndarray, pieces: np.ndarray, kinds: np.ndarray) -> None:
    """Mark two turns in a row as a helix, unless something outranks it there, and any other turn as such."""
    for length, helix in ((4, _ALPHA_HELIX), (3, _THREE_TEN_HELIX), (5, _PI_HELIX)):
        follows_a_turn = False
        for first in range(len(kinds)):
            is_turn = _starts_a_turn(acceptors, pieces, first, length)
            is_free = is_turn and follows_a_turn
            for residue in range(first, first + length if is_turn else first):
                is_free &= kinds[residue] <= helix
                if residue > first and kinds[residue] < _TURN:
                    kinds[residue] = _TURN
            if is_free:
                _mark(kinds, first, first + length - 1, helix)
            follows_a_turn = is_turn


@inlined
def _is_torsion_near(first: tuple, axis: tuple, last: tuple, wanted: tuple) -> bool:
    after = cross(axis, last)
    cosine, sine = dot(cross(first, axis), after), np.sqrt(dot(axis, axis)) * dot(first, after)
    return cosine * wanted[0] + sine * wanted[1] >= _POLYPROLINE_COSINE * np.sqrt(cosine * cosine + sine * sine)


@inlined
def _mark_bends_and_polyproline(planes: np.ndarray, pieces: np.ndarray, kinds: np.ndarray) -> None:
    """Mark, where nothing else is, the sharp bends and then three residues in a row with polyproline's φ and ψ."""
    n_in_a_row = 0
    for i in range(len(kinds)):
        if kinds[i] == _LOOP and _is_unbroken(pieces, i - 2, i + 2):
            before, after = _vector(planes, _CA, i - 2, _CA, i), _vector(planes, _CA, i, _CA, i + 2)
            if dot(before, after) < _BEND_COSINE * np.sqrt(dot(before, before) * dot(after, after)):
                kinds[i] = _BEND
        is_like = _is_unbroken(pieces, i - 1, i + 1)
        if is_like:
            n_to_alpha, alpha_to_c = _vector(planes, _N, i, _CA, i), _vector(planes, _CA, i, _C, i)
            is_like = _is_torsion_near(n_to_alpha, alpha_to_c, _vector(planes, _C, i, _N, i + 1), _PSI)
            is_like = is_like and _is_torsion_near(_vector(planes, _C, i - 1, _N, i), n_to_alpha, alpha_to_c, _PHI)
        n_in_a_row = n_in_a_row + 1 if is_like else 0
        for residue in range(i - 2 if n_in_a_row >= 3 else i + 1, i + 1):
            if kinds[residue] == _LOOP:
                kinds[residue] = _POLYPROLINE


@kernel(FUSED)
def _assign(
    search: Search,
    can_donate: np.ndarray,
    is_linked: np.ndarray,
    acceptors: np.ndarray,
    bridges: np.ndarray,
    pieces: np.ndarray,
    kinds: np.ndarray,
) -> None:
    for frame in range(len(kinds)):
        planes = search.planes[frame]
        for i in range(1, kinds.shape[1]):
            bond = _vector(planes, _C, i - 1, _N, i)
            is_whole = is_linked[i] and dot(bond, bond) <= _LONGEST_PEPTIDE_BOND**2
            pieces[frame, i] = pieces[frame, i - 1] + (not is_whole)
        _find_acceptors(search, frame, can_donate, pieces[frame], acceptors)
        _find_bridges(acceptors, pieces[frame], bridges)
        _mark_strands(bridges, kinds[frame])
        _mark_helices_and_turns(acceptors, pieces[frame], kinds[frame])
        _mark_bends_and_polyproline(planes, pieces[frame], kinds[frame])


def secondary_structure(frames: Frames, can_donate: np.ndarray, is_linked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each residue's place in LETTERS, and the number of its unbroken piece of chain, both (frames, residues).

    `can_donate` tells which residues have an N–H, and `is_linked` which are bonded to the one before.
    """
    residues = np.arange(len(can_donate))
    search = new_search(frames, _N * len(residues) + residues, _O * len(residues) + residues, _FURTHEST_O)
    shape = len(frames.planes), len(residues)
    kinds, pieces = np.zeros(shape, np.uint8), np.zeros(shape, np.int32)
    acceptors = np.empty((len(residues), 2), np.int64)
    bridges = np.empty((len(residues), 2, 1 + _MOST_BRIDGES), np.int64)
    _assign(search, dense(can_donate), dense(is_linked), acceptors, bridges, pieces, kinds)
    return kinds, pieces
