"""The values of a layer's edges, each parsed by its role whatever the format."""

from collections import Counter
from collections.abc import Sequence

from survmap.formats.applying.by_role import links, numbers, rates, risks, statuses
from survmap.formats.applying.columns import Columns
from survmap.formats.applying.topology import Edge
from survmap.formats.roles import AMOUNTS, FIBERS
from survmap.formats.values.cells import as_text, error_in, is_placeholder
from survmap.formats.values.units import LENGTH
from survmap.model.errors import BadValue

_UNLIKELY_KM = 15_000  # For one fiber.
_SAME_LENGTH = 1.02  # Kilometres beside rounded miles do not disagree.


def read_values(edges: Sequence[Edge], columns: Columns, keyed: bool, drawn: bool = False) -> None:
    _read_ids(edges, columns, keyed, drawn)
    rows = zip(
        statuses.out_of_service(columns), columns.cells("aliases"), columns.cells("couple"), strict=True
    )
    for edge, (status, aliases, couple) in zip(edges, rows, strict=True):
        edge.is_down = statuses.is_down(status)
        edge.status = "" if edge.is_down else status
        if aliases or couple != "":
            edge.other_ids += tuple(filter(None, map(as_text, aliases)))
            edge.couple = as_text(couple)
    if columns.reading.kind == FIBERS:
        _read_fibers(edges, columns)
    else:
        links.read_links(edges, columns)
    _read_amounts(edges, columns)
    for edge, share in zip(edges, rates.unavailabilities(columns), strict=True):
        edge.unavailability = share
    for column in columns.every(*risks.ROLES, "shares_with"):
        found = risks.with_references(column, risks.entries(columns, column), [edge.id for edge in edges])
        for edge, names in zip(edges, found, strict=True):
            edge.srlgs += names


def _read_ids(edges: Sequence[Edge], columns: Columns, keyed: bool, drawn: bool) -> None:
    """A name is an id where it stands on one row. So is an id on a drawing, whose lines may share one."""
    if (column := columns.one("id", "name")) is None:
        return
    ids = ["" if is_placeholder(cell) else as_text(cell) for cell in column.cells]
    uses = Counter(ids)
    # Graph files number parallel edges 0, 1... under each pair of nodes: those are not ids.
    keep_repeats = columns.reading.entry.repeated_ids or (column.role == "id" and not keyed and not drawn)
    for edge, name, cell in zip(edges, ids, column.cells, strict=True):
        if error := error_in(cell):
            raise BadValue(f"{edge.place}: column {column.name}: {error}")
        if uses[name] == 1 or keep_repeats:
            edge.id = name or None
        elif name and not keyed:
            edge.other_ids, edge.couple = (name,), name


def _read_amounts(edges: Sequence[Edge], columns: Columns) -> None:
    for role in AMOUNTS:
        if not (role.read and role.quantity and role.suits(columns.reading.entry.kind)):
            continue
        for column in columns.stated(role.name):
            purpose = columns.purpose_of(column, role.name)
            for edge, amount in zip(
                edges, numbers.amounts(columns, column, role.quantity, None, purpose), strict=True
            ):
                setattr(edge, role.field, role.read(getattr(edge, role.field), amount))


def _read_fibers(edges: Sequence[Edge], columns: Columns) -> None:
    for edge, km, gnpy in zip(edges, lengths(columns), columns.cells("gnpy"), strict=True):
        edge.length_km, edge.gnpy = km, gnpy or None
    for column in columns.every("cable"):
        for edge, names in zip(edges, risks.entries(columns, column), strict=True):
            edge.cables += names


def lengths(columns: Columns, purpose: str | None = None) -> list[float | None]:
    """Where columns disagree, as a link's two directions may, the longer counts."""
    longest: list[float | None] = [None] * len(columns.places)
    found = sorted(columns.stated("length"), key=lambda c: LENGTH.worth(c.meaning.unit or "km") != 1)
    units = columns.one("unit") if found else None
    for column in found:
        own = None if column.meaning.unit and len(found) > 1 else units
        kms = numbers.amounts(columns, column, LENGTH, own, purpose or columns.purpose_of(column, "length"))
        largest = max(filter(None, kms), default=0)
        is_drawn = columns.table.lines is not None  # The drawing then tells metres from kilometres.
        if (
            largest >= _UNLIKELY_KM
            and column.heading
            and not is_drawn
            and numbers.lacks_unit(columns, column)
        ):
            numbers.doubt_unit(columns, column, "km", f"{largest:,.0f} looks like metres or feet")
        if column is found[0]:
            longest = kms
            continue
        is_other_way = column.heading == found[0].heading
        for row, (old, new) in enumerate(zip(longest, kms, strict=True)):
            if new is not None and (old is None or new > old * _SAME_LENGTH or is_other_way):
                longest[row] = max(new, old or 0)
            if old is not None and new is not None and max(old, new) > min(old, new) * _SAME_LENGTH:
                choice = "" if is_other_way else "; --column length=HEADING picks one"
                columns.reading.warn(f"{found[0].name} and {column.name} differ: the longer counts{choice}")
    return longest
