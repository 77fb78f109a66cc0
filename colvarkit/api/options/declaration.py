"""Reading a function's options from its annotations, and giving it checks, a full signature and a docstring."""

import functools
import inspect
import re
import textwrap
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from inspect import Parameter
from typing import Any, ParamSpec, TypeVar

from colvarkit.api.options.option import OlderName, Option, declared_in
from colvarkit.errors import UsageError, suggest

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
_SECTION = re.compile(r"^(?=\w+(?: \w+)?\n---)", re.MULTILINE)
# A line of a docstring that shows a command line.
SHELL_EXAMPLE = re.compile(r"^\$ (.*)\n*", re.MULTILINE)


class Declaration:
    """The options of a function: its parameters that have an `Option`, and the keys of its `**shared`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.name = function.__name__
        self.docstring = inspect.cleandoc(function.__doc__ or "")
        self.opening, *self._sections = _SECTION.split(self.docstring)
        self.options: dict[str, Option] = {}
        self._older_names: dict[str, str] = {}
        self._signature = inspect.signature(function)
        for name, parameter in self._signature.parameters.items():
            if parameter.kind is Parameter.VAR_KEYWORD:
                (shared,) = typing.get_args(parameter.annotation)
                self._add_shared(shared.__annotations__)
            elif isinstance(option := declared_in(name, parameter.annotation), Option):
                is_required = parameter.default is Parameter.empty
                self.options[name] = replace(
                    option,
                    default=None if is_required else parameter.default,
                    is_required=is_required,
                    is_positional=parameter.kind is not Parameter.KEYWORD_ONLY,
                )

    def _add_shared(self, annotations: Mapping[str, Any]) -> None:
        for name, annotation in annotations.items():
            declared = declared_in(name, annotation)
            if isinstance(declared, OlderName):
                self._older_names[name] = declared.of
            elif declared is not None:
                self.options[name] = declared

    def _option_called(self, name: str) -> Option:
        name = self._older_names.get(name, name)
        for option in self.options.values():
            if name in (option.name, option.also):
                return option
        for option in self.options.values():
            for spelling, value in option.elsewhere.items():
                if spelling.partition("=")[0] == name:
                    raise UsageError(f"unknown option {name!r}. Here it is {option.name}={value}")
        raise UsageError(f"unknown option {name!r}. {suggest(name, self.options)}")

    def checked(self, arguments: Iterable[Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments of a call by name, each in its one form. An option that is None is left out."""
        given = self._signature.bind_partial(*arguments).arguments
        if twice := given.keys() & keywords.keys():
            raise TypeError(f"{self.name}() got multiple values for argument {twice.pop()!r}")
        values = {}
        for name, value in {**given, **keywords}.items():
            if name in self._signature.parameters and name not in self.options and name != "shared":
                values[name] = value
                continue
            option = self._option_called(name)
            if value is None:
                continue
            if option.name in values:
                raise UsageError(f"`{option.name}=` is given under two of its names. Give it once.")
            values[option.name] = option.checked(value)
        return values

    def _full_signature(self) -> inspect.Signature:
        """Return the signature with every option by its name, so that `help` and completion show them all."""
        parameters = dict(self._signature.parameters)
        shared = [parameters.pop("shared").replace(annotation=Parameter.empty)] if "shared" in parameters else []
        for name, option in self.options.items():
            parameter = parameters.get(name) or Parameter(name, Parameter.KEYWORD_ONLY, default=option.default)
            parameters[name] = parameter.replace(annotation=option.annotation)
        parameters |= {name: Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in self._older_names}
        return inspect.Signature([*parameters.values(), *shared], return_annotation=self._result_annotation())

    def _result_annotation(self) -> Any:
        """Return the type that a caller gets, which for a `Task` is that of its result."""
        annotation = self._signature.return_annotation
        return re.sub(r"^Task\[(.*)]$", r"\1", annotation) if isinstance(annotation, str) else annotation

    def _section(self, title: str, options: Iterable[Option]) -> str:
        entries = []
        for option in options:
            names = [option.name, *(old for old, name in self._older_names.items() if name == option.name)]
            entries.append(f"{', '.join(names)}\n{textwrap.indent(option.help_with_default, '    ')}\n")
        return f"{title}\n{'-' * len(title)}\n{''.join(entries)}\n" if entries else ""

    def _full_docstring(self) -> str:
        """Return the docstring with a numpydoc entry for each option, and without its examples for the shell."""
        is_own = {name: name in self._signature.parameters for name in self.options}
        own = self._section("Parameters", (self.options[name] for name in is_own if is_own[name]))
        shared = self._section("Other Parameters", (self.options[name] for name in is_own if not is_own[name]))
        return SHELL_EXAMPLE.sub("", "".join([self.opening, own, *self._sections[:-1], shared, *self._sections[-1:]]))

    def dressed(self, wrapper: Callable[..., Any]) -> Any:
        """Return a wrapper of the function with its name, and with the full signature and docstring."""
        functools.update_wrapper(wrapper, self.function)
        wrapper.__doc__ = self._full_docstring()
        vars(wrapper).update(__signature__=self._full_signature(), declaration=self)
        return wrapper


def with_options(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Have the declared options of a function checked, and shown by `help`."""
    declaration = Declaration(function)
    return declaration.dressed(
        lambda *arguments, **keywords: declaration.function(**declaration.checked(arguments, keywords))
    )
