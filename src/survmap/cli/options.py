"""The options that several commands share."""

import re
from collections.abc import Callable
from typing import Any

import click
import cloup

from survmap.model.log import log
from survmap.model.problem.load_limit import FORWARDINGS, check_max_utilization
from survmap.model.problem.rates import CUTS_PER_1000KM_YEAR, REPAIR_HOURS
from survmap.objectives import OBJECTIVES

Decorator = Callable[[Any], Any]


def _together(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def output(description: str, required: bool = False) -> Decorator:
    return click.option("-o", "--output", metavar="FILE", required=required, help=description)


def max_utilization(description: str) -> Decorator:
    def checked(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
        check_max_utilization(value)
        if value and value >= 10:
            log.warning("--max-utilization %g means %g%%; 0.8 is 80%%", value, 100 * value)
        return value

    return click.option("--max-utilization", type=float, callback=checked, metavar="SHARE", help=description)


def example(*commands: str) -> str:
    """For the end of a command's help. The files are those of the checkout."""
    return "\b\nExample:\n" + "\n".join(f"  survmap {command}" for command in commands)


GERMANY = "--physical examples/germany50.gml --logical examples/nobel-germany.csv"

failures = click.option(
    "--failures",
    metavar="MODELS",
    help="""The failures to survive, as in srlg,node, in place of the problem's.

    \b
    fiber, or link  any one fiber is cut; always included
    srlg, or span   a shared-risk group fails, such as a duct
    node            any one site fails, with all its routers
    router          any one router fails; light still passes its site
    double          any two fibers are cut at once
    triple          any three are; likewise 4-cuts, 5-cuts and so on""",
)
objective = click.option(
    "--objective",
    type=click.Choice(list(OBJECTIVES)),
    default="hops",
    metavar="NAME",
    help="What to make least.  [default: hops]\n\n\b\n"
    + "\n".join(f"{name:12} {objective.help}" for name, objective in OBJECTIVES.items()),
)
forwarding = click.option(
    "--forwarding",
    type=click.Choice(FORWARDINGS),
    help="How routers split traffic: ecmp, or te for the best that any traffic engineering could do.  "
    "[default: the result's, or ecmp]",
)
wavelengths = click.option(
    "--wavelengths", is_flag=True, help="Give each lightpath the same channels along its whole route."
)
candidates = click.option(
    "--candidates",
    metavar="FILE",
    multiple=True,
    help="A table of the links that may be built, with a price.",
)
report = click.option("--report", metavar="FILE", help="Write the plan as one HTML page.")
allow_unavoidable = click.option(
    "--allow-unavoidable", is_flag=True, help="Set aside failures that no routing survives."
)
seed = click.option(
    "--seed", type=int, default=0, show_default=True, help="The same seed gives the same answer."
)
time_limit = click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="Stop then, with the best answer so far.  [default: none]",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON alone, not the summary.")

rates = _together(
    click.option(
        "--cuts-per-1000km-year", type=float, default=CUTS_PER_1000KM_YEAR, show_default=True,
        help="For downtime: how often a part with no rate of its own is cut.",
    ),
    click.option(
        "--repair-hours", type=float, default=REPAIR_HOURS, show_default=True,
        help="For downtime: how long such a cut lasts.",
    ),
)  # fmt: skip


def _growth(context: click.Context, parameter: click.Parameter, text: str | None) -> str | None:
    if text is not None and not (re.fullmatch(r"[+-]?\d{1,9}(\.\d+)?%", text) and float(text[:-1]) > -100):
        raise click.BadParameter(f"expected a percentage, such as 35%, not {text!r}")
    return text


scenario = cloup.option_group(
    "What if",
    cloup.option(
        "--down", metavar="IDS", multiple=True,
        help="What is out now: fibers, links, nodes, routers or risk groups, as in f7,duct-3 or fiber:7.",
    ),
    cloup.option("--growth", metavar="PERCENT", callback=_growth, help="Scale all demands, as in 35%."),
)  # fmt: skip


def _file(flag: str, description: str) -> Decorator:
    return cloup.option(flag, metavar="FILE", multiple=True, help=description)


_inputs = cloup.option_group(
    "Files, in place of a PROBLEM (each may be repeated)",
    _file("--physical", "The fiber plant: a file, nsfnet, nsfnet3ec, arpa2 or topohub:KEY."),
    _file("--logical", "The IP topology."),
    _file("--link-routes", "A table of the links' routes, by id."),
    _file("--srlgs", "A table of shared-risk groups."),
    _file("--demands", "Traffic: a table, a matrix, or another tool's file."),
    _file("--aliases", "A table of routers and their sites."),
    _file("--sites", "A table or a map of the sites."),
)
_columns = (
    cloup.option(
        "--column", multiple=True, metavar="ROLE=HEADING",
        help="Say what a column holds, as in srlg=Corridor. The roles are source, target, id, length, "
        "srlg, status, ignore and more. It may be repeated.",
    ),
    cloup.option("--status", metavar="LIST", help="The statuses that count as in service, or all."),
)  # fmt: skip
_tables = cloup.option_group(
    "Reading tables",
    *_columns,
    cloup.option(
        "--directions", type=click.Choice(["merge", "keep"]), help="Read A-B and B-A as one edge, or as two."
    ),
    cloup.option("--encoding", metavar="NAME", help="The files' code page, such as cp1250."),
    cloup.option("--decimal", type=click.Choice(["point", "comma"]), help="The tables' decimal mark."),
)  # fmt: skip
_routers = cloup.option_group(
    "Placing routers",
    cloup.option(
        "--nearest", "nearest_km", type=click.FloatRange(min=0), metavar="KM",
        help="Put a router whose name has no match at the nearest site within KM.",
    ),
    cloup.option("--skip-unmatched", is_flag=True, help="Leave out routers that have no site."),
    cloup.option("--merge-routers", is_flag=True, help="Count the routers of one site as one."),
    cloup.option("--no-external", is_flag=True, help="Leave out the Topology Zoo's external peers."),
)  # fmt: skip
_maps = cloup.option_group(
    "Reading maps",
    cloup.option(
        "--snap", type=float, metavar="METRES", help="Join lines that end within this distance.  [default: "
        "50]"
    ),
    cloup.option(
        "--trenches", type=float, metavar="METRES",
        help="Fibers within this distance share a trench; 0 for none.  [default: 50]",
    ),
    cloup.option(
        "--disasters", type=float, metavar="KM", help="Add a risk group for each disaster of this radius."
    ),
)  # fmt: skip
_caveats = cloup.option_group(
    "Caveats",
    cloup.option("--accept", metavar="NAME", multiple=True, help="Accept an assumption that a caveat names."),
    cloup.option("--strict", is_flag=True, help="Make any caveat an error, for unattended runs."),
)
files = _together(_inputs, _tables, _routers, _maps, _caveats)
layers = _together(scenario, files)


class Several(click.ParamType):
    """One value, or a list such as 49,100."""

    name = "list"

    def __init__(self, each: click.ParamType) -> None:
        self._each = each

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[Any]:
        parts = value if isinstance(value, list) else str(value).split(",")
        return [self._each.convert(part, param, ctx) for part in parts]


def family(lists: bool) -> Decorator:
    """The options of `generate`. With `lists`, the numbers that shape a problem take several values."""

    def number(flag: str, kind: click.ParamType, description: str) -> Decorator:
        return cloup.option(flag, type=Several(kind) if lists else kind, help=description)

    generating = cloup.option_group(
        "Generating problems",
        cloup.option(
            "--physical",
            metavar="PLANT",
            help="lattice, ring, regular, nsfnet, nsfnet3ec, arpa2, topohub:KEY or a file.",
        ),
        number(
            "--nodes", click.INT, "The size of a ring, a regular plant or a square lattice.  [default: 49]"
        ),
        number("--plant-degree", click.INT, "The fibers at each node of a regular plant.  [default: 4]"),
        number("--f", click.FLOAT, "The share of a lattice's fibers removed.  [default: 0.2]"),
        cloup.option(
            "--logical",
            type=click.Choice(["random", "regular", "ring", "nearest"]),
            help="The kind of IP topology.  [default: random]",
        ),
        number("--degree", click.FLOAT, "The mean number of IP links at a router.  [default: 4]"),
        cloup.option(
            "--connectivity",
            type=click.IntRange(min=2),
            help="The edge connectivity of both layers.  [default: one more than the cuts at once]",
        ),
        number("--routers", click.INT, "How many nodes have a router.  [default: all]"),
        cloup.option(
            "--backbone",
            type=click.Choice(["single", "two-plane", "dual-homed"]),
            help="One router a site; two planes of routers; or two planes at core sites.  [default: single]",
        ),
        number("--slices", click.INT, "How many IP topologies, each a domain."),
        number("--copies", click.INT, "How many routers hold the content."),
        number("--ducts", click.INT, "How many random SRLGs of two adjacent fibers to add."),
        number("--groups", click.INT, "How many random SRLGs of any fibers to add."),
        number("--group-size", click.INT, "The number of fibers in each of those.  [default: 3]"),
        number("--channels", click.IntRange(min=0), "The most lightpaths on each fiber."),
        cloup.option("--demands", metavar="gravity|FILE", help="Add traffic, and size the links for it."),
        cloup.option(
            "--total-gbps", type=float, help="The sum of the gravity demands.  [default: 200 a router]"
        ),
        cloup.option(
            "--sized-for",
            type=float,
            help="Size links to be at most this full with any one down.  [default: 0.8]",
        ),
    )
    return _together(generating, cloup.option_group("Reading tables", *_columns), _maps)


def given(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in settings.items()
        if value is not None and value is not False and value != ()
    }
