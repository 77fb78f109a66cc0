"""The quick readers of topologies and selections, held to MDAnalysis."""

import gzip
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from files import DATA, ENGINE_FILES, write
from hypothesis import given, settings
from hypothesis import strategies as st
from MDAnalysis.core import selection as language
from MDAnalysis.guesser.tables import Z2SYMB
from MDAnalysisTests import datafiles
from systems import PUBLIC, peptide, save

import colvarkit
from colvarkit.core.indexing import factorized
from colvarkit.core.periodic_table import SYMBOLS
from colvarkit.io.structures.shortcuts import selections
from colvarkit.io.structures.shortcuts.reading import DECLINED, read_by_shortcut
from colvarkit.io.structures.topology_files import read_topology_file, topology_format

FORMATS = ("PDB", "GRO", "PSF", "TPR", "PRMTOP", "PARM7", "TOP")
FILES = [
    path
    for folder in (PUBLIC, ENGINE_FILES, DATA)
    for path in sorted(folder.rglob("*"))
    if path.is_file() and topology_format(str(path)) in FORMATS
]
EVERYDAY = [datafiles.PSF, datafiles.PSF_NAMD, datafiles.PRM, datafiles.TPR2024_4_bonded, datafiles.PDB_small]


def bond_set(bonds):
    return set(map(tuple, np.sort(bonds, axis=1).tolist()))


def assert_same_atoms(quick, path):
    slow = read_topology_file(path).table()
    assert quick.columns == slow.columns
    for name, column in vars(slow.labels).items():
        np.testing.assert_array_equal(getattr(quick.labels, name), column, name)
    for name in ("residue_of", "masses", "atoms_after_ter"):
        np.testing.assert_array_equal(getattr(quick, name), getattr(slow, name), name)
    np.testing.assert_equal(quick.snapshot, slow.snapshot)
    assert bond_set(quick.bonds) == bond_set(slow.bonds)


def shortcut_of(path):
    return read_by_shortcut(str(path), topology_format(str(path)))


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_every_topology_is_read_as_mdanalysis_reads_it_or_is_declined(path):
    if (quick := shortcut_of(path)) is not None:
        assert_same_atoms(quick, str(path))
    elif path.suffix == ".tpr":
        with pytest.raises(colvarkit.ColvarError):
            read_topology_file(str(path))


@pytest.mark.parametrize("path", [*EVERYDAY, datafiles.GRO_velocity, datafiles.CONECT, datafiles.XYZ_psf])
def test_everyday_files_are_not_declined(path):
    assert_same_atoms(shortcut_of(path), path)


@pytest.mark.parametrize("path", [datafiles.PSF_NAMD, datafiles.PRM, datafiles.PDB_icodes, datafiles.GRO_velocity])
def test_windows_line_ends(cli, path):
    with (gzip.open if path.endswith(".gz") else open)(path, "rb") as file:
        write(name := Path(path).name.removesuffix(".gz"), file.read().replace(b"\n", b"\r\n"))
    assert_same_atoms(shortcut_of(name), name)


@pytest.mark.parametrize("suffix", ["pdb", "gro"])
def test_residue_numbers_that_start_again(cli, suffix):
    atoms = peptide(1, 7)
    top = {"pdb": 9999, "gro": 99999}[suffix]
    name = save(f"top.{suffix}", atoms.assign(number=np.array([0, top, 0, 1, top, 0, 6000, 2])[atoms.number]))
    assert_same_atoms(shortcut_of(name), name)


def test_gromacs_numbers_a_tpr_so_with_either_reader():
    quick, slow = (colvarkit.Topology(datafiles.TPR510_bonded, reader=each) for each in ("auto", "mdanalysis"))
    np.testing.assert_array_equal(quick.structure.residues.numbers, slow.universe.residues.resids)


@pytest.mark.parametrize(
    "path", [datafiles.PSF_NAMD, datafiles.PRM, datafiles.TPR2024_4_bonded, datafiles.GRO_velocity]
)
@pytest.mark.parametrize("reader", ["auto", "mdanalysis"])
def test_a_topology_that_is_cut_gets_an_error(cli, path, reader):
    content = Path(path).read_bytes()
    write(name := Path(path).name, content[: len(content) // 9])
    cli.refuses(f"gyration --top {name} --select all traj.dcd --reader {reader}", name, "cannot be read as a topology")


def test_the_lists_are_those_of_mdanalysis():
    assert language.ProteinSelection.prot_res == selections.PROTEIN
    assert language.NucleicSelection.nucl_res == selections.NUCLEIC
    assert dict(enumerate(SYMBOLS[1:], 1)) == Z2SYMB
    assert all(map(selections._MAY_BE_A_WORD.fullmatch, language._SELECTIONDICT))


def lists_of(word, values):
    return st.lists(values, min_size=1, max_size=3).map(lambda words: f"{word} {' '.join(words)}")


NUMBERS = st.integers(0, 200).map(str) | st.sampled_from(["163", "163A", "-3", "160 to 165"])
RANGES = NUMBERS | st.tuples(NUMBERS, st.sampled_from(":-"), NUMBERS).map("".join)
TERMS = st.one_of(
    st.sampled_from(["all", "protein", "backbone", "nucleic", "nucleicbackbone", "water", "name", "group lid"]),
    lists_of("name", st.sampled_from(["CA", "C*", "[NO]", "H?", "?G*", "C5'", "P", "ca", "protein"])),
    lists_of("resname", st.sampled_from(["ALA", "G*", "HOH", "*"])),
    *(lists_of(word, st.sampled_from(["A", "B", "[AB]", "4AKE", "SYSTEM", "seg_0*"])) for word in ("chainID", "segid")),
    *(lists_of(word, RANGES) for word in ("resid", "resnum", "resindex", "index", "bynum")),
)
SELECTIONS = st.recursive(
    TERMS,
    lambda inner: st.one_of(
        inner.map("not {}".format),
        inner.map("({})".format),
        st.tuples(inner, st.sampled_from([" and ", " or "]), inner).map("".join),
    ),
    max_leaves=5,
)


@pytest.mark.parametrize("path", [datafiles.PDB_icodes, datafiles.PSF, datafiles.RNA_PDB, datafiles.TPR2020])
def test_selections_take_the_atoms_that_mdanalysis_takes(path):
    select, universe = selections.Selector(shortcut_of(path)), read_topology_file(path).universe
    lid = np.arange(5, 60, 3)
    answered = []

    @settings(max_examples=250, deadline=None, derandomize=True, database=None)
    @given(SELECTIONS)
    def check(text):
        try:
            is_taken = select(text, {"lid": lid})
        except DECLINED:
            return
        answered.append(text)
        with warnings.catch_warnings(action="ignore"):
            assert np.flatnonzero(is_taken).tolist() == universe.select_atoms(text, lid=universe.atoms[lid]).ix.tolist()

    check()
    assert len(answered) > 30


def test_an_everyday_job_imports_neither_mdanalysis_nor_the_graphs_of_scipy(in_data):
    program = (
        "import colvarkit, sys; colvarkit.rmsd('traj.xtc', top='top.pdb', select='backbone and resid 2-9');"
        "print([name for name in ('MDAnalysis', 'scipy.sparse', 'scipy.spatial') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


@given(st.lists(st.text("abC1 ", max_size=12), max_size=30))
def test_equal_texts_and_only_those_share_a_code(texts):
    column = np.array(texts, str)
    examples, codes = factorized(column)
    assert column[examples][codes].tolist() == texts
    assert len(examples) == len(set(texts))
