"""The values of a layer's edges, each parsed by its role whatever the format."""

from collections import Counter
from collections.abc import Sequence

from survmap.formats.applying import links, numbers, rates, risks, statuses
from survmap.formats.applying.columns import Column, Roles
from survmap.formats.applying.topology import Edge
from survmap.formats.guessing.evidence import only_describes
from survmap.formats.values.cells import as_text, error_in, is_placeholder
from survmap.formats.values.units import CHANNELS, LENGTH
from survmap.model.errors import BadValue

_SAME_LENGTH = 1.02  # Kilometres beside rounded miles do not disagree.


def read_values(edges: Sequence[Edge], roles: Roles, keyed: bool, repeats: bool = False) -> None:
    """With `repeats`, an id may stand on several rows, as on the lines of a drawing."""
    _read_ids(edges, roles, keyed, repeats)
    columns = zip(statuses.out_of_service(roles), roles.cells("aliases"), roles.cells("couple"), strict=True)
    for edge, (status, aliases, couple) in zip(edges, columns, strict=True):
        edge.status = status
        if aliases or couple != "":
            edge.other_ids, edge.couple = (
                (*edge.other_ids, *filter(None, map(as_text, aliases))),
                as_text(couple),
            )
    if roles.reading.layer == "physical":
        _read_fibers(edges, roles)
    else:
        links.read_links(edges, roles)
    for edge, share in zip(edges, rates.unavailabilities(roles), strict=True):
        edge.unavailability = share
    _read_risks(edges, roles)


def _read_ids(edges: Sequence[Edge], roles: Roles, keyed: bool, repeats: bool) -> None:
    """From "id", or else from a fiber's, link's or cable's name, unless that repeats as a count would."""
    named = ("fiber", "link", "name", "cable") if roles.reading.layer == "physical" else ("link", "name")
    for column in roles.candidates("id", *(() if keyed else named)):
        ids = ["" if is_placeholder(cell) else as_text(cell) for cell in column.cells]
        uses = Counter(ids)
        blanks = uses.pop("", 0)
        stated = column.meaning.role == "id"
        if not stated and (column.meaning.rank > 0 or 2 * len(uses) <= len(ids) - blanks):
            continue
        if not stated and only_describes(column.cells, counts_too=True):
            continue
        roles.use(column, "id" if column.meaning.role != "cable" else "id and cable")
        for edge, name, cell in zip(edges, ids, column.cells, strict=True):
            if error := error_in(cell):
                raise BadValue(f"{edge.place}: column {column.name}: {error}")
            # Graph files number parallel edges 0, 1... under each pair of nodes: those are not ids.
            if uses[name] == 1 or (stated and not keyed and not repeats):
                edge.id = name or None
            elif name and not keyed:
                edge.other_ids, edge.couple = (name,), name
        return


def _read_fibers(edges: Sequence[Edge], roles: Roles) -> None:
    for edge, km, gnpy in zip(edges, lengths(roles), roles.cells("gnpy"), strict=True):
        edge.km, edge.gnpy = km, gnpy or None
    for column in roles.rivals("channels"):
        counts = numbers.amounts(roles, column, CHANNELS, purpose=roles.purpose_of(column, "channels"))
        for edge, count in zip(edges, counts, strict=True):
            if count is not None and count % 1:
                raise BadValue(f"{edge.place}: channels must be a whole number, not {count:g}")
            if count is not None and (edge.channels is None or count < edge.channels):
                edge.channels = int(count)
    if prices := roles.one("price"):
        for edge, price in zip(edges, numbers.prices(roles, prices), strict=True):
            edge.price = price
    for column in risks.risk_columns(roles, "cable"):
        for edge, names in zip(edges, risks.entries(roles, column), strict=True):
            edge.cables += names


def _read_risks(edges: Sequence[Edge], roles: Roles) -> None:
    columns = risks.risk_columns(roles)
    ids = [edge.id for edge in edges]
    found = [risks.with_references(column, risks.entries(roles, column), ids) for column in columns]
    for entries in found:
        for edge, names in zip(edges, entries, strict=True):
            edge.srlgs += names
    _note_names_in_common(roles, columns, found)


def lengths(roles: Roles, purpose: str | None = None) -> list[float | None]:
    """Where columns disagree, as a link's two directions may, the longer counts."""
    longest: list[float | None] = [None] * len(roles.table.places)
    columns = roles.rivals("length")
    units = _length_units(roles) if columns else None
    for column in columns:
        own = None if column.meaning.unit and len(columns) > 1 else units
        kms = numbers.amounts(roles, column, LENGTH, own, purpose or roles.purpose_of(column, "length"))
        if column is columns[0]:
            longest = kms
            continue
        for row, (old, new) in enumerate(zip(longest, kms, strict=True)):
            if new is not None and (old is None or new > old * _SAME_LENGTH or _twice(column, columns)):
                longest[row] = max(new, old or 0)
            if old is not None and new is not None and max(old, new) > min(old, new) * _SAME_LENGTH:
                choice = "" if _twice(column, columns) else "; --column length=HEADING picks one"
                roles.reading.warn(f"{columns[0].name} and {column.name} differ: the longer counts{choice}")
    return longest


def _twice(column: Column, columns: Sequence[Column]) -> bool:
    return column.heading == columns[0].heading


def _length_units(roles: Roles) -> Column | None:
    for column in roles.candidates("unit"):
        if column.meaning.rank <= 0 or any(LENGTH.worth(as_text(c)) for c in set(column.cells)):
            return roles.use(column)
    return None


def _note_names_in_common(roles: Roles, columns: list[Column], found: list[list[tuple[str, ...]]]) -> None:
    holders: dict[str, Column] = {}
    for column, entries in zip(columns, found, strict=True) if len(columns) > 1 else ():
        for name in dict.fromkeys(name for names in entries for name in names if name.isdigit()):
            if (other := holders.setdefault(name, column)).meaning.kind != column.meaning.kind:
                roles.reading.warn(
                    f"{other.name} and {column.name} both hold {name}, which is read as one risk group. If "
                    "each column has its own numbers, give --column duct=HEADING"
                )
                return
