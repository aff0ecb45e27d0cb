"""Net2Plan's risk groups, which may hold links of any layer, or compute their members."""

from xml.etree.ElementTree import Element

from survmap.formats.pipeline.reading import Reading
from survmap.formats.pipeline.records import Record, Table
from survmap.formats.readers.net2plan_design import Design
from survmap.model.errors import listed, shown

_BETWEEN_TWO_NODES = "DynamicSrgAllBidiLinksTwoNodes"


def risk_groups(design: Design, reading: Reading) -> tuple[Table, list[str]]:
    """The groups, and a message for each that would lose its IP links."""
    fibers = design.links(design.lower)
    links = {} if design.upper is None else design.links(design.upper)
    groups: list[Record] = []
    unknown, implied, lost = [], [], []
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
        if held and _is_implied(design, held, cut, nodes, links):
            implied.append(name)
        elif held:
            lost.append(
                f"risk group {name} holds IP links that fail whatever their route ({listed(held, 4)}), and "
                "survmap's groups hold only fibers and nodes: take them out, or give --failures without span"
            )
        fixed = {"group_name": name, "fiber": cut, "node": nodes}
        fixed["mtbf"] = srg.get("meanTimeToFailInHours", srg.get("mttf", ""))
        fixed["mttr"] = srg.get("meanTimeToRepairInHours", srg.get("mttr", ""))
        groups.append((name, fixed, {}))
    reading.left_out(unknown, "dynamic risk group", "whose members Net2Plan computes; list them with --srlgs")
    if implied:
        reading.warn(
            f"the IP links in {listed(implied, 4)} are taken to fail with their fibers, not on their own"
        )
    return Table.of(groups, units={"mtbf": "h", "mttr": "h"}), lost


def _is_implied(
    design: Design, held: list[str], cut: list[str], nodes: list[str], links: dict[str, Element]
) -> bool:
    """Whether the links ride on the group's fibers, or are one link, which any cut on its route takes too."""
    first = links[held[0]]
    reverse = [links[name].get("originNodeId") == first.get("destinationNodeId") for name in held[1:]]
    alone = not cut and not nodes and reverse in ([], [True]) and _ends(links[held[-1]]) == _ends(first)
    return alone or all(not set(cut).isdisjoint(design.route_of(link)) for link in held)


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
