"""What `import colvarkit` offers, and how it is described."""

import doctest
import gzip
import inspect
import re
import typing
import warnings

import pytest
from files import records, write
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import colvarkit

PUBLIC = {name: getattr(colvarkit, name) for name in colvarkit.__all__}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}
FUNCTIONS["Reference.from_arrays"] = colvarkit.Reference.from_arrays


def test_dir_lists_the_api_and_nothing_else():
    assert set(dir(colvarkit)) == {*colvarkit.__all__, "__version__"}
    assert set(colvarkit._MODULE_OF) == set(colvarkit.__all__)
    assert all(thing.__doc__ for thing in PUBLIC.values())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_its_sections_and_every_parameter(name):
    function = FUNCTIONS[name]
    text = inspect.getdoc(function)
    signature = inspect.signature(function)
    section = re.search(r"Parameters\n-+\n(.*?)\n\n", text, re.DOTALL)
    headings = re.findall(r"^\w[^:\n]*", section[1], re.MULTILINE) if section else []
    assert set(re.findall(r"\w+", " ".join(headings))) == set(signature.parameters)
    assert ("\nReturns\n---" in text) == (signature.return_annotation is not None)
    assert "\nExamples\n---" in text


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
    returned = typing.get_type_hints(FUNCTIONS[name], localns={"Figure": Figure, "Axes": Axes})["return"]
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
