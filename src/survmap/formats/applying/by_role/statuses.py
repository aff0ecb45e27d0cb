"""Which rows are in service, which are down, and which are not there yet or any more."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from survmap.formats.applying.columns import Column, Columns
from survmap.formats.reading import Reading
from survmap.formats.roles import LINKS
from survmap.formats.values.cells import as_text, error_in, is_placeholder, plain
from survmap.model.errors import BadValue, counted, listed, shown

_IN = re.compile(
    "active|activ|actif|aktiv|inservice|is|live|lit|operational|operating|inoperation|up|inuse|used|installed"
    "|built|asbuilt|existing|connected|ready(forservice)?|rfs|available|spare|dark|leased|owned|iru|ok"
    "|(in)?production|commissioned|completed?|deployed|online|working|inbetrieb|enservice|yes|y|true|1"
)
_DOWN = re.compile(
    r"(admin\w*|oper\w*|link|fib(er|re)|cable|hard)?"
    "(down|cut|fault|faulty|failed|failure|broken|damaged|dead|offline|outage|oos|outofservice)"
)
_OUT = re.compile(
    f"({_DOWN.pattern}|no|n|false|0|off|eol|draft|staged|hidden)$|(not(yet)?|non|never|un)({_IN.pattern})$"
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
_MAY_BE_IDLE = ("available", "spare", "dark", "installed", "built")  # Of a link, which then carries nothing.
_NO = re.compile("no|n|false|0")


def out_of_service(columns: Columns) -> list[str]:
    """For each row, the status that keeps it out of service, or ""."""
    verdicts = [""] * len(columns.places)
    for column in columns.every("status", "up", "retired", "folder", "hidden", "label"):
        statuses = {cell: _status(columns, column, cell) for cell in dict.fromkeys(column.cells)}
        wanted = column.meaning.in_service or columns.reading.context.project.status
        if column.role in ("up", "retired"):
            columns.doubt(column, lambda cell: is_known(as_text(cell)), "in service")
        out = _out(columns.reading, set(statuses.values()) - {""}, wanted)
        for row, cell in enumerate(column.cells if out else ()):
            if statuses[cell] in out and (not verdicts[row] or is_down(verdicts[row])):
                verdicts[row] = statuses[cell]
    return verdicts


def is_down(status: str) -> bool:
    """Whether a status that is out of service says that the part exists."""
    return bool(status and _DOWN.fullmatch(plain(status)))


def is_known(status: str) -> bool:
    return bool(_IN.fullmatch(plain(status)) or _OUT.match(plain(status)))


def _status(columns: Columns, column: Column, cell: Any) -> str:
    role = column.role
    if role != "label" and (error := error_in(cell)):
        raise BadValue(f"{columns.places[column.cells.index(cell)]}: column {column.name}: {error}")
    text = "" if is_placeholder(cell) else as_text(cell)
    if not text or role == "status":
        return text
    if role == "hidden":
        return role
    if role in ("folder", "label"):
        return says_out_of_service(text)
    says_no = _NO.fullmatch(plain(text)) is not None
    if role == "up":
        return "not in service" if says_no else text if _OUT.match(plain(text)) else ""
    if not _IN.fullmatch(plain(text)):
        return ""
    return column.heading if _OUT.match(plain(column.heading)) else "retired"


def _out(reading: Reading, statuses: set[str], in_service: Iterable[str] | None) -> set[str]:
    if wanted := set(map(plain, in_service or ())):
        return set() if "all" in wanted else {status for status in statuses if plain(status) not in wanted}
    out = {s for s in statuses if is_down(s) or _OUT.match(plain(_STILL_THERE.sub("", s)))}
    known = {status for status in statuses if _IN.fullmatch(plain(status))}
    if reading.kind == LINKS:
        known -= {status for status in known if plain(status) in _MAY_BE_IDLE}
    if unknown := sorted(map(shown, statuses - out - known)):
        reading.caveat(
            f"the status {listed(unknown)} is taken to be in service",
            "List those that are with --status, or with in_service in a project file",
        )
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
