"""Turning the Python names in the library's messages into the flags and commands that mean the same."""

import re
from collections.abc import Iterator

from colvarkit.api.command import Command
from colvarkit.api.options.option import Option
from colvarkit.commands import command_names, declaration_of

PYTHON_NAME = re.compile(r"`([a-z_0-9]+(?:\(\)|=[\w']*))`")
# The functions that are no commands, and what does their work on the command line.
_OTHER_FUNCTIONS = {
    "displacement_cv": "`colvarkit displacement`",
    "match_reference": "--ref together with --top and --select",
    "select_reference": "`colvarkit ref`",
}


def _options(running: Command | None) -> Iterator[Option]:
    """Yield the options of the running command, and then those of every command."""
    yield from running.options.values() if running else ()
    for name in command_names():
        yield from declaration_of(name).options.values()


def _spelled(python_name: str, running: Command | None) -> str | None:
    if python_name.endswith("()"):
        name = python_name.removesuffix("()")
        return f"`colvarkit {name}`" if name in command_names() else _OTHER_FUNCTIONS.get(name)
    name, _, value = python_name.partition("=")
    for option in _options(running):
        if option.is_for_python or not (name in (option.name, option.also) or python_name in option.elsewhere):
            continue
        if option.is_positional:
            return option.takes.metavar.strip("[].")
        flag = option.flags[-1 if name == option.also else 0]
        value = option.elsewhere.get(python_name, value).strip("'")
        return flag if value in ("", "True") else f"{flag} {value}"
    return None


def in_flags(message: str, running: Command | None = None) -> str:
    return PYTHON_NAME.sub(lambda found: _spelled(found[1], running) or found[0], message)
