"""Files of kinds that no reader was written for. The right readings are model-labelled."""

import json

import openpyxl
import pytest
from openpyxl.styles import Font

from survmap import SurvmapError, load_layers

ENDS = ["Ash,Elm", "Elm,Oak", "Oak,Yew", "Yew,Ash"]
POINTS = {"Ash": [8.0, 50.0], "Elm": [8.2, 50.0], "Oak": [8.2, 50.2], "Yew": [8.0, 50.2]}


def ring(heading, *cells, prefix="F", mark=","):
    """Four rows, with one more column if it is given."""
    rows = [f"{prefix}{n},{ends}".replace(",", mark) for n, ends in enumerate(ENDS, 1)]
    rows = [f"{row}{mark}{cell}" for row, cell in zip(rows, cells * 4, strict=False)] if cells else rows
    return "\n".join([f"id{mark}from{mark}to" + (f"{mark}{heading}" if heading else ""), *rows]) + "\n"


def links(heading, *cells):
    return ring(heading, *cells, prefix="L")


def book(change, rows=None):
    def save(path):
        workbook = openpyxl.Workbook()
        for row in rows or [
            ["id", "from", "to", "km"],
            *([f"F{n}", *e.split(","), 10] for n, e in enumerate(ENDS, 1)),
        ]:
            workbook.active.append(row)
        change(workbook.active)
        workbook.save(path)

    return save


def struck(sheet):
    for cell in sheet[5]:
        cell.font = Font(strike=True)


def remarked(sheet):
    sheet["A3"].comment = openpyxl.comments.Comment("Same duct as F1", "")


def scaled(sheet):
    sheet["C2"].number_format = '0.0,," Mbps"'


def drawing(*properties, kind="LineString"):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Point", "coordinates": at}}
        for name, at in POINTS.items()
    ]
    for ends, own in zip(ENDS, properties * 4, strict=False):
        line = {"type": kind, "coordinates": [POINTS[end] for end in ends.split(",")]}
        features.append({"type": "Feature", "properties": own, "geometry": line})
    return json.dumps({"type": "FeatureCollection", "features": features})


def km(problem):
    return [fiber.length_km and round(fiber.length_km, 1) for fiber in problem.fibers]


def groups(problem):
    return sorted(srlg.fibers for srlg in problem.srlgs if len(srlg.fibers) > 1)


def gbps(problem):
    return [demand.gbps for demand in problem.demands]


def capacity(problem):
    return problem.links[0].capacity_gbps


def fibers(problem):
    return len(problem.fibers)


def share(problem):
    return problem.fibers[0].unavailability and round(problem.fibers[0].unavailability, 7)


def routes(problem):
    return [link.route for link in problem.links]


def demand(heading, *cells):
    return f"from,to,{heading}\n" + "".join(f"{e},{cell}\n" for e, cell in zip(ENDS, cells, strict=False))


