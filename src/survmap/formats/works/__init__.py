"""Planned works, from tables and from carriers' notices. When in doubt, more is down, for longer."""

import os
import re
from collections.abc import Iterable
from typing import Any

from survmap.formats.description import Entry
from survmap.formats.detect import JSON, XML
from survmap.formats.reading import Reading
from survmap.formats.source import Source, name_of
from survmap.formats.works import notices, table, versions
from survmap.formats.works.context import WorksContext
from survmap.model.errors import MalformedFile
from survmap.model.problem.work import Work

_CALENDAR = re.compile(r"(?im)^\s*BEGIN:V(CALENDAR|EVENT)\s*$")
_MAIL = re.compile(r"(?i)\s*(From \S+ |(Received|Return-Path|Delivered-To|MIME-Version|Message-ID|From): )")
_REFUSED = [
    (_MAIL, "this is a mail: save its .ics attachment, and give that"),
    (JSON, "this is JSON: give notices in iCalendar, or a table of works"),
    (XML, "this is HTML or XML: give notices in iCalendar, or a table of works"),
]


def works_in(files: Iterable[Any], context: WorksContext) -> list[Work]:
    works: list[Work] = []
    announced: list[notices.Notice] = []
    for file in files:
        given = os.fspath(file) if isinstance(file, os.PathLike) else file
        entry = Entry("works", given, columns=dict.fromkeys(table.COLUMNS, ()))
        reading = Reading(name_of(given, "works"), entry, context.imports)
        with reading.located():
            source = Source(reading)
            for sign, words in _REFUSED:
                if sign.match(source.text):
                    raise MalformedFile(words)
            if _CALENDAR.search(source.text):
                announced += notices.notices_in(source.text, reading, context)
            else:
                works += table.works_in_tables(source, context)
    return works + [notice.work() for notice in versions.in_force(announced)]
