"""Each folder of samples/campaigns was written by the release that names it, with these very commands."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import survmap

CAMPAIGNS = Path(__file__).parent.parent / "samples" / "campaigns"
COMMANDS = {
    "named": "--physical nsfnet --count 4 --methods auto,smart",
    "lattice": "--physical lattice --nodes 16 --count 2 --methods auto,smart",
    "plant-file": "--physical plant.csv --degree 3 --count 2 --objective km --methods auto,smart",
    "problem-files": "net.json design.n2p --methods auto,smart",
    "traffic": "--physical nsfnet --demands gravity --count 2 --objective utilization "
    "--methods shortest-path",
}


@pytest.mark.parametrize(
    "stored", sorted(CAMPAIGNS.glob("*/*.campaign")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_a_released_campaign_resumes_with_its_rows(run, tmp_path, stored):
    shutil.copytree(stored.parent, tmp_path, dirs_exist_ok=True)
    command = COMMANDS[stored.name.partition(".")[0]]
    assert run("compare", *command.split(), "-o", stored.stem).exit_code == 0
    assert (tmp_path / stored.name).read_bytes() == stored.read_bytes()
    rows = map(json.loads, stored.read_text().splitlines()[1:])
    with open(tmp_path / stored.stem) as file:
        written = {(row["problem"], row["method"]): float(row["seconds"]) for row in csv.DictReader(file)}
    assert written == {(row["problem"], row["method"]): row["seconds"] for row in rows}


@pytest.mark.parametrize("release", ["8454307", "46a0b17"])
def test_a_released_campaign_refuses_a_changed_plant(run, tmp_path, release):
    shutil.copytree(CAMPAIGNS / release, tmp_path, dirs_exist_ok=True)
    plant = tmp_path / "plant.csv"
    plant.write_text(plant.read_text().replace("120", "121"))
    refused = run("compare", *COMMANDS["plant-file"].split(), "-o", "plant-file.csv")
    assert refused.exit_code == 2 and "other problems" in refused.stderr


def test_a_problem_is_the_same_however_its_numbers_are_spelt(tmp_path):
    def resume(km, reach):
        ring = [("A", "B"), ("B", "C"), ("C", "A")]
        problem = survmap.MappingProblem.from_edges([(*ends, km) for ends in ring], ring)
        problem = problem.replace(links=[replace(link, max_km=reach) for link in problem.links])
        return survmap.compare(["shortest-path"], [problem], output=tmp_path / "rows.csv").rows

    assert resume(1121, 2000.0) == resume(1121.0, 2000)
    with pytest.raises(survmap.SurvmapError, match="other problems"):
        resume(1121, 2001)
