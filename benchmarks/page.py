"""How quick the page is in Chromium: python benchmarks/page.py [PROBLEM...]"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from common import hardware, heading, seconds, table, timed, warm_up
from playwright.sync_api import Page, sync_playwright

import survmap

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
STEPS = {
    "pan": "map.pan(5, 0)",
    "search": "Object.assign(byId('failure'), {value: String(turn)}).oninput()",
    "show a failure": "chooseAndZoom(`fiber:${turn}`)",
}
# Each step waits for its frame, so none can take less than a sixtieth of a second.
REPEATED = """async () => {
  const started = performance.now();
  for (let turn = 0; turn < 20; turn++) {
    STEP;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  }
  return (performance.now() - started) / 20000;
}"""


def row(page: Page, problem: survmap.MappingProblem, file: Path) -> list[str]:
    survmap.write_report(problem, survmap.solve(problem, allow_unavoidable=True), file)
    times = [timed(page.goto, file.as_uri())[1]]
    times += [page.evaluate(REPEATED.replace("STEP", step)) for step in STEPS.values()]
    size = f"{len(problem.nodes):,} nodes, {len(problem.fibers):,} fibers, {len(problem.links):,} links"
    return [size, f"{file.stat().st_size / 1e6:.1f} MB", *map(seconds, times)]


if __name__ == "__main__":
    print(hardware())
    warm_up()
    problems = [*map(survmap.load_problem, sys.argv[1:]), survmap.generate("lattice", nodes=10_000)]
    heading("The page")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=chromium, args=FLAGS).new_page()
        table(["plant", "file", "open", *STEPS], (row(page, p, Path(folder, "page.html")) for p in problems))
