"""Runs `swathe plan`, and measures its time and memory."""

import json
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

DATA = Path(__file__).parent.parent / "data"
MEMORY_POLL_S = 0.002


@dataclass(frozen=True)
class Settings:
    config: Path
    # What the judges hold the plan to.
    clearance_m: float
    changes: tuple[str, ...] = ()

    def plus(self, *changes: str) -> "Settings":
        return replace(self, changes=self.changes + changes)


# An empty config file, so that none on this machine is read.
DEFAULTS = Settings(Path(os.devnull), clearance_m=3)
COMPARISON = Settings(DATA / "comparison.toml", clearance_m=0)
TANK_L = 16
MAX_ITEMS = 300
SORTIE_LIMITS = (f"vehicle.tank_l={TANK_L}", "vehicle.endurance_min=18", f"vehicle.max_items={MAX_ITEMS}")
PAPER_MODEL = "planner.model=paper"


class PlanningFailed(Exception):
    pass


@dataclass(frozen=True)
class Run:
    """One `swathe plan` that gave one job."""

    boundary: Path
    settings: Settings
    plan: dict[str, Any]
    missions: list[Path]
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Planner:
    program: Path
    scratch: Path

    def plan(self, boundary: Path, settings: Settings, *flags: str) -> Run:
        out = Path(tempfile.mkdtemp(dir=self.scratch))
        command = [str(self.program), "plan", str(boundary), f"--out={out}", f"--config={settings.config}"]
        command += [f"--set={change}" for change in settings.changes]
        log = out / "log"
        with log.open("w") as output:
            started = time.perf_counter()
            process = subprocess.Popen([*command, *flags], stdout=output, stderr=output)
            megabytes = wait_for_peak_megabytes(process)
            seconds = time.perf_counter() - started
        plans = list(out.glob("*/plan.json"))
        if process.returncode != 0 or len(plans) != 1:
            raise PlanningFailed(f"{boundary} gave {len(plans)} plans:\n{log.read_text()}")
        missions = sorted(plans[0].parent.glob("sortie-*.waypoints"))
        return Run(boundary, settings, json.loads(plans[0].read_text()), missions, seconds, megabytes)


def wait_for_peak_megabytes(process: subprocess.Popen[bytes]) -> float:
    """Reads /proc, as the child's resource usage would count this script's memory too."""
    peak_kib = 0
    while process.poll() is None:
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            peak_kib = int(found[1])
        time.sleep(MEMORY_POLL_S)
    return peak_kib * 1024 / 1e6
