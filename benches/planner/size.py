"""How time and memory grow with the size of a job."""

from shapely import Polygon

from . import fields
from .bench import Bench
from .runner import COMPARISON, Run
from .tables import Figure, Table

MAX_SECONDS = 30
MAX_MEGABYTES = 300
# For ten times the fields.
MAX_GROWTH = 15


def plan(bench: Bench, name: str, shapes: list[Polygon]) -> Run:
    boundary = fields.write_csv(bench.planner.scratch / f"{name}.csv", shapes)
    return bench.planner.plan(boundary, COMPARISON.plus(*fields.ANCHOR))


def size(bench: Bench) -> Table:
    """Large jobs, with the comparison settings"""
    estate = plan(bench, "estate", [fields.concave_field(500)])
    small = plan(bench, "small-farm", fields.farm(16))
    large = plan(bench, "large-farm", fields.farm(160))
    table = Table(["Job", "Swaths", "Time", "Memory"])
    for name, run in {"One field of 500 ha": estate, "16 fields": small, "160 fields": large}.items():
        table.add(
            name,
            Figure(len(run.plan["route"])),
            Figure(run.seconds, "s", 1, at_most=MAX_SECONDS),
            Figure(run.megabytes, "MB", at_most=MAX_MEGABYTES),
        )
    table.add(
        "160 fields against 16",
        Figure(len(large.plan["route"]) / len(small.plan["route"]), "times", 1),
        Figure(large.seconds / small.seconds, "times", 1, at_most=MAX_GROWTH),
        Figure(large.megabytes / small.megabytes, "times", 1, at_most=MAX_GROWTH),
    )
    return table
