"""The two help pages of a command. `--help` shows the options that most people need, and `--help-all` every one."""

import re
from collections.abc import Mapping

import click

OWN_OPTIONS = "Options"
# `--help` shows these shared options, and any that the command's description or examples name.
_EVERYDAY = {
    "--top", "--select", "--measure", "--ref", "--weights", "--output", "--units", "--begin", "--end", "--stride",
    "--replicas", "--runs",
}  # fmt: skip
# It also shows the command's own options, except for these.
_RARE = {
    "--squared", "--number", "--label", "--fmt", "--part", "--resume", "--threads", "--nopbc", "--period", "--vectors",
    "--rotations", "--mc", "--pdb", "--nn", "--mm", "--switch",
}  # fmt: skip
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


def _is_everyday(option: click.Parameter, heading: str, description: str) -> bool:
    flags = set(option.opts)
    named = set(re.findall(r"--[\w-]+", description))
    return bool(flags & (_EVERYDAY | named)) or (heading == OWN_OPTIONS and not flags & _RARE)


def write_options(
    context: click.Context, formatter: click.HelpFormatter, headings: Mapping[click.Parameter, str]
) -> None:
    """Write the options of the running command under their `headings`. Those without one are the help's own."""
    sections: dict[str, list[tuple[str, str]]] = {OWN_OPTIONS: []}
    for parameter in context.command.get_params(context):
        record = parameter.get_help_record(context) if isinstance(parameter, click.Option) else None
        heading = headings.get(parameter)
        shows_it = (
            heading is None
            or context.meta.get(_SHOWS_ALL)
            or _is_everyday(parameter, heading, context.command.help or "")
        )
        if record and shows_it:
            sections.setdefault(heading or "Help", []).append(record)
    for heading, records in sections.items():
        if records:
            with formatter.section(heading):
                formatter.write_dl(records)
