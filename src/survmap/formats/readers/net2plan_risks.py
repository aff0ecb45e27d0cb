"""Net2Plan's risk groups, which may hold links of any layer, or compute their members."""

from xml.etree.ElementTree import Element

from survmap.formats.readers.net2plan_design import Design
from survmap.formats.reading import Reading
from survmap.formats.records import Record, Table
from survmap.model.errors import counted, listed, shown

_BETWEEN_TWO_NODES = "DynamicSrgAllBidiLinksTwoNodes"


def risk_groups(design: Design, reading: Reading) -> Table:
    fibers = design.links(design.lower)
    links = {} if design.upper is None else design.links(design.upper)
    groups: list[Record] = []
    unknown, implied = [], []
    for number, srg in enumerate(design.root.findall("srg") + design.root.findall("srgInfo/srg")):
        name = f"srg{srg.get('id', number)}"
        members = _dynamic_members(design, srg) if srg.get("isDynamic") == "true" else _members(srg)
        if members is None:
            unknown.append(f"{name} ({shown(srg.get('dynamicSrgClassName'))})")
            continue
        nodes = srg.get("nodes", "").split() + [
            n.get("id", "") for n in srg if n.tag in ("node", "nodeEntry")
        ]
        cut = [link for layer, link in members if layer in (None, design.lower.get("id")) and link in fibers]
        held = [link for layer, link in members if layer != design.lower.get("id") and link in links]
        held = [link for link in held if _ends(links[link]).isdisjoint(nodes)]
        own = [link for link in held if set(cut).isdisjoint(design.route_of(link))]
        if own != held:
            implied.append(name)
        fixed = {"group_name": name, "fiber": cut, "node": nodes, "link": own}
        fixed["mtbf"] = srg.get("meanTimeToFailInHours", srg.get("mttf", ""))
        fixed["mttr"] = srg.get("meanTimeToRepairInHours", srg.get("mttr", ""))
        groups.append((name, fixed, {}))
    if unknown:
        groups_left = counted(len(unknown), "dynamic risk group")
        reading.caveat(
            f"{groups_left} whose members Net2Plan computes are left out: {listed(unknown, 3)}",
            "If they do not matter, give --accept dynamic-groups",
        )
    if implied:
        reading.warn(
            f"the IP links in {listed(implied, 4)} that ride on its fibers are taken to fail only with those"
        )
    return Table.of(groups, units={"mtbf": "h", "mttr": "h"})


def _ends(link: Element) -> set[str | None]:
    return {link.get("originNodeId"), link.get("destinationNodeId")}


def _members(srg: Element) -> list[tuple[str | None, str]]:
    """(layer, link), with no layer where ids are unique in the design."""
    nested = [entry for entry in srg if entry.tag in ("link", "linkEntry")]
    return [(None, name) for name in srg.get("links", "").split()] + [
        (entry.get("layerId"), entry.get("linkId") or entry.get("id", "")) for entry in nested
    ]


def _dynamic_members(design: Design, srg: Element) -> list[tuple[str | None, str]] | None:
    """The one class that Net2Plan ships is set by two node ids and a layer's position."""
    *ends, position = srg.get("dynamicSrgConfigString", "").split() or [""]
    layers = {str(number): layer for number, layer in enumerate(design.layers)}
    if not srg.get("dynamicSrgClassName", "").endswith(_BETWEEN_TWO_NODES) or position not in layers:
        return None
    return [(None, name) for name, link in design.links(layers[position]).items() if _ends(link) == set(ends)]
