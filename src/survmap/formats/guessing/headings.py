"""The usual names of columns and attributes, and the role that each stands for."""

import re
from functools import lru_cache
from typing import NamedTuple

from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded, plain
from survmap.formats.values.units import LENGTH, RATE


class Usual(NamedTuple):
    """What a heading suggests. Its role may be one that only the guesser knows, such as "period"."""

    role: str
    rank: int = 0
    """Of two columns with one role, the lower rank is the likelier. The user's choice has CHOSEN."""
    unit: str = ""
    kind: str = ""
    """What pairs the two ends ("site" in A Site and Z Site), or tells ducts from trenches."""


CHOSEN = -1

PLACE = (
    "(?:node|site|router|device|host|city|town|endpoint|end|side|location|loc|pop|roadm|point|termination"
    "|term|facility|building|station|office|clli)"
)
_NAMED = "(?:ids?|names?|nos?|nr|nums?|numbers?|refs?|references?|codes?|list|values?|identifiers?)"
_SIDES = {
    "source": ("source|src|from|origin|originating|start|a|local|near|head|ingress", "1"),
    "target": ("target|tgt|dst|dest|destination|terminating|to|end|b|z|remote|far|tail|egress", "2"),
}
_LON, _LAT = "(?:longitude|long|lon|lng)", "(?:latitude|lat)"
_DEGREES = "(?:in)?(?:decimal)?(?:deg|degrees|dd|wgs84)?"
_FAR = "(?:length|distance|dist|len)"
_LENGTH_UNIT = "(?:in)?(?P<unit>kms?|kilomet(?:er|re)s?|m|met(?:er|re)s?|mi|miles?|k?ft|feet)"
_SPELT_UNIT = "(?P<unit>kms?|kilomet(?:er|re)s|met(?:er|re)s|miles|feet)"
_MEASURED = (
    "(?:fib(?:er|re)|span|link|route|cable|section|segment|optical|otdr|total|physical|path|east|west)"
)
_BITS = "(?:bps|bits?|bitsec|bs)"
_RATE_UNIT = f"(?:in)?(?P<unit>[kmgt]?{_BITS}|[kmgt])"
_USED = "used|utili|free|spare|avail|reserv|peak|av(era)?ge?|traffic|demand"
_BUSY = "(?:offered|peak|mean|average|avg|max|busyhour|p95|95th|total)"
_PERIOD = (
    r"(?:(?:fy|cy|q[1-4]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)?20[0-9]{2}(?:q[1-4])?|fy[0-9]{2})"
)
_TIME_UNIT = "(?:in)?(?P<unit>h|hrs?|hours?|mins?|minutes?|d|days?|weeks?|months?|y|yrs?|years?)"
_RISK = "srlg|srg|risk(?:link)?(?:group|zone)?|(?:sub|micro|inner)?duct(?:bank)?|conduit|trench(?:e(?=s))?"
_METRIC = "(?:(?:igp|ospf|isis|link)?metric|(?:igp|ospf|isis)(?:link)?(?:cost|weight)?)"
_THERE = "(?:a(?:to)?[zb]|a|aend|forward|fwd|local)"
_BACK = "(?:[zb](?:to)?a|[zb]|[zb]end|return|reverse|rev|back|remote)"
_LAG = "(?:lag|bundle|ae|aggregate|portchannel|etherchannel|bundleether|trunk)"
_DELAY, _UP = "(?:delay|latency)", "(?:availability|avail|uptime)"
_DELAY_UNIT = "(?:(?:in)?(?P<unit>ms|msec|[uµμ]s|s|sec|(?:milli|micro)?seconds))"
_PROMISED = "(?:max(?:imum)?|sla|promised|target|guaranteed|committed)"
_WAY = "(?:east|west|a|z|b|primary|secondary|other|second|additional|extra|shared|common|fib(?:er|re))"

