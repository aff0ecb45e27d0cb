import itertools
import signal
import time

import pytest
from click.testing import CliRunner
from hypothesis import settings
from oracle import pairs

from survmap import MappingProblem
from survmap.cli import main
from survmap.cli.console import CRASHED

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A background job starts with Ctrl-C ignored, and the processes that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in an empty folder. An exception fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("survmap.cli.console._HEARTBEAT_SECONDS", 1e6)  # A slow machine must print no more.

    def run(*arguments):
        ran = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert ran.exit_code != CRASHED, ran.stderr
        return ran

    return run


class Alarm:
    """A clock that stands still until `ring` is called, in any process. Then a `limit` has just passed."""

    limit = 1000

    def __init__(self, bell):
        self.bell = bell

    def ring(self):
        self.bell.touch()

    def now(self):
        if not self.bell.exists():
            return 0
        return self.limit + min(0.45, time.time() - self.bell.stat().st_mtime)  # The verifier has 0.5 s more.


@pytest.fixture
def alarm(tmp_path, monkeypatch):
    monkeypatch.setattr("survmap.core.runtime.deadline.monotonic", (clock := Alarm(tmp_path / "bell")).now)
    return clock


@pytest.fixture
def ticking(monkeypatch):
    """A clock that moves a millisecond at each look, so that a time limit is the same on any machine."""
    ticks = itertools.count()
    monkeypatch.setattr("survmap.core.runtime.deadline.monotonic", lambda: next(ticks) / 1000)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def spur():
    """A ring A-B-C with D on a spur from C, and two links to D."""
    return MappingProblem.from_edges(pairs("AB BC CA CD"), pairs("AB BC CA CD AD"))


@pytest.fixture
def crossed():
    """Infeasible, though both layers are rings: the IP ring visits the square's corners crosswise."""
    return MappingProblem.from_edges(pairs("AB BC CD DA"), pairs("AC CB BD DA"))
