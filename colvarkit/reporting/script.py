"""The single commands that write the same tables and pictures as a report."""

import os
import shlex
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from colvarkit.api.command import Command
from colvarkit.reporting.study import Outcome

_HEAD = """#!/bin/sh
# These commands write the report's tables and pictures into the current folder. Run them where the report was made.
set -e
"""


def _words(command: Command, options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        option = command.options[name]
        if value is None or value is False or option.is_for_python:
            continue
        items = np.ravel(value).tolist()
        texts = [f"{item:.15g}" if isinstance(item, float) else str(item) for item in items]
        if option.is_positional:
            yield from (os.path.join(".", text) if text.startswith("-") else text for text in texts)
        else:
            yield from option.flags[:1] if value is True else (option.flags[0], ",".join(texts))


def command_lines(outcome: Outcome, shared: Mapping[str, Any], declaration_of: Callable[[str], Command]) -> list[str]:
    """Return the line that makes an outcome's table, and the one that draws it. `shared` names the frames."""
    step = outcome.step
    stride = {"stride": outcome.stride} if outcome.stride else {}
    calls = {step.command: {**shared, **stride, **step.options, **step.outputs}, "plot": step.plot_options}
    return [shlex.join(["colvarkit", name, *_words(declaration_of(name), options)]) for name, options in calls.items()]


def script_of(commands: Mapping[str, list[str]]) -> str:
    return "\n".join([_HEAD, *("\n".join([*lines, ""]) for lines in commands.values())])
