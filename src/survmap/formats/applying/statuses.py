"""Which rows are in service."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from survmap.formats.applying.columns import Column, Roles
from survmap.formats.reading import Reading
from survmap.formats.values.cells import as_text, error_in, is_placeholder, plain
from survmap.model.errors import BadValue, counted, listed, shown

_IN = re.compile(
    "active|activ|actif|aktiv|inservice|is|live|lit|operational|operating|inoperation|up|inuse|used|installed"
    "|built|asbuilt|existing|connected|ready(forservice)?|rfs|available|spare|dark|leased|owned|iru|ok"
    "|(in)?production|commissioned|completed?|deployed|online|working|inbetrieb|enservice|yes|y|true|1"
)
_OUT = re.compile(
    f"(no|n|false|0|oos|down|cut|dead|off|eol|draft|staged|hidden)$|(not(yet)?|non|never|un)({_IN.pattern})$"
    "|.*(decom|retir|plann|plan$|propos|abandon|remov|cancel|construction|inactiv|inaktiv|deactiv|outof"
    "|future|pending|design|provisioning|offline|disconnect|disabled|disused|ceased|terminated|obsolete"
    "|deleted|failed|broken|damaged|ordered|onorder|inbuild|inprogress|tobebuilt|mothball|withdrawn"
    "|geplant|stillgelegt|ausserbetrieb|horsservice|prévu)"
)
_NOT_YET_OR_NO_MORE = (
    "planned",
    "proposed",
    "future",
    "retired",
    "decommissioned",
    "abandoned",
    "under construction",
)
_SAYS_OUT = re.compile(rf"(?i)(?<![a-z])({'|'.join(_NOT_YET_OR_NO_MORE)})(?![a-z])")
_STILL_THERE = re.compile(
    r"(?i)((planned|scheduled|pending) )?(maintenance|outage|works|upgrade)( planned| pending)?"
    r"|(to be|planned|pending|scheduled|due|marked|until)( for| to be)? (retir|decom|remov|replac|ceas)\w*"
    r"|(retirement|decommission(ing)?|removal) (planned|pending|scheduled|due)|retiring"
)
_NO = re.compile("no|n|false|0")


def out_of_service(roles: Roles) -> list[str]:
    """For each row, the status that keeps it out of service, or ""."""
    named = ("name", "id") if roles.table.lines is not None else ()
    verdicts = [""] * len(roles.table.places)
    for column in roles.candidates("status", "up", "retired", "folder", "hidden", *named):
        statuses = {cell: _status(roles, column, cell) for cell in dict.fromkeys(column.cells)}
        # A "State" is more often Texas, and OK then Oklahoma.
        words = [plain(status) for status in statuses.values() if status]
        asked = roles.reading.context.in_service or ()
        known = sum(
            bool(_IN.fullmatch(word) or _OUT.match(word) or word in asked) for word in words if word[2:]
        )
        if column.meaning.rank > 0 and 2 * known < len(words) and not {"up", "down"}.intersection(words):
            continue
        if column.meaning.role not in named:
            roles.use(column, "status")
        out = _out(roles.reading, set(statuses.values()) - {""})
        for row, cell in enumerate(column.cells if out else ()):
            if not verdicts[row] and statuses[cell] in out:
                verdicts[row] = statuses[cell]
    return verdicts


def _status(roles: Roles, column: Column, cell: Any) -> str:
    role = column.meaning.role
    if role not in ("name", "id") and (error := error_in(cell)):
        raise BadValue(f"{roles.table.places[column.cells.index(cell)]}: column {column.name}: {error}")
    text = "" if is_placeholder(cell) else as_text(cell)
    if not text or role == "status":
        return text
    if role == "hidden":
        return role
    if role in ("folder", "name", "id"):
        return says_out_of_service(text)
    says_no = _NO.fullmatch(plain(text)) is not None
    if role == "up":
        return "down" if says_no else text if _OUT.match(plain(text)) else ""
    return column.heading if _IN.fullmatch(plain(text)) else ""


def _out(reading: Reading, statuses: set[str]) -> set[str]:
    if (wanted := reading.context.in_service) is not None:
        return set() if "all" in wanted else {status for status in statuses if plain(status) not in wanted}
    out = {status for status in statuses if _OUT.match(plain(_STILL_THERE.sub("", status)))}
    if unknown := sorted(shown(status) for status in statuses - out if not _IN.fullmatch(plain(status))):
        reading.caveat(f"the status {listed(unknown)} is taken to be in service: --status settles it")
    return out


def says_out_of_service(text: str) -> str:
    """The word by which a name or a remark calls something planned or retired, or ""."""
    lowered = text.lower()
    if not any(word in lowered for word in _NOT_YET_OR_NO_MORE):
        return ""
    found = _SAYS_OUT.search(_STILL_THERE.sub("", lowered))
    return found[0] if found else ""


def note_left_out(reading: Reading, noun: str, rows: Iterable[tuple[str, str]]) -> None:
    """`rows` holds the place and the status of each."""
    if rows := list(rows):
        by_status = [f"{count:,} {status}" for status, count in Counter(s for _, s in rows).most_common()]
        reading.warn(
            f"left out {counted(len(rows), noun)} not in service ({listed(by_status)}): "
            f"{listed([place for place, _ in rows], 3)}. --status lists the statuses that count, or all"
        )
