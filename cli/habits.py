"""Answers to what people type out of habit, from other programs or from the shell."""

import collections
import itertools
import os
import re
from collections.abc import Sequence

import click

_INPUTS_COME_LAST = "Trajectories need no flag: list them after the options"
# The flags of GROMACS, cpptraj and PLUMED's driver, with our flag for the same thing.
_OUR_FLAGS = {
    "-s": "--top", "-p": "--top", "-n": "--ndx", "-b": "--begin", "-e": "--end", "-skip": "--stride", "-c": "--ref",
    "-fit": "--type", "-sel": "--select", "-nt": "--threads",
}  # fmt: skip
_INPUT_FLAGS = re.compile(r"-f|-y|--?(traj|trajectory|trajin|i(xtc|trr|dcd|xyz|gro)|mf_\w+)")


def advice_on_flag(unknown: str, words: Sequence[str], command: click.Command) -> str | None:
    """Return our spelling for a flag that click does not know, if it is that of another program.

    click reports only the first letter of a word such as -skip, so the word is looked up again.
    """
    flags = {flag for parameter in command.params for flag in parameter.opts}
    word = next((word for word in words if word.startswith(unknown) and word not in flags), unknown)
    if _INPUT_FLAGS.fullmatch(word) and "data" in flags:
        return f"No such option: {word}. {_INPUTS_COME_LAST}."
    if word.partition("=")[0] in ("--replicas", "--runs"):
        advice = "It draws each table as a run" if command.name == "plot" else "Call it once for each run"
        return f"No such option: {word}. `colvarkit {command.name}` cannot take several runs in this way. {advice}."
    if word.partition("=")[0] == "--bias":
        advice = "Weights apply in rmsf, pca, cluster, occupancies, summary, compare, fes and plot"
        return f"No such option: {word}. `colvarkit {command.name}` cannot weigh frames. {advice}."
    ours = _OUR_FLAGS.get(word, f"-{word}")
    if ours not in flags:
        return None
    also = ", and a structure to compare with is --ref" if ours == "--top" and "--ref" in flags else ""
    return f"No such option: {word}. Here it is {ours}{also}."


def _is_stray(word: str) -> bool:
    return not (word.startswith("-") or re.search(r"/|\.[A-Za-z]", word) or os.path.lexists(word))


def check_selections_are_quoted(words: Sequence[str], command: click.Command) -> None:
    """Refuse a selection that the shell has split, so that its later words would be taken for files."""
    options = {flag: option for option in command.params for flag in option.opts}
    for position, flag in enumerate(words):
        if (option := options.get(flag)) is None or not (getattr(option, "metavar", None) == "SEL" or option.nargs > 1):
            continue
        if strays := list(itertools.takewhile(_is_stray, words[position + 1 + option.nargs :])):
            selection = " ".join([words[position + 1], *strays])
            example = f'{flag} "{selection}"' if option.nargs == 1 else f"one pair around each selection of {flag}"
            raise click.UsageError(
                f"there is no file {strays[0]!r}. If it is part of the selection, use quotes: {example}."
            )


def notices_of_repeats(given: Sequence[click.Parameter], values: dict[str, object]) -> list[str]:
    """Return a notice for each option that takes one value, and is among the `given` ones more than once."""
    return [
        f"{'/'.join(option.opts)} is given {count} times. Only the last counts: {values[str(option.name)]}."
        for option, count in collections.Counter(given).items()
        if count > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag)
    ]
