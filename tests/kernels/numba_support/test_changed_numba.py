"""A numba whose internals are not the expected ones."""

import os
import subprocess
import sys

import numpy as np
import pytest
from files import RMSD

from colvarkit.kernels.numba_support import jit

PROGRAM = """
import sys, numba
{sabotage}
from colvarkit_cli.main import run
sys.exit(run(sys.argv[1:]))
"""
SABOTAGE = {
    "a class is gone": "import numba.experimental.function_type; del numba.core.caching.NullCache",
    "an entry cannot be loaded": "del numba.core.compiler.CompileResult._rebuild",
    "an option is gone": (
        "import colvarkit.kernels.numba_support.jit as jit, colvarkit.kernels.numba_support.cache as cache; "
        "jit._PRIVATE_OPTIONS['_unknown'] = True; cache.cache_folders = list"
    ),
    "the cache is never asked": (
        "import colvarkit.kernels.numba_support.cache as cache; cache.attach_cache = lambda *given, **more: None"
    ),
}


def run_after(sabotage, line, **variables):
    command = [sys.executable, "-c", PROGRAM.format(sabotage=sabotage), *line.split()]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


@pytest.mark.parametrize("change", SABOTAGE)
@pytest.mark.slow
def test_the_same_numbers_and_one_notice(cli, change):
    line = f"{RMSD} traj.dcd --strict --fmt %.12f"
    expected = cli(line).out
    done = run_after(SABOTAGE[change], line)
    assert (done.returncode, done.stdout) == (0, expected), done.stderr
    assert done.stderr.startswith("colvarkit: notice: the kernel cache does not work")
    assert done.stderr.count("\n") == 1


@pytest.mark.slow
def test_every_kernel_compiles_without_the_internals(cli):
    done = run_after("import colvarkit.kernels.numba_support.jit as jit; jit._internals_work = False", "compile")
    assert done.returncode == 0, done.stderr


def test_numba_told_not_to_compile(cli):
    done = run_after("", f"{RMSD} traj.dcd", NUMBA_DISABLE_JIT="1")
    assert (done.returncode, done.stdout) == (1, "")
    assert "Unset NUMBA_DISABLE_JIT" in done.stderr


def test_a_fault_of_a_kernel_is_not_blamed_on_numba(caplog):
    @jit.kernel()
    def faulty(numbers):
        return numbers.no_such_member

    with pytest.raises(Exception, match="no_such_member"):
        faulty(np.zeros(1))
    assert jit._internals_work and not caplog.text
