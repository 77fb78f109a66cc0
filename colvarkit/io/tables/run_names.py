"""The column that numbers a table's runs, and the lines of the header that name them."""

import contextlib
import os
import re
import urllib.parse
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from colvarkit.errors import ColvarError, UsageError, first_few, suggest, warn

RUN_COLUMN = "run"
GROUP_COLUMN = "group"
# What a summary calls all the runs together.
ALL_RUNS = "all"
_NAME_LINE = re.compile(r"\s*#! SET (run|group)_(\d{1,9}) +(.+)")
_MOST_RUNS = 1 << 20


class GroupedName(str):
    """The name of a run that is in a `group`. The group so goes wherever the name does."""

    group: str


def in_group(name: str, group: str) -> str:
    """Return a run's name with its group. An empty group is none."""
    if not group:
        return name[:]
    grouped = GroupedName(name)
    grouped.group = group
    return grouped


def group_of(name: str) -> str:
    return name.group if isinstance(name, GroupedName) else ""


def runs_by_group(names: Sequence[str]) -> dict[str, list[int]]:
    """Return the places of each group's runs, or nothing if no run is in one. Any other run is a group by itself."""
    groups: dict[str, list[int]] = {}
    for place, name in enumerate(names if any(map(group_of, names)) else ()):
        groups.setdefault(group_of(name) or name, []).append(place)
    return groups


def in_groups(names: Sequence[str], groups: Sequence[str] | Mapping[str, str]) -> list[str]:
    """Return the names of some runs with their groups, which are given in the same order or by those names."""
    if isinstance(groups, Mapping):
        if unknown := [key for key in groups if as_run_name(str(key)) not in names]:
            raise UsageError(
                f"`groups=` names the run {unknown[0]!r}, which is not there. {suggest(str(unknown[0]), names)}"
            )
        by_name = {as_run_name(str(key)): group for key, group in groups.items()}
        groups = [by_name.get(name, "") for name in names]
    if len(groups) != len(names):
        raise UsageError(
            f"expected a group for each of the {len(names)} runs in `groups=`, found {len(groups)}. "
            "Several inputs are several runs with `replicas=True`."
        )
    spellings: dict[str, str] = {}
    for group in dict.fromkeys(as_run_name(str(group)) for group in groups):
        if (first := spellings.setdefault(_letters_of(group), group)) != group:
            warn(
                f"the groups {first!r} and {group!r} differ only in capitals or spaces, "
                "so they count as one. Spell them alike."
            )
    grouped = [
        in_group(name, spellings[_letters_of(as_run_name(str(group)))])
        for name, group in zip(names, groups, strict=True)
    ]
    if any(spellings) and (alone := [name for name in grouped if not group_of(name)]):
        warn(f"the runs {first_few(alone, 8)} are in no group, so each is one by itself. Give every run its group.")
    return grouped


def _letters_of(name: str) -> str:
    return name.casefold().replace(" ", "")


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
    """Return a line such as `#! SET run_1 wild type 1` for each run, and then `#! SET group_1 wild type` for its group.

    The `unsafe` characters are written as in a URL.
    """
    pattern = "|".join(["%(?=[0-9A-Fa-f]{2})", *map(re.escape, unsafe)])
    return "".join(
        f"#! SET {kind}_{number} {re.sub(pattern, lambda found: f'%{ord(found[0]):02X}', text)}\n"
        for kind, texts in (("run", names), ("group", map(group_of, names)))
        for number, text in enumerate(texts, 1)
        if text
    )


def with_name_from(line: str, names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the names so far, with what one more line of the header says. The name of run 1 starts them anew."""
    if not (found := _NAME_LINE.match(line)):
        return names
    place, text = int(found[2]) - 1, urllib.parse.unquote(found[3].strip())
    if found[1] == "run":
        return (*names[:place], text) if place in (0, len(names)) else names
    return (*names[:place], in_group(names[place], text), *names[place + 1 :]) if 0 <= place < len(names) else names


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


def file_words(names: Sequence[str]) -> list[str]:
    """Return a word for each run or group that can go into the name of a file, and that no other has."""
    words = [re.sub(r"[^\w+-]+", "_", name) for name in names]
    are_distinct = len({word.casefold() for word in words}) == len(words)
    return words if are_distinct else [f"{number}_{word}" for number, word in enumerate(words, 1)]


def with_word(path: str, word: str) -> str:
    """Return the name of a file with a word before its suffix, as in fitted.rep1.xtc. A device keeps its name."""
    if path == "-" or os.path.abspath(path).startswith("/dev/"):
        return path
    packing = ".gz" if path.endswith(".gz") else ""
    stem, suffix = os.path.splitext(path.removesuffix(packing))
    return f"{stem}.{word}{suffix}{packing}"
