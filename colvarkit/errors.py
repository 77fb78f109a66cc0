"""What the library raises and warns with."""

import difflib
import warnings
from collections.abc import Iterable


class ColvarError(Exception):
    """Bad data or failed I/O. The message says where, expected against found, and what to do."""


class UsageError(ColvarError):
    """A request that would be wrong whatever the files held."""


class ColvarWarning(UserWarning):
    """The result may not be the one that the user meant."""


def warn(message: str) -> None:
    warnings.warn(message, ColvarWarning, stacklevel=2)


def suggest(word: str, known: Iterable[str], shown: int = 12) -> str:
    """A sentence that offers the known word nearest to a mistyped one, or else lists some."""
    by_case = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(word.lower(), by_case, n=1):
        return f"Did you mean {by_case[nearest[0]]}?"
    names = list(by_case.values())
    return f"Known: {', '.join(names[:shown]) or 'none'}{', …' if len(names) > shown else ''}."
