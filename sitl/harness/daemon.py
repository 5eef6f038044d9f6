"""The real `swathe` program, run as an operator would."""

import csv
import json
import os
import socket
import subprocess
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .ports import reserve_address
from .site import HOME_LAT, HOME_LON
from .waiting import wait_for
from .watchdog import TICKS_PER_S, Watchdog


def swathe() -> str:
    assert "SWATHE" in os.environ, "set SWATHE to the path of the swathe program"
    return os.path.abspath(os.environ["SWATHE"])


class Daemon:
    def __init__(self, folder: Path, program: str | None = None) -> None:
        self.program = program or swathe()
        self.inbox = folder / "inbox"
        self.outbox = folder / "outbox"
        self.log = folder / "daemon.log"
        self.inbox.mkdir()
        self.process: subprocess.Popen[bytes] | None = None
        self.console = reserve_address(socket.SOCK_STREAM)
        self.watchdog: Watchdog | None = None
        self.config = folder / "swathe.toml"
        self.config.write_text(
            f'paths = {{ inbox = "{self.inbox}", outbox = "{self.outbox}", database = "{folder}/swathe.db" }}\n'
            f'console.listen = "{self.console}"\n'
            f"site.origin = {{ lat = {HOME_LAT}, lon = {HOME_LON} }}\n"
        )

    def command(self, *words: str, settings: tuple[str, ...] = ()) -> list[str]:
        return [self.program, *words, "--config", str(self.config), *(f"--set={each}" for each in settings)]

    def start(self, *settings: str) -> None:
        self.watchdog = Watchdog(self.config.with_name("systemd.socket"))
        environment = os.environ | {"NOTIFY_SOCKET": str(self.watchdog.path)}
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command("run", settings=settings), stderr=log, env=environment
            )

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            self.process.wait(30)
            self.process = None
            # pytest shows this when a test fails.
            print(self.log.read_text())
        if self.watchdog:
            self.watchdog.close()
            self.watchdog = None

    def status(self) -> dict[str, Any]:
        """Empty until the daemon answers."""
        assert self.process and self.process.poll() is None, self.log.read_text()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"http://{self.console}/api/status", timeout=5) as answer:
                return dict(json.load(answer))
        except OSError:
            return {}

    def job(self) -> dict[str, Any]:
        """The one job, or nothing before it exists."""
        return dict(next(iter(self.status().get("jobs", [])), {}))

    def wait_for_state(self, *states: str, seconds: float = 120) -> str:
        try:
            wait_for(
                f"the job to be {' or '.join(states)}", lambda: self.job().get("state") in states, seconds
            )
        except TimeoutError as error:
            raise TimeoutError(f"{error}: {self.status()}") from None
        return str(self.job()["state"])

    def wait_for_level(self, level: str, words: str = "", seconds: float = 60) -> None:
        """Waits for the top line to have that level, with those words in it or among the doubts."""

        def is_shown() -> bool:
            status = self.status()
            if not status or status["headline"]["level"] != level:
                return False
            return words in " ".join([status["headline"]["text"], *status.get("doubts", [])])

        try:
            wait_for(f"the top line to be {level}, with '{words}'", is_shown, seconds)
        except TimeoutError as error:
            raise TimeoutError(f"{error}: {self.status()}") from None

    def assert_stays(self, what: str, condition: Callable[[], bool], seconds: int) -> None:
        """The seconds are counted in the daemon's own ticks, so one that gets no time cannot pass."""
        watchdog = self.watchdog
        assert watchdog
        last_tick = watchdog.ticks + seconds * TICKS_PER_S

        def has_lasted() -> bool:
            is_over = watchdog.ticks >= last_tick
            assert condition(), f"it did not stay true that {what}: {self.status()}"
            return is_over

        wait_for("the daemon's ticks", has_lasted, seconds + 60)

    def is_green(self) -> bool:
        return self.status()["headline"]["level"] in ("ready", "caution")

    def run(self, *words: str) -> None:
        subprocess.run(self.command(*words), check=True, timeout=120)

    def recorded_m2(self, how: str) -> float:
        """The area of the record's rows of one kind."""
        paths = list(self.outbox.glob("*/record.csv"))
        rows = csv.DictReader(paths[0].read_text("utf-8-sig").splitlines() if paths else [])
        return sum(float(row["area_ha"]) * 10_000 for row in rows if row["how"] == how)

    def export(self, name: str) -> Path:
        (path,) = self.outbox.glob(f"*/{name}")
        return path
