"""Telling the tables whose rows are no samples: grids of a free energy, and the hills of metadynamics."""

from collections.abc import Sequence

FREE_ENERGY, ERROR = "free_energy", "error"
# What colvarkit and PLUMED's sum_hills call the values of a grid.
_VALUE_NAMES = FREE_ENERGY, "file.free", "projection"
_MOST_AXES = 3


def grid_columns(names: Sequence[str], axes_in_header: Sequence[str] = ()) -> tuple[list[str], str] | None:
    """Return the axes of a grid and its column of values, or None if the columns are not those of a grid."""
    if axes_in_header and len(names) > len(axes_in_header):
        return list(axes_in_header), names[len(axes_in_header)]
    for place, name in enumerate(names[1 : _MOST_AXES + 1], 1):
        if name in _VALUE_NAMES and "time" not in names[:place]:
            return list(names[:place]), name
    return None


def variables_of_hills(names: Sequence[str]) -> list[str]:
    """Return the variables of a HILLS file with these columns. Any other table has none."""
    known = set(names)
    return [name for name in names if {f"sigma_{name}", f"sigma_{name}_{name}"} & known] if "height" in known else []
