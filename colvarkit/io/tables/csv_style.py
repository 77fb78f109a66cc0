"""How a CSV file is punctuated. Spreadsheets differ in that by country."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from colvarkit.io.tables.run_names import RUN_COLUMN

_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
# Such a number could have a decimal comma, or a comma between its thousands.
_AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_LINES_LOOKED_AT = 200
_UNIT_NAMES = "[fpnuµμm]?s|nm|[AÅÅ]|[Aa]ngstroms?|k?J|kcal|eV|kT|mol|K|bar|atm|deg(?:rees?)?|°|rad|%|k?g|m[lL]?|cm|Da|1"
_POWER_OF_A_UNIT = rf"(?:{_UNIT_NAMES})(?:\^?-?\d|[²³])?"
# A cell of a row of units: a dash, anything in brackets, or a product such as kJ/mol/nm^2.
_UNIT = re.compile(rf"-*|\(.*\)|\[.*\]|{_POWER_OF_A_UNIT}(?:[/ *·]{_POWER_OF_A_UNIT})*")


class Header(NamedTuple):
    """The `cells` that name a table's columns, with the number of their `line` and any row of `units` below."""

    line: int
    cells: list[str]
    units: Sequence[str] = ()


def with_plain_minus(cell: str) -> str:
    """Return a cell with a hyphen for each typographic minus, as a number that was copied from a page has."""
    return cell.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")


def is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return "_" not in text


def _starts_a_row(cell: str) -> bool:
    """Tell whether a line's first cell shows it to be a row of numbers. In OpenMM's log that may be a percentage."""
    number = with_plain_minus(cell).removesuffix("%")
    return is_number(number) or bool(_COMMA_NUMBER.fullmatch(number))


def is_spreadsheet_error(cell: str) -> bool:
    """Tell whether a cell such as #N/A or #DIV/0! stands where a number should. It is no comment."""
    return bool(re.fullmatch(r"#(N/A|NV|[A-Z]+(/0)?[!?]|#+)", cell))


@dataclass(frozen=True)
class CsvStyle:
    separator: str
    has_decimal_commas: bool = False

    @classmethod
    def of(cls, lines: list[str], is_named_csv: bool = False) -> "CsvStyle | None":
        """Return the style in which the first of these lines hold rows of numbers, if there is one."""
        lines = lines[:_LINES_LOOKED_AT]
        for separator in ";\t,":
            rows = [cls(separator).cells(line) for line in lines]
            rows = [row for row in rows if len(row) > 1 or (is_named_csv and separator == "," and row)]
            # A first column may name the runs in words.
            n_labels = int(any(row[0] == RUN_COLUMN for row in rows))
            rows = [row for row in rows if _starts_a_row(next(filter(None, row[n_labels:]), ""))]
            if rows:
                cells = [with_plain_minus(cell) for row in rows for cell in row]
                is_sure = any(_COMMA_NUMBER.fullmatch(cell) and not _AMBIGUOUS_NUMBER.fullmatch(cell) for cell in cells)
                return cls(separator, is_sure and not any("." in cell for cell in cells))
        return None

    def all_cells(self, line: str) -> list[str]:
        if self.separator == " ":
            return line.split()
        try:
            return [
                cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])
            ]
        except csv.Error:
            return [line]

    def count_cells(self, line: str) -> int:
        return len(self.all_cells(line))

    def cells(self, line: str) -> list[str]:
        """Return the cells of a line, without the empty ones at its end."""
        cells = self.all_cells(line)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def with_point(self, cell: str) -> str:
        """Return the cell as Python writes a number.

        Among decimal commas a point could mark thousands, so it gives no number.
        """
        cell = with_plain_minus(cell)
        if not self.has_decimal_commas:
            return cell
        return f"{cell} among decimal commas" if "." in cell else cell.replace(",", ".")

    @property
    def to_blanks(self) -> bytes:
        """For `bytes.translate`. Whatever it leaves that is no number goes to `cells` instead."""
        changes = {self.separator: " ", '"': " "}
        if self.has_decimal_commas:
            changes |= {".": "?", ",": "."} if self.separator != "," else {".": "?", '"': "?"}
        return bytes.maketrans("".join(changes).encode(), "".join(changes.values()).encode())

    def _names_in(self, line: str, count: int) -> list[str] | None:
        """Return the words of a line, if they can name a row of `count` cells. They keep a leading #."""
        line = re.sub(r"^\s*#[\s,;]*", "#", line).strip()
        # numpy writes the header as it is given, whatever parts the numbers.
        for cells in (self.cells(line), re.split(r"\s*,\s*", line), re.findall(r"\S+(?: \([^()]*\))?", line)):
            words = [cell.lstrip("#") for cell in cells]
            if len(words) == count and all(word and not is_number(word) and "=" not in word for word in words):
                return cells
        return None

    def header_in(self, lines: list[str]) -> Header | None:
        """Return the last line of names before the first row of numbers.

        Titles may precede it, and a row of units may follow it. A comment counts if there is no other line, and it has
        a name for each cell of that row.
        """
        header: Header | None = None
        last = None
        for number, line in enumerate(lines, 1):
            cells = self.cells(line)
            if not cells:
                continue
            numbers = cells[1:] if header is not None and header.cells[0] == RUN_COLUMN and cells[1:] else cells
            # A row may start with an empty cell, but so do the names that pandas gives numbered columns.
            if _starts_a_row(numbers[0] if last is None else next(filter(None, numbers))):
                if header is not None or last is None:
                    return header
                names = self._names_in(lines[last - 1], len(cells))
                return None if names is None else Header(last, names)
            last = number
            if self.separator == " " or line.lstrip().startswith("#") or cells[0].startswith("#!"):
                continue
            is_right_below = (
                header is not None and header.line == number - 1 and len(header.cells) >= max(len(cells), 2)
            )
            if header is not None and is_right_below and all(map(_UNIT.fullmatch, cells)):
                header = header._replace(units=cells)
            else:
                header = Header(number, cells)
        return None


BLANKS = CsvStyle(" ")


def with_empty_cells_filled(text: bytes, separator: bytes) -> bytes:
    """Return whole lines with nan in each empty cell. A line of nothing but separators becomes blank."""
    text = re.sub(rb"(?m)^[%b ]+(?=\r?$)" % re.escape(separator), b"", text)
    text = b"\n" + text
    for before, after in 2 * [(separator, separator)] + [(b"\n", separator), (separator, b"\r"), (separator, b"\n")]:
        text = text.replace(before + after, before + b"nan" + after)
    return text[1:]
