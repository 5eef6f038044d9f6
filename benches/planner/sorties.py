"""Splitting a job into sorties, and planning the rest of one that was interrupted."""

import json

from . import fields
from .bench import Bench, Judge, report_faults
from .judge import RATE_L_PER_HA, WIDTH_M, judge
from .order import AS_IN_THE_PAPER, PAPER_SITE
from .runner import COMPARISON, DATA, DEFAULTS, MAX_ITEMS, SORTIE_LIMITS, TANK_L
from .tables import Figure, Table

PAPER_SITE_WGS84 = DATA / "paper/fields-wgs84.geojson"
MAX_COVERAGE_CHANGE_PCT = 0.02
PASSES_FLOWN = 12


def sorties(bench: Bench) -> Table:
    """Sorties on the paper's site"""
    table = Table(["Settings", "Figure", "Measured"])
    run = bench.planner.plan(PAPER_SITE, AS_IN_THE_PAPER.plus(f"vehicle.tank_l={TANK_L}"))
    name = f"The paper's model, {TANK_L} L"
    table.add(name, "Transit", Figure(run.plan["transfer_length_m"], "m", at_most=6649))
    table.add(name, "Planning time", Figure(run.seconds, "s", 1, at_most=2))

    judge_run: Judge = bench.reference.judge if bench.reference else judge
    unsplit_run = bench.planner.plan(PAPER_SITE_WGS84, COMPARISON)
    unsplit = judge_run(unsplit_run)
    table.add("Comparison", "Faults", Figure(report_faults(unsplit_run, unsplit), at_most=0))
    variants = {"Comparison, sortie limits": COMPARISON.plus(*SORTIE_LIMITS), "Default": DEFAULTS}
    for name, settings in variants.items():
        run = bench.planner.plan(PAPER_SITE_WGS84, settings)
        split = judge_run(run)
        change_pct = max(
            abs(split.missed_pct - unsplit.missed_pct),
            abs(split.off_target_pct - unsplit.off_target_pct),
            abs(split.double_pct - unsplit.double_pct),
        )
        # The defaults also change more than the limits, so their coverage may differ.
        max_change_pct = None if settings == DEFAULTS else MAX_COVERAGE_CHANGE_PCT
        max_litres = split.max_spray_m * WIDTH_M * RATE_L_PER_HA / fields.M2_PER_HA
        table.add(name, "Sorties", Figure(len(run.missions)))
        table.add(name, "Planning time", Figure(run.seconds, "s", 1))
        table.add(name, "Change in coverage", Figure(change_pct, "%", 3, at_most=max_change_pct))
        table.add(name, "Fullest tank", Figure(max_litres, "L", 1, at_most=TANK_L))
        table.add(name, "Longest mission", Figure(split.max_items, "items", at_most=MAX_ITEMS))
        table.add(name, "Faults", Figure(report_faults(run, split), at_most=0))
    return table


def replanning(bench: Bench) -> Table:
    """Planning the rest of a 50 ha field"""
    boundary = fields.write_csv(bench.planner.scratch / "fifty.csv", [fields.concave_field(50)])
    table = Table(["Settings", "The whole field", "The rest", "Change in coverage"])
    variants = {"Comparison, sortie limits": COMPARISON.plus(*SORTIE_LIMITS), "Default": DEFAULTS}
    for name, settings in variants.items():
        anchored = settings.plus(*fields.ANCHOR)
        whole = bench.planner.plan(boundary, anchored)
        flown = []
        for each in whole.plan["route"][:PASSES_FLOWN]:
            flown.append({"from": each["from"][:2], "to": each["to"][:2], "width_m": WIDTH_M})
        # The last pass is broken off half way.
        last = flown[-1]
        last["to"] = [(start + end) / 2 for start, end in zip(last["from"], last["to"], strict=True)]
        sprayed = bench.planner.scratch / "sprayed.json"
        sprayed.write_text(json.dumps(flown))

        rest = bench.planner.plan(boundary, anchored, f"--sprayed={sprayed}")
        change_pct = max(abs(rest.plan[key] - whole.plan[key]) for key in ("missed_pct", "double_pct"))
        table.add(
            name,
            Figure(whole.seconds, "s", 1),
            Figure(rest.seconds, "s", 1, at_most=None if settings == DEFAULTS else 2),
            Figure(change_pct, "%", 3, at_most=MAX_COVERAGE_CHANGE_PCT),
        )
    return table
