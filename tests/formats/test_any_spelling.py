"""One random plant, written in many ways, always reads back with the same fibers and risks."""

import csv
import io
import json
import random
from itertools import pairwise

import networkx as nx
import openpyxl
import pandas as pd
import pytest

from survmap import load_layers

ENDS = [("source", "target"), ("From", "To"), ("A-End Site", "Z-End Site"), ("Node A", "Node Z")]
RISKS = ["srlg", "SRLG 2", "Duct", "Conduit ID", "trench", "Shared risk group", "Duct No."]
LENGTHS = [("km", 1, ""), ("Length (m)", 1000, ""), ("Distance", 1000, " m"), ("Route km", 1, " km")]
LISTS = [
    *(separator.join for separator in (";", ", ", " ", "/", "|", " + ", "\n", " and ")),
    lambda names: f"[{', '.join(names)}]",
    json.dumps,
    repr,
]


def plant(rng):
    sites = [f"Site{letter}" for letter in "ABCDEFG"]
    pairs = [*pairwise(sites), *(sorted(rng.sample(sites, 2)) for _ in range(4))]
    prefix = rng.choice(["", "D"])
    groups = {f"{prefix}{101 + n}": set(rng.sample(range(len(pairs)), rng.randint(2, 4))) for n in range(5)}
    return [(f"F{n}", a, b, rng.randint(1, 900)) for n, (a, b) in enumerate(pairs)], groups


def spelt(name, rng):
    forms = [f"{name}.0", f"0{name}"] if name.isdigit() else [name.lower(), f"D-{name[1:]}"]
    return rng.choice([name, name, *forms])


def records(fibers, groups, rng, with_lists):
    columns, (length, scale, unit) = rng.sample(RISKS, rng.randint(1, 3)), rng.choice(LENGTHS)
    for number, (name, _, _, km) in enumerate(fibers):
        cells = {column: [] for column in columns}
        for group in (group for group, members in groups.items() if number in members):
            cells[rng.choice(columns)].append(spelt(group, rng))
        record = {"id": name, length: f"{km * scale}{unit}" if unit else km * scale}
        for column, names in cells.items():
            if len(names) == 1 and names[0].isdigit() and rng.random() < 0.5:
                record[column] = rng.choice([int, float])(names[0])
            elif names:
                record[column] = names if with_lists and rng.random() < 0.5 else rng.choice(LISTS)(names)
            else:
                record[column] = rng.choice(["", "N/A", "-", "TBD"])
        yield record


def as_rows(fibers, groups, rng):
    ends = rng.choice(ENDS)
    rows = [
        {**record, **dict(zip(ends, fiber[1:3], strict=True)), "Status": "Active"}
        for record, fiber in zip(records(fibers, groups, rng, False), fibers, strict=True)
    ]
    rows.append({**rows[0], "id": "Old", "Status": rng.choice(["Retired", "planned"])})
    headings = rng.sample(list(rows[0]), len(rows[0]))
    return [headings, *([row[heading] for heading in headings] for row in rows)]


def written(form, fibers, groups, rng, folder):
    path = folder / "plant"
    if form == "frame":
        headings, *rows = as_rows(fibers, groups, rng)
        return pd.DataFrame(rows, columns=headings)
    if form == "csv":
        text = io.StringIO()
        csv.writer(text, delimiter=rng.choice(",;\t")).writerows(
            [["Our plant"], [], *as_rows(fibers, groups, rng)]
        )
        path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    elif form == "xlsx":
        book, apart = openpyxl.Workbook(), dict(list(groups.items())[:2])
        for row in as_rows(fibers, {g: m for g, m in groups.items() if g not in apart}, rng):
            book.active.append(row)
        sheet = book.create_sheet("Risks")
        for row in [("Duct", "Fiber"), *((spelt(g, rng), f"F{n}") for g in apart for n in apart[g])]:
            sheet.append(row)
        book.save(path)
    else:
        graph = nx.MultiGraph()
        for record, (_, a, b, _) in zip(records(fibers, groups, rng, form != "graphml"), fibers, strict=True):
            graph.add_edge(
                a, b, **{"_".join(k.strip(".)").replace("(", "").split()): v for k, v in record.items()}
            )
        if form == "graph":
            return graph
        if form == "json":
            path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))
        else:
            {"gml": nx.write_gml, "graphml": nx.write_graphml}[form](graph, path)
    return path


@pytest.mark.parametrize("form", ["csv", "xlsx", "frame", "gml", "graphml", "json", "graph"])
def test_any_spelling_gives_the_same_problem(form, tmp_path):
    for seed in range(40):
        fibers, groups = plant(rng := random.Random(seed))
        problem = load_layers(written(form, fibers, groups, rng, tmp_path))
        read = [(f.id, *sorted([f.source, f.target]), f.length_km) for f in problem.fibers]
        assert sorted(read) == fibers, seed
        expected = sorted([f"F{n}" for n in sorted(members)] for members in groups.values())
        assert sorted(sorted(srlg.fibers) for srlg in problem.srlgs) == expected, seed
