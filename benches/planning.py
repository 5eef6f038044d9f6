"""Measure the planner against its targets, and exit 1 if any is missed.

Every plan is made by `swathe plan` and judged by the reference material's own tools.
"""

import argparse
import csv
import importlib
import json
import math
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import eq, le, lt
from pathlib import Path
from statistics import mean
from typing import Any

PAPER_MODEL = "planner.model=paper"
PAPER_BEARINGS = [
    f"fields.{name}.bearing_deg={bearing}"
    for name, bearing in {"S1": 172, "S2": 87, "S3": 177, "S4": 3, "S5": 0}.items()
]
LIMITS = ["vehicle.tank_l=16", "vehicle.endurance_min=18", "vehicle.max_items=300"]
ANCHOR = ["site.origin.lat=45", "site.origin.lon=7"]
RELATIONS: dict[str, Callable[[float, float], bool]] = {"<": lt, "<=": le, "=": eq}

# What was measured, its figure, and the relation in which that must stand to the target.
Row = tuple[str, float, str, float]


@dataclass
class Run:
    """One `swathe plan` that gave one job."""

    folder: Path
    plan: dict[str, Any]
    seconds: float
    megabytes: float


@dataclass
class Bench:
    swathe: Path
    shared: Path
    scratch: Path
    lkh_runs: int

    @property
    def data(self) -> Path:
        return self.shared / "data"

    def plan(self, file: Path, settings: Sequence[str] = (), flags: Sequence[str] = ()) -> Run:
        out = Path(tempfile.mkdtemp(dir=self.scratch))
        command = [str(self.swathe), "plan", str(file), "--out", str(out), *flags]
        command += ["--config", str(self.data / "benchmark.toml")]
        command += [word for setting in settings for word in ("--set", setting)]
        log = out / "log"
        with log.open("w") as output:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=output, stderr=output)
            megabytes = peak_megabytes(process)
            seconds = time.perf_counter() - started
        plans = list(out.glob("*/plan.json"))
        if process.returncode or len(plans) != 1:
            sys.exit(f"{file} gave {len(plans)} plans:\n{log.read_text()}")
        return Run(plans[0].parent, json.loads(plans[0].read_text()), seconds, megabytes)

    def judge(self, file: Path, run: Run, *flags: str) -> dict[str, Any]:
        check_mission = importlib.import_module("check_mission")
        sorties = map(str, sorted(run.folder.glob("sortie-*.waypoints")))
        report: dict[str, Any] = check_mission.judge(check_mission.arguments([str(file), *sorties, *flags]))
        for fault in report["faults"]:
            print(f"  {file.name}: {fault}")
        return report

    def peers(self) -> list[Path]:
        with (self.data / "peers.tsv").open() as table:
            return [self.data / row["file"] for row in csv.DictReader(table, delimiter="\t")]

    def invent(self, name: str, fields: list[list[tuple[float, float]]]) -> Path:
        file = self.scratch / f"{name}.csv"
        rows = (f"F{index},{x:.2f},{y:.2f}\n" for index, ring in enumerate(fields) for x, y in ring)
        file.write_text("field,x,y\n" + "".join(rows))
        return file


def peak_megabytes(process: subprocess.Popen[bytes]) -> float:
    """Wait for a process. Its own resource usage would count this script's memory too."""
    peak = 0
    while process.poll() is None:
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            peak = int(found[1])
        time.sleep(0.002)
    return peak * 1024 / 1e6


def blob(hectares: float, east: float = 0, north: float = 0, twist: float = 0) -> list[tuple[float, float]]:
    """A concave field of about that size."""
    angles = [math.tau * corner / 60 for corner in range(60)]
    radii = [1 + 0.15 * math.sin(3 * angle + twist) + 0.08 * math.sin(7 * angle) for angle in angles]
    scale = math.sqrt(hectares * 1e4 / math.pi)
    return [
        (east + scale * radius * math.cos(angle), north + scale * radius * math.sin(angle))
        for angle, radius in zip(angles, radii, strict=True)
    ]


def order(bench: Bench) -> Iterator[Row]:
    check_order = importlib.import_module("check_order")
    farms = [(file.stem, file, list[str]()) for file in sorted((bench.data / "farms").glob("*.csv"))]
    for name, file, bearings in [("paper", bench.data / "paper/fields.csv", PAPER_BEARINGS), *farms]:
        plan = bench.plan(file, [PAPER_MODEL, *bearings]).plan
        once = check_order.compare(file, plan, runs=1)
        best = once if bench.lkh_runs == 1 else check_order.compare(file, plan, runs=bench.lkh_runs)
        peer = f"LKH-3's best of {bench.lkh_runs}, {best['lkh_m']:.1f} m"
        yield f"{name}: metres, against {peer}, + 0.2 %", once["plan_m"], "<=", 1.002 * best["lkh_m"]
        yield f"{name}: seconds, against one LKH-3 run", once["plan_s"], "<", once["lkh_s"]
        yield f"{name}: metres misstated", abs(once["plan_m"] - once["plan_claims_m"]), "<", 0.01
        if bearings:
            published = bench.plan(file, [PAPER_MODEL, "planner.order=paper", *bearings]).plan
            target = 0.93 * once["greedy_m"]
            yield (
                "paper: the published colony, against greedy - 7 %",
                published["transfer_length_m"],
                "<=",
                target,
            )


