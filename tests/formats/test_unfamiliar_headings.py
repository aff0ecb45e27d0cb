"""Forty files that no rule was written for. Each right answer is model-labelled, and came before the run.

Guessed, none may end in a wrong verdict with no caveat. With a project file, each must be right.
"""

from typing import NamedTuple

import pytest
import tomlkit

SITES = ["Ash", "Bay", "Cove", "Dale"]
USUAL = {"id": "id", "from": "source", "to": "target", "km": "length", "route": "route", "gbps": "traffic"}
USUAL |= {"capacity": "capacity", "srlg": "srlg", "fiber": "fiber", "max_km": "reach"}
FLAGS = {"fibers": "--physical", "links": "--logical", "demands": "--demands", "risks": "--srlgs"}


def ring(prefix, heading, *cells, own=""):
    """Four rows round the ring. The last cell given also stands in the rows before the others."""
    cells = [cells[0]] * (4 - len(cells)) + list(cells)
    rows = [
        f"{prefix}{n},{a},{SITES[n % 4]},{own.format(n)}{cell}"
        for n, (a, cell) in enumerate(zip(SITES, cells, strict=True), 1)
    ]
    return "\n".join([f"id,from,to,{heading}", *rows, ""])


def fibers(heading="km", *cells):
    return {"fibers": ring("F", heading, *(cells or [40]))}


def links(heading, *cells):
    return {"links": ring("L", f"route,{heading}", *cells, own="F{},")}


def demands(headings, *rows):
    return {"demands": "\n".join([headings, *rows, ""])}


def status(*in_service):
    return {"role": "status", "in_service": list(in_service)}


class Case(NamedTuple):
    command: str
    right: int
    """The exit code."""
    files: dict
    columns: dict
    settings: tuple = ()
    """The kind of table, a key and its value."""


