"""The segments of secondary structure: pairs of three residues, each given by its first residue along all chains."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from colvarkit.core.machine import require_memory
from colvarkit.errors import ColvarError

# The least step from the first residue of one half to the first of the other, within a chain.
_LEAST_STEP = {"alpha": 3, "antibeta": 5, "parabeta": 6}


class Segments:
    """The segments of some chains.

    `starts` holds the first residue of every three in a row, and `chains` the chain of each.
    """

    def __init__(self, kind: str, lengths: Sequence[int], style: str) -> None:
        self.kind = kind
        self.least_step = _LEAST_STEP[kind]
        self.within = style != "inter"
        self.across = style != "intra" and kind != "alpha"
        sizes = np.maximum(np.subtract(lengths, 2), 0)
        self._by_chain = [first + np.arange(size) for first, size in zip(np.cumsum([0, *lengths]), sizes, strict=False)]
        self.starts = np.concatenate(self._by_chain)
        self.chains = np.repeat(np.arange(len(sizes)), sizes)
        spare = np.maximum(sizes - self.least_step, 0)
        n_within = spare.sum() if kind == "alpha" else (spare * (spare + 1) // 2).sum()
        self.count = int(self.within * n_within + self.across * (sizes.sum() ** 2 - (sizes**2).sum()) // 2)
        if not self.count:
            need = f"{self.least_step + 3} residues in a row" + (
                "" if kind == "alpha" else ", or 3 in each of two chains"
            )
            raise ColvarError(
                f"{kind} needs {need}; with style {style}, chains of {', '.join(map(str, lengths))} give no segment. "
                "Choose more residues."
            )

    @cached_property
    def all(self) -> np.ndarray:
        """Every segment, shape (segments, 2), in PLUMED's order: those within each chain, then those across."""
        require_memory(50 * self.count, f"{self.count:,} pairs of strands", "Use `strands_cutoff=`, or fewer residues.")
        if self.kind == "alpha":
            return np.vstack([np.column_stack([own[:-3], own[3:]]) for own in self._by_chain])
        parts = []
        if self.within:
            parts += [own[np.column_stack(np.triu_indices(len(own), self.least_step))] for own in self._by_chain]
        if self.across:
            for chain, later in enumerate(self._by_chain):
                for earlier in self._by_chain[:chain]:
                    parts.append(np.column_stack([np.repeat(later, len(earlier)), np.tile(earlier, len(later))]))
        return np.vstack(parts)

    def among(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Tell which pairs i < j of indices into `starts` are segments of a sheet, and return those segments."""
        is_within = self.chains[pairs[:, 0]] == self.chains[pairs[:, 1]]
        is_segment = np.where(is_within, self.within & (pairs[:, 1] - pairs[:, 0] >= self.least_step), self.across)
        # Across chains, the later chain's strand comes first.
        return is_segment, self.starts[np.where(is_within[:, None], pairs, pairs[:, ::-1])[is_segment]]
