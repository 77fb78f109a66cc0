"""Declaring a command's options as a dataclass, so that the command gets one typed object.

A field made by `option` or `argument` is a click parameter, and one made by `group` holds more of them.
`--help-all` lists them in the order of the fields, under the `heading` of the innermost class that has one.
"""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import click

from . import habits
from .help import OWN_OPTIONS, help_all_option, write_options

Options = TypeVar("Options")
_NOTICES = "colvarkit.notices"


def option(*flags: str, **settings: Any) -> Any:
    """Return a field that click fills from these flags. `settings` are those of `click.Option`."""
    return dataclasses.field(metadata={"parameter": lambda name: click.Option([*flags, name], **settings)})


def argument(**settings: Any) -> Any:
    """Return a field that click fills from the words that are not options."""
    return dataclasses.field(metadata={"parameter": lambda name: click.Argument([name], **settings)})


def group() -> Any:
    """Return a field whose type is another dataclass of options."""
    return dataclasses.field()


def _parameters(options_class: Any, heading: str = OWN_OPTIONS) -> Iterator[tuple[click.Parameter, str]]:
    heading = getattr(options_class, "heading", heading)
    for member in dataclasses.fields(options_class):
        if "parameter" in member.metadata:
            yield member.metadata["parameter"](member.name), heading
        else:
            yield from _parameters(member.type, heading)


class _Command(click.Command):
    def __init__(self, name: str, headings: dict[click.Parameter, str], **settings: Any) -> None:
        super().__init__(name, params=[*headings, help_all_option()], **settings)
        self.headings = headings

    def parse_args(self, context: click.Context, args: list[str]) -> list[str]:
        if not context.resilient_parsing:
            try:
                values, _, given = self.make_parser(context).parse_args(list(args))
            except click.NoSuchOption as error:
                advice = habits.advice_on_flag(error.option_name, args, self)
                if advice is None:
                    raise
                raise click.UsageError(advice, context) from None
            habits.check_selections_are_quoted(args, self)
            context.meta[_NOTICES] = habits.notices_of_repeats(given, values)
        return super().parse_args(context, args)

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        write_options(context, formatter, self.headings)


def notices_on_the_command_line() -> list[str]:
    """Return what is to be said about the way that the running command was typed."""
    return click.get_current_context().meta.get(_NOTICES, [])


def _filled(options_class: Any, parsed: dict[str, Any]) -> Any:
    values = {}
    for member in dataclasses.fields(options_class):
        values[member.name] = parsed[member.name] if "parameter" in member.metadata else _filled(member.type, parsed)
    return options_class(**values)


def command(name: str, options_class: type[Options]) -> Callable[[Callable[[Options], None]], click.Command]:
    """Make a command of a function that takes an `options_class`. Its docstring is the help."""

    def decorate(function: Callable[[Options], None]) -> click.Command:
        return _Command(
            name,
            dict(_parameters(options_class)),
            callback=lambda **parsed: function(_filled(options_class, parsed)),
            help=function.__doc__,
        )

    return decorate
