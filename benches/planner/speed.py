"""How long a crew waits for a plan, which is under the default settings."""

from . import fields
from .bench import Bench
from .runner import DEFAULTS
from .tables import Figure, Table

NO_LIMITS = DEFAULTS.plus("vehicle.tank_l=0", "vehicle.endurance_min=0", "vehicle.max_items=0")
VARIANTS = {"Default": DEFAULTS, "Transits at 10 m/s": DEFAULTS.plus("vehicle.transit_speed_mps=10")}
MAX_TIMES_UNLIMITED = 3
MAX_REAL_FIELD_S = 1.5
MAX_HARD_FIELD_S = 5


def real_field_speed(bench: Bench) -> Table:
    """Planning the real fields in sorties"""
    boundaries = bench.sample(bench.require_reference().compared_fields())
    unlimited_s = sum(bench.planner.plan(boundary, NO_LIMITS).seconds for boundary in boundaries)
    table = Table(["Settings", "All fields", "Against no limits", "Slowest plan", "Flight time"])
    for name, settings in VARIANTS.items():
        runs = [bench.planner.plan(boundary, settings) for boundary in boundaries]
        total_s = sum(run.seconds for run in runs)
        table.add(
            name,
            Figure(total_s, "s", 1),
            Figure(total_s / unlimited_s, "times", 1, at_most=MAX_TIMES_UNLIMITED),
            Figure(max(run.seconds for run in runs), "s", 1, at_most=MAX_REAL_FIELD_S),
            Figure(sum(run.plan["minutes"] for run in runs), "min"),
        )
    return table


def hard_field_speed(bench: Bench) -> Table:
    """Planning fields with many corners in sorties"""
    shapes = {"34 ha with 225 holes": fields.orchard(), "20 ha with 8,000 vertices": fields.noisy_field()}
    table = Table(["Field", *VARIANTS])
    for name, shape in shapes.items():
        boundary = fields.write_geojson(bench.planner.scratch / "hard.geojson", shape)
        runs = [bench.planner.plan(boundary, settings) for settings in VARIANTS.values()]
        table.add(name, *(Figure(run.seconds, "s", 1, at_most=MAX_HARD_FIELD_S) for run in runs))
    return table
