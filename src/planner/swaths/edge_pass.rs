//! The edge pass: a ring half a swath inside the boundary, and one round every hole.
//!
//! In a sharp bend the inner end of the boom stands still, and soaks the ground below it. So at a
//! sharp corner one pass runs on to the boundary and stops, and the next starts beside its swath.

use std::ops::RangeInclusive;

use geo::{
    Area, BooleanOps, Contains, Coord, Distance, Euclidean, Intersects, Line, LineString,
    MultiPolygon, Point, Simplify, Vector2DOps,
};

use crate::planner::areas::FieldAreas;
use crate::planner::geometry::{band, direction, distance, merge, offset, pad, path_length, rings};
use crate::planner::pass::Pass;

/// A ring may stray this far from the exact line, to save waypoints.
const TOLERANCE_M: f64 = 0.08;
/// It runs this much further in, so that little spray falls outside where it strays.
const INSET_M: f64 = 0.03;
/// A ring is left out if less than this share of its swath is fresh ground, as in a narrow strip.
const MIN_FRESH_SHARE: f64 = 0.7;
/// A pass starts and ends this far from the corners of its ring, if a side is long enough.
const CORNER_CLEARANCE_M: f64 = 2.0;
/// The turns at which a ring is broken. A gentler one is flown at speed, and a sharper one is a tip
/// too narrow to run on into.
const SHARP_TURN_DEG: RangeInclusive<f64> = 45.0..=150.0;
/// No pass is broken off shorter than this.
const MIN_PASS_M: f64 = 2.0;
/// Running on into a corner may spill this share of the ground that it wets.
const MAX_SPILL_SHARE: f64 = 0.01;
/// How far a pass runs on is found in steps of this share of a swath, up to one swath.
const RUN_ON_STEP: f64 = 0.05;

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

/// A corner of a ring at which the pump stops.
struct BrokenCorner {
    /// The indices of the ring's first and last point in the corner. They differ if it is blunt.
    first: usize,
    last: usize,
    /// Where the pass that arrives ends, beyond the corner.
    end: Coord,
    /// Where the pass that leaves starts, on the next side.
    start: Coord,
}

/// The passes round `ring`, from each sharp corner to the next. A ring without any is one pass,
/// which starts and ends near `place`.
pub fn passes(ring: &LineString, place: Coord, areas: &FieldAreas, width_m: f64) -> Vec<Pass> {
    // A ring's last point repeats its first.
    let Some((_, points)) = ring.0.split_last() else {
        return Vec::new();
    };
    let corners = broken_corners(points, areas, width_m);
    if corners.is_empty() {
        return vec![open_near(ring, place)];
    }

    let mut passes = Vec::new();
    for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let mut pass = vec![from.start];
        let mut index = (from.last + 1) % points.len();
        while index != to.first {
            pass.push(points[index]);
            index = (index + 1) % points.len();
        }
        pass.push(to.end);
        passes.push(pass);
    }
    passes
}

/// Corners lie between the sides that are longer than half a swath.
fn broken_corners(points: &[Coord], areas: &FieldAreas, width_m: f64) -> Vec<BrokenCorner> {
    let mut long_sides = Vec::new();
    for (index, &point) in points.iter().enumerate() {
        let side = Line::new(point, points[(index + 1) % points.len()]);
        if distance(side.start, side.end) > width_m / 2.0 {
            long_sides.push((index, side));
        }
    }

    let mut corners = Vec::new();
    for (position, &(index, arriving)) in long_sides.iter().enumerate() {
        let (last, leaving) = long_sides[(position + 1) % long_sides.len()];
        let first = (index + 1) % points.len();
        let mut blunt_m = 0.0;
        let mut between = first;
        while between != last {
            let next = (between + 1) % points.len();
            blunt_m += distance(points[between], points[next]);
            between = next;
        }
        if blunt_m > width_m / 2.0
            || !SHARP_TURN_DEG.contains(&turn(arriving, leaving).to_degrees())
        {
            continue;
        }
        let Some(end) = run_on(arriving, areas, width_m) else {
            continue;
        };
        let skipped_m = length_in_swath(leaving, Line::new(arriving.start, end), width_m);
        if distance(leaving.start, leaving.end) >= skipped_m + MIN_PASS_M {
            let start = leaving.start + direction(leaving.start, leaving.end) * skipped_m;
            corners.push(BrokenCorner {
                first,
                last,
                end,
                start,
            });
        }
    }
    corners
}