A_TO_B = demands("from,to,gbps", "Ash,Bay,5")
CHAIN = "id,from,to,route\nL1,Ash,Bay,F1\nL2,Bay,Cove,F2\nL3,Cove,Dale,F3\n"
CASES = {
    "a French duct": Case("verify", 1, fibers("Fourreau", "a", "b", "c", "c"), {"Fourreau": "srlg"}),
    "one bridge": Case("verify", 1, fibers("River crossing", "", "Ouse", "Ouse"), {"River crossing": "srlg"}),
    "one pole line": Case("solve", 3, fibers("Pole route", "", "P7", "P7"), {"Pole route": "srlg"}),
    "one line card": Case("verify", 1, links("Card", "", "lc0", "lc0"), {"Card": "srlg"}),
    "one power feed": Case("verify", 1, links("PDU", "a", "b", "c", "c"), {"PDU": "srlg"}),
    "a reserved fiber": Case("solve", 3, fibers("Status", "Lit", "Reserved"), {"Status": status("Lit")}),
    "a spare port": Case("verify", 1, links("Status", "Active", "Spare"), {"Status": status("Active")}),
    "an available port": Case("verify", 1, links("Status", "Used", "Available"), {"Status": status("Used")}),
    "lower layer down": Case(
        "verify", 1, links("Oper status", "up", "lowerLayerDown"), {"Oper status": status("up")}
    ),
    "SNMP's numbers": Case("verify", 1, links("ifOperStatus", "1", "2"), {"ifOperStatus": status("1")}),
    "in service next year": Case(
        "solve", 3, fibers("In service", "Yes", "Q3 2099"), {"In service": status("Yes")}
    ),
    "the day it was retired": Case(
        "solve", 3, fibers("Retired", "", "2019-03-01"), {"Retired": status("never")}
    ),
    "a drained link": Case("verify", 1, links("Drained", "no", "yes"), {"Drained": "retired"}),
    "a passive interface": Case("verify", 1, links("Passive", "false", "true"), {"Passive": "retired"}),
    "a tunnel among the types": Case(
        "verify", 1, links("Link type", "Own", "Leased", "GRE tunnel"), {"Link type": status("Own", "Leased")}
    ),
    "bare metres": Case(
        "solve",
        0,
        fibers("Length", 40000) | links("max_km", 100),
        {"Length": {"role": "length", "unit": "m"}},
    ),
    "chains": Case("solve", 3, fibers("Chainage", 400) | links("max_km", 100), {"Chainage": "length"}),
    "a reach by optic": Case(
        "solve",
        3,
        fibers("km", 90) | links("Optic", "ZR-80km"),
        {"Optic": {"role": "reach", "pattern": r"(\d+)km"}},
    ),
    "0 channels for no limit": Case(
        "solve", 0, fibers("Channels", 40, 0), {"Channels": {"role": "channels", "ignore": ["0"]}}
    ),
    "free channels": Case("solve", 3, fibers("Free waves", 9, 0), {"Free waves": "channels"}),
    "0 for no group": Case("verify", 0, fibers("SRLG", 0), {"SRLG": {"role": "srlg", "ignore": ["0"]}}),
    "Default for no group": Case(
        "verify", 0, fibers("SRLG", "Default"), {"SRLG": {"role": "srlg", "ignore": ["Default"]}}
    ),
    "a pasted row": Case(
        "solve",
        3,
        {"fibers": "from,to\nAsh,Bay\nBay,Cove\nCove,Ash\nCove,Dale\nCove,Dale\n"}
        | {"links": "from,to\nAsh,Bay\nBay,Cove\nCove,Dale\nDale,Ash\n"},
        {},
        ("fibers", "repeated_ids", "same"),
    ),
    "a row for each address family": Case(
        "solve",
        3,
        {"links": "Circuit,from,to,AF\nC1,Ash,Bay,v4\nC1,Ash,Bay,v6\n"},
        {"Circuit": "id", "AF": "ignore"},
        ("links", "repeated_ids", "same"),
    ),
    "hops with their own ends": Case(
        "verify",
        1,
        {"links": CHAIN + "L4,Dale,Cove,F3\nL4,Cove,Bay,F2\nL4,Bay,Ash,F1\n"},
        {},
        ("links", "repeated_ids", "hops"),
    ),
    "hops out of order": Case(
        "verify",
        1,
        {
            "links": "id,from,to,route,Seq\nL1,Ash,Bay,F1,1\nL2,Ash,Bay,F2,3\nL2,Ash,Bay,F4,1\n"
            "L2,Ash,Bay,F3,2\nL3,Bay,Cove,F2,1\n"
        },
        {"Seq": "hop"},
        ("links", "repeated_ids", "hops"),
    ),
    "regenerator sites": Case(
        "verify",
        1,
        {"links": "id,from,to,Regens\nL1,Ash,Bay,direct\nL2,Bay,Cove,direct\nL3,Ash,Cove,Bay\n"},
        {"Regens": "via"},
    ),
    "sites with their racks": Case(
        "solve",
        0,
        {
            "fibers": "from,to\nAsh/R1,Bay/R2\nBay/R1,Cove/R1\nCove/R3,Dale/R1\nDale/R2,Ash/R2\n",
            "links": "A,Z,id\nAsh,Bay,1\nBay,Cove,2\nCove,Ash,3\n",
        },
        {
            "from": {"role": "source", "pattern": "^[^/]+"},
            "to": {"role": "target", "pattern": "^[^/]+"},
            "A": "source",
            "Z": "target",
        },
    ),
    "both ends in one cell": Case(
        "solve",
        3,
        {"links": "Adjacency\nAsh<>Bay\nBay<>Cove\n"},
        {"Adjacency": [{"role": "source", "pattern": "^[^<]+"}, {"role": "target", "pattern": "[^>]+$"}]},
    ),
    "Polish headings": Case(
        "solve",
        3,
        {
            "fibers": "Od,Do,Długość\nAsh,Bay,4\nBay,Cove,4\nCove,Dale,4\n",
            "links": "from,to\nAsh,Bay\nBay,Cove\nCove,Ash\n",
        },
        {"Od": "source", "Do": "target", "Długość": "length"},
    ),
    "a speed of 1000": Case(
        "traffic", 1, links("Speed", 1000) | A_TO_B, {"Speed": {"role": "capacity", "unit": "Mbit/s"}}
    ),
    "a policer": Case("traffic", 1, links("capacity,Policer", "100G,2G") | A_TO_B, {"Policer": "capacity"}),
    "bare megabits": Case(
        "traffic",
        0,
        demands("from,to,Traffic", "Ash,Bay,800"),
        {"Traffic": {"role": "traffic", "unit": "Mbit/s"}},
    ),
    "down and up": Case(
        "traffic", 1, demands("from,to,gbps,Download", "Ash,Bay,5,150"), {"Download": "return_traffic"}
    ),
    "circuits of one size": Case(
        "traffic", 1, demands("from,to,gbps,Circuits", "Ash,Bay,10,12"), {"Circuits": "members"}
    ),
    "a row for each hour": Case(
        "traffic", 0, demands("from,to,gbps,Slot", "Ash,Bay,60,am", "Ash,Bay,70,pm"), {"Slot": "time"}
    ),
    "a cancelled order": Case(
        "traffic",
        0,
        demands("from,to,gbps,Order", "Ash,Bay,60,Live", "Ash,Bay,70,Lost"),
        {"Order": status("Live")},
    ),
    "duplex by another word": Case(
        "traffic",
        1,
        demands("from,to,gbps,Direction", "Ash,Bay,60,A<->Z", "Bay,Ash,60,A-Z"),
        {"Direction": {"role": "both_ways", "values": {"A<->Z": "yes", "A-Z": "no"}}},
    ),
    "restoration": Case(
        "verify",
        1,
        links("Protection,Shelf", "None,", "Restorable,s1", "Restorable,s1"),
        {"Protection": "ignore", "Shelf": "srlg"},
    ),
    "members under Covers": Case("verify", 1, {"risks": "srlg,Covers\nD1,F3 F4\n"}, {"Covers": "fiber"}),
}


