"""The attributes that a map's feature lists in its description."""

import html
import re
from typing import Any

from survmap.formats.readers.graphs import add_value

_TABLE_ROW = re.compile(r"(?i)<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>")
_LABELLED_LINE = re.compile(r"(?m)^[ \t]*(\w[\w .()/]{0,30})[:=] *(\S.*)$")
_STYLING = re.compile(r"(?i)</?(b|i|u|em|strong|span|font|a|small|big|code)\b[^<>]*>")


def listed_in(markup: str) -> tuple[dict[str, Any], str]:
    """What it lists, as a table or as `label: value` lines; and the rest of its text."""
    markup = _STYLING.sub("", markup)
    text = without_tags(re.sub(r"(?i)<br */?>|</(p|div|li|tr)>", "\n", _TABLE_ROW.sub("", markup)))
    attributes: dict[str, Any] = {}
    for key, value in (*_TABLE_ROW.findall(markup), *_LABELLED_LINE.findall(text)):
        add_value(attributes, without_tags(key).rstrip(":"), without_tags(value))
    return attributes, _LABELLED_LINE.sub("", text).strip()


def without_tags(markup: str) -> str:
    return html.unescape(re.sub(r"<[^<>]*>", "", markup)).strip()