SHARED = [("F1", "F2")]
ASKS = "asks"
# Each is the file, what to look at, the right value, and words of a note or an error that would do instead.
CASES = {
    "length in yards": ("physical", ring("Length (yd)", 10000), km, [9.1] * 4, None),
    "length in thousands of km": ("physical", ring("Length ('000 km)", 1.2), km, [1200] * 4, "000"),
    "length as a range": ("physical", ring("km", "40-45"), km, ASKS, "40-45"),
    "length about": ("physical", ring("km", "~40"), km, [40] * 4, "~40"),
    "length as a sum": ("physical", ring("km", "12+30"), km, [42] * 4, "12"),
    "loss beside length": ("physical", ring("Span loss (dB),km", "21,80"), km, [80] * 4, None),
    "span column of km": ("physical", ring("Span (km)", 80, 80, 60, 70), km, [80, 80, 60, 70], None),
    "span column of loss": ("physical", ring("Span", "22 dB", "22 dB", "18 dB", "9 dB"), groups, [], None),
    "duct of zeros": ("physical", ring("Duct", 7, 7, 0, 0), groups, SHARED, "'0' under"),
    "srlg of minus one": ("physical", ring("SRLG", 7, 7, -1, -1), groups, SHARED, None),
    "duct called various": (
        "physical",
        ring("Duct", "D1", "D1", "Various", "Various"),
        groups,
        SHARED,
        "Various",
    ),
    "shares with a fiber": ("physical", ring("Shared duct", "F2", "", "", ""), groups, SHARED, None),
    "a column for each duct": (
        "physical",
        ring("Duct 1,Duct 2", "x,", "x,", ",x", ","),
        groups,
        SHARED,
        None,
    ),
    "risk as a score": ("physical", ring("Risk", 0.2, 0.2, 0.75, 0.1), groups, [], None),
    "duct as a share": ("physical", ring("Duct", "80%", "80%", "10%", "5%"), groups, [], None),
    "same as a fiber": ("physical", ring("Duct", "D9", "same as F1", "D3", "D4"), groups, SHARED, None),
    "ready next year": (
        "physical",
        ring("RFS date", "2019-01-01", "", "", "2099-06-01"),
        fibers,
        3,
        "RFS date",
    ),
    "status in colours": ("physical", ring("Status", "Green", "Green", "Green", "Red"), fibers, 4, "Red"),
    "status in Spanish": (
        "physical",
        ring("Status", *["Activo"] * 3, "Planificado"),
        fibers,
        3,
        "Planificado",
    ),
    "struck through": ("physical", book(struck), fibers, 3, "struck"),
    "a cell's comment": ("physical", book(remarked), groups, SHARED, "comment"),
    "channels in use": ("physical", ring("Channels", "12/40"), lambda p: p.fibers[0].channels, 40, "12/40"),
    "nines": ("physical", ring("Availability", "4 nines"), share, 0.0001, "nines"),
    "failures in time": ("physical", ring("FIT,MTTR (h)", "100000,10"), share, 0.001, "FIT"),
    "mtbf in years": ("physical", ring("MTBF [years],MTTR [hrs]", "1,8.76"), share, 0.0009983, None),
    "markdown table": (
        "physical",
        "| from | to | km |\n|---|---|---|\n| Ash | Elm | 5 |\n| Elm | Oak | 5 |\n| Oak | Yew | 5 |\n",
        km,
        [5] * 3,
        None,
    ),
    "both ends in one column": (
        "physical",
        "Span,km,Owner\nAsh - Elm,5,a\nElm - Oak,5,a\n",
        fibers,
        ASKS,
        "ends",
    ),
    "several far ends": ("physical", 'from,to\nAsh,"Elm; Yew"\nElm,Oak\nOak,Yew\n', fibers, 4, "Elm; Yew"),
    "the same row twice": (
        "physical",
        "from,to,km\nAsh,Elm,5\nAsh,Elm,5\nElm,Oak,6\nOak,Yew,7\n",
        fibers,
        3,
        "line 3",
    ),
    "sites on the way": ("physical", ring("Via", "", "", "", "Elm"), fibers, ASKS, "Via"),
    "lines of several kinds": (
        "physical",
        drawing(*[{"type": "fibre"}] * 3, {"type": "microwave"}),
        fibers,
        3,
        "'type'",
    ),
    "length in degrees": ("physical", drawing({"length": 0.2}), km, [14.3, 22.2, 14.3, 22.2], "half"),
    "capacity each way": ("logical", links("Capacity", "100/10"), capacity, 10, "100/10"),
    "interface names": ("logical", links("Speed", "HundredGigE"), capacity, 100, None),
    "speed in bit/s": ("logical", links("ifSpeed", 10_000_000_000), capacity, 10, "ifSpeed"),
    "capacity in Mbit/s unsaid": ("logical", links("Bandwidth", 100000), capacity, 100, "no unit"),
    "route as numbered steps": (
        "logical",
        links("Hop 1,Hop 2", "F1,", "F2,", "F3,", "F4,"),
        routes,
        [("F1",), ("F2",), ("F3",), ("F4",)],
        "Hop 1",
    ),
    "route direct": (
        "logical",
        links("Route", "direct", "F2", "F3", "F4"),
        routes,
        [("F1",), ("F2",), ("F3",), ("F4",)],
        "direct",
    ),
    "traffic as a share": ("demands", demand("Load", "40%", "60%"), gbps, ASKS, "40%"),
    "load in percent": ("demands", demand("Load (%)", 40, 60), gbps, ASKS, "%"),
    "traffic in packets": ("demands", demand("Traffic (pps)", 4000, 6000), gbps, ASKS, "traffic=HEADING"),
    "traffic in wavelengths": (
        "demands",
        demand("Demand (x100G)", 2, 5),
        gbps,
        [200, 500],
        "traffic=HEADING",
    ),
    "count of services": ("demands", demand("Rate (Gbps),Quantity", "10,3", "100,2"), gbps, [30, 200], None),
    "scaled by its format": (
        "demands",
        book(scaled, [["from", "to", "Traffic"], ["Ash", "Elm", 4e8]]),
        gbps,
        [0.4],
        None,
    ),
}


def outcome(name, folder):
    """One of "right", "said" (an error or a note that names the cause), and "silent"."""
    layer, content, look, right, words = CASES[name]
    files = {"physical": ring(""), "logical": links(""), layer: content}
    paths = {key: folder / f"{key}.{'xlsx' if callable(text) else 'txt'}" for key, text in files.items()}
    for key, text in files.items():
        text(paths[key]) if callable(text) else paths[key].write_text(text)
    try:
        problem = load_layers(**paths)
    except SurvmapError as error:
        return "said" if words and words in str(error).replace(str(folder), "") else f"refused: {error}"
    if look(problem) == right:
        return "right"
    notes = " ".join(problem.account.notes).replace(str(folder), "")
    return "said" if words and words in notes else f"silent: {look(problem)} {notes}"


@pytest.mark.parametrize("name", CASES)
def test_it_is_read_right_or_the_doubt_is_said(name, tmp_path):
    assert outcome(name, tmp_path) in ("right", "said")
