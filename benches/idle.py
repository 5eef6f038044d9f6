"""What the daemon costs while it waits beside an aircraft, with one job and after a thousand."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from planner.tables import Figure, Table

# How many jobs there are, and which revision of their files.
STAGES = ((1, 1), (500, 1), *((1000, revision) for revision in range(1, 7)))
# Early revisions scatter the heap, by up to 2 MB in one round, so growth is a mean over the last rounds.
GROWTH_ROUNDS = 4
WATCH_S = 45
MAX_CPU_PCT = 1.0
MAX_MEMORY_MB = 40.0
# What a thousand more plans may leave behind.
MAX_GROWTH_MB = 1.0
CONFIG = """
paths = { inbox = "inbox", outbox = "outbox", database = "swathe.db" }
link.url = "serial:radio:57600"
console.listen = "127.0.0.1:0"
"""


def field(number: int, revision: int) -> str:
    """About a quarter of a hectare, on a grid that spreads a few kilometres from the aircraft."""
    west = 15.0002 + number % 32 * 0.001
    south = 48.0001 + number // 32 * 0.001
    east = west + 0.0008 + revision * 0.00002
    north = south + 0.0004
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return json.dumps({"type": "Polygon", "coordinates": [ring]})


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def wait_until_planned(swathe: list[str], count: int, revision: int) -> None:
    for _ in range(1200):
        time.sleep(1)
        listed = subprocess.run([*swathe, "jobs", "--json"], check=False, capture_output=True)
        jobs = json.loads(listed.stdout or "[]")
        states = sorted(job["state"] for job in jobs if job["revision"] == revision)
        if states == ["ready"] * (count - 1) + ["uploaded"]:
            return
    raise TimeoutError(f"{count} jobs were not planned")


def measure(swathe: list[str], inbox: Path, pid: int) -> bool:
    table = Table(["Jobs", "Revision", "Share of a core", "Resident memory"])
    memories_mb = []
    for count, revision in STAGES:
        for number in range(count):
            (inbox / f"field{number}.geojson").write_text(field(number, revision))
        wait_until_planned(swathe, count, revision)
        cpu_before_s = cpu_seconds(pid)
        time.sleep(WATCH_S)
        cpu_pct = (cpu_seconds(pid) - cpu_before_s) / WATCH_S * 100
        memories_mb.append(resident_mb(pid))
        table.add(
            Figure(count),
            Figure(revision),
            Figure(cpu_pct, "%", 2, at_most=MAX_CPU_PCT),
            Figure(memories_mb[-1], "MB", 1, at_most=MAX_MEMORY_MB),
        )
    growth_mb = (memories_mb[-1] - memories_mb[-1 - GROWTH_ROUNDS]) / GROWTH_ROUNDS
    table.add("Each 1,000 plans more", "", "", Figure(growth_mb, "MB", 1, at_most=MAX_GROWTH_MB))
    print(f"\n## The daemon at rest\n\n{table}")
    return table.count_misses() == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--swathe", type=Path, required=True)
    program = parser.parse_args().swathe.resolve()
    with tempfile.TemporaryDirectory() as name:
        van = Path(name)
        (van / "swathe.toml").write_text(CONFIG)
        (van / "inbox").mkdir()
        swathe = [str(program), "--config", str(van / "swathe.toml")]
        commands = (["run"], ["sim", "--pty", "radio", "--home", "48,15"])
        daemon, aircraft = (
            subprocess.Popen(
                [*swathe, *command], cwd=van, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            for command in commands
        )
        try:
            return 0 if measure(swathe, van / "inbox", daemon.pid) else 1
        finally:
            for process in (daemon, aircraft):
                process.terminate()
                process.wait()


if __name__ == "__main__":
    sys.exit(main())
