"""PYTORCH_MODEL against the same network in numpy. Most of it needs the extra `torch`, which .ci/run installs."""

from pathlib import Path

import numpy as np
import pytest
from files import FRAMES, write, write_trajectory

from colvarkit.plumed.actions import learned

RUN = "run in.dat traj.dcd"
PAIRS = np.array([[0, 9], [4, 30], [12, 39]])
NETWORK = "".join(f"d{k}: DISTANCE ATOMS={i + 1},{j + 1}\n" for k, (i, j) in enumerate(PAIRS))
NETWORK += "net: PYTORCH_MODEL FILE=model.ptc ARG=d0,d1,d2\n"
DISTANCES = np.linalg.norm(FRAMES[:, PAIRS[:, 0]] - FRAMES[:, PAIRS[:, 1]], axis=2) / 10
_rng = np.random.default_rng(26)
FIRST, OFFSETS, SECOND = (_rng.normal(size=shape).astype(np.float32) for shape in ((5, 3), 5, (2, 5)))
HIDDEN = np.tanh(DISTANCES @ FIRST.T + OFFSETS)


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


@pytest.fixture
def network(cli, torch):
    """The network, which is also saved as model.ptc."""
    layers = torch.nn.Sequential(torch.nn.Linear(3, 5), torch.nn.Tanh(), torch.nn.Linear(5, 2, bias=False)).eval()
    for parameter, values in zip(layers.parameters(), (FIRST, OFFSETS, SECOND), strict=True):
        parameter.data = torch.tensor(values)
    torch.jit.script(layers).save("model.ptc")
    write("in.dat", f"{NETWORK}PRINT ARG=net.*")
    return layers


@pytest.mark.parametrize("kind", ["scripted", "traced", "frozen", "for one row"])
def test_outputs(cli, torch, network, kind):
    model = {
        "scripted": lambda: torch.jit.script(network),
        "traced": lambda: torch.jit.trace(network, torch.ones(1, 3)),
        "frozen": lambda: torch.jit.freeze(torch.jit.script(network)),
        "for one row": lambda: torch.jit.script(torch.nn.Sequential(torch.nn.Flatten(0), network)),
    }[kind]()
    model.save("model.ptc")
    result = cli(RUN, saying=["one frame at a time"] if kind == "for one row" else None)
    assert result.fields == ["time", "net.node-0", "net.node-1"]
    np.testing.assert_allclose(result.table[:, 1:], HIDDEN @ SECOND.T, atol=3e-6)


def test_a_model_that_mixes_its_rows_gets_one_at_a_time(cli, torch, network):
    torch.jit.script(torch.nn.Softmax(dim=0)).save("model.ptc")
    cli.gives(RUN, np.ones(7), saying=["one frame at a time"])


def test_derivatives(cli, network):
    write("in.dat", f"{NETWORK}DUMPDERIVATIVES ARG=net.node-1 FILE=slopes")
    cli(RUN)
    np.testing.assert_allclose(np.loadtxt("slopes")[:, 2], ((SECOND[1] * (1 - HIDDEN**2)) @ FIRST).ravel(), atol=3e-6)


def test_an_infinite_input_gives_nan(cli, network):
    write(
        "in.dat", f"{NETWORK}big: CUSTOM ARG=d0 FUNC=1/(0*x) PERIODIC=NO\nn: PYTORCH_MODEL ARG=big,d1,d2\nPRINT ARG=n.*"
    )
    assert np.isnan(cli(RUN).table[:, 1:]).all()


def test_blocks_and_threads_change_no_digit(cli, network):
    write_trajectory("traj.dcd", np.tile(FRAMES, (400, 1, 1)))
    write("in.dat", f"{NETWORK}PRINT ARG=net.* FMT=%.10f")
    rows = cli(f"{RUN} --threads 2").table[:, 1:]
    np.testing.assert_array_equal(rows, np.tile(cli(f"{RUN} --stop 7 --threads 1").table[:, 1:], (400, 1)))


def test_wrong_arguments_and_wrong_files(cli, network):
    write("in.dat", NETWORK.replace("d1,d2", "d1") + "PRINT ARG=net.*")
    cli.refuses(RUN, "line 4", "model.ptc", "2 values", "ARG")
    write("model.ptc", "not a model")
    cli.refuses(RUN, "line 4", "expected a TorchScript model")
    Path("model.ptc").unlink()
    cli.refuses(RUN, "line 4", "model.ptc")
    write("in.dat", f"{NETWORK}PRINT ARG=net.node-0")
    assert np.isnan(cli(f"{RUN} --skip-unsupported", saying=["model.ptc"]).table[:, 1]).all()


def test_without_pytorch(cli, monkeypatch):
    monkeypatch.setattr(learned, "has_torch", lambda: False)
    write("in.dat", f"{NETWORK}PRINT ARG=d0,net.node-0")
    cli.refuses(RUN, "line 4", "pip install torch")
    result = cli.gives(f"{RUN} --skip-unsupported", DISTANCES[:, 0], saying=["pip install torch"])
    assert np.isnan(result.table[:, 2]).all()
    write("in.dat", f"{NETWORK}PRINT ARG=d0")
    cli.gives(RUN, DISTANCES[:, 0], saying=["no output depends"])


def test_a_model_with_layers_of_both_precisions(cli, torch):
    class Mixed(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.register_buffer("first", torch.tensor(FIRST.T))
            self.register_buffer("second", torch.tensor(SECOND.T, dtype=torch.float64))

        def forward(self, x):
            return (x.float() @ self.first).double() @ self.second

    torch.jit.trace(Mixed(), torch.ones(1, 3)).save("model.ptc")
    write("in.dat", f"{NETWORK}PRINT ARG=net.*")
    np.testing.assert_allclose(cli(RUN).table[:, 1:], DISTANCES @ FIRST.T @ SECOND.T, atol=1e-5)