/// The angle from one side to the next, from 0 to π.
fn turn(arriving: Line, leaving: Line) -> f64 {
    let cosine =
        direction(arriving.start, arriving.end).dot_product(direction(leaving.start, leaving.end));
    cosine.clamp(-1.0, 1.0).acos()
}

/// The farthest that a pass along `side` can go on beyond it. `None` if it has no room at all, or
/// meets no boundary within a swath, as at the corner of a hole.
fn run_on(side: Line, areas: &FieldAreas, width_m: f64) -> Option<Coord> {
    let step = direction(side.start, side.end) * (RUN_ON_STEP * width_m);
    let mut farthest = None;
    let mut end = side.end + step;
    while distance(side.end, end) <= width_m {
        let swath = band(side.end, end, width_m);
        let spilt_m2 = swath.difference(&areas.target).unsigned_area();
        if spilt_m2 > MAX_SPILL_SHARE * swath.unsigned_area()
            || areas.keep_dry.intersects(&swath)
            || !areas.flyable.contains(&Line::new(side.end, end))
        {
            return farthest;
        }
        farthest = Some(end);
        end = end + step;
    }
    None
}

/// How much of the start of `side` lies in the swath of `pass`, which it leaves by its edge or its
/// end.
fn length_in_swath(side: Line, pass: Line, width_m: f64) -> f64 {
    let ahead = direction(pass.start, pass.end);
    let to_end = pass.end - side.start;
    let turn = turn(pass, side);
    let mut length_m = (width_m / 2.0 - to_end.wedge_product(ahead).abs()) / turn.sin();
    if turn.cos() > 0.0 {
        length_m = length_m.min(to_end.dot_product(ahead) / turn.cos());
    }
    length_m.max(0.0)
}

/// The pass round `ring` that starts and ends near `place`. It does so within a side, so that the
/// two flat ends of its swath meet.
fn open_near(ring: &LineString, place: Coord) -> Pass {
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

#[cfg(test)]
mod tests {
    use geo::{Polygon, Rect};

    use super::*;

    const WIDTH_M: f64 = 5.0;

    fn edge_passes(field: &Polygon) -> Vec<Pass> {
        let target = MultiPolygon::from(field.clone());
        let areas = FieldAreas {
            flyable: target.clone(),
            inset: target.clone(),
            target,
            keep_dry: MultiPolygon::empty(),
            shared: MultiPolygon::empty(),
            window: Rect::new((-50.0, -50.0), (150.0, 150.0)),
        };
        let edge = lay(&areas, WIDTH_M);
        passes(&edge.rings[0], Coord::zero(), &areas, WIDTH_M)
    }

    #[test]
    fn square_and_blunt_corners_are_sprayed_once_by_straight_passes() {
        for cut_m in [0.0, 0.3, 1.0] {
            let corners = [
                (cut_m, 0.0),
                (80.0, 0.0),
                (80.0, 60.0),
                (0.0, 60.0),
                (0.0, cut_m),
            ];
            let field = Polygon::new(corners.to_vec().into(), Vec::new());
            let passes = edge_passes(&field);
            assert_eq!(passes.iter().map(Vec::len).collect::<Vec<_>>(), [2; 4]);

            let swaths: Vec<Polygon> = passes
                .iter()
                .map(|pass| band(pass[0], pass[1], WIDTH_M))
                .collect();
            let wetted = merge(&swaths);
            let released_m2: f64 = swaths.iter().map(Area::unsigned_area).sum();
            assert!(released_m2 - wetted.unsigned_area() < 0.1, "{cut_m}");
            assert!(wetted.difference(&field).unsigned_area() < 0.5, "{cut_m}");
            // The rim of 80 m by 60 m, less 70 m by 50 m, is 1,300 m².
            assert!(wetted.unsigned_area() > 1285.0, "{cut_m}");
        }
    }

    #[test]
    fn a_round_field_has_one_unbroken_edge_pass() {
        let outline = (0..36).map(|step| {
            let angle = f64::to_radians(f64::from(step) * 10.0);
            (50.0 * angle.cos(), 50.0 * angle.sin())
        });
        let passes = edge_passes(&Polygon::new(outline.collect(), Vec::new()));
        assert_eq!(passes.len(), 1);
        assert_eq!(passes[0].first(), passes[0].last());
    }
}
