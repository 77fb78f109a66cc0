import os

import pytest
from files import write

from colvarkit.core import machine


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, 16),
        ({"SLURM_CPUS_PER_TASK": "6"}, 6),
        ({"SLURM_CPUS_PER_TASK": "64", "OMP_NUM_THREADS": "3,2"}, 3),
        ({"OMP_NUM_THREADS": "many"}, 16),
        ({"job/step/cpu.max": "max 100000", "job/cpu.max": "250000 100000"}, 3),
        ({"cpu,cpuacct/job/cpu.cfs_quota_us": "400000", "cpu,cpuacct/job/cpu.cfs_period_us": "100000"}, 4),
        ({"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 16),
    ],
)
@pytest.mark.parametrize("controllers", ["cpu,cpuacct", "cpuacct,cpu"])
def test_the_cores_that_a_job_was_given(monkeypatch, tmp_path, settings, expected, controllers):
    write(tmp_path / "own", f"4:{controllers}:/job\n0::/job/step\n")
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(16), raising=False)
    monkeypatch.setattr(os, "environ", {name: value for name, value in settings.items() if "/" not in name})
    for name, value in settings.items():
        if "/" in name:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            write(tmp_path / name, value)
    assert machine.available_cores() == expected


@pytest.mark.parametrize(
    "settings", [{"SLURM_MEM_PER_NODE": "60"}, {"SLURM_MEM_PER_CPU": "20", "SLURM_CPUS_ON_NODE": "3"}]
)
def test_the_memory_that_slurm_has_booked(monkeypatch, settings):
    monkeypatch.setattr(os, "environ", settings)
    assert machine.available_memory() == 60 << 20
    monkeypatch.setattr(os, "environ", {"SLURM_MEM_PER_NODE": "0"})
    assert machine.available_memory() > 60 << 20
