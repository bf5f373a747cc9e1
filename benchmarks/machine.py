"""The hardware and the software that the figures belong to."""

import platform
import re
from importlib import metadata
from pathlib import Path

import psutil
from dask.system import CPU_COUNT

_PACKAGES = {"poolnash", "mip", "highsbox", "distributed", "zarr", "pypsa", "linopy", "highspy"}


def machine() -> dict[str, str]:
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    versions = [f"{name} {installed[name]}" for name in sorted(_PACKAGES & installed.keys())]
    memory_gb = psutil.virtual_memory().total / 1e9
    return {
        "Hardware": f"{_processor()}, {CPU_COUNT} cores to use, {memory_gb:.0f} GB",
        "Software": ", ".join([platform.system(), f"Python {platform.python_version()}", *versions]),
        "Load average at the start": f"{psutil.getloadavg()[0]:.2f}",
    }


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.exists() else None
    return named[1] if named else platform.processor() or platform.machine()
