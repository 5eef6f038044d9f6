//! Lines and rings as plain lists of points.

use geo::{Coord, Euclidean, Length, LineString, Polygon};

/// Points with the easting or longitude as x.
pub type Polyline = Vec<Coord>;

/// A line closes if the gap between its ends is within this distance and this share of its length.
const MAX_CLOSING_GAP_M: f64 = 100.0;
const MAX_CLOSING_SHARE: f64 = 0.1;

/// For formats in which the last point joins the first without being repeated.
pub fn closed(mut line: Polyline) -> Polyline {
    if line.first() != line.last() {
        line.push(line[0]);
    }
    line
}

/// The gap between the ends of a line in metres, if it comes back to where it started.
pub fn closing_gap_m(line: &[Coord]) -> Option<f64> {
    let [first, _, .., last] = line else {
        return None;
    };
    let gap_m = distance(*first, *last);
    let length_m = Euclidean.length(&LineString::new(line.to_vec()));
    if gap_m <= MAX_CLOSING_GAP_M.min(MAX_CLOSING_SHARE * length_m) {
        Some(gap_m)
    } else {
        None
    }
}

pub fn distance(a: Coord, b: Coord) -> f64 {
    (a.x - b.x).hypot(a.y - b.y)
}

/// All the ground within a ring.
pub fn filled(ring: &LineString) -> Polygon {
    Polygon::new(ring.clone(), Vec::new())
}

/// Up to `count` points, spread evenly along a line.
pub fn sample_points(line: &[Coord], count: usize) -> impl Iterator<Item = &Coord> {
    line.iter().step_by(line.len().div_ceil(count).max(1))
}
