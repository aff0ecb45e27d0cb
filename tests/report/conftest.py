import os
import shutil

import pytest
from browsing import EXAMPLES
from playwright.sync_api import sync_playwright

import survmap

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs Chromium on the PATH, or in $CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def opened(browser):
    """A script error fails the test, and so does any request but for the file."""
    page, trouble, files = browser.new_page(viewport={"width": 1280, "height": 900}), [], []
    page.set_default_timeout(20_000)
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url in files or trouble.append(request.url))

    def opened(path):
        files.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert trouble == []


@pytest.fixture(scope="module")
def germany():
    files = [EXAMPLES / name for name in ("germany50.gml", "nobel-germany.csv", "nobel-germany-demands.csv")]
    return survmap.load_layers(*files[:2], demands=files[2])


@pytest.fixture
def page_of(opened, tmp_path):
    def page_of(problem, result=None):
        survmap.write_report(problem, result, tmp_path / "plan.html")
        return opened(tmp_path / "plan.html")

    return page_of


@pytest.fixture
def plan(germany, page_of):
    return page_of(germany, survmap.solve(germany, objective="changes", max_utilization=1))
