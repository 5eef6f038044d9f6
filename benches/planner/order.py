"""How short the transit is, with the paper's swaths and cost model, on a closed tour from home."""

import csv
import math
from pathlib import Path

import shapely
from shapely import LineString, Polygon

from .bench import Bench
from .judge import SAFE_HEIGHT_M, Position
from .runner import COMPARISON, DATA, PAPER_MODEL, Run
from .tables import Figure, Table

PAPER_SITE = DATA / "paper/fields.csv"
PAPER_BEARINGS_DEG = {"S1": 172, "S2": 87, "S3": 177, "S4": 3, "S5": 0}
AS_IN_THE_PAPER = COMPARISON.plus(
    PAPER_MODEL, *(f"fields.{name}.bearing_deg={bearing}" for name, bearing in PAPER_BEARINGS_DEG.items())
)
HOME = (0.0, 0.0)
# The ends of passes lie on the boundary, give or take rounding.
ON_BOUNDARY_M = 0.001
MAX_MISSTATED_M = 0.01
MAX_SHARE_OF_GREEDY = 0.93
MAX_SHARE_OF_LKH = 1.002

Pass = tuple[Position, Position]


class PaperCosts:
    """A transit costs its length, and a climb to the safe height and back unless it is within the fields."""

    def __init__(self, site: Path) -> None:
        corners: dict[str, list[Position]] = {}
        with site.open() as table:
            for row in csv.DictReader(table):
                corners.setdefault(row["field"], []).append((float(row["x"]), float(row["y"])))
        ground = shapely.union_all([Polygon(ring) for ring in corners.values()])
        self.ground = ground.buffer(ON_BOUNDARY_M, join_style="mitre")

    def transit_m(self, start: Position, end: Position) -> float:
        climbs_m = 0 if self.ground.covers(LineString([start, end])) else 2 * SAFE_HEIGHT_M
        return math.dist(start, end) + climbs_m

    def tour_m(self, passes: list[Pass]) -> float:
        total_m = 0.0
        position = HOME
        for start, end in passes:
            total_m += self.transit_m(position, start)
            position = end
        return total_m + self.transit_m(position, HOME)

    def greedy_order(self, passes: list[Pass]) -> list[Pass]:
        """Always flies next the pass whose nearer end is cheapest to reach."""
        choices = passes + [(end, start) for start, end in passes]
        order = []
        position = HOME
        while choices:
            costs_m = [self.transit_m(position, start) for start, _ in choices]
            start, position = choices[costs_m.index(min(costs_m))]
            order.append((start, position))
            choices.remove((start, position))
            choices.remove((position, start))
        return order


def planned_passes(run: Run) -> list[Pass]:
    route = run.plan["route"]
    return [((each["from"][0], each["from"][1]), (each["to"][0], each["to"][1])) for each in route]


def paper_order(bench: Bench) -> Table:
    """The order of the swaths on the paper's site"""
    costs = PaperCosts(PAPER_SITE)
    runs = {
        "swathe's": bench.planner.plan(PAPER_SITE, AS_IN_THE_PAPER),
        "The paper's colony": bench.planner.plan(PAPER_SITE, AS_IN_THE_PAPER.plus("planner.order=paper")),
    }
    greedy_m = costs.tour_m(costs.greedy_order(planned_passes(runs["swathe's"])))
    table = Table(["Order", "Transit", "Misstated in the plan by"])
    for name, run in runs.items():
        tour_m = costs.tour_m(planned_passes(run))
        misstated_m = abs(tour_m - run.plan["transfer_length_m"])
        table.add(
            name,
            Figure(tour_m, "m", 1, at_most=MAX_SHARE_OF_GREEDY * greedy_m),
            Figure(misstated_m, "m", 3, at_most=MAX_MISSTATED_M),
        )
    table.add("Greedy", Figure(greedy_m, "m", 1), "")
    return table


def lkh_order(bench: Bench) -> Table:
    """The order of the swaths against LKH-3"""
    reference = bench.require_reference()
    sites = {"The paper's site": (PAPER_SITE, AS_IN_THE_PAPER)}
    for farm in bench.sample(reference.farms()):
        sites[farm.stem] = (farm, COMPARISON.plus(PAPER_MODEL))
    best_heading = f"LKH-3, best of {bench.lkh_runs}"
    table = Table(
        ["Site", "Swaths", "swathe", best_heading, "swathe's time", "One LKH-3 run", "Misstated by"]
    )
    for name, (boundary, settings) in sites.items():
        run = bench.planner.plan(boundary, settings)
        once = reference.compare_with_lkh(run, 1)
        best = once if bench.lkh_runs == 1 else reference.compare_with_lkh(run, bench.lkh_runs)
        table.add(
            name,
            Figure(len(run.plan["route"])),
            Figure(once["plan_m"], "m", 1, at_most=MAX_SHARE_OF_LKH * best["lkh_m"]),
            Figure(best["lkh_m"], "m", 1),
            Figure(once["plan_s"], "s", 2, at_most=once["lkh_s"]),
            Figure(once["lkh_s"], "s", 2),
            Figure(abs(once["plan_m"] - once["plan_claims_m"]), "m", 3, at_most=MAX_MISSTATED_M),
        )
    return table
