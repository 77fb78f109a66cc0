"""The NMD format of VMD's Normal Mode Wizard and of ProDy: a line for each keyword, with its values after it."""

import re

import numpy as np

from colvarkit.core.labels import AtomLabels


def _words(texts: np.ndarray, if_empty: str) -> str:
    """Return one plain word for each text. VMD reads a line as a list in Tcl, which obeys brackets and quotes."""
    return " ".join(re.sub(r"[^A-Za-z0-9'*+-]", "_", text) or if_empty for text in texts.astype(str).tolist())


def _numbers(values: np.ndarray, decimals: int) -> str:
    return " ".join(np.char.mod(f"%.{decimals}f", values.ravel()).tolist())


def nmd_text(labels: AtomLabels, positions: np.ndarray, vectors: np.ndarray, amplitudes: np.ndarray) -> str:
    """Return a file of `positions` (atoms, 3) in Å, with unit `vectors` (modes, 3 × atoms) and their sizes in Å."""
    lines = [
        "name colvarkit_pca",
        f"atomnames {_words(labels.names, 'X')}",
        f"resnames {_words(labels.residue_names, 'UNK')}",
        f"resids {_words(labels.residue_numbers, '1')}",
        f"chainids {_words(labels.chain_ids, 'A')}",
        f"coordinates {_numbers(positions, 3)}",
    ]
    for number, (vector, amplitude) in enumerate(zip(vectors, amplitudes, strict=True), 1):
        lines.append(f"mode {number} {amplitude:.4f} {_numbers(vector, 6)}")
    return "\n".join(lines) + "\n"
