"""Tables that are not PLUMED's: CSV as colvarkit and spreadsheets save it, xvg, and Colvars' trajectories."""

import numpy as np
import pytest
from files import RIGHT, RMSD, write

from colvarkit.io.tables.text_table import TextTable
from colvarkit.io.tables.value_table import ValueTable

COMMAND = "distance --ref v.pdb --metric EUCLIDEAN"


@pytest.fixture(autouse=True)
def _reference(cli):
    write("v.pdb", "REMARK a=1.5 b=2\nEND\n")


@pytest.mark.parametrize(
    "content",
    [
        "time,a,b\n0,4.5,6\n0.5,1.5,2\n",
        '"time","a","b"\r\n"0","4.5","6"\r\n"0.5","1.5","2"\r\n'.encode("utf-8-sig"),
        "Time;a;b\n0;4,5;6\n0,5;1,5;2\n",
        "sep=;\ntime;a;b;;\n0;4.5;6;;\n0.5;1.5;2;;\n;;;;\n",
        'time,a,b\n0,"4,5",6\n"0,5","1,5",2\n',
        "time\ta\tb\n0\t4.5\t6\n0.5\t1.5\t2\n".encode("utf-16"),
        "My run,,\ntime,a,b\n0,4.5,6\n0.5,1.5E+00,2\n",
        "time,a,b\nps,nm,-\n0,4.5,6\n0.5,1.5,2\n",
    ],
    ids=range(8),
)
def test_csv_as_spreadsheets_save_it(cli, content):
    write("a.csv", content)
    assert cli.gives(f"{COMMAND} a.csv", [5, 0]).table[:, 0].tolist() == [0, 0.5]


@pytest.mark.parametrize("row", ["1,#N/A,2", "#N/A,1,2", "1,2", "1,2,3,4"])
def test_a_bad_cell_is_named_by_its_line(cli, row):
    write("a.csv", f"time,a,b\n0,4.5,6\n{row}\n2,1,1\n")
    cli.gives(f"{COMMAND} a.csv", [5], saying=["a.csv", "line 3"], status=1)


def test_its_own_csv_comes_back(cli):
    cli(f"{RMSD} traj.dcd -o a.csv.gz")
    write("v.pdb", "REMARK rmsd=0\nEND\n")
    cli.gives(f"{COMMAND} a.csv.gz", RIGHT)


def test_an_xvg_file_with_a_legend_and_times_in_ns(cli):
    header = '# made by hand\n@    xaxis  label "Time (ns)"\n@ s0 legend "b"\n@ s1 legend "a"\n'
    write("a.xvg", header + "0 6 4.5\n0.5 2 1.5\n")
    assert cli.gives(f"{COMMAND} a.xvg", [5, 0]).table[:, 0].tolist() == [0, 500]
    write("a.xvg", header + "0 6 4.5\n&\n0 2 1.5\n")
    cli.gives(f"{COMMAND} a.xvg", [5], saying=["line 7", "second set"], status=1)


def test_a_colvars_trajectory_with_a_vector_and_a_restart(cli):
    write(
        "a.colvars.traj", "# step v b\n 0 ( 9 , 4.5 , 9 ) 6\n 10 ( 9 , 1.5 , 9 ) 2\n# step v b\n 10 ( 9 , 1.5 , 9 ) 2\n"
    )
    write("v.pdb", "REMARK v.2=1.5 b=2\nEND\n")
    cli.gives(f"{COMMAND} a.colvars.traj --drop-overlap", [5, 0], saying=["1 of the 3"])


def test_an_angle_in_a_table_that_cannot_say_so(cli):
    write("a.csv", "time,a,b\n0,3.1,2\n1,-3.1,2\n")
    cli.gives(f"{COMMAND} a.csv", [1.6, 4.6], saying=["a jumps", "--period"])
    cli.gives(f"{COMMAND} a.csv --period a=-pi,pi", [1.6, 2 * np.pi - 4.6])
    cli.refuses_usage(f"{COMMAND} a.csv --period a=1", "NAME=LOW,HIGH")


@pytest.mark.parametrize(
    "content",
    [
        '#"Step","Time (ns)","a (kJ/mole)","b (K)"\n0,0.0,4.5,6\n250,0.0005,1.5,2\n',
        '#"Progress (%)"\t"Time (ps)"\t"a"\t"b"\t"Speed (ns/day)"\t"Time Remaining"\n'
        "50.0%\t0\t4.5\t6\t--\t--\n100.0%\t0.5\t1.5\t2\t310\t0:00\n",
        '"#""Step""";Time (ps);a (kJ/mole);b (K)\r\n0;0;4,5;6\r\n250;0,5;1,5;2\r\n',
        "# made by numpy\n# time a b\n0.0e+00 4.5e+00 6.0e+00\n5.0e-01 1.5e+00 2.0e+00\n",
        "# time,a,b\n0 4.5 6\n0.5 1.5 2\n",
        "# time a b\n0,4.5,6\n0.5,1.5,2\n",
        "time a b\n0 4.5 6\n0.5 1.5 2\n",
        "#time,a,b\n0,4.5,6\n#time,a,b\n0.5,1.5,2\n",
    ],
    ids=range(8),
)
def test_headers_of_openmm_and_numpy(cli, content):
    write("a.txt", content)
    assert cli(f"{COMMAND} a.txt", saying=["hold text"] if "Progress" in content else None).table.tolist() == [
        [0, 5],
        [0.5, 0],
    ]


def test_tables_of_cpptraj(cli):
    table = "#Frame           a            b\n       1       4.5000       6.0000\n       2       1.5000       2.0000\n"
    write("a.dat", table)
    cli.gives(f"{COMMAND} a.dat", [5, 0])
    write("a.dat", table + table.replace("a    ", "c    "))
    cli.refuses(f"{COMMAND} a.dat", "line 4", "columns differ")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_empty_cells_are_missing_values(cli, rng, separator, line_end):
    values = np.where(rng.random((300, 4)) < 0.3, np.nan, rng.integers(0, 99, (300, 4)))
    values[:, 1] = np.arange(300)
    values[0, 0] = np.nan
    rows = [separator.join("" if np.isnan(value) else f"{value:g}" for value in row) for row in values]
    rows[7] = separator.join(cell or '""' for cell in rows[7].split(separator))
    write("a.csv", line_end.join([separator.join(["a", "time", "b", "c"]), *rows, 3 * separator, ""]).encode())
    np.testing.assert_array_equal(ValueTable.read("a.csv").values, values)


@pytest.mark.parametrize("row", ["2,1", "2,1,,2", "2,,1,2,"])
def test_a_short_or_a_long_row_is_no_missing_value(cli, row):
    write("a.csv", f"time,a,b\n0,1,2\n1,1,2\n{row}\n3,1,2\n")
    cli.refuses(f"{COMMAND} a.csv", "line 4", "expected 3 columns")


def test_a_comment_above_a_matrix_is_no_header(cli):
    write("m.txt", "# my matrix\n0 1 2\n1 0 3\n2 3 0\n")
    assert TextTable("m.txt").dialect is None
