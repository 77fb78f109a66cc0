"""From the text of a PLUMED input to statements: comments, braces, `...` blocks, labels, INCLUDE and ENDPLUMED."""

import os
import re
from collections.abc import Iterator

from colvarkit.errors import ColvarError, excerpt
from colvarkit.io.text import display_name, text_lines
from colvarkit.plumed.statement import Statement, Unsupported

MOST_STATEMENTS = 100_000
DEEPEST_INCLUDE = 50


def _words(text: str, where: str) -> list[str]:
    """Split at blanks outside braces. The outermost braces only quote, and are dropped."""
    if "\0" in text:
        raise ColvarError(f"{where}: expected text, found a NUL byte. The file is damaged.")
    words = [""]
    depth = 0
    for piece in re.split(r"([{}]|\s+)", text):
        depth -= piece == "}"
        if depth < 0:
            raise ColvarError(f"{where}: a }} has no {{ before it.")
        if depth == 0 and piece.isspace():
            words.append("")
        elif depth or piece not in ("{", "}"):
            words[-1] += piece
        depth += piece == "{"
    if depth:
        raise ColvarError(f"{where}: a {{ is never closed. To go on over several lines, end the first with `...`.")
    return [word for word in words if word]


def _logical_lines(path: str) -> Iterator[tuple[str, list[str]]]:
    """Yield where each statement starts, and its words."""
    lines = ((number, line.partition("#")[0].strip()) for number, line in enumerate(text_lines(path), 1))
    for number, text in lines:
        where = f"{display_name(path)}, line {number}"
        while text.endswith("\\"):
            text = f"{text[:-1]} {next(lines, (0, ''))[1]}"
        if text.split()[-1:] == ["..."]:
            parts = [text[:-3]]
            for _, line in lines:
                if line.split()[:1] == ["..."]:
                    break
                parts.append(line)
            else:
                raise ColvarError(f"{where}: the block opened by `...` is never closed. End it with a line `...`.")
            text = " ".join(parts)
            closing = line.upper().split()[1:]
            if len(closing) > 1 or (closing and closing[0] not in text.upper().split()[:2]):
                raise ColvarError(f"{where}: the block is closed by {excerpt(line)}, which names another action.")
        if words := _words(text, where):
            yield where, words


def _statement(where: str, words: list[str], default_label: str) -> Statement:
    label = words.pop(0)[:-1] if words[0].endswith(":") else None
    if not words or not re.fullmatch(r"[A-Za-z]\w*", words[0]):
        found = excerpt(words[0]) if words else "nothing"
        raise ColvarError(f"{where}: expected the name of an action, found {found}. A label is written `name: ACTION`.")
    keywords: dict[str, str | None] = {} if label is None else {"LABEL": label}
    for key, sign, value in (word.partition("=") for word in words[1:]):
        if key.upper() in keywords:
            raise ColvarError(f"{where}: {key.upper()} is given twice. Keep one.")
        keywords[key.upper()] = value.strip() if sign else None
    label = keywords.pop("LABEL", default_label)
    if not label or re.search(r"[\s,*()\x00-\x1f]", label):
        raise ColvarError(f"{where}: expected a label of one word without commas, brackets or *, found {label!r}.")
    return Statement(words[0].upper(), label, keywords, where)


class Script:
    """The statements of an input with its INCLUDEs unrolled, and the files that they came from."""

    def __init__(self, path: str) -> None:
        self.statements: list[Statement] = []
        self.files: list[str] = []
        self._read(path, ())

    def _read(self, path: str, including: tuple[str, ...]) -> None:
        self.files.append(path)
        for where, words in _logical_lines(path):
            if words[0].upper() == "ENDPLUMED":
                return
            if len(self.statements) + len(self.files) > MOST_STATEMENTS:
                raise ColvarError(f"{where}: the input has more than the limit of {MOST_STATEMENTS} actions.")
            statement = _statement(where, words, f"@{len(self.statements)}")
            if statement.action == "INCLUDE":
                self._read(self._included(statement, (*including, path)), (*including, path))
            else:
                self.statements.append(statement)

    @staticmethod
    def _included(statement: Statement, including: tuple[str, ...]) -> str:
        try:
            path = statement.text("FILE")
            statement.finish()
        except (ColvarError, Unsupported) as error:
            raise ColvarError(f"{statement.where}: INCLUDE: {error}") from None
        if os.path.realpath(path) in map(os.path.realpath, including) or len(including) > DEEPEST_INCLUDE:
            raise ColvarError(f"{statement.where}: INCLUDE loop: {' → '.join((*including, path))}. Remove one INCLUDE.")
        if not os.path.isfile(path):
            raise ColvarError(
                f"{statement.where}: INCLUDE: there is no file {path}. Paths count from the working folder."
            )
        return path
