"""A message names a Python argument in Python, and a flag on the command line."""

import ast
import inspect
import re

import pytest
from colvarkit_cli.main import COMMANDS
from files import RMSD, ROOT, records, write

import colvarkit
from colvarkit.commands._spelling import PYTHON_NAME, in_flags

# What only Python can get wrong, or be advised to do.
ONLY_IN_PYTHON = {"align=", "ax=", "cv=", "n_models=", "displace=", "distance_cv()", "file=", "n_atoms=", "workers="}


def texts_of_the_library():
    for path in (ROOT / "colvarkit").rglob("*.py"):
        if path.name == "_spelling.py":
            continue
        tree = ast.parse(path.read_text())
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield node.value


def test_no_message_of_the_library_holds_a_flag():
    assert [text for text in texts_of_the_library() if re.search(r"(^|\W)--[a-z]|`colvarkit ", text)] == []


def test_each_name_in_a_message_exists_in_both_spellings(cli):
    public = [getattr(colvarkit, name) for name in colvarkit.__all__]
    callables = [*filter(inspect.isfunction, public), colvarkit.MetricOptions, colvarkit.Topology, colvarkit.Workers]
    arguments = {name for thing in callables for name in inspect.signature(thing).parameters}
    helps = " ".join(cli(f"{command} --help-all").out for command in COMMANDS)
    names = {name for text in texts_of_the_library() for name in PYTHON_NAME.findall(text)}
    assert len(names) > 30
    for name in names:
        assert name.removesuffix("()") in dir(colvarkit) or name.partition("=")[0] in arguments, name
        if name not in ONLY_IN_PYTHON:
            word = in_flags(f"`{name}`").removeprefix("`").split()[0]
            assert re.search(rf"(?<![\w-]){word}\b", helps), name


def test_one_fault_in_both_spellings(cli):
    write("ref.pdb", records(beta=-1))
    cli.refuses(f"{RMSD} traj.dcd", "use --weights uniform.")
    with pytest.raises(colvarkit.ColvarError, match="use `uniform=True`"):
        colvarkit.read_reference("ref.pdb")


def test_a_mistyped_command_gets_a_suggestion(cli):
    cli.refuses_usage("rmds", "No such command", "rmsd")
