"""Several CVs as one table."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.cvs.base import CV


class _SideBySide(CV):
    def __init__(self, parts: Sequence[CV]) -> None:
        super().__init__(
            [column for part in parts for column in part.described_columns],
            Request.joining([part.request for part in parts]),
            sum(part.bytes_per_frame for part in parts),
            system=parts[0].system,
            pbc=parts[0].uses_box,
        )
        self.metrics_to_check = [metric for part in parts for metric in part.metrics_to_check]
        self._parts = parts

    def compute(self, block: Block) -> np.ndarray:
        views = self.request.views_of(block)
        return np.hstack([part.compute(view) for part, view in zip(self._parts, views, strict=True)])


def side_by_side(parts: Sequence[CV]) -> CV:
    """Return a CV with the columns of each part in turn, just as that would give them alone."""
    return parts[0] if len(parts) == 1 else _SideBySide(parts)
