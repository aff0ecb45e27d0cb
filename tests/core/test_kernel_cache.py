"""Whatever has happened to the cache of compiled kernels, the answer is the same."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import survmap

PROBE = """
from survmap.core.kernels.compiling import Kernel
from survmap.core.kernels.probe import doubled
kernel = Kernel(doubled, lambda _: 1)
print(kernel(21), sum(kernel.compiled.stats.cache_hits.values()))
"""
HELPER = "from survmap.core.kernels.compiling import kernel\n@kernel()\ndef factor():\n    return {}\n"
KERNEL = """
from survmap.core.kernels.compiling import kernel
from survmap.core.kernels.probe_helper import factor
@kernel("int64(int64)")
def doubled(number):
    return factor() * number
"""


@pytest.fixture
def probe(tmp_path):
    """Runs a kernel of its own in a copy of the package. Returns its answer, and whether it was cached."""
    shutil.copytree(
        Path(survmap.__file__).parent, tmp_path / "survmap", ignore=shutil.ignore_patterns("*.nb?")
    )
    (tmp_path / "survmap/core/kernels/probe.py").write_text(KERNEL)
    (tmp_path / "survmap/core/kernels/probe_helper.py").write_text(HELPER.format(2))
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "SURVMAP_KERNELS": "compiled"}

    def run(before=""):
        command = [sys.executable, "-c", before + PROBE]
        ran = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True)
        return tuple(map(int, ran.stdout.split()))

    return run


def test_a_damaged_file_is_replaced(probe, tmp_path):
    assert (probe(), probe()) == ((42, 0), (42, 1))
    for suffix, damage in (("nbi", lambda _: b""), ("nbc", lambda data: data[:900] + bytes(64) + data[964:])):
        (path,) = (tmp_path / "cache").rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert probe() == (42, 0)
    assert probe() == (42, 1)


def test_a_kernel_is_compiled_again_when_a_helper_in_another_file_changes(probe, tmp_path):
    assert probe() == (42, 0)
    (tmp_path / "survmap/core/kernels/probe_helper.py").write_text(HELPER.format(10))
    assert probe() == (210, 0)


def test_a_cache_that_cannot_be_written_stops_nothing(probe):
    pytest.importorskip("resource")
    assert probe("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))") == (42, 0)
    assert probe() == (42, 0)
