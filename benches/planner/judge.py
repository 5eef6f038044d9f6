"""The benchmark's own judge of a plan over flat ground. It shares no code with swathe.

It reads only the boundary and the exported ArduPilot missions. Each run of the pump wets a strip
of the spray width with flat ends, and the strips are set against the boundary.
"""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import shapely
from shapely import LineString, Polygon

from .runner import Run

WIDTH_M = 5.0
RATE_L_PER_HA = 15.0
SPRAY_HEIGHT_M = 3.0
SAFE_HEIGHT_M = 18.0
HEIGHT_TOLERANCE_M = 0.5
# How far beyond the boundary a low turn may reach.
MAX_OVERSHOOT_M = 0.5
# A mission's coordinates are whole 1e-7 degrees.
ROUNDING_M = 0.05

WAYPOINT = 16
LAND = 21
TAKEOFF = 22
DO_SPRAYER = 216
WGS84_RADIUS_M = 6_378_137.0
WGS84_ECCENTRICITY_SQUARED = 0.00669437999014

Position = tuple[float, float]


@dataclass(frozen=True)
class Judgement:
    # Shares of the ground to spray.
    missed_pct: float
    off_target_pct: float
    double_pct: float
    # Of any one sortie.
    max_spray_m: float
    max_items: int
    faults: list[str]
    # Only the reference judge times a flight.
    work_s: float | None = None


@dataclass(frozen=True)
class TangentPlane:
    """Metres east and north, on the plane that touches the ellipsoid at this point."""

    lon: float
    lat: float

    def project(self, lon: float, lat: float) -> Position:
        origin_radius, origin_height = distances_from_axis_and_equator(self.lat)
        radius, height = distances_from_axis_and_equator(lat)
        turn = math.radians(lon - self.lon)
        tilt = math.radians(self.lat)
        outwards = radius * math.cos(turn) - origin_radius
        north = (height - origin_height) * math.cos(tilt) - outwards * math.sin(tilt)
        return radius * math.sin(turn), north


def distances_from_axis_and_equator(lat: float) -> tuple[float, float]:
    sine = math.sin(math.radians(lat))
    normal_m = WGS84_RADIUS_M / math.sqrt(1 - WGS84_ECCENTRICITY_SQUARED * sine**2)
    return normal_m * math.cos(math.radians(lat)), normal_m * (1 - WGS84_ECCENTRICITY_SQUARED) * sine


@dataclass(frozen=True)
class Leg:
    start: Position
    end: Position
    start_height_m: float
    end_height_m: float
    is_spraying: bool

    @property
    def line(self) -> LineString:
        return LineString([self.start, self.end])

    def part_below(self, height_m: float) -> LineString:
        """Empty if all of the leg is at least that high."""
        low_m, high_m = sorted([self.start_height_m, self.end_height_m])
        if low_m >= height_m:
            return LineString()
        if high_m <= height_m:
            return self.line
        share = (height_m - self.start_height_m) / (self.end_height_m - self.start_height_m)
        crossing = self.line.interpolate(share, normalized=True).coords[0]
        return LineString([self.start if self.start_height_m < height_m else self.end, crossing])


@dataclass(frozen=True)
class Sortie:
    # From the top of the take-off to the start of the landing.
    legs: list[Leg]
    commands: list[int]
    ends_with_pump_on: bool

    def passes(self) -> list[LineString]:
        runs: list[list[Position]] = []
        was_spraying = False
        for leg in self.legs:
            if leg.is_spraying and not was_spraying:
                runs.append([leg.start])
            if leg.is_spraying:
                runs[-1].append(leg.end)
            was_spraying = leg.is_spraying
        return [LineString(points) for points in runs]


def read_fields(path: Path) -> tuple[TangentPlane, list[Polygon]]:
    """Each polygon is a field. The paper's site also has a point, for home."""
    shapes = [feature["geometry"] for feature in json.loads(path.read_text())["features"]]
    polygons = [shape["coordinates"] for shape in shapes if shape["type"] == "Polygon"]
    plane = TangentPlane(*polygons[0][0][0])
    fields = []
    for polygon in polygons:
        outline, *holes = ([plane.project(lon, lat) for lon, lat in ring] for ring in polygon)
        fields.append(Polygon(outline, holes))
    return plane, fields


def read_sortie(path: Path, plane: TangentPlane) -> Sortie:
    _header, *lines = path.read_text().splitlines()
    legs = []
    commands = []
    position = (0.0, 0.0)
    height_m = 0.0
    is_spraying = False
    for line in lines:
        seq, _, _, command, switch, _, _, _, lat, lon, altitude_m, _ = map(float, line.split("\t"))
        commands.append(int(command))
        # The first item is home.
        if seq == 0:
            position = plane.project(lon, lat)
        elif command == TAKEOFF:
            height_m = altitude_m
        elif command == DO_SPRAYER:
            is_spraying = switch > 0
        elif command == WAYPOINT:
            waypoint = plane.project(lon, lat)
            legs.append(Leg(position, waypoint, height_m, altitude_m, is_spraying))
            position = waypoint
            height_m = altitude_m
    return Sortie(legs, commands, is_spraying)


def find_faults(fields: list[Polygon], sorties: list[Sortie], clearance_m: float) -> list[str]:
    holes = shapely.union_all([Polygon(hole) for field in fields for hole in field.interiors])
    keep_out = holes.buffer(clearance_m - ROUNDING_M)
    low_flight_area = shapely.union_all(fields).buffer(MAX_OVERSHOOT_M)
    faults = set()
    for sortie in sorties:
        if sortie.commands[1] != TAKEOFF or sortie.commands[-1] != LAND:
            faults.add("a sortie does not run from a take-off to a landing")
        if sortie.ends_with_pump_on:
            faults.add("a sortie lands with the pump on")
        for leg in sortie.legs:
            if leg.line.intersects(keep_out):
                faults.add("the route crosses a hole or its clearance")
            heights_m = [leg.start_height_m, leg.end_height_m]
            if min(heights_m) < SPRAY_HEIGHT_M - HEIGHT_TOLERANCE_M:
                faults.add("a leg is below the spray height")
            if leg.is_spraying and max(heights_m) > SPRAY_HEIGHT_M + HEIGHT_TOLERANCE_M:
                faults.add("a pass is above the spray height")
            low_part = leg.part_below(SAFE_HEIGHT_M - HEIGHT_TOLERANCE_M)
            if not low_part.is_empty and not low_flight_area.covers(low_part):
                faults.add("the route is below the safe height outside the fields")
    return sorted(faults)


def judge(run: Run) -> Judgement:
    plane, fields = read_fields(run.boundary)
    sorties = [read_sortie(path, plane) for path in run.missions]
    ground = shapely.union_all(fields)
    passes = [line for sortie in sorties for line in sortie.passes()]
    wet = shapely.union_all([line.buffer(WIDTH_M / 2, cap_style="flat") for line in passes])
    sprayed_m2 = WIDTH_M * sum(line.length for line in passes)
    return Judgement(
        missed_pct=100 * ground.difference(wet).area / ground.area,
        off_target_pct=100 * wet.difference(ground).area / ground.area,
        double_pct=100 * max(0.0, sprayed_m2 - wet.area) / ground.area,
        max_spray_m=max(sum(line.length for line in sortie.passes()) for sortie in sorties),
        max_items=max(len(sortie.commands) for sortie in sorties),
        faults=find_faults(fields, sorties, run.settings.clearance_m),
    )
