"""Making a click command of a command's declaration. click finds the words, and the library checks their values."""

import sys
from collections.abc import Callable
from typing import Any

import click

import colvarkit
from colvarkit.api.command import Command
from colvarkit.api.options.option import Option
from colvarkit.api.options.value_types import FLAG, METRIC

from . import habits, process
from .console import MESSAGE_OPTIONS, Console
from .help import description_of, help_all_option, help_of, write_options

# Does a command's work, given its checked options.
Action = Callable[[Command, dict[str, Any], Console], None]
_NOTICES = "colvarkit.notices"


def run_declared(declaration: Command, options: dict[str, Any], console: Console) -> None:
    """Run a command, with its table on standard output unless a file is named."""
    # A command that could take frames and was given none, as `path` can be, has no table.
    has_table = "runs" not in declaration.options or options.keys() & {"runs", "data", "hills"}
    if "output" in declaration.options and declaration.options["output"].takes.file and has_table:
        options = {"output": "-", **options}
    declaration.run(options, returns_result=False, progress=console.progress, while_writing=process.uninterrupted)


def run_on_tables(declaration: Command, options: dict[str, Any], console: Console) -> None:
    """Run a command as `run_declared` does, on standard input if it is given no table."""
    if not (options.keys() & {"data", "runs", "hills"} or sys.stdin.isatty()):
        options = {**options, "data": ["-"]}
    run_declared(declaration, options, console)


def _completion(option: Option) -> Callable[[click.Context, click.Parameter, str], list[Any]]:
    def complete(context: click.Context, parameter: click.Parameter, start: str) -> list[Any]:
        if option.takes.file:
            return click.Path().shell_complete(context, parameter, start)
        words = colvarkit.metrics()["name"].tolist() if option.takes is METRIC else option.takes.choices
        return [word for word in words if word.lower().startswith(start.lower())]

    return complete


def _parameter(option: Option) -> click.Parameter:
    takes = option.takes
    settings: dict[str, Any] = {"metavar": takes.metavar or None, "shell_complete": _completion(option)}
    if option.is_positional:
        return click.Argument([option.name], nargs=-1 if takes.repeats else 1, **settings)
    settings |= {"is_flag": True} if takes is FLAG else {"multiple": takes.repeats, "nargs": takes.n_words}
    return click.Option([*option.flags, option.name], required=option.is_required, **settings)


class ClickCommand(click.Command):
    """The command line of a declared command. `action` is what it does with the options."""

    def __init__(self, declaration: Command, action: Action = run_declared) -> None:
        self.declaration = declaration
        self._action = action
        options = [option for option in (*declaration.options.values(), *MESSAGE_OPTIONS) if not option.is_for_python]
        self._options = {_parameter(option): option for option in options}
        parameters = [*self._options, help_all_option()]
        super().__init__(declaration.name, params=parameters, callback=self._run, help=description_of(declaration))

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
        for parameter, option in self._options.items():
            if isinstance(parameter, click.Option):
                parameter.help = help_of(option, self.declaration)
        write_options(context, formatter, self._options)

    def _run(self, **parsed: Any) -> None:
        context = click.get_current_context()
        console = Console(self.declaration, *(parsed.pop(option.name) for option in MESSAGE_OPTIONS))
        given = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in parsed.items()
            if value not in (None, False, ())
        }
        frames = self.declaration.options.get("data")
        if frames and not frames.takes.metavar.startswith("[") and not given.keys() & {"data", "runs"}:
            raise click.UsageError(f"Missing argument '{frames.takes.metavar}'.", context)
        process.reuse_freed_memory()
        with console.listening(context.meta.get(_NOTICES, [])):
            self._action(self.declaration, self.declaration.checked((), given), console)
