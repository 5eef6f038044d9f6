"""Fixtures: a van, and a page in headless Chromium."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, Request, expect, sync_playwright
from steps import SCREENS
from van import CONSOLE_HOST, MAX_WAIT_S, Van

expect.set_options(timeout=MAX_WAIT_S * 1000)


@pytest.fixture
def van(tmp_path: Path) -> Iterator[Van]:
    van = Van(tmp_path)
    yield van
    van.close()


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    program = shutil.which("chromium") or shutil.which("google-chrome")
    assert program, "Chromium is not on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def screen() -> str:
    """Unless the test is marked `on_each_screen`."""
    return "phone"


@pytest.fixture
def page(browser: Browser, screen: str) -> Iterator[Page]:
    """Fails the test if a script throws, or anything is asked of another host."""
    faults: list[str] = []

    def check_host(request: Request) -> None:
        if not request.url.startswith(f"http://{CONSOLE_HOST}:"):
            faults.append(request.url)

    context = browser.new_context(viewport=SCREENS[screen], has_touch=True)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", check_host)
    yield page
    context.close()
    assert not faults
