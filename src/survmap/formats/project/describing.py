"""Each table's description: the one that its entry declares, or else a guess."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from survmap.formats.applying.columns import Columns
from survmap.formats.applying.drawings import is_bare, without_shapeless
from survmap.formats.description import Meaning, Meanings
from survmap.formats.guessing.decimal_marks import with_decimal_marks
from survmap.formats.guessing.edges import describe_edges, levels_in
from survmap.formats.guessing.guess import Candidate, Guess
from survmap.formats.guessing.headings import chosen_meaning
from survmap.formats.guessing.risks import names_rows
from survmap.formats.guessing.side_tables import describe_nodes, describe_sites
from survmap.formats.joining.plant import Plant
from survmap.formats.reading import Reading
from survmap.formats.records import Records, Table
from survmap.formats.roles import FIBERS
from survmap.formats.values.cells import as_text, folded
from survmap.model.errors import Mismatch, listed, plural, shown, suggestion


def described(table: Table, reading: Reading, guesser: Callable[[Guess], Table]) -> Table:
    guess = Guess(table, reading)
    declared = reading.entry.columns
    return with_decimal_marks(guesser(guess) if declared is None else _declared(guess, declared))


def described_layer(records: Records, reading: Reading, plant: Plant | None) -> Records:
    edges = replace(records.edges, published=records.published)
    edges = described(edges, reading, lambda guess: describe_edges(guess, records.keyed, plant))
    if records.nodes is None:
        return replace(records, edges=edges)

    def guess_nodes(guess: Guess) -> Table:
        columns = Columns(without_shapeless(edges, reading), reading)
        if records.keyed or (edges.lines is not None and is_bare(columns)):
            return describe_nodes(guess, is_drawing=not records.keyed)
        names = {as_text(cell) for end in columns.ends() or () for cell in end.written}
        return describe_sites(guess, names, with_risks=reading.kind == FIBERS)

    of_nodes = replace(reading, entry=replace(reading.entry, columns=reading.entry.node_columns))
    nodes = described(replace(records.nodes, published=records.published), of_nodes, guess_nodes)
    return replace(records, edges=edges, nodes=nodes)


def column_keys(table: Table) -> list[str]:
    """What a project file calls each column: its heading, or its position if that is blank or repeats."""
    uses = Counter(map(folded, table.headings))
    return [
        _position(table, index)
        if uses[folded(text)] > 1 or re.fullmatch(rf"column {index + 1}|#\d+", text)
        else text
        for index, text in enumerate(table.headings)
    ]


def _position(table: Table, index: int) -> str:
    return f"#{table.positions[index] if table.positions else index + 1}"


def _declared(guess: Guess, declared: Mapping[str, Meanings]) -> Table:
    table, left = guess.table, {folded(key): key for key in declared}
    keys = [left.pop(_position(table, index), None) for index in range(len(table.headings))]
    keys = [key or left.pop(folded(heading), None) for key, heading in zip(keys, table.headings, strict=True)]
    new = [
        name
        for name, key, column in zip(column_keys(table), keys, guess.headed, strict=True)
        if key is None and not column.is_blank and column.heading not in table.derived_from
    ]
    _refuse_changes(table, new, list(left.values()))
    for column, key in zip(guess.headed, keys, strict=True):
        column.meanings = list(declared.get(key or "", ()))
    remarks = {c.heading for c in guess.headed if Meaning("remark") in c.meanings}
    for column in (c for c in guess.headed if c.heading in table.derived_from and not c.meanings):
        column.meanings = [Meaning("unknown" if table.derived_from[column.heading] in remarks else "ignore")]
    ids = next((c for c in guess.headed if any(m.role in ("id", "name") for m in c.meanings)), None)
    for column in guess.headed:
        column.meanings = [completed(guess, column, meaning, ids) for meaning in column.meanings]
    return guess.described()


def completed(guess: Guess, column: Candidate, meaning: Meaning, ids: Candidate | None = None) -> Meaning:
    """As with --column, a unit that is not declared is the heading's, and a risk may name another row."""
    chosen = chosen_meaning(meaning.role, column.heading)
    column = replace(column, usual=chosen._replace(unit=column.usual.unit or chosen.unit))
    if names_rows(column, ids):
        return replace(meaning, role="shares_with")
    if meaning.role == "area" and not meaning.values:
        return replace(meaning, values=levels_in(column))
    return replace(meaning, unit=meaning.unit or guess.unit_of(column, meaning.role))


def _refuse_changes(table: Table, new: list[str], gone: list[str]) -> None:
    faults = []
    if new:
        names = listed([shown(name) for name in new], 20)
        faults.append(
            f"the project file does not list the {plural(len(new), 'column')} {names}: "
            'add a role, or "ignore"'
        )
    if gone:
        names = listed([f"{shown(name)}{suggestion(name, new)}" for name in gone], 20)
        faults.append(
            f"the project file lists the {plural(len(gone), 'column')} {names}, which the table lacks"
        )
    if faults:
        raise Mismatch((f"sheet {table.sheet}: " if table.sheet else "") + "; and ".join(faults))
