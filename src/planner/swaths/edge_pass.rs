//! The edge pass: a ring half a swath inside the boundary, and one round every hole.

use geo::{
    Area, BooleanOps, Coord, Distance, Euclidean, Line, LineString, MultiPolygon, Point, Simplify,
    Vector2DOps,
};

use crate::planner::areas::FieldAreas;
use crate::planner::geometry::{distance, merge, offset, pad, path_length, rings};
use crate::planner::pass::Pass;

/// A ring may stray this far from the exact line, to save waypoints.
const TOLERANCE_M: f64 = 0.08;
/// It runs this much further in, so that little spray falls outside where it strays.
const INSET_M: f64 = 0.03;
/// A ring is left out if less than this share of its swath is fresh ground, as in a narrow strip.
const MIN_FRESH_SHARE: f64 = 0.7;
/// A pass starts and ends this far from the corners of its ring, if a side is long enough.
const CORNER_CLEARANCE_M: f64 = 2.0;

pub struct EdgePasses {
    pub rings: Vec<LineString>,
    /// The ground that they leave for straight passes.
    pub inner: MultiPolygon,
}

pub fn lay(areas: &FieldAreas, width_m: f64) -> EdgePasses {
    let too_near_dry_ground = pad(&areas.keep_dry, width_m / 2.0 + TOLERANCE_M);
    let allowed = pad(&areas.flyable, -TOLERANCE_M).difference(&too_near_dry_ground);
    let mut edge = EdgePasses {
        rings: Vec::new(),
        inner: MultiPolygon::empty(),
    };
    for target in &areas.target {
        let shrunk = offset(&target.clone().into(), -(width_m / 2.0 + INSET_M));
        let mut enclosed = Vec::new();
        // The aircraft flies along the outline of each core.
        for core in shrunk.intersection(&allowed) {
            let core = MultiPolygon::from(core.simplify(TOLERANCE_M));
            let outer = offset(&core, width_m / 2.0);
            let inner = offset(&core, -width_m / 2.0);
            let rings = rings(&core);
            let length_m: f64 = rings.iter().map(|ring| path_length(&ring.0)).sum();
            let released_m2 = length_m * width_m;
            let wetted_m2 = outer.unsigned_area() - inner.unsigned_area();
            if wetted_m2 >= MIN_FRESH_SHARE * released_m2 {
                edge.rings.extend(rings);
                edge.inner.0.extend(inner);
                enclosed.extend(outer);
            }
        }
        // Tips and arms that no ring fits into, without the hairline outside each ring's swath.
        let arms = target.difference(&offset(&merge(&enclosed), INSET_M + 2.0 * TOLERANCE_M));
        for arm in arms {
            if arm.unsigned_area() > width_m * width_m {
                edge.inner.0.push(arm);
            }
        }
    }
    edge
}

/// The pass round `ring` that starts and ends near `place`. It does so within a side, so that the
/// two flat ends of its swath meet.
pub fn open_near(ring: &LineString, place: Coord) -> Pass {
    let Some((index, side)) = nearest_long_side(ring, place) else {
        return Vec::new();
    };
    let min_share = (CORNER_CLEARANCE_M / side.delta().magnitude()).min(0.5);
    let share = (place - side.start).dot_product(side.delta()) / side.delta().magnitude_squared();
    let start = side.start + side.delta() * share.clamp(min_share, 1.0 - min_share);

    let mut pass = vec![start];
    pass.extend(&ring.0[index + 1..]);
    // A ring's first point repeats its last.
    pass.extend(&ring.0[1..=index]);
    pass.push(start);
    pass
}

/// The nearest side that has room to start a pass in, or else the longest, with its index.
fn nearest_long_side(ring: &LineString, place: Coord) -> Option<(usize, Line)> {
    let longest_m = ring
        .lines()
        .map(|side| distance(side.start, side.end))
        .fold(0.0, f64::max);
    let min_length_m = longest_m.min(2.0 * CORNER_CLEARANCE_M);
    let gap_m = |side: &Line| Euclidean.distance(&Point(place), side);
    ring.lines()
        .enumerate()
        .filter(|(_, side)| distance(side.start, side.end) >= min_length_m)
        .min_by(|(_, a), (_, b)| gap_m(a).total_cmp(&gap_m(b)))
}
