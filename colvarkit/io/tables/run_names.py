"""The column that numbers a table's runs, and the lines of the header that name them."""

import contextlib
import os
import re
import urllib.parse
from collections.abc import Iterator, Sequence

import numpy as np

from colvarkit.errors import ColvarError, UsageError

RUN_COLUMN = "run"
# What a summary calls all the runs together.
ALL_RUNS = "all"
_NAME_LINE = re.compile(r"\s*#! SET run_(\d{1,9}) +(.+)")
_MOST_RUNS = 1 << 20


def as_run_name(text: str) -> str:
    """Return a name on one line, with single blanks in place of any white space or control characters."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()


def names_from_paths(paths: Sequence[str]) -> list[str]:
    """Name each file by as little of its path as tells it from the others: its stem, its folder, or else all."""
    stems = [os.path.splitext(os.path.basename(path).removesuffix(".gz"))[0] for path in paths]
    folders = [os.path.basename(os.path.dirname(os.path.abspath(path))) for path in paths]
    for words in (stems, folders, paths):
        names = [as_run_name(word) for word in words]
        if len(set(names)) == len(names) and all(names) and ALL_RUNS not in names:
            return names
    return [as_run_name(f"{stem} ({number})") for number, stem in enumerate(stems, 1)]


def with_run_column(columns: Sequence[str], run_names: Sequence[str]) -> list[str]:
    """Return the columns of a table, and then the run column if there are several runs."""
    if run_names and RUN_COLUMN in columns:
        raise UsageError(f"the column {RUN_COLUMN} numbers the runs. Choose another `label=`.")
    return [*columns, RUN_COLUMN] if run_names else list(columns)


def name_lines(names: Sequence[str], unsafe: str = "") -> str:
    """Return a line such as `#! SET run_1 wild type` for each run. The `unsafe` characters are written as in a URL."""
    pattern = "|".join(["%(?=[0-9A-Fa-f]{2})", *map(re.escape, unsafe)])
    escaped = [re.sub(pattern, lambda found: f"%{ord(found[0]):02X}", name) for name in names]
    return "".join(f"#! SET run_{number} {name}\n" for number, name in enumerate(escaped, 1))


def with_name_from(line: str, names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the names so far, with that of one more line of the header. The name of run 1 starts them anew."""
    found = _NAME_LINE.match(line)
    if not found or int(found[1]) not in (1, len(names) + 1):
        return names
    return (*names[: int(found[1]) - 1], urllib.parse.unquote(found[2].strip()))


def run_numbers(column: np.ndarray, names: Sequence[str], source: str) -> np.ndarray:
    """Return the run column as integers. If the runs have `names`, it must count them from 1."""
    least, most = (1, len(names)) if names else (0, _MOST_RUNS)
    is_sound = (column >= least) & (column <= most) & (column == np.floor(column))
    if not is_sound.all():
        raise ColvarError(
            f"{source}: expected the number of a run, from {least} to {most}, in the column {RUN_COLUMN}, "
            f"found {column[np.argmin(is_sound)]:g}. Mend it, or rename the column if it holds something else."
        )
    return column.astype(np.int64)


def name_of_run(number: int, names: Sequence[str]) -> str:
    """Return a run's name, or its number if the runs have no names."""
    return names[number - 1] if names else str(number)


@contextlib.contextmanager
def blaming_run(name: str) -> Iterator[None]:
    """Say which run an error is about."""
    try:
        yield
    except ColvarError as error:
        raise type(error)(f"in the run {name}: {error}") from None