_WORDS = (
    "unavailability", "availability", "destination", "termination", "length", "distance", "miles", "metres",
    "meters", "kilometres", "feet", "status", "conduit", "trench", "duct", "risk", "group", "channels",
    "wavelengths", "source", "target", "name", "number", "service", "decommissioned", "hours",
)  # fmt: skip

# The first pattern that fits the whole heading, without its case and punctuation, gives the role.
_PATTERNS = [
    ("length", 0, rf"(?:fib(?:er|re)|span|link|route)?{_FAR}(?:{_LENGTH_UNIT})?"),
    ("length", 0, _SPELT_UNIT),
    ("length", 1, rf"{_MEASURED}{{0,2}}{_FAR}(?:east|west)?(?:{_LENGTH_UNIT})?[1-9]?"),
    ("length", 1, rf"{_MEASURED}{{1,2}}{_SPELT_UNIT}"),
    ("length", 1, rf"(?:l(?:ä|ae)nge|longueur|distancia|lunghezza)(?:{_LENGTH_UNIT})?"),
    ("unit", 0, rf"{_MEASURED}?{_FAR}(?:units?|uom)"),
    ("unit", 1, "units?|uom|unitofmeasure"),
    ("channels", 0, "(?:max|num|numberof)?(?:channels|wavelengths|lambdas)"),
    (
        "channels",
        1,
        "(?:noof|total|maximum)?(?:channel|wavelength|lambda)s?(?:count|capacity|limit)|noofchannels",
    ),
    ("slots", 1, "(?:num|no|noof|numberof|spectrum|frequency|grid)?slots|slotcount"),
    (
        "reach",
        0,
        rf"(?:max(?:imum)?(?:length|distance|reach)|reach|max(?:imum)?(?=(?:in)?km))(?:{_LENGTH_UNIT})?",
    ),
    ("route", 0, "(?:current|todays?)?(?:route|path)(?:today)?"),
    ("route", 1, "(?:fib(?:er|re)|optical|physical|working)(?:route|path)"),
    ("return_route", 0, "(?:return|reverse)(?:route|path)"),
    (
        "capacity",
        0,
        rf"(?:link|port|member|interface|line|ip|path|total|{_LAG}){{0,2}}(?:capacity|bandwidth|bw|speed|bitrate|rate){_RATE_UNIT}?",
    ),
    ("capacity", 0, "linkspeed(?P<unit>raw)"),
    ("traffic", 0, rf"{_BUSY}?(?:traffic|demand|volume|load)(?:value|volume)?{_BUSY}?{_RATE_UNIT}?"),
    ("traffic", 0, rf"{_BUSY}?(?:in)?(?P<unit>[kmgt]?{_BITS})"),
    ("traffic", 1, rf"{_BUSY}?(?:traffic|demand|forecast){_PERIOD}|{_PERIOD}(?:traffic|demand|forecast)"),
    ("period", 1, _PERIOD),
    (
        "time",
        1,
        "(?:sample|poll)?(?:time(?:stamp|slot)?|date(?:time)?|ts|hour|day|week|month|quarter|year|period|interval)"
        "(?:utc|start)?|epoch|sample|snapshot|scenario|statistic|percentile",
    ),
    ("rate_unit", 0, "(?:link)?(?:capacity|bandwidth|speed|rate|traffic|demand)units?"),
    ("metric", 0, f"{_METRIC}{_THERE}?|{_THERE}{_METRIC}"),
    ("return_metric", 0, f"{_METRIC}{_BACK}|{_BACK}{_METRIC}"),
    ("backup_route", 0, "(?:backup|protect(?:ion|ing|ed)?|secondary|standby|spare)(?:route|path)"),
    ("protection", 0, "protect(?:ion|ed)(?:type|scheme|mode)?"),
    ("leased", 0, "(?:is)?(?:leased?|rented|offnet|thirdparty)(?:line|link|circuit|capacity)?"),
    (
        "ownership",
        0,
        "owner(?:ship)?|owned|own|onnet|transport|bearer|(?:link|circuit|service|transport)type",
    ),
    ("min_links", 0, f"{_LAG}?min(?:imum)?(?:active)?(?:links|members)"),
    (
        "members",
        0,
        f"{_LAG}(?:members|size|count|links)|(?:member|link|port|circuit)s?count|count|qty|quantity",
    ),
    ("members", 0, "(?:num|no|noof|numberof)(?:members|links|ports|circuits)|ports"),
    ("bundle", 0, f"(?:parent|a|z|b|local|remote)?{_LAG}(?:group|interface)?{_NAMED}?[abz]?"),
    ("overload", 0, "(?:isis)?(?:is)?overload(?:ed|bit)?|olbit|maxmetric|stubrouter|notransit"),
    ("both_ways", 0, "bidir(?:ectional)?|bothways|symmetric|duplex|direction"),
    (
        "unavailability",
        0,
        "(?:unavail(?:ability)?|(?:failure|fail|outage)prob(?:ability)?)(?P<unit>percent|pct|ppm)?",
    ),
    ("availability", 0, "(?:avail|availability|uptime)(?:percent|pct)?"),
    ("mtbf", 0, f"(?:mtbf|mttf|meantime(?:between|to)fail(?:ures?)?){_TIME_UNIT}?"),
    ("mttr", 0, f"(?:mttr|meantimetorepair|repair(?:time)?){_TIME_UNIT}?"),
    (
        "price",
        0,
        "(?:fib(?:er|re)|span|lightpath)?price(?:per(?:lightpath|wavelength|channel))?(?:eur|usd|gbp)?",
    ),
    ("delay", 0, f"(?:link|oneway|propagation|measured)?{_DELAY}(?:oneway)?{_DELAY_UNIT}?"),
    ("max_delay", 0, f"{_PROMISED}{{1,2}}(?:oneway)?{_DELAY}{_DELAY_UNIT}?|maxms"),
    ("max_delay", 0, f"{_DELAY}(?:{_PROMISED}|limit|budget|bound){_DELAY_UNIT}?"),
    (
        "min_availability",
        0,
        f"(?:min(?:imum)?|{_PROMISED}){{1,2}}{_UP}(?:percent|pct)?|{_UP}{_PROMISED}(?:percent|pct)?",
    ),
    ("customer", 0, f"(?:customer|client|tenant){_NAMED}?"),
    ("demand_id", 0, f"demand{_NAMED}"),
    ("area", 0, f"(?:ospf(?:v[23])?area|isis(?:area|level|circuittype)){_NAMED}?"),
    ("domain", 0, "domains?"),
    ("diverse", 0, f"divers(?:e|ity)(?:set|group|pair|from|with|to)?{_NAMED}?"),
    ("exit", 0, "exits?(?:for|of)?"),
    ("pinned", 0, "pinned|pin|fixed|locked"),
    ("srlg", 0, rf"{_WAY}{{0,2}}(?P<kind>{_RISK})s?(?:groups?)?{_NAMED}?(?:east|west|a|b|z)?\d*"),
    ("cable", 0, rf"{_WAY}?(?:cable|span|sheath)s?{_NAMED}?(?:east|west)?\d*"),
    ("group", 0, rf"groups?{_NAMED}?"),
    ("status", 0, rf"(?:{_MEASURED}|circuit|service|operational|oper|admin|lifecycle|build)?status|statut"),
    ("status", 1, "(?:operational|oper|admin)?state|lifecycle|stage|phase"),
    ("up", 0, "(?:is)?(?:inservice|active|up|enabled|operational|live)"),
    ("retired", 0, "(?:is)?(?:decommissioned|retired|planned|outofservice|abandoned)"),
    ("id", 0, "id"),
    ("name", 0, "name|label"),
    ("fiber", 0, rf"fib(?:er|re)s?{_NAMED}?|members?"),
    ("fiber", 1, rf"(?:other|first|second|member|{_WAY})?(?:fib(?:er|re)|member)s?{_NAMED}?(?:\d+|[abz])?"),
    ("link", 0, rf"(?:ip)?(?:link|edge|circuit|segment|section)s?{_NAMED}?|(?:route|service|lightpath)id"),
    ("link", 1, rf"(?:other|member)?links?{_NAMED}?(?:\d+|[abz])?"),
    ("router", 0, "(?:router|device|host|alias|logical)s?(?:id|name)?"),
    ("node", 0, rf"(?:node|site|physical)s?{_NAMED}?"),
    ("node", 1, rf"(?:city|cities|town|pop|location)s?{_NAMED}?"),
    ("lon", 0, _LON + _DEGREES),
    ("lat", 0, _LAT + _DEGREES),
    ("kind", 0, "type|kind|category|class"),
    ("x", 0, "x"),
    ("y", 0, "y"),
    ("pos", 0, "pos"),
    ("internal", 0, "internal"),
    ("roadm", 0, "roadm"),
    ("transceiver", 0, "transceiver"),
    ("source", 0, "u"),
    ("target", 0, "v"),
]


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Usual | None:
    text = plain(heading[:100])
    if end := _end(text):
        return end
    for role, rank, pattern in _PATTERNS:
        if found := re.fullmatch(pattern, text):
            parts = found.groupdict()
            return Usual(role, rank, parts.get("unit") or "", parts.get("kind") or "")
    return _by_its_unit(heading[:100])


