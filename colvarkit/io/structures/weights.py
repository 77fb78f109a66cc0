"""The occupancy and beta columns of a reference as weights, with a warning where nobody seems to have meant them."""

import numpy as np

from colvarkit.errors import ColvarError, warn
from colvarkit.io.structures.pdb_records import PdbFrame


def _likely_meaning(occupancy: np.ndarray, beta: np.ndarray) -> str | None:
    """Return what beta holds, if occupancies are as in a deposited structure and it is too varied for weights."""
    # Hydrogens that were added to a crystal structure have 0 in one column or in both.
    is_seen = beta > 0
    if np.count_nonzero(is_seen) < 2:
        return None
    seen = beta[is_seen]
    is_varied = len(np.unique(seen)) > min(6, len(seen) / 2)
    if not (is_varied and occupancy.max() <= 1.01 and np.median(occupancy[is_seen]) > 0.4):
        return None
    if np.median(seen) > 2:
        return "B-factors or pLDDT"
    is_confidence = len(seen) > 6 and seen.max() <= 1 and np.median(seen) > 0.3 and (occupancy == 1).all()
    return "pLDDT from 0 to 1" if is_confidence else None


def weights_of(frame: PdbFrame, columns: np.ndarray, name: str) -> np.ndarray:
    """Return occupancy and beta (2, atoms), with ones for a column that is absent or all zero."""
    columns = columns.copy()
    for column, title in zip(columns, ("occupancy", "beta"), strict=True):
        if np.isnan(column).all():
            column[:] = 1
        elif not (usable := column >= 0).all():
            row = int(np.argmin(usable))
            found = "none" if np.isnan(column[row]) else column[row]
            raise ColvarError(
                f"{name}, line {frame.lines[row]}: expected a weight of 0 or more as {title}, found "
                f"{found}. Correct it, or use `uniform=True`."
            )
        elif not column.any():
            warn(f"{name}: every {title} is 0, so all atoms weigh the same. `uniform=True` says so quietly.")
            column[:] = 1
    if meaning := _likely_meaning(*columns):
        warn(
            f"{name}: the beta column ({columns[1].min():g} to {columns[1].max():g}) looks like {meaning}, "
            "and is being used as weights. If that is not meant, use `uniform=True`."
        )
    return columns
