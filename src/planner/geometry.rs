//! Plane geometry that the parts of the planner share. The final check uses none of it.

use geo::buffer::{BufferStyle, LineJoin};
use geo::orient::Direction;
use geo::{
    Area, BoundingRect, Buffer, Coord, Intersects, Line, LineString, MultiPolygon, Orient, Polygon,
    Rect, Simplify, Vector2DOps, unary_union,
};

/// The angle that one chord of a rounded corner spans, in radians.
const CHORD_ANGLE: f64 = 0.4;
/// How far a padded outline may be moved to save vertices.
const PADDING_TOLERANCE_M: f64 = 0.04;

pub fn distance(a: Coord, b: Coord) -> f64 {
    // `hypot` guards against overflow at several times the cost.
    (b - a).magnitude_squared().sqrt()
}

pub fn path_length(path: &[Coord]) -> f64 {
    path.windows(2).map(|leg| distance(leg[0], leg[1])).sum()
}

/// The unit vector from `a` to `b`, or zero if they coincide.
pub fn direction(a: Coord, b: Coord) -> Coord {
    let length = distance(a, b);
    if length > 0.0 {
        (b - a) / length
    } else {
        Coord::zero()
    }
}

/// Coordinates turned so that x runs along a heading and y to its left.
#[derive(Debug, Clone, Copy)]
pub struct Axes {
    origin: Coord,
    along: Coord,
}

impl Axes {
    /// `heading` is in radians anticlockwise from east.
    pub fn new(origin: Coord, heading: f64) -> Self {
        Self {
            origin,
            along: Coord {
                x: heading.cos(),
                y: heading.sin(),
            },
        }
    }

    /// A point of the site, in these axes.
    pub fn project(self, point: Coord) -> Coord {
        let offset = point - self.origin;
        Coord {
            x: self.along.dot_product(offset),
            y: self.along.wedge_product(offset),
        }
    }

    pub fn project_line(self, line: Line) -> Line {
        Line::new(self.project(line.start), self.project(line.end))
    }

    /// The point of the site that is at (`x`, `y`) in these axes.
    pub fn unproject(self, x: f64, y: f64) -> Coord {
        self.origin + self.along * x + self.along.left() * y
    }
}

/// The direction of a line in radians anticlockwise from east, in [0, π).
pub fn heading_of(line: Line) -> f64 {
    line.dy().atan2(line.dx()).rem_euclid(std::f64::consts::PI)
}

/// The union of polygons of any winding.
pub fn merge<'a>(polygons: impl IntoIterator<Item = &'a Polygon>) -> MultiPolygon {
    let wound: Vec<Polygon> = polygons
        .into_iter()
        .map(|polygon| polygon.orient(Direction::Default))
        .collect();
    unary_union(&wound)
}

/// Moves the outline outwards, or inwards if `metres` is negative. Corners are rounded with
/// chords, which fall up to 2 % short.
pub fn offset(shape: &MultiPolygon, metres: f64) -> MultiPolygon {
    if metres == 0.0 || shape.0.is_empty() {
        return shape.clone();
    }
    shape.buffer_with_style(BufferStyle::new(metres).line_join(LineJoin::Round(CHORD_ANGLE)))
}

/// Like [`offset`], but the outline moves by at least `metres` everywhere, and keeps few vertices.
pub fn pad(shape: &MultiPolygon, metres: f64) -> MultiPolygon {
    // A corner's last chord may span up to half as much again.
    let reach = metres.abs() / (0.75 * CHORD_ANGLE).cos() + PADDING_TOLERANCE_M;
    merge(&offset(shape, reach.copysign(metres)).simplify(PADDING_TOLERANCE_M))
}

/// Every ring of `shape`, closed, with the inside on its left.
pub fn rings(shape: &MultiPolygon) -> Vec<LineString> {
    let polygons = shape
        .orient(Direction::Default)
        .into_iter()
        .map(Polygon::into_inner);
    polygons
        .flat_map(|(outer, holes)| std::iter::once(outer).chain(holes))
        .collect()
}

/// The edge into each vertex of a closed ring, and the edge out of it.
pub fn edge_pairs(ring: &LineString) -> impl Iterator<Item = (Line, Line)> {
    ring.lines()
        .zip(ring.lines().skip(1).chain(ring.lines().take(1)))
}

/// Twice the area over the perimeter: the width of a long strip, or half that of a square.
pub fn mean_width(polygon: &Polygon) -> f64 {
    let perimeter: f64 = polygon
        .interiors()
        .iter()
        .chain([polygon.exterior()])
        .map(|ring| path_length(&ring.0))
        .sum();
    2.0 * polygon.unsigned_area() / perimeter.max(f64::MIN_POSITIVE)
}

/// Drops the polygons whose mean width is `width_m` or less.
pub fn without_slivers(shape: MultiPolygon, width_m: f64) -> MultiPolygon {
    shape
        .into_iter()
        .filter(|polygon| mean_width(polygon) > width_m)
        .collect()
}

/// `rect` with each side moved outwards.
pub fn expanded(rect: Rect, metres: f64) -> Rect {
    let by = Coord {
        x: metres,
        y: metres,
    };
    Rect::new(rect.min() - by, rect.max() + by)
}

/// The polygons whose boxes meet `window`.
pub fn near<'a>(polygons: impl IntoIterator<Item = &'a Polygon>, window: Rect) -> MultiPolygon {
    polygons
        .into_iter()
        .filter(|polygon| {
            polygon
                .bounding_rect()
                .is_some_and(|rect| rect.intersects(&window))
        })
        .cloned()
        .collect()
}

/// The least and the greatest of some numbers.
#[derive(Debug, Clone, Copy)]
pub struct MinMax {
    pub min: f64,
    pub max: f64,
}

impl MinMax {
    /// Without any values, `min` is greater than `max`.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut min = f64::MAX;
        let mut max = f64::MIN;
        for value in values {
            min = min.min(value);
            max = max.max(value);
        }
        Self { min, max }
    }

    pub fn spread(self) -> f64 {
        self.max - self.min
    }
}

/// The flat-ended band under a straight leg.
pub fn band(from: Coord, to: Coord, width_m: f64) -> Polygon {
    let side = direction(from, to).left() * (width_m / 2.0);
    Polygon::new(
        vec![from - side, to - side, to + side, from + side].into(),
        Vec::new(),
    )
}
