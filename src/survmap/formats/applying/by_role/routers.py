"""What files say of routers: the site of each, and how it fails."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from survmap.formats.applying.by_role import rates, risks, statuses
from survmap.formats.applying.columns import Columns, Ends
from survmap.formats.applying.topology import Site
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.roles import LINKS, ROUTERS, higher
from survmap.formats.values.cells import as_text, folded, is_stated, says_no, split_list
from survmap.model.errors import BadValue, counted, listed, shown


def end_names(columns: Columns, routers: Ends) -> tuple[list[tuple[Any, Any]], dict[str, str]]:
    """Each row's two ends, and each router's site. A name that several sites use becomes `Paris cr1`."""
    if not columns.having("source_site", "target_site"):
        return list(zip(routers[0].cells, routers[1].cells, strict=True)), {}
    ends = [
        [
            (_text(router, columns.reading), _text(site, columns.reading))
            for router, site in zip(column.cells, columns.cells(f"{column.role}_site"), strict=True)
        ]
        for column in routers
    ]
    homes: dict[str, dict[str, str]] = defaultdict(dict)
    for router, site in (*ends[0], *ends[1]):
        if router and site:
            homes[folded(router)].setdefault(folded(site), site)
    if reused := [shown(router) for router, found in homes.items() if len(found) > 1]:
        columns.reading.warn(
            f"the router name {listed(reused, 4)} stands at several sites: it is read as a router at each"
        )

    def name(router: str, site: str) -> str:
        found = homes.get(folded(router), {})
        if reused or not router:
            return f"{site or ''.join(found.values())} {router}".strip()
        return router

    names = [[name(*end) for end in side] for side in ends]
    site_of = {name(router, site): site for side in ends for router, site in side if site}
    return list(zip(*names, strict=True)), site_of


def _text(cell: object, reading: Reading) -> str:
    return "" if reading.names_no_site(cell) else as_text(cell)


def routers_in(table: Table, reading: Reading) -> list[Site]:
    """From a table of routers and their sites."""
    columns = Columns(table, reading)
    names, sites = columns.cells("router", "name", "id"), columns.cells("node")
    routers = [
        Site(as_text(name), as_text(name), at=as_text(site)) for name, site in zip(names, sites, strict=True)
    ]
    site_of: dict[str, str | None] = {}
    for place, router in zip(table.places, routers, strict=True):
        if not (router.key and router.at):
            raise BadValue(f"{place}: expected a router and its site, not {shown([router.key, router.at])}")
        if site_of.setdefault(router.key, router.at) != router.at:
            raise BadValue(f"{place}: router {shown(router.key)} is given a second site")
    for router, status in zip(routers, statuses.out_of_service(columns), strict=True):
        router.is_down = statuses.is_down(status)
        router.status = "" if router.is_down else status
    describe(routers, columns, own_risks=True)
    sheet = f"sheet {table.sheet}: " if table.sheet else ""
    reading.tell(f"{sheet}the sites of {counted(len(site_of), 'router')}")
    columns.account_for_all()
    return routers


def describe(routers: Sequence[Site], columns: Columns, own_risks: bool) -> None:
    """Without `own_risks` the table is the plant's too, and its rates and risks are those of the sites."""
    flagged = zip(routers, columns.cells("overload"), strict=True)
    if overloaded := [router.name or router.key for router, bit in flagged if is_stated(bit)]:
        columns.reading.caveat(
            f"the overload bit of {listed(overloaded, 4)} is not modelled: such a router carries no transit "
            "traffic, and here it does",
            "If the bit is not set for long, give --accept overload",
        )
    for column in columns.every("exit") if columns.reading.kind in (LINKS, ROUTERS) else ():
        for router, cell in zip(routers, column.cells, strict=True):
            router.exit_of += tuple(name for name in split_list(cell) if not says_no(name))
    if own_risks:
        _read_risks(routers, columns)


def _read_risks(sites: Sequence[Site], columns: Columns) -> None:
    for site, share in zip(sites, rates.unavailabilities(columns), strict=True):
        site.unavailability = higher(site.unavailability, share)
    for column in columns.every(*risks.ROLES):
        for site, entries in zip(sites, risks.entries(columns, column), strict=True):
            site.srlgs += entries
