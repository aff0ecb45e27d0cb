"""One fiber for each line, whose spans meet at sites that only amplify or splice."""

from collections import defaultdict

from survmap.formats.applying.combining import extend
from survmap.formats.applying.topology import Edge, Topology
from survmap.formats.reading import Reading
from survmap.model.errors import counted, listed


def join_spans(topology: Topology, reading: Reading) -> None:
    if not any(site.passive for site in topology.sites):
        return
    spans_at: dict[str, list[Edge]] = defaultdict(list)
    for edge in topology.edges:
        for end in (edge.source, edge.target):
            spans_at[end].append(edge)
    passed, absorbed = {}, set()
    for site in topology.sites:
        if (
            site.is_down
            or not site.passive
            or len(spans := spans_at[site.key]) != 2
            or spans[0].status != spans[1].status
        ):
            continue
        line, span = spans
        near, far = (edge.target if edge.source == site.key else edge.source for edge in spans)
        if near == far:
            continue
        line.source, line.target = (near, far) if line.source == near else (far, near)
        spans_at[far] = [line if edge is span else edge for edge in spans_at[far]]
        extend(line, span, site.unavailability)
        line.srlgs += site.srlgs
        line.other_ids += (site.key,)
        passed[site.key] = site.name or site.key
        absorbed.add(id(span))
    topology.sites = [site for site in topology.sites if site.key not in passed]
    topology.edges = [edge for edge in topology.edges if id(edge) not in absorbed]
    if passed:
        reading.warn(
            f"the spans through {counted(len(passed), 'amplifier or fused site')} are read as one fiber from "
            f"ROADM to ROADM: {listed(passed.values(), 4)}"
        )
