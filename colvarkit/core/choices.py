"""The words that some options take. They stand apart from the code that uses them, so that help needs no numpy."""

from typing import Literal

OverlapRule = Literal["first", "last"]
Reader = Literal["auto", "mdanalysis"]
WholeRule = Literal["chain", "nearest", "contact"]
RowsBy = Literal["atom", "residue"]
ContactScore = Literal["Q", "LDDT"]
Shape = Literal["alpha", "antibeta", "parabeta"]
Style = Literal["all", "inter", "intra"]
ChartKind = Literal[
    "series", "hist", "scatter", "density", "fes", "matrix", "atoms", "rmsf", "residues", "clusters", "scree",
    "ramachandran", "bars", "map",
]  # fmt: skip
