"""TorchScript files, as functions of the rows of a table. PyTorch is imported only when one is used."""

import contextlib
import functools
import io
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

from colvarkit.errors import ColvarError
from colvarkit.io.text import unreadable

HOW_TO_INSTALL = "PyTorch, which the extra `torch` installs: run `pip install torch`"
_PROBE_ROWS = 3
# PLUMED leaves each layer of a model in the precision that it was saved in, and gives it float32.
_AS_SAVED = "as saved"


def has_torch() -> bool:
    return find_spec("torch") is not None


@functools.lru_cache(maxsize=8)
def _loaded(content: bytes, precision: str) -> Any:
    """Return the model in a file's bytes, once for each process."""
    import torch

    # Blocks already fill the cores.
    torch.set_num_threads(1)
    with warnings.catch_warnings(action="ignore"):
        model = torch.jit.load(io.BytesIO(content), map_location="cpu")
    return model.eval() if precision == _AS_SAVED else model.eval().to(getattr(torch, precision))


def _last_line(error: Exception) -> str:
    return str(error).strip().rpartition("\n")[2].rstrip(".")


class TorchModel:
    """A saved model, which maps `n_inputs` values to `n_outputs`. It holds the file's bytes, so it can go to a worker.

    It is evaluated in float64 if it allows that, so that a result does not depend on the other rows of its block.
    """

    def __init__(self, path: str, n_inputs: int) -> None:
        try:
            with open(path, "rb") as file:
                self._content = file.read()
        except OSError as error:
            raise unreadable(path, error) from None
        try:
            _loaded(self._content, "float64")
        except Exception as error:
            raise ColvarError(
                f"{path}: expected a TorchScript model, and PyTorch says: {_last_line(error)}. "
                "Save it with torch.jit.script or torch.jit.trace."
            ) from None
        self.path = path
        probe = np.random.default_rng(0).uniform(0.2, 1, (_PROBE_ROWS, n_inputs))
        self.takes_blocks = False
        singly = self._in_the_best_precision(probe)
        self.n_outputs = singly.shape[1]
        self.takes_blocks = self._gives_the_same_for_a_block(probe, singly)

    def _in_the_best_precision(self, probe: np.ndarray) -> np.ndarray:
        """Settle on the first precision in which the model runs, and return its outputs for some rows."""
        # A frozen or traced model may hold constants in float32, and a scripted one may cast between its layers.
        for precision in ("float64", "float32"):
            self._precision = precision
            with contextlib.suppress(ColvarError):
                return self(probe)
        self._precision = _AS_SAVED
        return self(probe)

    def _gives_the_same_for_a_block(self, probe: np.ndarray, singly: np.ndarray) -> bool:
        """Tell whether the model keeps its rows apart. PLUMED gives it one at a time, so not every model does."""
        try:
            together = self._evaluate(probe, with_slopes=False)
        except ColvarError:
            return False
        return together.shape == singly.shape and np.allclose(together, singly, rtol=1e-4, atol=1e-5, equal_nan=True)

    def _evaluate(self, rows: np.ndarray, with_slopes: bool) -> np.ndarray:
        import torch

        inputs = torch.tensor(
            rows, dtype=torch.float64 if self._precision == "float64" else torch.float32, requires_grad=with_slopes
        )
        try:
            # An optimised graph, which PyTorch would switch to after a few calls, rounds differently.
            with torch.jit.optimized_execution(False), torch.set_grad_enabled(with_slopes):
                outputs = _loaded(self._content, self._precision)(inputs).reshape(len(rows), -1)
                if with_slopes:
                    slopes = [torch.autograd.grad(own.sum(), inputs, retain_graph=True)[0] for own in outputs.T]
                    outputs = torch.stack(slopes, dim=1)
        except Exception as error:
            raise ColvarError(
                f"{self.path}: expected a model that gives one tensor for {rows.shape[1]} values, and PyTorch says: "
                f"{_last_line(error)}. Check that ARG lists the values that it was trained on."
            ) from None
        # Through a list, as PyTorch before 2.3 cannot hand a tensor to NumPy 2.
        return np.array(outputs.tolist(), np.float64).reshape(outputs.shape)

    def __call__(self, rows: np.ndarray, with_slopes: bool = False) -> np.ndarray:
        """Return the outputs (rows, outputs), or `with_slopes` their derivatives (rows, outputs, inputs)."""
        batches = [rows] if self.takes_blocks else np.split(rows, len(rows))
        results = np.concatenate([self._evaluate(batch, with_slopes) for batch in batches])
        # An activation that saturates would make a plausible number of an infinite input.
        results[~np.isfinite(rows).all(axis=1)] = np.nan
        return results
