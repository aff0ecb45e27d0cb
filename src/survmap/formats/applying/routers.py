"""What files say of routers: the site of each, and how it fails."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from survmap.formats.applying import rates, risks
from survmap.formats.applying.columns import Ends, Roles, has_ends
from survmap.formats.applying.topology import Site
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.values.cells import as_text, folded, is_stated
from survmap.model.errors import BadValue, counted, listed, shown


def named_at_sites(roles: Roles, routers: Ends, sites: Ends) -> tuple[list[tuple[str, str]], dict[str, str]]:
    """Each row's two routers, and each router's site. A name that several sites use becomes `Paris cr1`."""
    for column, role in zip(
        (*routers, *sites), ("source", "target", "source site", "target site"), strict=True
    ):
        roles.use(column, role, anew=True)
    ends = [
        [
            (_text(router, roles.reading), _text(site, roles.reading))
            for router, site in zip(routers[end].cells, sites[end].cells, strict=True)
        ]
        for end in (0, 1)
    ]
    homes: dict[str, dict[str, str]] = defaultdict(dict)
    for router, site in (*ends[0], *ends[1]):
        if router and site:
            homes[folded(router)].setdefault(folded(site), site)
    if reused := [shown(router) for router, found in homes.items() if len(found) > 1]:
        roles.reading.warn(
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


def names_routers(roles: Collection[str | None]) -> bool:
    """Whether these are the headings of a table of routers and their sites."""
    return ("node" in roles and any(role in roles for role in ("router", "name", "id"))) or has_ends(roles)


def routers_in(table: Table, reading: Reading) -> list[Site]:
    """From a table of routers and their sites."""
    roles = Roles(table, reading.as_layer("logical"))
    names, sites = roles.cells("router", "source", "name", "id"), roles.cells("node", "target")
    routers = [
        Site(as_text(name), as_text(name), at=as_text(site)) for name, site in zip(names, sites, strict=True)
    ]
    site_of: dict[str, str | None] = {}
    for place, router in zip(table.places, routers, strict=True):
        if not (router.key and router.at):
            raise BadValue(f"{place}: expected a router and its site, not {shown([router.key, router.at])}")
        if site_of.setdefault(router.key, router.at) != router.at:
            raise BadValue(f"{place}: router {shown(router.key)} is given a second site")
    describe(routers, roles, own_risks=True)
    sheet = f"sheet {table.sheet}: " if table.sheet else ""
    reading.tell(f"{sheet}the sites of {counted(len(site_of), 'router')}")
    roles.account_for_all()
    return routers


def describe(routers: Sequence[Site], roles: Roles, own_risks: bool) -> None:
    """Without `own_risks` the table is the plant's too, and its rates and risks are those of the sites."""
    flagged = zip(routers, roles.cells("overload"), strict=True)
    if overloaded := [router.name or router.key for router, bit in flagged if is_stated(bit)]:
        roles.reading.caveat(
            f"the overload bit of {listed(overloaded, 4)} is not modelled: such a router carries no transit "
            "traffic, and here it does"
        )
    if own_risks:
        read_risks(routers, roles)


def read_risks(sites: Sequence[Site], roles: Roles) -> None:
    for site, share in zip(sites, rates.unavailabilities(roles), strict=True):
        site.unavailability = share
    for column in risks.risk_columns(roles):
        for site, entries in zip(sites, risks.entries(roles, column), strict=True):
            site.srlgs += entries
