"""What a flight really did, from the pilot's log, set against the plan that was uploaded."""

import json
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from shapely import LineString, MultiPoint, Point, Polygon

from .daemon import Daemon
from .items import WAYPOINT, read_plan
from .pilot import Pilot, TrackPoint
from .site import Site, to_metres

# No aircraft holds its speed nearer than this to the ends of a pass.
RUN_UP_M = 12
FIGURES = "FIGURES "


def report(figures: dict[str, float]) -> dict[str, float]:
    """Prints them so that the run's summary finds them."""
    print(FIGURES + json.dumps({name: round(figure, 3) for name, figure in figures.items()}))
    return figures


@dataclass(frozen=True)
class Sortie:
    passes: list[LineString]
    waypoints: list[Point]
    seconds: float

    @classmethod
    def uploaded(cls, daemon: Daemon) -> "Sortie":
        number = daemon.status()["mission"]["sortie"]
        features = json.loads(daemon.export("route.geojson").read_text())["features"]
        passes = [
            LineString([to_metres(lat, lon) for lon, lat, _ in feature["geometry"]["coordinates"]])
            for feature in features
            if feature["properties"]["role"] == "pass" and feature["properties"]["sortie"] == number
        ]
        items = read_plan(daemon.export(f"sortie-{number:02}.plan"))
        waypoints = [
            Point(to_metres(item.x / 1e7, item.y / 1e7)) for item in items if item.command == WAYPOINT
        ]
        sorties = json.loads(daemon.export("plan.json").read_text())["sorties"]
        return cls(
            passes, waypoints, next(each["minutes"] * 60 for each in sorties if each["number"] == number)
        )


class Flight:
    def __init__(self, pilot: Pilot) -> None:
        self.track: list[TrackPoint] = list(pilot.track)
        self.path = LineString([sample.point for sample in self.track])
        switches = [*pilot.switches, (self.track[-1].time_s, False)]
        self.runs = [(start, end) for (start, is_on), (end, _) in pairwise(switches) if is_on]
        self.wet = [
            sample for sample in self.track if any(start <= sample.time_s <= end for start, end in self.runs)
        ]
        self.lines = [self.track_between(start, end) for start, end in self.runs]
        airborne = [sample.time_s for sample in self.track if sample.above_home_m > 0.2]
        self.seconds = airborne[-1] - airborne[0]

    def track_between(self, start: float, end: float) -> LineString:
        times = [sample.time_s for sample in self.track]
        wanted = [start, *(time for time in times if start < time < end), end]
        east, north = (
            np.interp(wanted, times, [sample.point[axis] for sample in self.track]) for axis in (0, 1)
        )
        return LineString(zip(east, north, strict=True))

    def figures(self, sortie: Sortie, site: Site, height_m: float) -> dict[str, float]:
        """Switch points are in metres along the pass, and positive when late."""
        assert len(self.lines) == len(sortie.passes), "the pump must run once for each pass"
        pairs = list(zip(sortie.passes, self.lines, strict=True))
        on, off = ([lateness(planned, flown, end) for planned, flown in pairs] for end in (0, -1))
        heights = [
            sample.above_home_m - site.ground_above_home(sample.point) - height_m for sample in self.wet
        ]
        ends = MultiPoint([line.coords[end] for line in sortie.passes for end in (0, -1)])

        def is_mid_pass(sample: TrackPoint) -> bool:
            return bool(ends.distance(Point(sample.point)) > RUN_UP_M)

        return {
            "on_earliest_m": min(on),
            "on_latest_m": max(on),
            "off_earliest_m": min(off),
            "off_latest_m": max(off),
            "switch_error_m": max(map(abs, on + off)),
            "speed_mps": float(np.mean([sample.speed_mps for sample in self.wet if is_mid_pass(sample)])),
            "mean_speed_mps": float(np.mean([sample.speed_mps for sample in self.wet])),
            "height_error_m": max(map(abs, heights)),
            "waypoint_miss_m": max(self.path.distance(waypoint) for waypoint in sortie.waypoints),
            "hole_clearance_m": self.path.distance(Polygon(site.hole)) if site.hole else np.inf,
            "seconds": self.seconds,
            "time_ratio": self.seconds / sortie.seconds,
        }


def lateness(planned: LineString, flown: LineString, end: int) -> float:
    direction = np.subtract(planned.coords[-1], planned.coords[0]) / planned.length
    return float(np.dot(np.subtract(flown.coords[end], planned.coords[end]), direction))
