import numpy as np
import pytest

from colvarkit.io.tables.encoders import ColvarEncoder, Layout
from colvarkit.io.trajectories.registry import open_segment
from colvarkit.io.trajectories.segment import Hints
from colvarkit.kernels.numbers import fixed_point_text


def awkward_numbers(rng, decimals):
    ties = (rng.integers(0, 10**5, 2000) + 0.5) / 10**decimals
    sizes = rng.normal(size=2000) * 10.0 ** rng.integers(-20, 15 - decimals, 2000)
    special = [0.0, -0.0, 0.5, 1.5, 2.5, 0.125, -1e-30, 0.9999995, 0.99999999999999, 5e-324, np.nan]
    numbers = np.concatenate([ties, np.nextafter(ties, 0), -np.nextafter(ties, 9e9), sizes, special])
    return numbers[~(np.abs(numbers) * 10**decimals >= 2**52)]


@pytest.mark.parametrize("decimals", range(16))
@pytest.mark.parametrize("width", [0, 12, 30])
def test_compiled_digits_are_printf_digits(rng, decimals, width):
    numbers = awkward_numbers(rng, decimals)
    text = fixed_point_text(numbers[:, None], np.array([width]), np.array([decimals]), " ")
    assert bytes(text).decode().splitlines() == [f" {number:{width or ''}.{decimals}f}" for number in numbers]


@pytest.mark.parametrize("fmt", ["%f", "%8.3f", "%.f", "%e", "%14.8g", "%+08.2f", "%.20f", "%-9.1f", "%lf"])
def test_every_format_and_size_is_written(fmt):
    for rows in ([[0.5, 1.25, -3]], [[1e300, np.inf, -np.inf], [2, np.nan, 1e16]]):
        text = ColvarEncoder(Layout(["time", "a", "b"], ["%f", fmt, fmt])).encode(np.array(rows))
        assert bytes(text).decode() == "".join(f" %f {fmt} {fmt}\n" % tuple(row) for row in rows)


def test_fields_of_eight_characters_are_read_as_python_reads_them(rng, tmp_path):
    usual = [f"{number:8.3f}" for number in rng.uniform(-1, 1, 292) * 10.0 ** rng.integers(-3, 4, 292)]
    fields = [*usual, "9999.999", "-999.999", "  -0.000", "    .500", "   -.250", "  1.5   ", " 1.5e+01", "  +2.125"]
    lines = ["".join(fields[start : start + 10]) + "\n" for start in range(0, len(fields), 10)]
    (path := tmp_path / "a.mdcrd").write_text("title\n" + "".join(lines))
    frames = open_segment(str(path), hints=Hints(n_atoms=100))
    found = frames.read(frames.locate(np.arange(1)), np.arange(100)).coordinates
    assert found[0].T.ravel().tolist() == [float(field) for field in fields]
