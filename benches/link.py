#!/usr/bin/env python3
"""Times an upload with its read-back over a simulated radio, by swathe and by MAVSDK.

Both send the same items to `swathe sim`, and are timed on the wire: from the first MISSION_COUNT
to the last item read back. A transfer that fails is started again, and the clock runs on.
All runs go at once, in real time. It needs the packages of sitl/requirements.txt.
"""

import argparse
import contextlib
import io
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from mavsdk import ComponentType, Configuration, Mavsdk, MavsdkError, log_subscribe
from mavsdk.plugins.mission_raw import MissionItem, MissionRaw

sys.path.insert(0, str(Path(__file__).parent.parent / "sitl"))
from harness.daemon import Daemon
from harness.firmware import AUTOPILOTS
from harness.site import HOME_LAT, HOME_LON, Site, rectangle
from harness.tap import Tap

ITEMS = 300
RADIO = ("--baud=57600", "--round-trip-ms=80")
# The least speed-up over MAVSDK that is aimed for at each loss.
MIN_SPEEDUP = {0.0: 1, 0.1: 2, 0.2: 2}
MAX_TRANSFER_S = 420
# Many short passes, and no limit on a sortie but its items.
SITE = Site(rectangle(10, 10, 410, 30))
JOB = (
    f"vehicle.max_items={ITEMS}",
    "vehicle.tank_l=0",
    "vehicle.endurance_min=0",
    "fields.field.bearing_deg=0",
)


@dataclass(frozen=True)
class Run:
    program: str
    autopilot: str
    loss: float
    seed: int

    @contextlib.contextmanager
    def aircraft(self) -> Iterator[tuple[Tap, Path]]:
        """A simulated aircraft behind its radio, and a folder that holds its account."""
        tap = Tap(aircraft_port=0)
        with tempfile.TemporaryDirectory() as folder:
            flags = [f"--autopilot={self.autopilot}", f"--loss={self.loss}", f"--seed={self.seed}", *RADIO]
            flags += [f"--url=udpout:127.0.0.1:{tap.aircraft_port}", f"--home={HOME_LAT},{HOME_LON}"]
            command = [self.program, "sim", *flags, f"--account={folder}/account.json"]
            with subprocess.Popen(command, stdin=subprocess.DEVNULL) as sim:
                try:
                    yield tap, Path(folder)
                finally:
                    sim.terminate()
                    tap.close()

    def by_swathe(self) -> tuple[float, list[dict[str, Any]]]:
        """The seconds that it took, and the items that the aircraft then held."""
        with self.aircraft() as (tap, folder):
            daemon = Daemon(folder, self.program)
            SITE.write(daemon.inbox)
            daemon.start(tap.url, *JOB)
            try:
                deadline = time.monotonic() + MAX_TRANSFER_S
                while daemon.job().get("state") != "uploaded":
                    if time.monotonic() > deadline:
                        return math.inf, []
                    time.sleep(1)
            finally:
                daemon.stop()
            items = json.loads((folder / "account.json").read_text())["mission"]
            return seconds_on_the_wire(tap, len(items)), items

    def by_mavsdk(self, items: list[dict[str, Any]]) -> float:
        configuration = Configuration.create_with_component_type(ComponentType.GROUND_STATION)
        with self.aircraft() as (tap, _), Mavsdk(configuration) as mavsdk:
            mavsdk.add_any_connection(f"udpin://{tap.daemon_address}")
            missions = MissionRaw(mavsdk.first_autopilot(60))
            raw = [raw_item(seq, item) for seq, item in enumerate(items)]
            deadline = time.monotonic() + MAX_TRANSFER_S
            for step in (lambda: missions.upload_mission(raw), missions.download_mission):
                while not succeeds(step):
                    if time.monotonic() > deadline:
                        return math.inf
                    time.sleep(0.5)
            return seconds_on_the_wire(tap, len(items))


def succeeds(step: Callable[[], object]) -> bool:
    try:
        step()
    except MavsdkError:
        return False
    return True


def raw_item(seq: int, item: dict[str, Any]) -> Any:
    params = [math.nan if param is None else param for param in item["params"]]
    return MissionItem(
        seq, item["frame"], item["command"], seq == 0, 1, *params, item["x"], item["y"], item["z"], 0
    )


def seconds_on_the_wire(tap: Tap, count: int) -> float:
    start = next(at for at, sent in tap.log if sent.get_type() == "MISSION_COUNT" and sent.count == count)
    end = max(
        at for at, sent in tap.log if sent.get_type() == "MISSION_ITEM_INT" and sent.get_srcSystem() == 1
    )
    return float(end - start)


@dataclass(frozen=True)
class Comparison:
    autopilot: str
    loss: float
    items: int
    # Medians over the seeds.
    swathe_s: float
    mavsdk_s: float


def measure(program: str, seeds: int) -> list[Comparison]:
    # A first upload gives the items for MAVSDK to send.
    items = {autopilot: Run(program, autopilot, loss=0, seed=0).by_swathe()[1] for autopilot in AUTOPILOTS}
    cases = list(product(AUTOPILOTS, MIN_SPEEDUP))
    runs = [Run(program, autopilot, loss, seed) for autopilot, loss in cases for seed in range(seeds)]
    with ThreadPoolExecutor(2 * len(runs)) as pool:
        by_swathe = {run: pool.submit(run.by_swathe) for run in runs}
        by_mavsdk = {run: pool.submit(run.by_mavsdk, items[run.autopilot]) for run in runs}
    comparisons = []
    for autopilot, loss in cases:
        seeded = [run for run in runs if run.autopilot == autopilot and run.loss == loss]
        swathe_s = statistics.median(by_swathe[run].result()[0] for run in seeded)
        mavsdk_s = statistics.median(by_mavsdk[run].result() for run in seeded)
        comparisons.append(Comparison(autopilot, loss, len(items[autopilot]), swathe_s, mavsdk_s))
    return comparisons


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--swathe", required=True, type=Path, help="the swathe program")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each case; the median counts")
    arguments = parser.parse_args()
    log_subscribe(lambda *_: True)
    with contextlib.redirect_stdout(io.StringIO()):
        rows = measure(str(arguments.swathe.resolve()), arguments.seeds)

    print(
        "| Autopilot | Items | Loss | swathe, s | MAVSDK, s | Times as fast | Target |\n" + "|---" * 7 + "|"
    )
    all_met = True
    for row in rows:
        # A transfer that was given up took longer than the limit.
        over = "over " if math.isinf(row.mavsdk_s) else ""
        mavsdk_s = MAX_TRANSFER_S if over else row.mavsdk_s
        speedup = mavsdk_s / row.swathe_s
        is_met = speedup >= MIN_SPEEDUP[row.loss]
        all_met &= is_met
        print(
            f"| {row.autopilot} | {row.items} | {row.loss:.0%} | {row.swathe_s:.1f} | {over}{mavsdk_s:.1f} "
            f"| {over}{speedup:.1f} | {MIN_SPEEDUP[row.loss]}, {'met' if is_met else 'MISSED'} |"
        )
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
