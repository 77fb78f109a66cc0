"""Reading a text table as it arrives, through restarts that repeat or change its header.

The text is cut into pieces, and compiled code parses the rows of each piece on any thread. The few other lines go to
the file's dialect, in order.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from colvarkit.core.columns import Period
from colvarkit.core.indexing import as_index
from colvarkit.errors import ColvarError, excerpt, suggest, warn
from colvarkit.io.format_names import format_of
from colvarkit.io.tables.csv_style import BLANKS, CsvStyle, is_number, with_empty_cells_filled
from colvarkit.io.tables.dialects import ColvarsDialect, Dialect, XvgDialect
from colvarkit.io.tables.named_columns import NamedColumnsDialect
from colvarkit.io.tables.periods import periods_of
from colvarkit.io.tables.run_names import RUN_COLUMN
from colvarkit.io.text import (
    CutShort,
    decoded,
    display_name,
    for_kernels,
    looks_cut,
    text_pieces,
)
from colvarkit.kernels.text_rows import parse_separated

# map(function, items), which may work on several items at once.
OrderedMap = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
_HEAD_BYTES = 1 << 16
_MOST_HEAD_BYTES = 1 << 22
_STARTS_A_ROW = re.compile(rb"""^[ \t"',;]*[-+]?(?:\.?\d|nan|inf)[^\n]*\n""", re.MULTILINE | re.IGNORECASE)


class Rows(NamedTuple):
    """Some consecutive rows (n, fields) under one header. `periods` is None if the format cannot say."""

    path: str
    fields: tuple[str, ...]
    periods: dict[str, Period] | None
    table: np.ndarray
    header_line: int
    step_column: str | None = None
    run_names: tuple[str, ...] = ()
    length_unit: str | None = None
    units: Mapping[str, str] = {}
    descriptions: Mapping[str, str] = {}
    grid_axes: tuple[str, ...] = ()

    def has_header_of(self, other: "Rows") -> bool:
        return all(
            getattr(self, name) == getattr(other, name) for name in ("fields", "periods", "run_names", "length_unit")
        )

    def require_units_of(self, first: "Rows") -> None:
        """Raise unless these rows can continue those of a first header, as they are in the same units."""
        pairs = {"lengths": (first.length_unit or "nm", self.length_unit or "nm")}
        pairs |= {name: (first.units[name], unit) for name, unit in self.units.items() if name in first.units}
        for name, (expected, found) in pairs.items():
            if expected != found:
                raise ColvarError(
                    f"{self.path}, line {self.header_line}: expected {name} in {expected} as at the start of "
                    f"{first.path}, found {found}. Write all parts of a run in the same `units=`."
                )

    def columns(self, names: Sequence[str]) -> np.ndarray:
        if tuple(names) == self.fields:
            return self.table
        places = _places_of(self.fields)
        for name in names:
            if len(places.get(name, ())) != 1:
                found = "two" if name in places else f"none. {suggest(name, self.fields)}"
                raise ColvarError(f"{self.path}, line {self.header_line}: expected a column {name}, found {found}")
        return self.table[:, as_index([places[name][0] for name in names])]


