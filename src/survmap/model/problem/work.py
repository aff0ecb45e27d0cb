"""A planned work."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Work:
    """Some parts that are out from `start` until `end`.

    Attributes:
        id: Its name. Several windows of one work may share it.
        start: When it begins. A time with no zone is in the `timezone` of the check, or else in UTC.
        end: When it is over.
        down: The ids of fibers, links, nodes, routers or risk groups, as `--down` takes them.
        of_circuits: Whether an id is first sought among the links, as for a carrier's notice.

    Examples:
        >>> from datetime import datetime
        >>> survmap.Work("splice", datetime(2027, 1, 9, 22), datetime(2027, 1, 10, 4), ("f7",)).down
        ('f7',)
    """

    id: str
    start: datetime
    end: datetime
    down: tuple[str, ...]
    of_circuits: bool = False
