"""How well whole fields are covered, how long they take to plan, and whether any plan is unsafe."""

from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean, median

from . import fields
from .bench import Bench, Judge, report_faults
from .judge import judge
from .runner import COMPARISON, DEFAULTS, PAPER_MODEL, SORTIE_LIMITS, Settings
from .tables import Cell, Figure, Table

EDGE_PASS = "spray.edge_pass=true"
COLUMNS = {
    "Default settings": DEFAULTS,
    "Comparison settings": COMPARISON,
    "Comparison, edge pass": COMPARISON.plus(EDGE_PASS),
}

MISSED_AND_OFF = "Missed and off target"
MISSED = "Missed"
OFF_TARGET = "Off target"
DOUBLE = "Double dose"
WORK = "Work, all fields"
FAULTS = "Faults"
SWATH_TIME = "Laying the swaths, all fields"
TOTAL_TIME = "Whole plans, all fields"
SLOWEST_TIME = "Slowest plan"

# By column and row. They were set on the real fields, and the generated ones are held to the same.
# The work is that of ardu-field-planner on the real fields.
TARGETS: dict[str, dict[str, float]] = {
    # The clearance round holes is left dry on purpose, so missed ground has no target here.
    "Default settings": {DOUBLE: 1.5, FAULTS: 0},
    "Comparison settings": {
        MISSED_AND_OFF: 2.8,
        DOUBLE: 1.5,
        WORK: 149_559,
        FAULTS: 0,
        SWATH_TIME: 3,
        TOTAL_TIME: 12,
        SLOWEST_TIME: 1,
    },
    "Comparison, edge pass": {MISSED: 1, OFF_TARGET: 0.1, DOUBLE: 5, FAULTS: 0},
}


@dataclass(frozen=True)
class FieldSet:
    boundaries: list[Path]
    judge: Judge


def measure_column(bench: Bench, field_set: FieldSet, settings: Settings) -> dict[str, Figure]:
    runs = [bench.planner.plan(boundary, settings) for boundary in field_set.boundaries]
    judgements = [field_set.judge(run) for run in runs]
    missed_pct = mean(judgement.missed_pct for judgement in judgements)
    off_target_pct = mean(judgement.off_target_pct for judgement in judgements)
    slowest = max(runs, key=lambda run: run.seconds)
    figures = {
        "Fields": Figure(len(runs)),
        "Sorties": Figure(sum(len(run.missions) for run in runs)),
        MISSED_AND_OFF: Figure(missed_pct + off_target_pct, "%", 2),
        MISSED: Figure(missed_pct, "%", 2),
        OFF_TARGET: Figure(off_target_pct, "%", 3),
        DOUBLE: Figure(mean(judgement.double_pct for judgement in judgements), "%", 2),
        FAULTS: Figure(sum(map(report_faults, runs, judgements))),
        SWATH_TIME: Figure(sum(run.plan["timings_s"]["swaths"] for run in runs), "s", 1),
        TOTAL_TIME: Figure(sum(run.seconds for run in runs), "s", 1),
        "Median plan": Figure(median(run.seconds for run in runs), "s", 2),
        SLOWEST_TIME: Figure(slowest.seconds, "s", 2),
        "Size of the slowest": Figure(slowest.plan["area_m2"] / fields.M2_PER_HA, "ha", 1),
        "Plans that take under a second": Figure(sum(run.seconds < 1 for run in runs)),
    }
    work_s = [judgement.work_s for judgement in judgements if judgement.work_s is not None]
    if work_s:
        figures[WORK] = Figure(sum(work_s), "s")
    return figures


def coverage_table(bench: Bench, field_set: FieldSet) -> Table:
    rows: dict[str, list[Cell]] = {}
    for column, settings in COLUMNS.items():
        for row, figure in measure_column(bench, field_set, settings).items():
            rows.setdefault(row, []).append(replace(figure, at_most=TARGETS[column].get(row)))
    table = Table(["Figure", *COLUMNS])
    for row, cells in rows.items():
        table.add(row, *cells)
    return table


def generated_fields(bench: Bench) -> Table:
    """Coverage and planning time on generated fields"""
    boundaries = []
    for index, field in enumerate(fields.sample_fields()):
        boundaries.append(fields.write_geojson(bench.planner.scratch / f"generated-{index}.geojson", field))
    return coverage_table(bench, FieldSet(bench.sample(boundaries), judge))


def real_fields(bench: Bench) -> Table:
    """Coverage, work and planning time on real fields"""
    reference = bench.require_reference()
    return coverage_table(bench, FieldSet(bench.sample(reference.compared_fields()), reference.judge))


def safety(bench: Bench) -> Table:
    """Faults on all the real fields and on a hilly site"""
    reference = bench.require_reference()
    table = Table(["Site", "Settings", "Faults"])
    runs = [bench.planner.plan(boundary, COMPARISON) for boundary in bench.sample(reference.all_fields())]
    faults = sum(report_faults(run, reference.judge(run)) for run in runs)
    table.add(f"{len(runs)} real fields", "Comparison", Figure(faults, at_most=0))

    terrain = reference.data / "terrain/hinwil_2m_lv03.tif"
    with_clearance = replace(COMPARISON.plus("safety.obstacle_clearance_m=3"), clearance_m=3)
    variants = {
        "Default": DEFAULTS,
        "Comparison, 3 m clearance": with_clearance,
        "Comparison, 3 m clearance, edge pass and sortie limits": with_clearance.plus(
            EDGE_PASS, *SORTIE_LIMITS
        ),
        "Comparison, 3 m clearance, the paper's model": with_clearance.plus(PAPER_MODEL),
    }
    for name, settings in variants.items():
        on_terrain = settings.plus(f"site.terrain={terrain}")
        run = bench.planner.plan(reference.data / "hills/hinwil.geojson", on_terrain)
        table.add("Hills", name, Figure(report_faults(run, reference.judge(run, terrain)), at_most=0))
    return table
