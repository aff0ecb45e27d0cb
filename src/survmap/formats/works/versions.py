"""Which notices still hold, where several are about one work."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from survmap.formats.works.notices import Notice

# ADD adds a window. COUNTER, REPLY and the like only propose or answer.
_REPLACING_METHODS = ("", "PUBLISH", "REQUEST", "CANCEL")


def in_force(notices: Sequence[Notice]) -> Iterator[Notice]:
    """Whichever files they stand in. A note names each that is left out, and why."""
    versions = defaultdict(list)
    for notice in notices:
        versions[notice.key].append(notice)
    for same_work in versions.values():
        newest_first = sorted(same_work, key=lambda notice: (notice.sequence or 0, notice.stamp or ""))[::-1]
        kept = []
        for notice in same_work:
            if newer := next((other for other in newest_first if _replaces(other, notice)), None):
                _tell_replaced(notice, newer)
            elif notice.over:
                notice.reading.warn(f"{notice.name} is {notice.over}, and is left out")
            else:
                kept.append(notice)
        if len(kept) > 1:
            places = "; ".join(notice.place for notice in kept[:4])
            kept[0].reading.warn(
                f"no notice of {kept[0].name} says that it replaces these, so all count: {places}"
            )
        yield from kept


def _replaces(new: Notice, old: Notice) -> bool:
    """Only a higher SEQUENCE under one UID says so. Short of that, a later notice may call off its window."""
    if new.method not in _REPLACING_METHODS or not _is_later(new, old):
        return False
    if new.uid and old.uid and (new.sequence or 0) > (old.sequence or 0):
        return True
    return (
        bool(new.over) and new.stated_times <= old.stated_times and _circuits(new) in (set(), _circuits(old))
    )


def _is_later(new: Notice, old: Notice) -> bool:
    if new.sequence is not None and old.sequence is not None and new.sequence != old.sequence:
        return new.sequence > old.sequence
    return new.stamp is not None and old.stamp is not None and new.stamp > old.stamp


def _circuits(notice: Notice) -> set[str]:
    return notice.event.words("X-MAINTNOTE-OBJECT-ID")


def _tell_replaced(old: Notice, new: Notice) -> None:
    words = f"{old.name} at line {old.event.number} is replaced by the later notice in {new.place}"
    if old.ids and new.ids and set(old.ids).isdisjoint(new.ids) and not old.over:
        old.reading.caveat(
            f"{words}, which has its UID but is about {new.name}",
            "If both hold, give one another UID; if not, delete the earlier",
        )
    else:
        old.reading.warn(words)
