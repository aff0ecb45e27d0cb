"""The import log: what was read from the files, left out and assumed."""

from dataclasses import dataclass, field

from survmap.model.errors import BadValue


@dataclass(frozen=True)
class Account:
    """The import log, which a problem that was read from files has as its `account`.

    Attributes:
        read: A line for each file.
        notes: A line for each thing that was left out or assumed.
        unread: (purpose, message) for each value that could not be read. A capacity has the purpose
            "traffic", and stops only work on traffic.
        other_names: What else the files call a part, as (kind, name, id).
        accepted: The names of the assumptions that the user has accepted, and that are no caveats.

    Examples:
        >>> survmap.load_layers("nsfnet").account.read[0]
        'nsfnet: a named plant: 21 fibers, 14 sites'
    """

    read: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    unread: tuple[tuple[str, str], ...] = ()
    other_names: tuple[tuple[str, str, str], ...] = field(default=(), repr=False)
    accepted: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join([*(f"read: {line}" for line in self.read), *(f"note: {n}" for n in self.notes)])

    def require(self, *purposes: str) -> None:
        """Raise SurvmapError if a value that one of these purposes needs could not be read."""
        for purpose, message in self.unread:
            if purpose in purposes:
                raise BadValue(message)
