"""What a reader does on the page."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def fail(page, name, key="Enter"):
    page.fill("#failure", name)
    page.press("#failure", key)


def failed(page):
    return page.evaluate("map.state.choice").split()


def column(page, table, heading):
    return page.locator(f"#{table} td[data-heading='{heading}']").all_inner_texts()
