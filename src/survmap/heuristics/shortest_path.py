"""The unprotected baseline."""

from survmap.core.task import Outcome, Task


def shortest_path(task: Task) -> Outcome:
    """Give each link its shortest route, with no regard to failures."""
    return Outcome(task.start)
