"""What the library raises, warns with and gives notice of.

A message names an argument as Python spells it, in backticks: `stop=`, `pbc=False` or `plot()`.
The command line turns those into its own flags when it prints the message.
"""

import contextlib
import difflib
import logging
import os
import sys
import warnings
from collections.abc import Iterable
from typing import NamedTuple

notices = logging.getLogger("colvarkit.notice")
_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class ColvarError(Exception):
    """Bad data or failed I/O. The message says where, expected against found, and what to do."""


class UsageError(ColvarError):
    """A request that would be wrong whatever the files held."""


class ColvarWarning(UserWarning):
    """The result may not be the one that the user meant."""


class UnusedInputWarning(ColvarWarning):
    """Cutoffs or CV values were given to a metric that has no use for them. The commands refuse this."""


def warn(message: str, category: type[ColvarWarning] = ColvarWarning) -> None:
    """Warn from the user's own line of code, which is the first caller outside this package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith((_PACKAGE_FOLDER, contextlib.__file__)):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def warn_unused(arguments: dict[str, bool], reason: str) -> None:
    """Warn of the arguments, named as in a message, that were given and have no effect."""
    if names := [name for name, is_given in arguments.items() if is_given]:
        verb = "has" if len(names) == 1 else "have"
        warn(f"{' and '.join(names)} {verb} no effect, as {reason}.")


def notice(message: str) -> None:
    """Say something about a result that is right. It goes to the log, so no filter of warnings makes it fatal."""
    notices.warning("%s", message)


def inform(message: str) -> None:
    """Tell the user of a result that has no place in the table, such as the sizes of clusters. It is a notice too."""
    notices.getChild("result").warning("%s", message)


class Remark(NamedTuple):
    """A warning, or a notice, that is kept until it is known that the user should see it."""

    text: str
    is_notice: bool = False

    def say(self) -> None:
        (notice if self.is_notice else warn)(self.text)


def suggest(word: str, known: Iterable[str], shown: int = 12) -> str:
    """Return a sentence that offers the known word nearest to a mistyped one, or else lists some."""
    by_lower_case = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    return f"Known: {first_few(list(by_lower_case.values()), shown) or 'none'}."


def first_few(words: list[str], shown: int) -> str:
    """Return the words between commas, cut short after `shown` of them."""
    return ", ".join(words if len(words) <= shown else [*words[:shown], "…"])


def excerpt(text: str, most: int = 40) -> str:
    """Return users' text, quoted and short, for a message."""
    return repr(text if len(text) <= most else text[:most] + "…")
