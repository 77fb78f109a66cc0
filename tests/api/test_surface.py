"""What `import colvarkit` offers, and how it is described."""

import builtins
import doctest
import gzip
import inspect
import re
import subprocess
import sys
import warnings

import pytest
from files import ROOT, records, write

import colvarkit
from colvarkit.commands import command_names, declaration_of

PUBLIC = {name: getattr(colvarkit, name) for name in dir(colvarkit) if name != "__version__"}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}
FUNCTIONS["Reference.from_arrays"] = colvarkit.Reference.from_arrays
CURRENT = [name for name, function in FUNCTIONS.items() if function.__module__ != "colvarkit.superseded"]


def test_dir_lists_the_api_and_a_star_import_spares_the_builtins():
    assert set(PUBLIC) == {*colvarkit.__all__, "compile"}
    assert not set(colvarkit.__all__) & set(vars(builtins))
    assert all(thing.__doc__ for thing in PUBLIC.values())


def test_each_command_has_a_function_of_its_name():
    for name in set(command_names()) - {"distance", "displacement"}:
        assert PUBLIC[name].declaration is declaration_of(name)


@pytest.mark.parametrize("name", CURRENT)
def test_a_docstring_has_its_sections_and_every_parameter(name):
    function = FUNCTIONS[name]
    text = inspect.getdoc(function)
    signature = inspect.signature(function)
    sections = "\n".join(re.findall(r"Parameters\n-+\n(.*?)\n\n", text, re.DOTALL))
    headings = re.findall(r"^\w[^:\n]*", sections, re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(headings))) == set(signature.parameters) - {"shared"}
    assert ("\nReturns\n---" in text) == (signature.return_annotation not in (None, "None"))
    assert "\nExamples\n---" in text
    assert "$ colvarkit" not in text


@pytest.mark.slow
def test_mypy_reads_the_options_and_the_result(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import colvarkit", "reveal_type(colvarkit.rmsd('a', select='b', begin='1ns', squared=True))"]
    lines += ["colvarkit.rmsd('a', selct='b')", "colvarkit.contacts('a', stride='2')", "colvarkit.cluster('a')"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent", "-c", "\n".join(lines)],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    said = [line for line in done.stdout.splitlines() if line.startswith("<string>")]
    for number, words in enumerate(["in_memory.Table", '"selct"', '"stride"', '"cutoff"'], 2):
        assert any(line.startswith(f"<string>:{number}:") and words in line for line in said), done.stdout


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_in_docstrings(in_data, name):
    report = []
    with warnings.catch_warnings():
        warnings.simplefilter("error", colvarkit.ColvarWarning)
        for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs=dict(PUBLIC)):
            doctest.DocTestRunner().run(example, out=report.append)
    assert not report, "".join(report)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_what_a_function_returns_is_a_public_type(name):
    returned = inspect.signature(FUNCTIONS[name]).return_annotation
    if isinstance(returned, str):
        assert returned in {*PUBLIC, "None", "Figure", "Path", "np.ndarray | None"}
    elif returned is not None:
        assert not returned.__module__.startswith("colvarkit") or returned in PUBLIC.values()


def test_every_error_and_warning_is_a_public_type():
    from colvarkit import errors

    defined = [thing for thing in vars(errors).values() if isinstance(thing, type) and issubclass(thing, Exception)]
    assert len(defined) >= 4
    assert set(defined) <= set(PUBLIC.values())


def test_a_cut_file_raises_the_public_error_itself(cli):
    write("cut.pdb", gzip.compress(records().encode())[:-30])
    with pytest.raises(colvarkit.ColvarError) as caught:
        colvarkit.read_reference("cut.pdb")
    assert caught.type is colvarkit.ColvarError
