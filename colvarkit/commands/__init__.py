"""The commands, each in a module of its name.

A command imports what it computes with only when it runs, so that its help needs neither numpy nor numba.
"""

import importlib
import pkgutil

from colvarkit.api.command import Command


def command_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]


def declaration_of(name: str) -> Command:
    function = getattr(importlib.import_module(f"{__name__}.{name}"), name)
    return function.declaration
