"""A layer's sites: from its table of nodes, or from the names that its edges use."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace

from survmap.formats.applying.by_role import numbers, routers, statuses
from survmap.formats.applying.columns import Column, Columns
from survmap.formats.applying.spelling import spelling_key
from survmap.formats.applying.topology import Position, Site
from survmap.formats.roles import LINKS, SITES
from survmap.formats.values.cells import as_text, folded
from survmap.formats.values.units import COORDINATE
from survmap.model.errors import BadValue, counted, listed, located, shown


def keyed_sites(columns: Columns, geographic: bool | None) -> list[Site]:
    keys = [cell if isinstance(cell, str) else as_text(cell) for cell in columns.cells("key")]
    sites = [Site(key) for key in keys]
    if len(set(keys)) < len(keys):
        raise BadValue(f"repeated node id {shown(next(k for k in keys if keys.count(k) > 1))}")
    names = columns.stated("name")
    for column in reversed(names or columns.every("node", "city")):
        for site, cell in zip(sites, column.cells, strict=True):
            name = cell if cell == site.key and not column.heading else as_text(cell)
            site.name = name if name not in ("", "None", "?") or cell == site.key else site.name
    if columns.reading.kind == LINKS:
        _place_routers(sites, columns, bool(names))
    _describe(sites, columns, geographic)
    return sites


def _place_routers(sites: Sequence[Site], columns: Columns, named: bool) -> None:
    """A city counts only where a router's own name is no site's."""
    for column in columns.every("node", "city"):
        for site, cell in zip(sites, column.cells, strict=True):
            if columns.reading.names_no_site(cell):
                continue
            if not named and not site.key.isdecimal():
                site.name = site.key
            if column.role == "node":
                site.at = site.at or as_text(cell)
            site.other_names += (as_text(cell),)


def add_site_tables(
    sites: Sequence[Site], tables: Sequence[Columns], geographic: bool | None = False
) -> None:
    """What tables of sites say of the edges' ends. A table joins by its column that names the most."""
    site_of = {form(s.name or s.key): s for form in (spelling_key, folded) for s in sites} if tables else {}

    def matched(column: Column) -> list[Site | None]:
        return [site_of.get(folded(t)) or site_of.get(spelling_key(t)) for t in map(as_text, column.cells)]

    placed: set[str] = set()
    for columns in tables:
        if not (names := columns.every("node", "name", "id", "city")):
            columns.account_for_all()
            continue
        best = max(names, key=lambda column: len({site.key for site in matched(column) if site}))
        rows = [site or Site("") for site in matched(best)]
        for column in (column for column in names if column.role != "city"):
            for site, cell in zip(rows, column.cells, strict=True):
                site.other_names += (as_text(cell),) if cell != "" else ()
        with located(columns.reading.path) if columns.reading.kind == SITES else nullcontext():
            _describe(rows, columns, geographic)
        placed.update(site.key for site in rows)
        where = f"sheet {columns.table.sheet}" if columns.table.sheet else "the table of sites"
        unused = [as_text(c) for site, c in zip(rows, best.cells, strict=True) if c != "" and not site.key]
        columns.reading.left_out(unused, "site", f"of {where} that nothing reaches")
        lacking = [shown(site.name or site.key) for site in sites if site.key not in placed]
        if lacking and columns is tables[-1]:
            columns.reading.warn(
                f"{where} lacks {counted(len(lacking), 'site')}, perhaps misspelt: {listed(lacking)}"
            )


def _describe(sites: Sequence[Site], columns: Columns, geographic: bool | None) -> None:
    _place(sites, columns, geographic)
    cells = map(columns.cells, ("internal", "aliases", "roadm", "transceiver", "passive"))
    for site, status, internal, aliases, roadm, transceiver, passive in zip(
        sites, statuses.out_of_service(columns), *cells, strict=True
    ):
        site.external = site.external or as_text(internal).lower() in ("0", "false")
        site.other_names += tuple(filter(None, map(as_text, aliases)))
        site.roadm = roadm if roadm and isinstance(roadm, str) else site.roadm
        site.transceiver = transceiver if transceiver and isinstance(transceiver, str) else site.transceiver
        site.passive = site.passive or passive is True
        if statuses.is_down(status):
            site.is_down = True
        else:
            site.status = site.status or status
    routers.describe(sites, columns, own_risks=not columns.reading.is_plant_too)
    columns.account_for_all()


def _place(sites: Sequence[Site], columns: Columns, geographic: bool | None) -> None:
    degrees, drawn = positions(columns, "lon", "lat"), positions(columns, "x", "y")
    # Bare x and y place a drawing; only a "pos" pair may be degrees without saying so.
    if pair := columns.one("pos"):
        cells = [cell if isinstance(cell, tuple) and len(cell) == 2 else ("", "") for cell in pair.cells]
        axes = [replace(pair, written=axis) for axis in zip(*cells, strict=True)]
        drawn = [new or old for new, old in zip(_paired(columns, *axes), drawn, strict=True)]
        geographic = geographic or None
    if not any(degrees) and (geographic or (geographic is None and looks_geographic(drawn))):
        degrees, drawn = drawn, degrees
    if off := next((p for p in degrees if p and not (abs(p[0]) <= 360 and abs(p[1]) <= 90)), None):
        columns.reading.warn(
            f"({off[0]:g}, {off[1]:g}) cannot be degrees, so the positions only place a drawing"
        )
        degrees, drawn = [None] * len(sites), degrees
    for site, in_degrees, on_paper in zip(sites, degrees, drawn, strict=True):
        site.degrees, site.drawn = in_degrees or site.degrees, on_paper or site.drawn


def positions(columns: Columns, east: str, north: str) -> list[Position | None]:
    if not (columns.having(east) and columns.having(north)):
        return [None] * len(columns.places)
    return _paired(columns, *filter(None, map(columns.one, (east, north))))


def _paired(columns: Columns, *axes: Column) -> list[Position | None]:
    purpose = "position" if columns.table.lenient or "_" in axes[0].role else None
    xs, ys = (numbers.amounts(columns, axis, COORDINATE, purpose=purpose) for axis in axes)
    return [None if x is None or y is None else (x, y) for x, y in zip(xs, ys, strict=True)]


def looks_geographic(drawn: Iterable[Position | None]) -> bool:
    """Whole numbers throughout are pixels, as is anything past 180."""
    placed = [position for position in drawn if position]
    in_range = all(abs(x) <= 180 and abs(y) <= 90 for x, y in placed)
    return in_range and any(x % 1 or y % 1 for x, y in placed)
