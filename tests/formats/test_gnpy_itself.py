"""GNPy, given the exported requests, puts every route on exactly its fibers."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

import survmap

gnpy = pytest.importorskip("gnpy")


def network(fibers):
    elements, connections = [], []
    for site in "ABC":
        elements += [{"uid": f"roadm {site}", "type": "Roadm"}, {"uid": f"trx {site}", "type": "Transceiver"}]
        connections += [(f"trx {site}", f"roadm {site}"), (f"roadm {site}", f"trx {site}")]
    for number, (ends, km) in enumerate(fibers):
        for a, b in (ends, ends[::-1]):
            uid, length = (
                f"fiber ({a} -> {b})-K{number}",
                {"length": km, "length_units": "km", "loss_coef": 0.2},
            )
            elements.append({"uid": uid, "type": "Fiber", "type_variety": "SSMF", "params": length})
            connections += [(f"roadm {a}", uid), (uid, f"roadm {b}")]
    return json.dumps(
        {"elements": elements, "connections": [{"from_node": a, "to_node": b} for a, b in connections]}
    )


def workbook(fibers, path):
    book = openpyxl.Workbook()
    sheets = {
        "Nodes": [["City", "State", "Country", "Region", "Latitude", "Longitude", "Type"]]
        + [[site, "", "", "", 0, 0, "ROADM"] for site in "ABC"],
        "Links": [["Node A", "Node Z", "Distance (km)", "Cable id"]]
        + [[*ends, km, f"K{number}"] for number, (ends, km) in enumerate(fibers)],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [[""], [""], [""], ["", "", "east"], *rows]:
            sheet.append(row)
    book.save(path)
    return path


def cables_taken(plant, requests):
    from gnpy.tools import json_io, worker_utils

    equipment = json_io.load_equipment(Path(gnpy.__file__).parent / "example-data" / "eqpt_config.json")
    designed, *_ = worker_utils.designed_network(equipment, json_io.load_network(plant, equipment))
    _, paths, _, asked, *_ = worker_utils.planning(designed, equipment, json.loads(requests.read_text()))
    return {
        request.request_id: list(
            dict.fromkeys(int(n) for hop in path for n in re.findall(r"-K(\d)", hop.uid))
        )
        for request, path in zip(asked, paths, strict=True)
    }


PARALLEL = [("AB", 40), ("AB", 60), ("BC", 500), ("CA", 500)]
DETOUR = [("AB", 100), ("BC", 40), ("CA", 40)]
LONG = [("AB", 700), ("BC", 160), ("CA", 230)]


@pytest.mark.parametrize(
    ("fibers", "form"), [(PARALLEL, "json"), (DETOUR, "json"), (LONG, "json"), (LONG, "xlsx")]
)
def test_every_route_is_on_its_fibers(fibers, form, write, tmp_path, caplog):
    plant = write("net.json", network(fibers)) if form == "json" else workbook(fibers, tmp_path / "net.xlsx")
    problem = survmap.load_layers(plant)
    problem = problem.replace(links=[survmap.Link("there", "A", "B"), survmap.Link("back", "B", "A")])
    survmap.save(problem, tmp_path / "problem.json")
    result = survmap.solve(problem := survmap.load_problem(tmp_path / "problem.json"))
    survmap.export_gnpy(problem, result, tmp_path / "requests.json")
    cable = {fiber.id: int(re.findall(r"-K(\d)", fiber.gnpy[0])[0]) for fiber in problem.fibers}
    expected = {link: [cable[fiber] for fiber in route] for link, route in result.mapping.items()}
    assert result.survivable and cables_taken(plant, tmp_path / "requests.json") == expected
    assert "may take other fibers" not in caplog.text


def test_routes_that_cannot_be_held_are_named(tmp_path, caplog):
    problem = survmap.MappingProblem.from_edges([(*ends, km) for ends, km in DETOUR], [("A", "B")] * 2)
    survmap.export_gnpy(problem, result := survmap.solve(problem), tmp_path / "requests.json")
    (direct,) = (link for link, route in result.mapping.items() if route == ("f0",))
    assert f"may take other fibers for {direct}, which" in caplog.text
