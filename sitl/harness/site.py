"""A small site, in metres east and north of its home."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

HOME_LAT = 47.3
HOME_LON = 8.5
HOME_ABOVE_SEA_M = 400.0
# On the WGS84 ellipsoid, at HOME_LAT.
METRES_PER_DEGREE_NORTH = 111_176.7
METRES_PER_DEGREE_EAST = 75_629.2

Point = tuple[float, float]


def to_metres(lat: float, lon: float) -> Point:
    return (lon - HOME_LON) * METRES_PER_DEGREE_EAST, (lat - HOME_LAT) * METRES_PER_DEGREE_NORTH


def to_lon_lat(point: Point) -> Point:
    return HOME_LON + point[0] / METRES_PER_DEGREE_EAST, HOME_LAT + point[1] / METRES_PER_DEGREE_NORTH


def rectangle(west: float, south: float, east: float, north: float) -> list[Point]:
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def feature(properties: dict[str, str], *rings: list[Point] | None) -> dict[str, object]:
    coordinates = [[to_lon_lat(point) for point in ring] for ring in rings if ring]
    geometry = {"type": "Polygon", "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@dataclass(frozen=True)
class Site:
    boundary: list[Point]
    hole: list[Point] | None = None
    no_spray: list[Point] | None = None
    obstacle: list[Point] | None = None
    # The ground rises northwards from home by this much per metre.
    slope: float = 0.0

    def ground_above_home(self, point: Point) -> float:
        return self.slope * point[1]

    def write(self, folder: Path) -> Path:
        """Writes the boundary, after the terrain if there is any, and returns its path."""
        if self.slope:
            grid = [(x, y) for y in range(-100, 201, 5) for x in range(-100, 201, 5)]
            rows = (f"{x} {y} {HOME_ABOVE_SEA_M + self.ground_above_home((x, y)):.3f}\n" for x, y in grid)
            (folder / "field.xyz").write_text("".join(rows))
        features = [feature({"name": "field"}, self.boundary, self.hole)]
        features += [feature({"role": "no_spray"}, self.no_spray)] if self.no_spray else []
        features += [feature({"role": "obstacle"}, self.obstacle)] if self.obstacle else []
        path = folder / "field.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return path


# Two passes, for the flights that are interrupted.
TINY = Site(rectangle(10, 10, 20, 70))
PLAIN = Site(rectangle(10, 15, 30, 75))
HOLED_SLOPE = Site(
    rectangle(10, 15, 50, 105), hole=rectangle(25, 55, 35, 65), slope=math.tan(math.radians(5))
)
HOLED = Site(HOLED_SLOPE.boundary, hole=HOLED_SLOPE.hole)
DITCHED = Site(rectangle(10, 15, 30, 115), no_spray=rectangle(0, 58, 40, 72))
# Two passes, with a hedge to fly round on the long way there.
DISTANT = Site(rectangle(10, 260, 20, 380), obstacle=rectangle(-70, 110, 60, 120))
