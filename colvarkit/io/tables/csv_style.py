"""How a CSV file is punctuated. Spreadsheets differ in that by country."""

import csv
import re
from dataclasses import dataclass

_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
# Such a number could have a decimal comma, or a comma between its thousands.
_AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_LINES_LOOKED_AT = 200


def is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return "_" not in text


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
            rows = [row for row in rows if is_number(row[0]) or _COMMA_NUMBER.fullmatch(row[0])]
            if rows:
                cells = [cell for row in rows for cell in row]
                is_sure = any(_COMMA_NUMBER.fullmatch(cell) and not _AMBIGUOUS_NUMBER.fullmatch(cell) for cell in cells)
                return cls(separator, is_sure and not any("." in cell for cell in cells))
        return None

    def cells(self, line: str) -> list[str]:
        """Return the cells of a line, without the empty ones at its end."""
        try:
            cells = [
                cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])
            ]
        except csv.Error:
            cells = [line]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def with_point(self, cell: str) -> str:
        """Return the cell as Python writes a number.

        Among decimal commas a point could mark thousands, so it gives no number.
        """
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

    def header_in(self, lines: list[str]) -> tuple[int, list[str]] | None:
        """Return the number and the cells of the last line of names before the first row of numbers.

        Titles may precede it.
        """
        header = None
        for number, line in enumerate(lines, 1):
            cells = self.cells(line)
            if cells and (is_number(cells[0]) or _COMMA_NUMBER.fullmatch(cells[0])):
                return header
            if cells and not line.lstrip().startswith("#"):
                header = number, cells
        return None
