"""Several files or sheets as one layer. A site is the same in all that use its name."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace

from survmap.formats.applying import layer, repeats
from survmap.formats.applying.spelling import spelling_key
from survmap.formats.applying.topology import Site, Topology
from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded
from survmap.model.caveats import or_accept
from survmap.model.errors import listed
from survmap.model.problem.elements import unused_name


def merged(parts: Sequence[tuple[Topology, Reading]]) -> tuple[Topology, Reading]:
    if len(parts) == 1:
        return parts[0]
    files = dict.fromkeys(os.path.basename(reading.path) for _, reading in parts)
    together = replace(parts[0][1], path=" and ".join(files)) if len(files) > 1 else parts[0][1]
    whole = Topology([], [], lenient=all(part.lenient for part, _ in parts), log_line=("together", "", ""))
    first_part_of: dict[frozenset[str], int] = {}
    parallel = []
    for number, (part, reading) in enumerate(parts):
        layer.tell(part, reading)
        key_of = _add_sites(whole, part.sites)
        for edge in part.edges:
            edge.source, edge.target = key_of[edge.source], key_of[edge.target]
            edge.place += f" of {os.path.basename(reading.path)}" if len(files) > 1 else ""
            is_new = first_part_of.setdefault(frozenset((edge.source, edge.target)), number) == number
            if not (is_new or edge.id or edge.status or reading.entry.repeated_ids == "parallel"):
                parallel.append(edge.place)
        for table in part.groups:
            table.fixed["node"] = [[key_of.get(key) for key in keys] for keys in table.fixed["node"]]
        whole.edges += part.edges
        whole.domains = (*whole.domains, *part.domains)
        whole.groups += part.groups
        whole.srlgs, whole.bundles = (*whole.srlgs, *part.srlgs), (*whole.bundles, *part.bundles)
        whole.is_drawn, whole.is_typed = whole.is_drawn or part.is_drawn, whole.is_typed or part.is_typed
    if any(site.is_junction for site in whole.sites) and sum(bool(part.edges) for part, _ in parts) > 1:
        together.caveat(
            "the lines of different files are joined only at sites that both name",
            or_accept("separate-maps", "Put the lines in one file"),
        )
    whole.added = parts[0][0].added
    if parallel:
        together.caveat(
            f"a {together.noun} with no id joins the same ends as one of an earlier table, and is read as "
            f"parallel to it: {listed(parallel, 3)}",
            "Give each an id, or say what they are with repeated_ids in a project file",
        )
    rule = next(filter(None, (reading.entry.repeated_ids for _, reading in reversed(parts))), None)
    whole.edges = repeats.by_rule(whole.edges, rule)
    return whole, together


def _add_sites(whole: Topology, sites: Sequence[Site]) -> dict[str, str]:
    """Returns each site's key in the whole. A junction that a drawing has numbered is no other file's."""
    named, joinable = _named_once(whole.sites), set(map(id, _named_once(sites)))
    known = {form(site.name or site.key): site for form in (spelling_key, folded) for site in named}
    keys, key_of = {site.key for site in whole.sites}, {}
    for site in sites:
        name = site.name or site.key
        same = known.get(folded(name)) or known.get(spelling_key(name)) if id(site) in joinable else None
        if same:
            key_of[site.key] = same.key
            for field in fields(site):
                old, new = getattr(same, field.name), getattr(site, field.name)
                setattr(
                    same,
                    field.name,
                    old + new if field.name in ("srlgs", "other_names", "exit_of") else old or new,
                )
            continue
        key = unused_name(site.key, keys)
        keys.add(key_of.setdefault(site.key, key))
        whole.sites.append(replace(site, key=key, name=name))
    return key_of


def _named_once(sites: Sequence[Site]) -> list[Site]:
    """Two points called Untitled are not one site."""
    uses = Counter(site.name or site.key for site in sites)
    return [site for site in sites if not site.is_junction and uses[site.name or site.key] == 1]
