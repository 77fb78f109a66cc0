"""The two help pages of a command. `--help` shows the options that most people need, and `--help-all` every one."""

import re
from collections.abc import Mapping

import click

from colvarkit.api.command import Command
from colvarkit.api.options.declaration import SHELL_EXAMPLE
from colvarkit.api.options.option import OWN_OPTIONS, Option
from colvarkit.commands._spelling import in_flags

_SHOWS_ALL = "colvarkit.shows_all_options"


def _show_all(context: click.Context, parameter: click.Parameter, is_given: bool) -> None:
    if is_given and not context.resilient_parsing:
        context.meta[_SHOWS_ALL] = True
        click.echo(context.get_help(), color=context.color)
        context.exit()


def help_all_option() -> click.Option:
    return click.Option(
        ["--help-all"], is_flag=True, is_eager=True, expose_value=False, callback=_show_all, help="Show every option."
    )


def description_of(declaration: Command) -> str:
    """Return the opening of a command's docstring, and its examples for the shell."""
    examples = SHELL_EXAMPLE.findall(declaration.docstring)
    # \b keeps click from joining the lines.
    listed = "".join(f"\n  {example}" for example in examples)
    return f"{in_flags(declaration.opening, declaration)}\b\nExample{'s' if examples[1:] else ''}:{listed}"


def help_of(option: Option, declaration: Command) -> str:
    return in_flags(option.help_with_default, declaration)


def write_options(
    context: click.Context, formatter: click.HelpFormatter, options: Mapping[click.Parameter, Option]
) -> None:
    """Write the options of the running command under their headings. Those that are not declared are the help's own.

    The short help leaves out the rare ones, unless the command's description or its examples name them.
    """
    named = set(re.findall(r"--[\w-]+", context.command.help or ""))
    sections: dict[str, list[tuple[str, str]]] = {OWN_OPTIONS: []}
    for parameter in context.command.get_params(context):
        record = parameter.get_help_record(context) if isinstance(parameter, click.Option) else None
        option = options.get(parameter)
        if record and (option is None or not option.is_rare or context.meta.get(_SHOWS_ALL) or named & {*option.flags}):
            sections.setdefault(option.heading if option else "Help", []).append(record)
    for heading, records in sections.items():
        if records:
            with formatter.section(heading):
                formatter.write_dl(records)
