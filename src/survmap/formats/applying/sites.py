"""A layer's sites: from its table of nodes, or from the names that its edges use."""

from collections.abc import Iterable, Sequence

from survmap.formats.applying import numbers, routers, statuses
from survmap.formats.applying.columns import Column, Roles
from survmap.formats.applying.spelling import spelling_key
from survmap.formats.applying.topology import Position, Site
from survmap.formats.reading import Reading
from survmap.formats.records import Records
from survmap.formats.values.cells import as_text, folded, plain
from survmap.formats.values.units import COORDINATE
from survmap.model.errors import BadValue, counted, listed, shown


def keyed_sites(records: Records, reading: Reading) -> list[Site]:
    assert records.nodes is not None
    roles = Roles(records.nodes, reading)
    keys = [cell if isinstance(cell, str) else as_text(cell) for cell in roles.cells("key")]
    sites = [Site(key) for key in keys]
    if len(set(keys)) < len(keys):
        raise BadValue(f"repeated node id {shown(next(k for k in keys if keys.count(k) > 1))}")
    for column in reversed(roles.rivals("name") or roles.candidates("node")):
        for site, cell in zip(sites, column.cells, strict=True):
            name = cell if cell == site.key and not column.heading else as_text(cell)
            site.name = name if name not in ("", "None", "?") or cell == site.key else site.name
    if reading.layer == "logical":
        _place_routers(sites, roles)
    _describe(
        sites, roles, records.geographic, own_risks=reading.layer == "physical" or not reading.is_plant_too
    )
    return sites


def _place_routers(sites: Sequence[Site], roles: Roles) -> None:
    """By an attribute such as site or PoP. A city counts only where a router's own name is no site's."""
    named = bool(roles.candidates("name"))
    for column in roles.candidates("node"):
        if plain(column.heading).startswith("node"):
            continue
        roles.use(column, "site")
        for site, cell in zip(sites, column.cells, strict=True):
            if roles.reading.names_no_site(cell):
                continue
            if not named and not site.key.isdecimal():
                site.name = site.key
            if column.meaning.rank <= 0:
                site.at = site.at or as_text(cell)
            site.other_names += (as_text(cell),)


def named_sites(names: Iterable[str], records: Records, reading: Reading) -> list[Site]:
    """A site for each name, with what the table of nodes says of it."""
    sites = {name: Site(name, name) for name in names}
    if records.nodes is None:
        return list(sites.values())
    roles = Roles(records.nodes, reading)
    name_of = {form(name): name for form in (spelling_key, folded) for name in sites}

    def matched(column: Column) -> list[str | None]:
        texts = map(as_text, column.cells)
        return [name_of.get(folded(text)) or name_of.get(spelling_key(text)) for text in texts]

    columns = roles.candidates("node", "name", "id")
    if not columns:
        return list(sites.values())
    best = max(columns, key=lambda column: len(set(matched(column)) - {None}))
    rows = [sites[name] if name else Site("") for name in matched(roles.use(best, "node"))]
    for column in columns:
        if column.meaning.rank < 1:
            roles.use(column)
    _describe(rows, roles, records.geographic, own_risks=reading.layer == "physical")
    for column in columns:
        for site, cell in zip(rows, column.cells, strict=True):
            if cell != "" and column.meaning.rank < 1:
                site.other_names += (as_text(cell),)
    where = f"sheet {records.nodes.sheet}" if records.nodes.sheet else "the table of nodes"
    placed = {site.key for site in rows}
    if lacking := [shown(name) for name in sites if name not in placed]:
        reading.warn(f"{where} lacks {counted(len(lacking), 'site')}, perhaps misspelt: {listed(lacking)}")
    unused = [
        as_text(cell) for site, cell in zip(rows, best.cells, strict=True) if cell != "" and not site.key
    ]
    reading.left_out(unused, "site", f"of {where} that no {reading.noun} reaches")
    return list(sites.values())


def _describe(sites: Sequence[Site], roles: Roles, geographic: bool | None, own_risks: bool) -> None:
    _place(sites, roles, geographic)
    columns = zip(
        roles.cells("internal"),
        roles.cells("aliases"),
        roles.cells("roadm"),
        roles.cells("transceiver"),
        statuses.out_of_service(roles),
        strict=True,
    )
    for site, (internal, aliases, roadm, transceiver, status) in zip(sites, columns, strict=True):
        site.external = as_text(internal).lower() in ("0", "false")
        site.other_names += tuple(filter(None, map(as_text, aliases)))
        site.roadm, site.transceiver = (c if c and isinstance(c, str) else None for c in (roadm, transceiver))
        site.status = status
    for site, passive in zip(sites, roles.cells("passive"), strict=True):
        site.passive = passive is True
    if roles.reading.layer == "physical":
        routers.read_risks(sites, roles)
    else:
        routers.describe(sites, roles, own_risks)
    roles.account_for_all(of_nodes=True)


def _place(sites: Sequence[Site], roles: Roles, geographic: bool | None) -> None:
    degrees, drawn = positions(roles, "lon", "lat"), positions(roles, "x", "y")
    # Bare x and y place a drawing; only a "pos" pair may be degrees without saying so.
    if pair := roles.one("pos"):
        cells = [cell if isinstance(cell, tuple) and len(cell) == 2 else ("", "") for cell in pair.cells]
        axes = [Column(pair.heading, pair.meaning, axis) for axis in zip(*cells, strict=True)]
        drawn = [new or old for new, old in zip(_paired(roles, *axes), drawn, strict=True)]
        geographic = geographic or None
    if not any(degrees) and (geographic or (geographic is None and looks_geographic(drawn))):
        degrees, drawn = drawn, degrees
    if off := next((p for p in degrees if p and not (abs(p[0]) <= 360 and abs(p[1]) <= 90)), None):
        roles.reading.warn(
            f"({off[0]:g}, {off[1]:g}) cannot be degrees, so the positions only place a drawing"
        )
        degrees, drawn = [None] * len(sites), degrees
    for site, in_degrees, on_paper in zip(sites, degrees, drawn, strict=True):
        site.degrees, site.drawn = in_degrees or site.degrees, on_paper or site.drawn


def positions(roles: Roles, east: str, north: str) -> list[Position | None]:
    if not (roles.candidates(east) and roles.candidates(north)):
        return [None] * len(roles.table.places)
    return _paired(roles, *(roles.use(roles.candidates(role)[0]) for role in (east, north)))


def _paired(roles: Roles, *axes: Column) -> list[Position | None]:
    purpose = "position" if roles.table.lenient or "_" in axes[0].meaning.role else None
    xs, ys = (numbers.amounts(roles, axis, COORDINATE, purpose=purpose) for axis in axes)
    return [None if x is None or y is None else (x, y) for x, y in zip(xs, ys, strict=True)]


def looks_geographic(drawn: Iterable[Position | None]) -> bool:
    """Whole numbers throughout are pixels, as is anything past 180."""
    placed = [position for position in drawn if position]
    in_range = all(abs(x) <= 180 and abs(y) <= 90 for x, y in placed)
    return in_range and any(x % 1 or y % 1 for x, y in placed)
