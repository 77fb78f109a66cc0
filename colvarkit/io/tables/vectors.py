"""Tables of bare numbers, as text or .npy."""

import re

import numpy as np

from colvarkit.errors import ColvarError, excerpt
from colvarkit.io.tables.csv_style import CsvStyle, is_number, is_spreadsheet_error
from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.text import unreadable


def _read_npy(path: str) -> np.ndarray:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except OSError as error:
        raise unreadable(path, error) from None
    except Exception as error:
        raise ColvarError(f"{path}: expected an array saved by numpy.save ({error}). Save it again.") from None
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "fiu":
        raise ColvarError(f"{path}: expected one array of real numbers. Save it again with numpy.save.")
    return np.atleast_2d(array)


def read_vectors(file: str | TextTable) -> np.ndarray:
    """Read a file of vectors, shape (rows, numbers).

    In text, blanks or a CSV's separators part the numbers, and # starts a comment.
    """
    if isinstance(file, str) and file.lower().endswith(".npy"):
        return _read_npy(file)
    text = TextTable(file) if isinstance(file, str) else file
    style = CsvStyle.of(text.head_lines)
    rows: list[np.ndarray] = []
    for number, line in enumerate(text.lines(), 1):
        if words := _words(line, style):
            where = f"{text.name}, line {number}"
            try:
                rows.append(np.array(words, float))
            except ValueError:
                found = next((word for word in words if not is_number(word)), line)
                raise ColvarError(
                    f"{where}: expected only numbers, found {excerpt(found)}. Start a comment with #."
                ) from None
            if len(words) != len(rows[0]):
                raise ColvarError(f"{where}: expected {len(rows[0])} numbers as in the first row, found {len(words)}.")
    if not rows:
        raise ColvarError(f"{text.name}: expected rows of numbers, found none.")
    return np.array(rows)


def _words(line: str, style: CsvStyle | None) -> list[str]:
    if errors := [word for word in re.split(r'[\s,;"]+', line) if is_spreadsheet_error(word) and word.strip("#")]:
        return errors
    line = line.partition("#")[0]
    if style is None or (style.separator == "\t" and not style.has_decimal_commas):
        return line.replace(",", " ").split()
    return [word for cell in style.cells(line) for word in style.with_point(cell).split() or [""]]
