"""What a campaign ran on."""

import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from survmap.core.runtime.cores import cores

_PACKAGES = ("survmap", "highspy", "pyomo", "python-sat", "igraph", "numba", "numpy")


def environment() -> dict[str, Any]:
    return {
        **{package: _version(package) for package in _PACKAGES},
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": cores(),
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.processor() or platform.machine()