@functools.lru_cache(maxsize=4)
def _places_of(fields: tuple[str, ...]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for column, name in enumerate(fields):
        places.setdefault(name, []).append(column)
    return places


class _Lines(NamedTuple):
    """One line that is no plain row, or else the `numbers` (rows, fields) of several that are."""

    first: bytes
    last: bytes
    numbers: np.ndarray | None


def _parse_piece(
    to_blanks: bytes | None, separator: bytes | None, piece: bytes, is_filled: bool = False
) -> list[_Lines]:
    plain = piece if to_blanks is None else piece.translate(to_blanks)
    text = for_kernels(plain)
    # A last line without its end is left to be judged by itself.
    stop = piece.rfind(b"\n") + 1
    numbers = np.empty((1, stop // 2 + 1))
    found = []
    offset = 0
    while offset < len(piece):
        end = piece.find(b"\n", offset) + 1 or len(piece)
        n_fields = len(plain[offset:end].split())
        n_rows = 0
        if n_fields:
            bounds = np.array([offset]), np.array([stop])
            _, n_rows, after = parse_separated(
                text,
                *bounds,
                len(piece) + 1,
                np.arange(n_fields),
                n_fields,
                n_fields,
                n_fields,
                numbers,
                np.empty(1, np.int64),
            )
        # Among blanks an empty cell leaves no trace, except that there is a separator too many.
        if n_rows and separator and piece.count(separator, offset, after) != n_rows * (n_fields - 1):
            if not is_filled:
                return _parse_piece(to_blanks, separator, with_empty_cells_filled(piece, separator), is_filled=True)
            for line in piece[offset:after].splitlines(keepends=True):
                found.append(_Lines(line, line, None))
            offset = after
        elif n_rows:
            last = piece[piece.rfind(b"\n", 0, after - 1) + 1 : after]
            found.append(_Lines(piece[offset:end], last, numbers[0, : n_rows * n_fields].reshape(n_rows, n_fields)))
            numbers = numbers[:, n_rows * n_fields :]
            offset = after
        else:
            found.append(_Lines(piece[offset:end], piece[offset:end], None))
            offset = end
    return found


def detect_dialect(path: str, lines: list[str]) -> Dialect | None:
    """Return the dialect that a file's first lines show. None stands for bare numbers, or for no table at all."""
    name = display_name(path)
    heading = list(itertools.takewhile(lambda line: line.lstrip()[:1] in ("", "#", "@"), lines))
    if any(line.lstrip().startswith("#!") for line in heading):
        return Dialect(name)
    if any(line.lstrip().startswith("@") for line in heading) or format_of(path) == "XVG":
        return XvgDialect(name)
    if any(line.lstrip("# \t").split()[:1] == ["step"] for line in heading):
        return ColvarsDialect(name)
    style = CsvStyle.of(lines, is_named_csv=format_of(path) in ("CSV", "TSV")) or BLANKS
    header = style.header_in(lines)
    return None if header is None else NamedColumnsDialect(path, style, header, lines)


def _until_failure(pieces: Iterator[bytes], failures: list[ColvarError]) -> Iterator[bytes]:
    """Yield the pieces of text, and keep a failure until those before it, which may be read ahead, are used."""
    # As a method this would refer to its table, and that cycle would keep the file open after the table is dropped.
    try:
        yield from pieces
    except ColvarError as error:
        failures.append(error)


class TextTable:
    """A file, or standard input for `-`. Its `dialect` is None if it has no header. It can be read once."""

    def __init__(self, path: str) -> None:
        self.name = display_name(path)
        self._failures: list[ColvarError] = []
        rest = _until_failure(text_pieces(path), self._failures)
        head: list[bytes] = []
        # No more is asked of a pipe than shows the header.
        for piece in rest:
            head.append(piece)
            if _STARTS_A_ROW.search(piece) or sum(map(len, head)) > _MOST_HEAD_BYTES:
                break
        self._head = head
        self._rest = rest
        text = b"".join(head)
        shown = text[
            : text.find(b"\n", max(_HEAD_BYTES, found.end() if (found := _STARTS_A_ROW.search(text)) else 0)) + 1
            or None
        ]
        self.head_lines = [decoded(line) for line in shown.splitlines()]
        self.dialect = detect_dialect(path, self.head_lines)
        self._line = 1
        self._last_row = ""

    @property
    def _failure(self) -> ColvarError | None:
        return self._failures[0] if self._failures else None

    def lines(self) -> Iterator[str]:
        """Yield the table's lines as they are, for a caller that does not want `rows`."""
        for piece in itertools.chain(self._head, self._rest):
            yield from map(decoded, piece.splitlines())
        if self._failure:
            raise ColvarError(str(self._failure))

    def _complaint(self, dialect: Dialect, words: list[str], line: str) -> str | None:
        if len(words) != len(dialect.fields):
            return (
                f"expected {len(dialect.fields)} columns as on line {dialect.header_line}, "
                f"found {len(words)} in {excerpt(line)}"
            )
        for word, name in zip(words, dialect.fields, strict=True):
            if not is_number(word):
                return f"expected a number for {name}, found {excerpt(word)}"
        return None

    def _numbers_of(self, lines: _Lines, dialect: Dialect) -> np.ndarray | None:
        """Return the rows in these lines, if any."""
        line = decoded(lines.first)
        words = dialect.words(line, self._line)
        if not words:
            return None
        dialect.before_row(line, self._line)
        if not dialect.fields:
            raise ColvarError(
                f"{self.name}, line {self._line}: expected {dialect.expected_header} before any row, "
                f"found {excerpt(line)}. Is this a COLVAR file?"
            )
        complaint = self._complaint(dialect, words, line)
        if not lines.first.endswith(b"\n"):
            model = " ".join(dialect.words(self._last_row, self._line))
            if complaint or looks_cut(" ".join(words), model):
                warn(f"{self.name}, line {self._line}: the last row is incomplete, and was left out.")
                return None
        if complaint:
            raise ColvarError(f"{self.name}, line {self._line}: {complaint}. Mend or remove the line.")
        self._last_row = decoded(lines.last)
        table = np.array([words], float) if lines.numbers is None else dialect.fields_among(lines.numbers, self._line)
        table = dialect.frames_among(table, self._line)
        return table if len(table) else None

    def _rows_of_piece(self, piece: list[_Lines], dialect: Dialect) -> Iterator[Rows]:
        """Yield the rows of one piece of text. Rows that only comments or blank lines part are joined."""
        header: Rows | None = None
        tables: list[np.ndarray] = []
        failure = None
        for lines in piece:
            try:
                table = self._numbers_of(lines, dialect)
                here = None if table is None else self._header(dialect)
            except ColvarError as error:
                failure = error
                break
            self._line += 1 if lines.numbers is None else len(lines.numbers)
            if table is None or here is None:
                continue
            if header is not None and not here.has_header_of(header):
                yield header._replace(table=_joined(tables))
                tables = []
            if not tables:
                header = here
            tables.append(table)
        if header is not None:
            yield header._replace(table=_joined(tables))
        if failure is not None:
            raise failure

    def _header(self, dialect: Dialect) -> Rows:
        periods = None
        if dialect.gives_periods:
            periods = periods_of(dialect.fields, dialect.bounds, f"{self.name}, after line {dialect.header_line}")
        return Rows(
            self.name,
            dialect.fields,
            periods,
            table=np.zeros(0),
            header_line=dialect.header_line,
            step_column=dialect.step_column,
            run_names=dialect.run_names if RUN_COLUMN in dialect.fields else (),
            length_unit=dialect.length_unit,
            units=dialect.units,
            descriptions=dialect.descriptions,
            grid_axes=tuple(name for name in dialect.fields if f"nbins_{name}" in dialect.bounds),
        )

    def rows(self, in_order: OrderedMap = map) -> Iterator[Rows]:
        """Yield the table's rows in batches.

        A cut last row is left out with a warning. Damage raises after the rows before it.
        """
        dialect = self.dialect or Dialect(self.name)
        parse = partial(_parse_piece, dialect.to_blanks, dialect.separator)
        for mapped, pieces in ((map, self._head), (in_order, self._rest)):
            for piece in mapped(parse, pieces):
                yield from self._rows_of_piece(piece, dialect)
        if isinstance(self._failure, CutShort):
            warn(
                f"{self.name}: the compressed data is incomplete after line {self._line - 1}. "
                "Using the rows before that."
            )
        elif self._failure is not None:
            raise self._failure


def _joined(tables: list[np.ndarray]) -> np.ndarray:
    return tables[0] if len(tables) == 1 else np.concatenate(tables)
