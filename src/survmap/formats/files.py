"""The one place that reads files: limits, encodings, JSON and XML."""

import codecs
import io
import json
import os
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from survmap.model.errors import Ambiguous, BadUsage, CannotRead, MalformedFile, SurvmapError, TooLarge, shown
from survmap.model.limits import MOST_BYTES, MOST_NESTING

PathLike = str | os.PathLike[str]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# iCalendar folds its lines as bytes, so a fold may stand within a character of UTF-8.
_FOLD_IN_A_CHARACTER = re.compile(rb"(\r?\n[ \t])([\x80-\xbf]+)")
_QUOTED = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?', re.DOTALL)


def without_sheet(path: str) -> tuple[str, str | None]:
    """The file and the sheet of FILE#SHEET."""
    file, _, sheet = path.rpartition("#")
    return (file, sheet) if not os.path.exists(path) and os.path.isfile(file) else (path, None)


def is_problem_file(path: PathLike) -> bool:
    """Of the kinds of file that give both layers, whether it is the one in JSON."""
    return decode(read_bytes(path), None, lambda _: None).lstrip().startswith("{")


def starts_as_problem(path: PathLike) -> bool:
    """As survmap writes one. A pipe is not looked at, since it can be read only once."""
    if not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as file:
        return bool(re.match(rb'\s*\{\s*"format":\s*"survmap-problem"', file.read(100)))
    return False


def read_json(path: PathLike, warn: Callable[[str], None]) -> Any:
    return parse_json(decode(read_bytes(path), None, warn))


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            # A pipe states no size, so it is read in parts.
            parts, size = [], os.fstat(file.fileno()).st_size
            while size <= MOST_BYTES and (part := file.read(max(size, 2**20))):
                parts.append(part)
                size = sum(map(len, parts))
            if size <= MOST_BYTES:
                return b"".join(parts)
    except (OSError, ValueError) as error:
        raise CannotRead(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    raise TooLarge(f"the file is too large: the limit is {MOST_BYTES >> 20} MiB")


def opened_archive(data: bytes) -> zipfile.ZipFile | None:
    """None if it is damaged. No member is read past the size that it states."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        return None
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise TooLarge(f"the archive is too large: the limit is {MOST_BYTES >> 20} MiB unpacked")
    return archive


def unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    try:
        with archive.open(name) as member:
            return member.read(MOST_BYTES)
    except Exception as error:  # Each way of packing has its own errors.
        raise MalformedFile(f"{name} cannot be unpacked: {shown(error)}") from None


def decode(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """The text, by the file's byte-order mark, else `encoding`, else its own declaration, else UTF-8."""
    if b"BEGIN:VCALENDAR" in data[:100].upper():
        data = _FOLD_IN_A_CHARACTER.sub(rb"\2\1", data)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = marked or encoding or _unmarked_encoding(data)
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # Text that is UTF-8 but for a stray byte would be garbled by a code page.
        if stated or _is_mostly_utf8(data):
            remedy = "name another code page" if encoding else "give --encoding"
            advice = "fix it" if marked else f"fix it, or {remedy}"  # A byte-order mark outranks the option.
            raise MalformedFile(f"line {line}: the text is not valid {stated or 'UTF-8'}; {advice}") from None
        text = _as_windows_1252(data, line, warn)
    except (LookupError, ValueError):
        raise BadUsage(f"unknown encoding {shown(stated)}") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise MalformedFile("this is a binary file, not a format that survmap reads")
    if not text.strip():
        raise MalformedFile("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_encoding(data: bytes) -> str | None:
    head = data[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", head)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _is_mostly_utf8(data: bytes) -> bool:
    valid, plain = len(data.decode("utf-8", "ignore").encode()), len(data.decode("ascii", "ignore"))
    return valid - plain > len(data) - valid


def _as_windows_1252(data: bytes, line: int, warn: Callable[[str], None]) -> str:
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise Ambiguous(f"line {line}: the text is not UTF-8; name its code page with --encoding") from None
    if "\x00" not in text:
        sample = shown(text.split("\n")[line - 1].strip())
        warn(
            f"line {line} is not UTF-8; as Windows-1252 it reads {sample}. If that is wrong, give --encoding"
        )
    return text


def too_deep() -> SurvmapError:
    return TooLarge(f"it is nested too deeply: the limit is {MOST_NESTING} levels")


def check_nesting(text: str) -> None:
    """Before a recursive parser sees it."""
    depth = 0
    for bracket in re.sub(r"[^\[\]{}]+", "", _QUOTED.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > MOST_NESTING:
            raise too_deep()


def parse_json(text: str) -> Any:
    check_nesting(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cut_short = not text.rstrip().endswith(("}", "]")) or error.pos >= len(text.rstrip())
        cause = f"{error.msg}{'; the file seems to be cut short' if cut_short else ''}"
        raise MalformedFile(f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from None
    except ValueError:
        raise MalformedFile("not valid JSON: a number has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise MalformedFile(f"the key {shown(key)} is repeated within one object")
    return content


def parse_xml(text: str) -> Element:
    """The root, with namespaces dropped from the tags."""
    try:
        root = ElementTree.fromstring(re.sub(r"\A\s*<\?xml[^>]*\?>", "", text))
    except DefusedXmlException:
        raise MalformedFile("it declares XML entities, which survmap neither expands nor fetches") from None
    except (ParseError, ValueError) as error:
        raise MalformedFile(f"not valid XML: {error}") from None
    level = [root]
    for _ in range(MOST_NESTING):
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    if level:
        raise too_deep()
    return root


def json_text(content: dict[str, Any]) -> str:
    """JSON with a line for each node, fiber, link or route, so that files read and diff well."""
    one_line = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode

    def block(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            # Quotes within text are escaped, so only a record starts this way.
            start = f"{{{one_line(next(iter(value[0]), ''))}: "
            return "[\n  " + one_line(value)[1:-1].replace(f"}}, {start}", f"}},\n  {start}") + "\n ]"
        if isinstance(value, dict) and value:
            return "{\n  " + ",\n  ".join(f"{one_line(k)}: {one_line(v)}" for k, v in value.items()) + "\n }"
        return one_line(value)

    return (
        "{\n " + ",\n ".join(f"{one_line(key)}: {block(value)}" for key, value in content.items()) + "\n}\n"
    )
