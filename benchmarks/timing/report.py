"""Measurements as text, and the machine that they were made on."""

import os
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from timing.measure import Measurement

_LIBRARIES = ("numpy", "numba", "cvxpy", "highspy", "clarabel", "stormpy", "mdpsolver")


def seconds(measured: Measurement) -> str:
    if measured.timed_out:
        return f"over {measured.seconds:.0f} s"
    if measured.failure:
        return "failed"
    return f"{measured.seconds:.{2 if measured.seconds < 10 else 1}f} s"


def size(count: float) -> str:
    """A number of bytes."""
    return f"{count / 2**30:.2f} GiB" if count >= 2**30 else f"{count / 2**20:.0f} MiB"


def physical_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def machine() -> str:
    """The hardware, how busy it is, and the versions."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    versions = [f"Python {platform.python_version()}"]
    for library in _LIBRARIES:
        try:
            versions.append(f"{library} {version(library)}")
        except PackageNotFoundError:
            continue
    return (
        f"{next(names, platform.machine())}, {cores()} cores, {physical_memory() / 2**30:.0f} GiB, "
        f"{platform.system()}; load average {os.getloadavg()[0]:.1f} at the start.\n"
        f"{', '.join(versions)}."
    )
