import os
import subprocess
import sys

import pytest
from files import ROOT


@pytest.mark.slow
def test_mutated_inputs_give_errors_and_never_crash():
    done = subprocess.run(
        [sys.executable, ROOT / "tests/fuzzer.py", "400"],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("survived 400") == 26
