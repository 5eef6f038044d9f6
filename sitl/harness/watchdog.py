"""Stands in for systemd's watchdog, which the daemon feeds on each tick of its loop."""

import socket
import threading
from pathlib import Path

TICKS_PER_S = 4


class Watchdog:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.ticks = 0
        path.unlink(missing_ok=True)
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(path))
        # A socket that nobody reads fills up, and would block the daemon.
        self.thread = threading.Thread(target=self.count_ticks, daemon=True)
        self.thread.start()

    def count_ticks(self) -> None:
        while report := self.socket.recv(4096):
            if report.startswith(b"WATCHDOG=1"):
                self.ticks += 1

    def close(self) -> None:
        self.socket.shutdown(socket.SHUT_RDWR)
        self.thread.join()
        self.socket.close()
