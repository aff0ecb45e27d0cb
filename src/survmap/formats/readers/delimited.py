"""CSV, TSV and plain lists, as people save them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from survmap.formats.readers.grids import HEADER_WITHIN, Grid, Row, trimmed, unmarked
from survmap.model.errors import MalformedFile

_DELIMITERS = ("\t", ";", "|", ",", " ")


def grid_of(text: str, fitness: Callable[[Grid], int]) -> Grid:
    """Split at the delimiter that gives the fittest header, or else at the first that splits most lines."""
    stated = re.match(r'"?sep=(.)"?[^\n]*', text)
    text = text[stated.end() :] if stated else text
    if "# " in text:
        text = re.sub(r"(?m)^# .*", lambda comment: comment[0].replace('"', ""), text)
    delimiters = [stated[1]] if stated and stated[1] != '"' else _DELIMITERS
    head = text[: 2**20]
    samples = [
        Grid(list(islice(_split(head, d, strict=False), HEADER_WITHIN)), delimiter=d) for d in delimiters
    ]
    if len(samples) > 1 and any(map(_splits_all, samples[:-1])):
        samples.pop()  # The spaces in "From \\ To" part nothing, where every row has the same commas.
    score, best = max(((fitness(grid), grid) for grid in samples), key=lambda scored: scored[0])
    if not score:
        best = next(filter(_splits_most, samples), samples[-1])
    return Grid(list(_split(text, best.delimiter or ",", strict=True)), delimiter=best.delimiter)


def _splits_all(sample: Grid) -> bool:
    return len(sample.rows) > 1 and all(len(cells) > 2 for _, cells in sample.rows)


def _splits_most(sample: Grid) -> bool:
    rows = [cells for _, cells in sample.uncommented()]
    decimal_commas = sample.delimiter == "," and all(re.fullmatch(r"\S+\s+\S+\s+\d+", row[0]) for row in rows)
    return 2 * sum(len(cells) > 1 for cells in rows) >= len(rows) > 0 and not decimal_commas


def _split(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text.replace("\t", " ") if delimiter == " " else text)
    if delimiter != " " and '" ' in text:  # Without its trailing spaces a quoted cell ends as csv demands.
        lines = (re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line) for line in lines)
    clean = unmarked if any(mark in text for mark in "'=\u200b\ufeff") else str.strip
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for values in reader:
            if cells := trimmed(list(map(clean, values))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise MalformedFile(f"line {line}: the row cannot be read ({error}); check its quotes") from None
