"""What the tests do on the page. With SCREENSHOTS set to a folder, each stage is saved there."""

import json
import os
import re
from typing import Any

import pytest
from playwright.sync_api import Error, Locator, Page, Route, ViewportSize

SCREENS: dict[str, ViewportSize] = {
    "tablet": {"width": 1180, "height": 820},
    "phone": {"width": 390, "height": 844},
}
# For the tests that go through all the controls. The rest run on the phone, which has least room.
on_each_screen = pytest.mark.parametrize("screen", SCREENS)


def check_layout(page: Page, stage: str) -> None:
    """At the size of each screen."""
    own_size = page.viewport_size
    assert own_size
    for name, size in SCREENS.items():
        page.set_viewport_size(size)
        fits = page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert fits, f"the page scrolls sideways on the {name}"
        if folder := os.environ.get("SCREENSHOTS"):
            page.evaluate("scrollTo(0, 0)")
            page.screenshot(path=f"{folder}/{size['width']}-{stage}.png", full_page=True)
    page.set_viewport_size(own_size)


def tap(within: Page | Locator, name: str) -> None:
    within.get_by_role("button", name=name, exact=True).tap()


def add_file(page: Page, name: str, text: str) -> None:
    page.locator("#files").set_input_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def strip(name: str, east: float = 15.3140) -> str:
    """A boundary file with one small field, beside the aircraft."""
    ring = [[15.3133, 48.2131], [east, 48.2131], [east, 48.2133], [15.3133, 48.2133], [15.3133, 48.2131]]
    polygon = {"type": "Polygon", "coordinates": [ring]}
    return json.dumps({"type": "Feature", "properties": {"name": name}, "geometry": polygon})


def wait_for_refreshes(page: Page) -> None:
    """The page asks for a status only once it has shown the last, so three requests span two refreshes."""
    for _ in range(3):
        page.wait_for_event("request", lambda request: request.url.endswith("/api/status"))


def amend_answers(page: Page, route: str, changes: dict[str, Any]) -> None:
    """Has the daemon's answers on that route carry `changes`, as they are at the time."""

    def answer(request: Route) -> None:
        try:
            original = request.fetch().json()
        except Error:
            request.abort()
        else:
            request.fulfill(json=original | changes)

    page.route(re.compile(f"/api/{route}$"), answer)
