"""A daemon and a simulated aircraft in a temporary folder."""

import os
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

EXAMPLE_HOME = "48.2130,15.3132917"
# Loopback too. See `Van.port_holder`.
CONSOLE_HOST = "127.0.0.2"
# Only a failing test waits this long.
MAX_WAIT_S = 60
POLL_INTERVAL_S = 0.05


def wait_for(what: str, condition: Callable[[], bool], seconds: float = MAX_WAIT_S) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(POLL_INTERVAL_S)


class Van:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processes: dict[str, subprocess.Popen[str]] = {}
        # While this holds the port on 127.0.0.1 the system gives its number to nobody else, so a
        # daemon that restarts finds it free on its own host.
        self.port_holder = socket.create_server(("127.0.0.1", 0))
        self.address = f"{CONSOLE_HOST}:{self.port_holder.getsockname()[1]}"
        (folder / "swathe.toml").write_text(
            "paths = { inbox = 'inbox', outbox = 'outbox', database = 'swathe.db' }\n"
            "inbox.settle_s = 0.2\n"
            "link.url = 'serial:radio:57600'\n"
            f"console.listen = '{self.address}'\n"
        )

    def close(self) -> None:
        for command in list(self.processes):
            self.kill(command)
        self.port_holder.close()

    def start_daemon(self, *settings: str) -> str:
        """Returns the console's URL."""
        lock = self.folder / "swathe.db.lock"
        lock.unlink(missing_ok=True)
        daemon = self.spawn("run", *(f"--set={setting}" for setting in settings))

        def is_listening() -> bool:
            assert daemon.poll() is None, "the daemon has ended"
            return lock.exists() and self.address in lock.read_text()

        wait_for("the console", is_listening)
        return f"http://{self.address}/"

    def kill_daemon(self) -> None:
        self.kill("run")

    def switch_aircraft_on(self, speedup: int = 60) -> None:
        self.spawn("sim", "--pty=radio", f"--home={EXAMPLE_HOME}", f"--speedup={speedup}")

    def order(self, line: str) -> None:
        """docs/developers/simulator.md has the orders."""
        print(line, file=self.processes["sim"].stdin, flush=True)

    def spawn(self, command: str, *arguments: str) -> subprocess.Popen[str]:
        words = [os.path.abspath(os.environ["SWATHE"]), "--config=swathe.toml", command, *arguments]
        self.processes[command] = subprocess.Popen(words, cwd=self.folder, stdin=subprocess.PIPE, text=True)
        return self.processes[command]

    def kill(self, command: str) -> None:
        with self.processes.pop(command) as process:
            process.kill()
