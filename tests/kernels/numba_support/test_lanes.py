"""The kernels as other CPUs get them."""

import os
import subprocess
import sys

import naive
import numpy as np
import pytest

from colvarkit.kernels.numba_support import lanes

PROGRAM = """
import sys, numpy as np, colvarkit
from colvarkit.kernels.numba_support import lanes
lanes.native_width = lambda: int(sys.argv[1])
frames, fixed = np.load("frames.npy"), np.load("fixed.npy")
cases = (fixed, "OPTIMAL"), (fixed[:1], "OPTIMAL"), (fixed, "DRMSD")
cvs = [colvarkit.distance_cv(colvarkit.Reference.from_arrays(y), metric) for y, metric in cases]
np.save("found.npy", np.hstack([cv.compute(colvarkit.Block.of(frames)) for cv in cvs]))
"""


@pytest.mark.parametrize("cpu", ["the other width", "generic"])
@pytest.mark.slow
def test_another_cpu_gives_the_same_distances(rng, tmp_path, cpu):
    frames, fixed = rng.normal(size=(43, 11, 3)), rng.normal(size=(18, 11, 3))
    frames[2] = fixed[17]
    np.save(tmp_path / "frames.npy", frames)
    np.save(tmp_path / "fixed.npy", fixed)
    environment = os.environ | {"COLVARKIT_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
    if cpu == "generic":
        width, environment["NUMBA_CPU_NAME"] = 4, cpu
    else:
        width = {4: 8, 8: 4}[lanes.native_width()]
    subprocess.run([sys.executable, "-c", PROGRAM, str(width)], cwd=tmp_path, env=environment, check=True)
    expected = [[*(naive.rmsd(x, y) for y in (*fixed, fixed[0])), *(naive.drmsd(x, y) for y in fixed)] for x in frames]
    np.testing.assert_allclose(np.load(tmp_path / "found.npy"), expected, rtol=0, atol=1e-12)
