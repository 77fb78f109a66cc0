"""How much of a protein is α helix or β sheet: a switched distance from a template, summed over segments."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.block_size import BLOCK_BYTES
from colvarkit.core.choices import Style
from colvarkit.core.columns import Column
from colvarkit.core.reference import Reference, System
from colvarkit.core.switches import Switch
from colvarkit.core.units import ANGSTROM, NM, LengthUnit
from colvarkit.cvs import templates
from colvarkit.cvs.base import MetricCV, checked_label, root_derivatives
from colvarkit.cvs.segments import Segments
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.registry import build_metric
from colvarkit.errors import UsageError
from colvarkit.kernels.cell_lists import close_pairs
from colvarkit.kernels.lattices import minimum_images
from colvarkit.kernels.spanning_tree import chain
from colvarkit.kernels.whole import links_of, made_whole
from colvarkit.molecules.strands import with_glycine_hydrogens

TEMPLATES = {
    "alpha": [templates.ALPHA],
    "antibeta": [templates.ANTIBETA],
    "parabeta": [templates.PARABETA_1, templates.PARABETA_2],
}
STYLES = get_args(Style)

# DRMSD leaves out bonded pairs, which are this many Å apart or less.
_BOND = 1.7
_MIDDLE_CAS = 6, 21
_SEGMENTS_AT_A_TIME = 2048


def default_switch(unit: LengthUnit) -> Switch:
    return Switch(0.8 * unit.factor_from(ANGSTROM), nn=8, mm=12)


def _strand_tree() -> np.ndarray:
    """Return each strand as a chain, with the second hung from the first by their middle CA atoms."""
    first, second = _MIDDLE_CAS
    links = chain(15).tolist()
    links.append([second, first])
    links += [[atom, atom - 1] for atom in range(second + 1, 30)]
    links += [[atom, atom + 1] for atom in range(second - 1, 14, -1)]
    return np.array(links)


def _with_second_strand_near(segments: Block) -> Block:
    """Move each segment's second strand as one body, until its middle CA is at the image nearest the first's."""
    planes = segments.planes.copy()
    between = np.diff(planes[:, :, _MIDDLE_CAS])
    planes[:, :, 15:] += minimum_images(between, segments.box) - between
    return replace(segments, coordinates=planes, scale=1.0, box=None)


class SecondaryStructure(MetricCV):
    """The number of segments that have the shape of a helix or a sheet.

    `chains` holds the backbone atoms (residues, 5) of each chain. `strands_cutoff` is in `unit`.
    With a cutoff and without `pbc`, `shifts_strands` still moves a sheet's second strand to its nearest image.
    """

    def __init__(
        self,
        kind: str,
        chains: Sequence[np.ndarray],
        *,
        switch: Switch,
        metric: str = "DRMSD",
        style: str = "all",
        strands_cutoff: float | None = None,
        pbc: bool = True,
        shifts_strands: bool = False,
        unit: LengthUnit = NM,
        label: str | None = None,
        system: System | None = None,
    ) -> None:
        if style not in STYLES:
            raise UsageError(f"expected all, inter or intra as the style, found {style!r}.")
        self.atoms = np.concatenate(chains).ravel()
        (self._bare_glycines,) = np.nonzero(self.atoms[1::5] == self.atoms[2::5])
        self.pbc = pbc
        self.shifts_strands = shifts_strands and strands_cutoff is not None and not pbc
        self.switch = switch
        self.strands_cutoff = strands_cutoff
        self.segments = Segments(kind, [len(residues) for residues in chains], style)
        self.links = links_of(30, None if kind == "alpha" else _strand_tree())
        to_unit = unit.factor_from(ANGSTROM)
        options = MetricOptions(pbc, lower_cutoff=_BOND * to_unit)
        self.metrics = []
        for shape in TEMPLATES[kind]:
            template = Reference.from_arrays(shape * to_unit, units=unit).noting(source="the template", system=system)
            self.metrics.append(build_metric(metric, template, options))
        super().__init__(self.metrics[0], [Column(checked_label(kind if label is None else label))])
        self.request = Request(self.atoms, (), unit)
        # Segments take little memory, as they go in batches, but counting them keeps a block's time short.
        n_segments = self.segments.count if strands_cutoff is None else 10 * len(self.segments.starts)
        self.bytes_per_frame = 24 * len(self.atoms) + min(200 * n_segments, BLOCK_BYTES)
        # The templates name no atoms of the trajectory, but its first residues should be about their size.
        self.metrics_to_check = []
        first_residues = self.metric.reference.narrowed(slice(15), slice(0))
        self.model = replace(first_residues, atoms=self.atoms[:15]).noting(source="a protein")

    def _passing(self, block: Block) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield batches of the segments that pass the cutoff: each one's frame, and the first residue of its halves."""
        if self.strands_cutoff is None:
            total = len(block) * self.segments.count
            for start in range(0, total, _SEGMENTS_AT_A_TIME):
                frames, segment_indices = np.divmod(
                    np.arange(start, min(start + _SEGMENTS_AT_A_TIME, total)), self.segments.count
                )
                yield frames, self.segments.all[segment_indices]
            return
        middles = block.narrowed(5 * self.segments.starts + _MIDDLE_CAS[0], slice(0))
        close = close_pairs(middles.planes, block.box, self.strands_cutoff)
        is_segment, segments = self.segments.among(close[:, 1:])
        frames = close[is_segment, 0]
        for start in range(0, len(frames), _SEGMENTS_AT_A_TIME):
            yield frames[start:][:_SEGMENTS_AT_A_TIME], segments[start:][:_SEGMENTS_AT_A_TIME]

    def _batches(self, block: Block) -> Iterator[tuple[np.ndarray, np.ndarray, Block]]:
        """Yield the batches of `_passing`, each with a block whose frames are the 30 atoms of one segment."""
        block = block if self.pbc or self.shifts_strands else replace(block, box=None)
        if len(self._bare_glycines):
            block = with_glycine_hydrogens(block, self._bare_glycines, self.request.unit.factor_from(ANGSTROM))
        # Each half of a segment is 15 atoms in a row, which is much quicker to copy than single atoms.
        halves = np.lib.stride_tricks.sliding_window_view(block.coordinates, 15, axis=2)
        bare = block.narrowed(slice(0), slice(0))
        for frames, segments in self._passing(block):
            coordinates = np.concatenate([halves[frames, :, 5 * residues] for residues in segments.T], axis=2)
            own = replace(bare.frames(frames), coordinates=coordinates)
            if own.box is not None and self.shifts_strands:
                own = _with_second_strand_near(own)
            elif own.box is not None:
                own = replace(own, coordinates=made_whole(own.coordinates, own.scale, own.box, self.links), box=None)
            yield frames, segments, own

    def _squares(self, frames: Block) -> np.ndarray:
        """Return the squared distance of each segment from each template, shape (segments, templates)."""
        return np.hstack([metric.squared_distance(frames) for metric in self.metrics])

    def distances(self, block: Block) -> np.ndarray:
        """Return each segment's distance from the nearer template, shape (frames, segments).

        It is infinite where the strands are beyond the cutoff.
        """
        distances = np.full((len(block), self.segments.count), np.inf)
        keys = self.segments.all @ [len(self.atoms), 1]
        order = np.argsort(keys)
        for frames, segments, own in self._batches(block):
            columns = order[np.searchsorted(keys, segments @ [len(self.atoms), 1], sorter=order)]
            distances[frames, columns] = np.sqrt(self._squares(own).min(axis=1))
        return distances

    def compute(self, block: Block) -> np.ndarray:
        # A broken frame has no strands within the cutoff, and must not count as one without a sheet.
        total = np.zeros(len(block)) if self.strands_cutoff is None else np.where(block.broken(), np.nan, 0)
        for frames, _, own in self._batches(block):
            # One by one and in order, so that a frame's sum does not depend on where the batches end.
            np.add.at(total, frames, self.switch(np.sqrt(self._squares(own).min(axis=1))))
        return total[:, None]

    def derivatives(self, block: Block) -> np.ndarray:
        n_atoms = len(self.atoms)
        total = np.zeros((len(block), 3 * n_atoms + 9))
        for frames, segments, own in self._batches(block):
            squares = self._squares(own)
            each = np.hstack([metric.derivatives(own) for metric in self.metrics])
            least = squares.min(axis=1)
            of_least = each[np.arange(len(own)), np.nan_to_num(squares).argmin(axis=1)]
            atoms = (5 * segments[:, :, None] + np.arange(15)).reshape(-1, 30)
            entries = [
                *(axis * n_atoms + atoms for axis in range(3)),
                np.tile(3 * n_atoms + np.arange(9), (len(own), 1)),
            ]
            np.add.at(
                total,
                (frames[:, None], np.hstack(entries)),
                self.switch.with_slope(np.sqrt(least))[1][:, None] * root_derivatives(least, of_least),
            )
        return total[:, None]