READ_RIGHT = {"hops with their own ends"}
REFUSED = {
    "chains": "Chainage", "hops out of order": "repeated id 'L2'", "regenerator sites": "Regens",
    "sites with their racks": "site", "both ends in one cell": "source", "Polish headings": "source",
    "members under Covers": "Covers",
}  # fmt: skip
"""What the error must name. Any other file's caveat must name its odd column, or else what NAMED_BY says."""
NAMED_BY = {
    "a reserved fiber": "Reserved",
    "a spare port": "Spare",
    "an available port": "Available",
    "a pasted row": "row",
    "a row for each address family": "'AF'",
    "lower layer down": "lowerLayerDown",
}


def written(case, write):
    files = fibers() | links("capacity", "100G") | case.files
    return {kind: write(f"{kind}.csv", text) for kind, text in files.items()}


@pytest.mark.parametrize("name", CASES)
def test_a_guess_is_right_or_has_a_caveat(name, run, write):
    flags = [word for kind, path in written(CASES[name], write).items() for word in (FLAGS[kind], path)]
    outcome = run(CASES[name].command, *flags)
    if name in REFUSED:
        assert outcome.exit_code == 2 and REFUSED[name] in outcome.stderr.partition("error: ")[2], (
            outcome.stderr
        )
    elif name not in READ_RIGHT:
        caveats = " ".join(line for line in outcome.stdout.splitlines() if line.startswith("Caveat"))
        assert NAMED_BY.get(name, next(iter(CASES[name].columns), "")) in caveats and caveats, outcome.output
    else:
        assert outcome.exit_code == CASES[name].right, outcome.output


@pytest.mark.parametrize("name", CASES)
def test_a_project_file_makes_it_right(name, run, write):
    case, project = CASES[name], {}
    for kind, path in written(case, write).items():
        headings = path.read_text("utf-8").partition("\n")[0].split(",")
        project[kind] = [{"file": path.name, "columns": {h: (USUAL | case.columns)[h] for h in headings}}]
    if case.settings:
        project[case.settings[0]][0][case.settings[1]] = case.settings[2]
    outcome = run(case.command, write("survmap.toml", tomlkit.dumps(project)), "--strict")
    assert outcome.exit_code == case.right, outcome.output