def _by_its_unit(heading: str) -> Usual | None:
    """A heading that names a unit is known by that and by one of its words, whatever else it says."""
    text = plain(heading)
    if unit := RATE.unit_in(heading):
        is_limit = re.search("capacit|speed|bandwidth|^bw|bw$|linerate", text) and not re.search(_USED, text)
        return Usual("capacity" if is_limit else "traffic", 1, unit)
    if (
        (unit := LENGTH.unit_in(heading))
        and re.search(_FAR, text)
        and not re.search("max|per|slack|wave", text)
    ):
        return Usual("length", 1, unit)
    return None


def _end(text: str) -> Usual | None:
    for role, (side, digit) in _SIDES.items():
        place = rf"({PLACE}{{0,2}})(?:{side}|(?<=[a-z]){digit})({PLACE}{{0,2}})"
        if found := re.fullmatch(rf"{place}(id|name|code)?", text):
            kind = "".join(part or "" for part in found.groups())
            rank = 2 if re.search("city|town", kind) else 1 if re.search("router|device|host", kind) else 0
            return Usual(role, rank, kind=kind)
        for axis, pattern in (("lon", _LON), ("lat", _LAT)):
            if re.fullmatch(rf"{place}{pattern}{_DEGREES}|{pattern}(?:{side}|{digit})", text):
                return Usual(f"{role}_{axis}")
    return None


def chosen_meaning(role: str, heading: str) -> Usual:
    """What the user says of a column. The unit is still the heading's own."""
    usual = meaning_of(heading)
    last_word = re.search(r"[\W_]([a-z%/]+)\W*$", heading.lower())
    unit = usual.unit if usual and usual.unit else folded(last_word[1]) if last_word else ""
    return Usual(role, CHOSEN, unit, role)


def meaning_in(reading: Reading, heading: str) -> Usual | None:
    role = reading.context.chosen.get(plain(heading))
    return chosen_meaning(role, heading) if role else meaning_of(heading)


def completed(heading: str) -> str:
    """A heading that was cut short, in full where only one reading of it is known."""
    if meaning_of(heading) or not (last := re.search(r"[A-Z]?[a-z]{2,}$|[A-Z]{2,}$", heading)):
        return heading
    names = [heading + word[len(last[0]) :] for word in _WORDS if word.startswith(last[0].lower())]
    known = {name: usual.role for name in names if (usual := meaning_of(name))}
    return next(iter(known)) if len(set(known.values())) == 1 else heading
