"""What the job was given: cores, memory and disk."""

import contextlib
import itertools
import math
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from colvarkit.errors import ColvarError

BLAS_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
MOST_THREADS = 4096
CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")


def _cgroup_settings(controller: str, *names: str) -> Iterator[list[str]]:
    """Yield the words of the named files, for this process's control group and each one above it."""
    try:
        memberships = [line.split(":", 2) for line in OWN_CGROUPS.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, group in memberships:
        if not controllers or controller in controllers.split(","):
            # The folder of cpuacct,cpu is often called cpu,cpuacct, or is reached only through the link cpu.
            mounts = [controllers, ",".join(sorted(controllers.split(","))), controller] if controllers else [""]
            for mount, folder in itertools.product(mounts, (Path(group), *Path(group).parents)):
                with contextlib.suppress(OSError):
                    base = CGROUP_ROOT / mount / str(folder).lstrip("/")
                    yield [word for name in names for word in (base / name).read_text().split()]


def _count_in(variable: str) -> int:
    """Return the whole number that a variable of the environment starts with, or else 0."""
    setting = os.environ.get(variable, "").split(",")[0].strip()
    return int(setting) if setting.isdecimal() else 0


def available_cores() -> int:
    """Return the least of CPU affinity, container quota, SLURM_CPUS_PER_TASK and OMP_NUM_THREADS."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        quotas = _cgroup_settings("cpu", *names)
        limits += [math.ceil(int(quota) / int(period)) for quota, period in quotas if quota.isdecimal()]
    limits += filter(None, map(_count_in, ("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS")))
    return min(limits)


def available_memory() -> int:
    """Return the bytes of memory in the machine, or in the container or batch job if that is less."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for name in ("memory.max", "memory.limit_in_bytes"):
        limits += [int(words[0]) for words in _cgroup_settings("memory", name) if words[0].isdecimal()]
    # Slurm counts in MiB, and 0 stands for all of a node's memory.
    booked = _count_in("SLURM_MEM_PER_NODE") or _count_in("SLURM_MEM_PER_CPU") * _count_in("SLURM_CPUS_ON_NODE")
    if booked:
        limits.append(booked << 20)
    return min(limits)


def in_bytes(size: float) -> str:
    for suffix in ("B", "kB", "MB", "GB", "TB"):
        if size < 1000:
            return f"{size:.3g} {suffix}"
        size /= 1000
    return f"{size:.3g} PB"


def require_memory(size: float, what: str, advice: str) -> None:
    """Refuse work that is estimated to need `size` bytes, if the job has fewer."""
    limit = available_memory()
    if size > limit:
        raise ColvarError(
            f"{what} would need about {in_bytes(size)} of memory, and there is {in_bytes(limit)}. {advice}"
        )


def require_disk(size: float, folder: str, what: str, advice: str) -> None:
    """Refuse to write `size` bytes in a folder whose file system has less room."""
    free = shutil.disk_usage(folder).free
    if size > free:
        raise ColvarError(
            f"{what} would take about {in_bytes(size)} of disk space, and {folder} has {in_bytes(free)} free. {advice}"
        )
