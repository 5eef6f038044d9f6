"""A daemon, a simulated sprayer and a headless Chromium, all on loopback."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, expect, sync_playwright

SCREENS = {"tablet": (1180, 820), "phone": (390, 844)}
EXAMPLE_HOME = "48.2130,15.3132917"

expect.set_options(timeout=60_000)


class Van:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processes: dict[str, subprocess.Popen[str]] = {}
        self.address = "127.0.0.1:0"
        (folder / "swathe.toml").write_text(
            "paths = { inbox = 'inbox', outbox = 'outbox', database = 'swathe.db' }\n"
            "link.url = 'serial:radio:57600'\n"
        )

    def spawn(self, command: str, *arguments: str) -> None:
        line = [os.path.abspath(os.environ["SWATHE"]), "--config", "swathe.toml", command, *arguments]
        self.processes[command] = subprocess.Popen(line, cwd=self.folder, stdin=subprocess.PIPE, text=True)

    def start(self, *arguments: str) -> str:
        """Starts the daemon, at the same address as before, and gives the console's URL."""
        lock = self.folder / "swathe.db.lock"
        lock.unlink(missing_ok=True)
        self.spawn("run", "--set", f"console.listen={self.address}", *arguments)
        while not (lock.exists() and lock.read_text()):
            assert self.processes["run"].poll() is None
            time.sleep(0.05)
        self.address = lock.read_text().strip()
        return f"http://{self.address}/"

    def connect(self, speedup: int = 60) -> None:
        self.spawn("sim", "--pty", "radio", "--home", EXAMPLE_HOME, "--speedup", str(speedup))

    def order(self, line: str) -> None:
        print(line, file=self.processes["sim"].stdin, flush=True)

    def kill(self, command: str) -> None:
        with self.processes.pop(command) as process:
            process.kill()


@pytest.fixture
def van(tmp_path: Path) -> Iterator[Van]:
    van = Van(tmp_path)
    yield van
    for command in list(van.processes):
        van.kill(command)


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    program = shutil.which("chromium") or shutil.which("google-chrome")
    assert program, "Chromium is not on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(params=SCREENS)
def page(browser: Browser, request: pytest.FixtureRequest) -> Iterator[Page]:
    """Fails the test if a script throws, or anything is asked of another host."""
    width, height = SCREENS[request.param]
    context = browser.new_context(viewport={"width": width, "height": height}, has_touch=True)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda sent: faults.append(sent.url) if "//127.0.0.1:" not in sent.url else None)
    yield page
    context.close()
    assert not faults
