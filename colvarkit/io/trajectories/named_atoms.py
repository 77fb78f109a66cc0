"""Frames that name their atoms, and so are read by those names, whatever the order of their lines."""

import numpy as np

from colvarkit.core.labels import AtomLabels
from colvarkit.core.structure import Structure
from colvarkit.errors import notice, warn
from colvarkit.io.trajectories.segment import Hints, Segment


def _paired(wanted: Structure, listed: AtomLabels) -> tuple[np.ndarray, str | None]:
    """Return the place among the `listed` atoms of each `wanted` one, and what is wrong if they are other atoms."""
    from colvarkit.molecules.finding import find_structure
    from colvarkit.molecules.matching.listed_order import first_misfit, order_by_names

    structure = find_structure("", listed)
    order = order_by_names(wanted, structure)
    if (atom := first_misfit(wanted, structure, order)) is None:
        return order, None
    expected = f"{wanted.labels.names[atom]} of {wanted.labels.residue_text(atom)}"
    found = f"{listed.names[order[atom]]} of {listed.residue_text(order[atom])}"
    return order, f"expected the atom {expected} as in {wanted.source}, found {found}"


def order_as_in_first_frame(first: AtomLabels, later: AtomLabels) -> tuple[np.ndarray, str | None]:
    """Return the place in a later frame of each atom of a file's first, and the damage if it holds other atoms."""
    from colvarkit.molecules.finding import find_structure

    return _paired(find_structure("the first frame", first), later)


def _paired_with_first_frame(whole: Structure, segment: Segment) -> tuple[np.ndarray | None, str | None]:
    """Pair a system's atoms with those of a file's first frame. The order is None if each atom has its own place."""
    wanted = whole.take(slice(segment.n_atoms))
    listed = segment.first_labels()
    if listed is None or np.array_equal(listed.names, wanted.labels.names):
        return None, None
    order, complaint = _paired(wanted, listed)
    return None if (order == np.arange(len(order))).all() else order, complaint


def order_as_in_topology(segment: Segment, hints: Hints) -> np.ndarray | None:
    """Return the place in a file's first frame of each atom of the topology, or None if each has its own."""
    topology = hints.topology
    if topology is None or not segment.n_frames or segment.n_atoms not in (len(topology), *topology.solute_sizes):
        return None
    known = hints.pairings if hints.pairings is not None and segment.label_signature else {}
    if (key := (segment.format_name, segment.label_signature)) not in known:
        known[key] = _paired_with_first_frame(topology.structure, segment)
    order, complaint = known[key]
    if complaint is not None:
        warn(
            f"{segment.path}: {complaint}. The names do not pair all atoms, so some are taken in their listed order. "
            "Give this file as its own `topology=`, and the other structure as the reference."
        )
    if order is not None:
        source = topology.structure.source
        notice(f"{segment.path} lists its atoms in another order than {source}, so they are paired by their names.")
    return order
