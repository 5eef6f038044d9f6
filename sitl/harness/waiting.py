"""Waiting for other processes."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
POLL_INTERVAL_S = 0.02


def wait_for(what: str, probe: Callable[[], T | None], seconds: float = 60) -> T:
    """The first true value that `probe` returns."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if found := probe():
            return found
        time.sleep(POLL_INTERVAL_S)
    raise TimeoutError(f"waited {seconds} s for {what}")
