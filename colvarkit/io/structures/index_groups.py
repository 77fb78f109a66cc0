"""GROMACS index files."""

import re

import numpy as np

from colvarkit.errors import ColvarError, UsageError, excerpt, suggest, warn
from colvarkit.io.text import text_lines


class IndexFile:
    """The groups of an index file, each with its name and its serials. As in GROMACS, they are numbered from 0."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.names: list[str] = []
        self._words: list[list[str]] = []
        self._ambiguous_names: set[str] = set()
        for line in text_lines(path):
            if title := re.fullmatch(r"\s*\[\s*(.*?)\s*\]\s*(?:[;#].*)?", line):
                self.names.append(title[1])
                self._words.append([])
            elif self._words:
                self._words[-1] += line.partition(";")[0].split()

    def serials(self, number: int) -> list[str]:
        """Return the serials of one group, as the file spells them."""
        for word in self._words[number]:
            if not (word.isascii() and word.isdecimal()):
                name = self.names[number]
                raise ColvarError(f"{self.path}: expected serials in the group {name}, found {excerpt(word)}.")
        return self._words[number]

    def _first_named(self, name: str) -> int:
        """Return the number of the first group with a name, and warn once if another with it holds other atoms."""
        first, *rest = (number for number, own in enumerate(self.names) if own == name)
        different = [number for number in rest if set(self._words[number]) != set(self._words[first])]
        if different and name not in self._ambiguous_names:
            self._ambiguous_names.add(name)
            choices = " or ".join(
                f"'group {number}' ({len(self._words[number])} atoms)" for number in (first, *different)
            )
            warn(
                f"{self.path} has {1 + len(different)} groups called {name} that hold different atoms, and the first "
                f"is used. To say which you mean, select {choices}."
            )
        return first

    def _group_at(self, text: str) -> tuple[int, int]:
        """Return the group that `text` starts with, by its number or its name in any case, and that length."""
        for flags in (re.NOFLAG, re.IGNORECASE):
            for name in sorted(dict.fromkeys(self.names), key=len, reverse=True):
                if name and (found := re.match(rf"""(["']?){re.escape(name)}\1(?![^\s)])""", text, flags)):
                    return self._first_named(name), found.end()
        if (found := re.match(r"[0-9]{1,9}(?![^\s)])", text)) and int(found[0]) < len(self.names):
            return int(found[0]), found.end()
        word = "".join(text.split()[:1])
        raise UsageError(f"{self.path} has no group {word}. {suggest(word, self.names, 30)}")

    def sole_group(self, selection: str) -> np.ndarray | None:
        """Return the atoms from 0 in the group's own order, if a selection is one group and nothing else."""
        selection = selection.strip()
        keyword = GROUP_KEYWORD.match(selection)
        if not keyword:
            return None
        number, length = self._group_at(selection[keyword.end() :])
        if keyword.end() + length < len(selection):
            return None
        return np.array(list(dict.fromkeys(map(int, self.serials(number)))), np.int64) - 1

    def in_selection(self, selection: str, n_atoms: int) -> tuple[str, dict[str, np.ndarray]]:
        """Return a selection with a plain word for each `group NAME`, and each word's atoms from 0."""
        atoms: dict[str, np.ndarray] = {}
        done = ""
        while found := GROUP_KEYWORD.search(selection):
            number, length = self._group_at(selection[found.end() :])
            name = self.names[number]
            serials = list(map(int, self.serials(number)))
            if not 1 <= min(serials, default=1) <= max(serials, default=1) <= n_atoms:
                raise ColvarError(
                    f"{self.path}: expected serials from 1 to {n_atoms} in the group {name}, found {min(serials)} to "
                    f"{max(serials)}. Give the index file that was made for this topology."
                )
            word = f"index_group_{len(atoms)}"
            atoms[word] = np.array(serials, np.int64) - 1
            done += selection[: found.end()] + word
            selection = selection[found.end() + length :]
        return done + selection, atoms


GROUP_KEYWORD = re.compile(r"(?<![^\s(])group\s+")


def index_group(path: str, name: str | None) -> list[str]:
    """Return the serials of the first group with a name, or of the first group of all, as PLUMED does."""
    index = IndexFile(path)
    name = name or next(iter(index.names), "")
    if name not in index.names:
        raise ColvarError(f"{path}: expected a group [ {name} ], found {', '.join(index.names) or 'none'}.")
    return index.serials(index.names.index(name))
