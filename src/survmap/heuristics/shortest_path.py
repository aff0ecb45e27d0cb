"""The unprotected baseline."""

from survmap.run import Outcome, Run


def shortest_path(run: Run) -> Outcome:
    """Give each link its shortest route, with no regard to failures."""
    return Outcome(run.request.start)
