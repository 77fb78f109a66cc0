"""Turning rows of numbers into the bytes of COLVAR text, gzip, CSV or .npy. No file is touched here."""

import csv
import gzip
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from colvarkit.core.arguments import NUMBER_FORMAT
from colvarkit.core.columns import Column, Period, descriptions_of
from colvarkit.core.units import NM, LengthUnit
from colvarkit.errors import UsageError, warn_unused
from colvarkit.io.tables.dialects import UNIT_SETTING
from colvarkit.io.tables.output import Bytes, view_of
from colvarkit.io.tables.run_names import name_lines, with_run_column
from colvarkit.kernels.numbers import MOST_DECIMALS, fixed_point_text

_FIXED_POINT = re.compile(r"%([1-9]\d*)?(?:\.(\d*))?l?f")
_NPY_HEADER_BYTES = 128


def checked_format(fmt: str) -> str:
    if not NUMBER_FORMAT.fullmatch(fmt.strip()):
        raise UsageError(f"expected a format for one number, such as %f, %10.4f or %.8e, found {fmt!r}.")
    return fmt.strip()


@dataclass(frozen=True)
class Layout:
    """The columns of a table, time included, with a printf format for each, and the unit of their lengths.

    `run_names` are the names of the runs, if the last column numbers some. `descriptions` are the settings that
    give the units and titles of columns.
    """

    names: Sequence[str]
    formats: Sequence[str]
    periods: Mapping[str, Period] = field(default_factory=dict)
    unit: LengthUnit = NM
    run_names: Sequence[str] = ()
    descriptions: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: Sequence[Column], fmt: str, unit: LengthUnit = NM) -> "Layout":
        """Return the layout of the time and then `columns`, which share one format.

        Only the columns that have a title are described, so that the others keep the header that PLUMED gives them.
        """
        names = ["time", *(column.name for column in columns)]
        formats = ["%f", *[checked_format(fmt)] * len(columns)]
        periods = {column.name: column.period for column in columns if column.period}
        titled = [column for column in columns if column.title]
        return cls(names, formats, periods, unit, descriptions=descriptions_of(titled, unit))

    def with_runs(self, run_names: Sequence[str]) -> "Layout":
        """Return the layout with a last column for the number of the run, if there are several runs."""
        if not run_names:
            return self
        names = with_run_column(self.names, run_names)
        return replace(self, names=names, formats=[*self.formats, "%.0f"], run_names=run_names)


class ColvarEncoder:
    separator = " "
    # Whether the file is lines that can be counted and added to.
    is_plain_text = True
    lines_per_row = 1

    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def header(self, n_rows: int = 0) -> bytes:
        lines = [f"#! FIELDS {' '.join(self.layout.names)}\n"]
        for name, period in self.layout.periods.items():
            lines.append(f"#! SET min_{name} {period.low_text}\n#! SET max_{name} {period.high_text}\n")
        if self.layout.unit != NM:
            lines.append(f"#! SET {UNIT_SETTING} {self.layout.unit.word}\n")
        lines.append(name_lines(self.layout.run_names))
        lines += [f"#! SET {name} {text}\n" for name, text in self.layout.descriptions.items()]
        return "".join(lines).encode(errors="surrogateescape")

    @cached_property
    def _widths_and_decimals(self) -> np.ndarray | None:
        """The width and decimals of each column, shape (2, columns), if the compiled formatter knows every format."""
        known = {}
        for fmt in set(self.layout.formats):
            if not (found := _FIXED_POINT.fullmatch(fmt)) or int(found[2] or 0) > MOST_DECIMALS:
                return None
            known[fmt] = int(found[1] or 0), 6 if found[2] is None else int(found[2] or 0)
        return np.array([known[fmt] for fmt in self.layout.formats]).T.copy()

    def encode(self, rows: np.ndarray) -> Bytes:
        if (sizes := self._widths_and_decimals) is not None:
            text = fixed_point_text(rows, sizes[0], sizes[1], self.separator)
            if text is not None:
                return text
        line = self.separator.strip(",") + self.separator.join(self.layout.formats) + "\n"
        return ((line * len(rows)) % tuple(rows.ravel().tolist())).encode()


class GzipEncoder(ColvarEncoder):
    """Each block is a gzip member of its own, so threads compress at once and a stopped file is whole."""

    is_plain_text = False

    def __init__(self, inner: ColvarEncoder) -> None:
        super().__init__(inner.layout)
        self.inner = inner

    def header(self, n_rows: int = 0) -> bytes:
        return gzip.compress(self.inner.header(), mtime=0)

    def encode(self, rows: np.ndarray) -> Bytes:
        return gzip.compress(view_of(self.inner.encode(rows)), compresslevel=4, mtime=0)


class CsvEncoder(ColvarEncoder):
    separator = ","

    def header(self, n_rows: int = 0) -> bytes:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(map(inert, self.layout.names))
        # Each comment stays one cell, so that no part of a name can start a formula.
        text.write(name_lines(self.layout.run_names, unsafe=',;"'))
        return text.getvalue().encode(errors="surrogateescape")


def inert(name: str) -> str:
    """Return a name that no spreadsheet takes for a formula, with a leading apostrophe if it needs one."""
    return re.sub(r"(^|;)(?=\s*[-=+@＝＋－＠])", r"\1'", name)


class NpyEncoder(ColvarEncoder):
    """A float64 array (rows, columns). Its header has a fixed size, so it can be rewritten as rows are added."""

    is_plain_text = False

    def header(self, n_rows: int = 0) -> bytes:
        return npy_header((n_rows, len(self.layout.names)))

    def encode(self, rows: np.ndarray) -> Bytes:
        return rows.astype("<f8", copy=False).tobytes()


def npy_header(shape: tuple[int, int]) -> bytes:
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": shape})
    assert header.tell() == _NPY_HEADER_BYTES, "numpy pads the header so that the first axis can grow"
    return header.getvalue()


def encoder_for(path: str | None, layout: Layout) -> ColvarEncoder:
    """Return the encoder that the suffix asks for."""
    name = (path or "").lower()
    if name.endswith(".npy"):
        warn_unused({"`fmt=`": not set(layout.formats) <= {"%f", "%.0f"}}, f"{path} keeps every digit")

    if name.endswith(".npy.gz"):
        raise UsageError(f"{path}: a .npy file cannot be compressed as it is written. Leave out .gz.")
    if name.endswith(".gz"):
        return GzipEncoder(encoder_for(name.removesuffix(".gz"), layout))
    return {".npy": NpyEncoder, ".csv": CsvEncoder}.get(name[-4:], ColvarEncoder)(layout)
