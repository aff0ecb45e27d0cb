"""What all the files of works in one check share: the user's settings, and what stays in doubt."""

import os
from collections.abc import Iterable
from datetime import UTC, datetime

from survmap.formats.reading import ImportContext, Reading
from survmap.formats.values.cells import folded
from survmap.formats.works.times import zone_named
from survmap.model.errors import BadUsage, listed, shown


class WorksContext:
    def __init__(self, timezone: str | None = None, ignore: Iterable[str] = ()) -> None:
        self.imports = ImportContext()
        self.zone = None if timezone is None else zone_named(str(timezone))
        if timezone is not None and self.zone is None:
            raise BadUsage(f"the time zone {shown(timezone)} is not known: give one such as Europe/Berlin")
        self._ignored = {folded(str(name)) for name in ([ignore] if isinstance(ignore, str) else ignore)}
        self.is_incomplete = False
        """Whether more may be down than the works that were read take down."""
        self.has_zoned_time = False
        self._zoneless: dict[str, None] = {}

    def ignores(self, name: str) -> bool:
        return folded(name) in self._ignored

    def doubt(self, reading: Reading, message: str, cure: str) -> None:
        """A caveat that also keeps the answer from being "safe"."""
        self.is_incomplete = True
        reading.caveat(message, cure)

    def zoned(self, moment: datetime, origin: str) -> datetime:
        """In its own zone, or else in the user's, or else in UTC. `origin` is its file or its work."""
        if moment.tzinfo:
            self.has_zoned_time = True
            return moment
        if self.zone is None:
            self._zoneless[os.path.basename(origin)] = None
            self.imports.notes[f"{origin}: a time with no zone is taken as UTC"] = None
        return moment.replace(tzinfo=self.zone or UTC)

    @property
    def caveats(self) -> list[str]:
        found = list(self.imports.caveats)
        if self._zoneless and self.has_zoned_time:
            found.append(
                f"The times with no zone in {listed(self._zoneless)} are taken as UTC, beside times that "
                "have one, so a clash may be hidden. Give their zone as --timezone."
            )
        return found