def coverage(bench: Bench) -> Iterator[Row]:
    runs = [bench.plan(file) for file in bench.peers()]
    reports = [bench.judge(file, run) for file, run in zip(bench.peers(), runs, strict=True)]
    yield (
        "missed + off target, mean %",
        mean(r["missed_pct"] + r["off_target_pct"] for r in reports),
        "<=",
        2.8,
    )
    yield "double dose, mean %", mean(r["double_pct"] for r in reports), "<=", 1.5
    yield "work, seconds in all", sum(r["work_s"] for r in reports), "<", 149_559
    yield "faults", sum(len(r["faults"]) for r in reports), "=", 0
    yield "swath stage, seconds in all", sum(run.plan["timings_s"]["swaths"] for run in runs), "<", 3
    yield "whole plans, seconds in all", sum(run.seconds for run in runs), "<", 12
    yield "slowest plan, seconds", max(run.seconds for run in runs), "<", 1


def edge_pass(bench: Bench) -> Iterator[Row]:
    reports = [bench.judge(file, bench.plan(file, ["spray.edge_pass=true"])) for file in bench.peers()]
    yield "missed, mean %", mean(r["missed_pct"] for r in reports), "<=", 1
    yield "off target, mean %", mean(r["off_target_pct"] for r in reports), "<=", 0.1
    yield "double dose, mean %", mean(r["double_pct"] for r in reports), "<=", 5
    yield "faults", sum(len(r["faults"]) for r in reports), "=", 0


def safety(bench: Bench) -> Iterator[Row]:
    files = sorted((bench.data / "fields").glob("*.geojson"))
    faults = sum(len(bench.judge(file, bench.plan(file))["faults"]) for file in files)
    yield f"faults in {len(files)} real fields", faults, "=", 0
    hills, terrain = bench.data / "hills/hinwil.geojson", bench.data / "terrain/hinwil_2m_lv03.tif"
    variants = {"": [], ", edge pass and limits": ["spray.edge_pass=true", *LIMITS], ", paper": [PAPER_MODEL]}
    for name, settings in variants.items():
        run = bench.plan(hills, [f"site.terrain={terrain}", "safety.obstacle_clearance_m=3", *settings])
        report = bench.judge(hills, run, "--dem", str(terrain), "--clearance", "3")
        yield f"faults on the hills{name}", len(report["faults"]), "=", 0


def scale(bench: Bench) -> Iterator[Row]:
    def farm(count: int) -> Run:
        side = math.ceil(math.sqrt(count))
        fields = [blob(2, 210 * (index % side), 210 * (index // side), index) for index in range(count)]
        return bench.plan(bench.invent(f"farm-{count}", fields), ANCHOR)

    estate, small, large = bench.plan(bench.invent("estate", [blob(500)]), ANCHOR), farm(16), farm(160)
    few, many = len(small.plan["route"]), len(large.plan["route"])
    for name, run in [("500 ha", estate), (f"{many} swaths", large)]:
        yield f"{name}: seconds", run.seconds, "<", 30
        yield f"{name}: megabytes", run.megabytes, "<", 300
    yield f"time for {many} swaths over that for {few}", large.seconds / small.seconds, "<=", 15
    yield f"memory for {many} swaths over that for {few}", large.megabytes / small.megabytes, "<=", 15


def sorties(bench: Bench) -> Iterator[Row]:
    file = bench.data / "paper/fields.csv"
    run = bench.plan(file, [PAPER_MODEL, "vehicle.tank_l=16", *PAPER_BEARINGS])
    yield "paper's site, 16 L: transfer and ferry, metres", run.plan["transfer_length_m"], "<=", 6649
    yield "paper's site, 16 L: seconds", run.seconds, "<", 2
    file = bench.data / "paper/fields-wgs84.geojson"
    whole, split = (bench.judge(file, bench.plan(file, settings)) for settings in ([], LIMITS))
    change = max(abs(split[key] - whole[key]) for key in ("missed_pct", "off_target_pct", "double_pct"))
    yield "change in coverage from splitting, %", change, "<", 0.02
    yield "fullest tank, litres", split["most_spray_m"] * 5 * 15 / 1e4, "<=", 16
    yield "longest mission, items", split["most_items"], "<=", 300
    yield "faults", len(whole["faults"]) + len(split["faults"]), "=", 0


def replan(bench: Bench) -> Iterator[Row]:
    file = bench.invent("fifty", [blob(50)])
    whole = bench.plan(file, [*ANCHOR, *LIMITS]).plan
    flown = [
        {"from": swath["from"][:2], "to": swath["to"][:2], "width_m": 5} for swath in whole["route"][:12]
    ]
    flown[-1]["to"] = [mean(pair) for pair in zip(flown[-1]["from"], flown[-1]["to"], strict=True)]
    sprayed = bench.scratch / "sprayed.json"
    sprayed.write_text(json.dumps(flown))
    rest = bench.plan(file, [*ANCHOR, *LIMITS], ["--sprayed", str(sprayed)])
    yield "the rest of 50 ha, seconds", rest.seconds, "<", 2
    change = max(abs(rest.plan[key] - whole[key]) for key in ("missed_pct", "double_pct"))
    yield "change in coverage, %", change, "<", 0.02


def main() -> None:
    parts = {part.__name__: part for part in (order, coverage, edge_pass, safety, scale, sorties, replan)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--swathe", type=Path, required=True, help="the release binary")
    parser.add_argument("--shared", type=Path, required=True, help="the reference material")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--lkh-runs", type=int, default=10)
    arguments = parser.parse_args()
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(arguments.shared / "tools"))
    misses = 0
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.swathe, arguments.shared.resolve(), Path(scratch), arguments.lkh_runs)
        for name in arguments.only:
            print(name)
            for what, figure, relation, target in parts[name](bench):
                is_met = RELATIONS[relation](figure, target)
                misses += not is_met
                verdict = "met" if is_met else "MISSED"
                print(f"  {what:<68}{figure:>12.3f} {relation:>2} {target:<10.6g}{verdict}", flush=True)
    sys.exit(1 if misses else 0)


if __name__ == "__main__":
    main()
