"""The import log: what was read from the files, left out and assumed."""

from dataclasses import dataclass

from survmap.model.errors import BadValue


@dataclass(frozen=True)
class Account:
    """The import log. `read` has a line for each file, and `notes` one for each thing left out or assumed.

    `unread` holds (purpose, message) for values that could not be read. They are refused by the work
    that has that purpose, and by no other.
    """

    read: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    unread: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        return "\n".join([*(f"read: {line}" for line in self.read), *(f"note: {n}" for n in self.notes)])

    def require(self, *purposes: str) -> None:
        """Raise SurvmapError if a value that one of these purposes needs could not be read."""
        for purpose, message in self.unread:
            if purpose in purposes:
                raise BadValue(message)
