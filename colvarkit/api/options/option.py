"""One option, as it is declared in the annotation of a parameter or of a key of a `TypedDict`."""

import os
import typing
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, TypeVar

from colvarkit.api.options.value_types import FLAG, TEXT, ValueType, choice
from colvarkit.errors import UsageError, suggest

OWN_OPTIONS = "Options"
Group = TypeVar("Group")


@dataclass(frozen=True, eq=False)
class Option:
    """All that the command line, Python and the manual know of an option.

    help           whole sentences. They name other options as messages do, such as `select=`.
    takes          its type of value. That of a bool or a Literal follows from the annotation.
    default        for a shared option. A parameter has its own.
    shown_default  the default in words, where its value does not say enough
    see            the place in the manual that says more
    also           a second name, for the command line and for Python
    short          a flag of one letter
    elsewhere      how the lower functions, and so their messages, spell it, each with the value that is meant
    is_rare        whether only the full help shows it
    is_for_python  whether the command line lacks it
    """

    help: str
    takes: ValueType = TEXT
    default: Any = None
    shown_default: str = ""
    see: str = ""
    also: str = ""
    short: str = ""
    elsewhere: Mapping[str, str] = field(default_factory=dict)
    is_rare: bool = False
    is_for_python: bool = False
    # These follow from where the option is declared.
    name: str = ""
    annotation: Any = None
    heading: str = OWN_OPTIONS
    is_required: bool = False
    is_positional: bool = False

    @property
    def flags(self) -> list[str]:
        """Its spellings on the command line, such as -o and --output."""
        words = [word.strip("_").replace("_", "-") for word in (self.short, self.name, self.also) if word]
        return [f"-{word}" if len(word) == 1 else f"--{word}" for word in words]

    @property
    def default_text(self) -> str:
        """Its default for people to read, which is empty if it has none."""
        return self.shown_default or ("" if self.default in (None, False, ()) else str(self.default))

    @property
    def help_with_default(self) -> str:
        return f"{self.help} Default: {self.default_text}." if self.default_text else self.help

    def checked(self, value: Any) -> Any:
        """Return a value in its one form, or raise a UsageError that names the option."""
        try:
            return self.takes.read(value)
        except (ValueError, TypeError, OverflowError):
            found = value[0] if self.takes.repeats and isinstance(value, list) and len(value) == 1 else value
            nearest = suggest(str(found), self.takes.choices) if self.takes.choices else ""
            advice = f" {nearest}" if nearest.endswith("?") else ""
            raise UsageError(f"expected {self.takes.expected} for `{self.name}=`, found {found!r}.{advice}") from None


@dataclass(frozen=True)
class OlderName:
    """Marks a keyword that a release had for the option `of`, and that so keeps working."""

    of: str


def declared_in(name: str, annotation: Any) -> Option | OlderName | None:
    """Return what an annotation declares, if it is of the form `Annotated[type, Option(...)]`."""
    if typing.get_origin(annotation) is not Annotated:
        return None
    python_type, declared = typing.get_args(annotation)
    if isinstance(declared, OlderName):
        return declared
    takes = FLAG if python_type is bool else declared.takes
    for member in (python_type, *typing.get_args(python_type)):
        if typing.get_origin(member) is Literal:
            takes = choice(typing.get_args(member))
    return replace(declared, name=name, takes=takes, annotation=getattr(python_type, "__forward_arg__", python_type))


def group(heading: str, everyday: Collection[str] = ()) -> Callable[[Group], Group]:
    """Put the new options of a `TypedDict` under a heading of the help. The short help shows the `everyday` ones."""

    def decorate(options: Group) -> Group:
        for name, annotation in options.__annotations__.items():
            python_type, option = typing.get_args(annotation)
            if isinstance(option, Option) and option.heading == OWN_OPTIONS:
                grouped = replace(option, heading=heading, is_rare=name not in everyday)
                options.__annotations__[name] = Annotated[python_type, grouped]
        return options

    return decorate


def paths_among(value: Any) -> Iterator[str]:
    """Yield the paths in an option's value, which may be a list of them, or hold other things too."""
    if isinstance(value, str | os.PathLike):
        yield os.fspath(value)
    elif isinstance(value, list | tuple):
        for item in value:
            if isinstance(item, str | os.PathLike):
                yield os.fspath(item)
