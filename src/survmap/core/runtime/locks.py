"""Locks on files, between processes."""

from typing import IO


def lock(file: IO[bytes], wait: bool) -> bool:
    """False if another process has it. Where files cannot be locked, every process has it."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        pass
    return True
