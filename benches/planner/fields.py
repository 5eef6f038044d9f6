"""Generated fields, in metres east and north. The same seed always gives the same fields."""

import json
import math
import random
from pathlib import Path

from shapely import Point, Polygon, affinity, box

SEED = 1
FIELD_COUNT = 24
MIN_HA = 0.5
MAX_HA = 40.0
M2_PER_HA = 10_000
ORIGIN_LAT = 45.0
ORIGIN_LON = 7.0
# On the WGS84 ellipsoid, at the origin.
METRES_PER_DEGREE_NORTH = 111_131.8
METRES_PER_DEGREE_EAST = 78_846.8
# The settings that place a file in local metres.
ANCHOR = (f"site.origin.lat={ORIGIN_LAT}", f"site.origin.lon={ORIGIN_LON}")


def concave_field(hectares: float, phase: float = 0) -> Polygon:
    """A rounded field of about that size, with three bays that `phase` turns."""
    mean_radius = math.sqrt(hectares * M2_PER_HA / math.pi)
    corners = []
    for step in range(60):
        angle = math.tau * step / 60
        radius = mean_radius * (1 + 0.15 * math.sin(3 * angle + phase) + 0.08 * math.sin(7 * angle))
        corners.append((radius * math.cos(angle), radius * math.sin(angle)))
    return Polygon(corners)


def farm(count: int) -> list[Polygon]:
    """Concave fields of 2 ha on a square grid."""
    columns = math.ceil(math.sqrt(count))
    spacing_m = 210
    fields = []
    for index in range(count):
        row, column = divmod(index, columns)
        fields.append(affinity.translate(concave_field(2, index), spacing_m * column, spacing_m * row))
    return fields


def orchard() -> Polygon:
    """A square of 34 ha with 225 holes of 6 m, in 15 rows."""
    spacing_m = 38.9
    rows = 15
    holes = []
    for row in range(rows):
        for column in range(rows):
            centre = Point(spacing_m * (column + 0.5), spacing_m * (row + 0.5))
            holes.append(centre.buffer(3, quad_segs=2).exterior)
    return Polygon(box(0, 0, 583, 583).exterior, holes)


def noisy_field() -> Polygon:
    """20 ha as a GPS might log it on foot: 8,000 vertices, each up to 0.3 m in or out."""
    chance = random.Random(SEED)
    outline = concave_field(20).exterior
    count = 8000
    corners = []
    for index in range(count):
        point = outline.interpolate(index / count, normalized=True)
        scale = 1 + chance.uniform(-0.3, 0.3) / math.hypot(point.x, point.y)
        corners.append((point.x * scale, point.y * scale))
    return Polygon(corners)


def quadrilateral(chance: random.Random) -> Polygon:
    corners = [(0, 0), (1.6, 0), (1.6, 1), (0, 1)]
    return Polygon([(x + chance.uniform(-0.2, 0.2), y + chance.uniform(-0.2, 0.2)) for x, y in corners])


def tapered_strip(chance: random.Random) -> Polygon:
    length = chance.uniform(4, 8)
    return Polygon([(0, 0), (length, 0), (length + chance.uniform(-0.5, 0.5), 0.7), (0, 1)])


def l_shape(chance: random.Random) -> Polygon:
    notch = box(chance.uniform(0.6, 1.0), chance.uniform(0.4, 0.7), 2, 2)
    return box(0, 0, 1.5, 1).difference(notch)


def rounded(chance: random.Random) -> Polygon:
    return concave_field(1, chance.uniform(0, math.tau))


def sample_fields() -> list[Polygon]:
    """The four shapes in turn, each larger than the last by one ratio. Every third has a pond."""
    chance = random.Random(SEED)
    shapes = [quadrilateral, tapered_strip, l_shape, rounded]
    fields = []
    for index in range(FIELD_COUNT):
        hectares = MIN_HA * (MAX_HA / MIN_HA) ** (index / (FIELD_COUNT - 1))
        field = shapes[index % len(shapes)](chance)
        scale = math.sqrt(hectares * M2_PER_HA / field.area)
        field = affinity.scale(field, scale, scale)
        field = affinity.rotate(field, chance.uniform(0, 180))
        if index % 3 == 2:
            pond = Point(field.representative_point()).buffer(chance.uniform(4, 10), quad_segs=3)
            field = field.difference(pond)
        fields.append(field)
    return fields


def write_geojson(path: Path, field: Polygon) -> Path:
    rings = []
    for ring in [field.exterior, *field.interiors]:
        rings.append([to_lon_lat(east_m, north_m) for east_m, north_m in ring.coords])
    geometry = {"type": "Polygon", "coordinates": rings}
    feature = {"type": "Feature", "properties": {"name": path.stem}, "geometry": geometry}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


def to_lon_lat(east_m: float, north_m: float) -> tuple[float, float]:
    return ORIGIN_LON + east_m / METRES_PER_DEGREE_EAST, ORIGIN_LAT + north_m / METRES_PER_DEGREE_NORTH


def write_csv(path: Path, fields: list[Polygon]) -> Path:
    """In local metres, so planning it needs `ANCHOR`."""
    lines = ["field,x,y\n"]
    for index, field in enumerate(fields):
        lines += [f"F{index},{x:.2f},{y:.2f}\n" for x, y in field.exterior.coords[:-1]]
    path.write_text("".join(lines))
    return path
