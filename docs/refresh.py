"""Write the parts of the manual that follow from the commands' declarations: python docs/refresh.py

Such a part stands between a line `<!-- KIND: NAME -->` and a line `<!-- end -->`. A test fails if one is out of date.
"""

import re
from pathlib import Path

from colvarkit_cli.console import MESSAGE_OPTIONS

import colvarkit
from colvarkit.api.command import Command
from colvarkit.api.options.option import OWN_OPTIONS, Option
from colvarkit.api.options.value_types import FLAG
from colvarkit.commands import command_names, declaration_of
from colvarkit.commands._spelling import in_flags

PAGES = sorted(Path(__file__).parent.rglob("*.md"))
_PART = re.compile(r"^(<!-- ([\w ]+): ([^\n]+) -->\n).*?^(?=<!-- end -->)", re.MULTILINE | re.DOTALL | re.ASCII)


def _in_markdown(text: str, command: Command | None) -> str:
    with_code = re.sub(r"(?<![\w`-])(--[\w-]+|-[a-z]\b)", r"`\1`", in_flags(text, command))
    return with_code.replace("|", "\\|")


def _row(option: Option, command: Command | None) -> str:
    spelling = f"{', '.join(option.flags)} {option.takes.metavar}".strip().replace("|", "\\|")
    more = f" [More]({option.see})." if option.see else ""
    without_default = "You must give it" if option.is_required else "Off" if option.takes is FLAG else "None"
    default = _in_markdown(option.default_text, command) or without_default
    return f"| `{spelling}` | {_in_markdown(option.help, command)}{more} | {default} |\n"


def _table(options: list[Option], command: Command | None = None) -> str:
    rows = [_row(option, command) for option in options if not (option.is_positional or option.is_for_python)]
    return "".join(["| Option | What it does | Default |\n|---|---|---|\n", *rows])


def _options_of(name: str) -> str:
    command = declaration_of(name)
    return _table([option for option in command.options.values() if option.heading == OWN_OPTIONS], command)


def _shared_options(headings: str) -> str:
    everything = [option for name in command_names() for option in declaration_of(name).options.values()]
    chosen = {
        option.name: option
        for heading in headings.split(", ")
        for option in (*everything, *MESSAGE_OPTIONS)
        if option.heading == heading
    }
    return _table(list(chosen.values()))


def _functions_in(module: str) -> str:
    names = [name for name in dir(colvarkit) if getattr(getattr(colvarkit, name), "__module__", "").startswith(module)]
    return "".join(["```{eval-rst}\n", *(f".. autofunction:: colvarkit.{name}\n" for name in names), "```\n"])


def refreshed(text: str) -> str:
    writers = {"options": _options_of, "shared options": _shared_options, "functions": _functions_in}
    return _PART.sub(lambda part: f"{part[1]}\n{writers[part[2]](part[3])}\n", text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text()))
