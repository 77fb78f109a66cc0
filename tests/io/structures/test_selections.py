"""Selections that cannot mean what their writer meant get a warning, and its remedy gives the right atoms."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from files import write
from MDAnalysisTests import datafiles
from systems import joined, peptide, save

import colvarkit

pytestmark = pytest.mark.usefixtures("cli")


def selected(topology, selection):
    """The atoms, and the warning if there is one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", colvarkit.ColvarWarning)
        atoms = topology.select(selection).tolist()
    messages = [str(each.message) for each in caught if each.category is colvarkit.ColvarWarning]
    assert len(messages) <= 1
    return atoms, "".join(messages)


def remedy(message):
    return re.search(r"select ['\"](.*)['\"]\.$", message)[1]


@pytest.fixture
def atoms():
    protein = peptide(27, 33)
    protein = protein.assign(residue=protein.residue.mask(protein.number == 30, "SEP"))
    ions = pd.DataFrame({"x": [40.0, 50.0], "y": 0.0, "z": 0.0, "name": "CA", "residue": "CA", "number": [101, 102]})
    return joined(protein, ions.assign(chain="A"))


@pytest.mark.parametrize("name", ["top.pdb", "top.gro", "top.psf"])
@pytest.mark.parametrize(
    ("selection", "meant", "word"),
    [
        ("name CA", "name == 'CA' and number < 100", "2 calcium ions"),
        ("name N CA C", "name in ['N', 'CA', 'C'] and number < 100", "calcium"),
        ("protein", "number < 100", "SEP"),
        ("backbone and resid 29:31", "name in ['N', 'CA', 'C', 'O'] and 29 <= number <= 31", "SEP"),
        ("not protein", "number > 100", "SEP"),
    ],
)
def test_a_warning_with_the_selection_that_mends_it(atoms, name, selection, meant, word):
    topology = colvarkit.Topology(save(name, atoms))
    found, message = selected(topology, selection)
    assert found == topology.universe.select_atoms(selection).ix.tolist()
    assert word in message
    assert selected(topology, remedy(message)) == (np.flatnonzero(atoms.eval(meant)).tolist(), "")


@pytest.mark.parametrize(
    "selection",
    [
        "all",
        "resname CA",
        "name CA and resid 101",
        "name CA and resid 27:33",
        "name CA or resname CA",
        "(name CA and resid 27:33) or resid 101",
        "protein or resname SEP",
        "backbone and resid 27:29",
    ],
)
def test_no_warning_where_the_selection_says_what_it_means(atoms, selection):
    assert selected(colvarkit.Topology(save("top.pdb", atoms)), selection)[1] == ""


@pytest.mark.parametrize("path", [datafiles.TPR, datafiles.RNA_PSF, datafiles.PRM7, datafiles.GRO_MEMPROT])
def test_clean_files_get_no_warning(path):
    assert selected(colvarkit.Topology(path), "protein or nucleic or name CA")[1] == ""


def test_index_groups_with_one_name(atoms):
    write("index.ndx", "[ loop ]\n1 2 3\n[ same ]\n4 5\n[ loop ]\n7 8\n[ same ]\n5 4\n")
    topology = colvarkit.Topology(save("top.pdb", atoms), ndx="index.ndx")
    found, message = selected(topology, "group loop")
    assert found == [0, 1, 2] and "'group 0' (3 atoms) or 'group 2' (2 atoms)" in message
    assert selected(topology, "group 2") == ([6, 7], "")
    assert selected(topology, "group same") == ([3, 4], "")
