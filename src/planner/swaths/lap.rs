//! The edge pass: a lap inside the boundary and round every hole.

use geo::{
    Area, BooleanOps, Coord, Distance, Euclidean, Line, LineString, MultiPolygon, Point, Simplify,
    Vector2DOps,
};

use crate::planner::geometry::{distance, merge, offset, pad, path_length, rings};
use crate::planner::ground::Plot;

/// A lap may stray this far from the exact line, to save waypoints.
const PLAY_M: f64 = 0.08;
/// It runs this much further in, so that little of that play falls outside.
const INSET_M: f64 = 0.03;
/// A lap is left out if less than this share of its band is fresh ground, as in a narrow strip.
const MIN_FRESH: f64 = 0.7;

pub struct Laps {
    pub rings: Vec<LineString>,
    /// The ground that they leave for straight passes.
    pub inner: MultiPolygon,
}

pub fn laps(plot: &Plot, width: f64) -> Laps {
    let allowed = pad(&plot.lane, -PLAY_M).difference(&pad(&plot.dry, width / 2.0 + PLAY_M));
    let mut laps = Laps {
        rings: Vec::new(),
        inner: MultiPolygon::empty(),
    };
    for target in &plot.target {
        let mut lapped = Vec::new();
        for core in offset(&target.clone().into(), -(width / 2.0 + INSET_M)).intersection(&allowed)
        {
            let core = MultiPolygon::from(core.simplify(PLAY_M));
            let (outer, inner, rings) = (
                offset(&core, width / 2.0),
                offset(&core, -width / 2.0),
                rings(&core),
            );
            let released = rings.iter().map(|ring| path_length(&ring.0)).sum::<f64>() * width;
            if outer.unsigned_area() - inner.unsigned_area() >= MIN_FRESH * released {
                laps.rings.extend(rings);
                laps.inner.0.extend(inner);
                lapped.extend(outer);
            }
        }
        // Tips and arms that no lap fits into, without the hairline outside each lap.
        let rest = target.difference(&offset(&merge(&lapped), INSET_M + 2.0 * PLAY_M));
        laps.inner.0.extend(
            rest.into_iter()
                .filter(|arm| arm.unsigned_area() > width * width),
        );
    }
    laps
}

/// Opens a ring near `place`, within a side so that its two flat ends meet.
pub fn opened(ring: &LineString, place: Coord) -> Vec<Coord> {
    const CLEAR_OF_CORNERS_M: f64 = 2.0;
    let longest = ring
        .lines()
        .map(|side| distance(side.start, side.end))
        .fold(0.0, f64::max);
    let is_long =
        |side: &Line| distance(side.start, side.end) >= longest.min(2.0 * CLEAR_OF_CORNERS_M);
    let away = |side: &Line| Euclidean.distance(&Point(place), side);
    let sides = ring.lines().enumerate().filter(|(_, side)| is_long(side));
    let Some((index, side)) = sides.min_by(|a, b| away(&a.1).total_cmp(&away(&b.1))) else {
        return Vec::new();
    };
    let clear = (CLEAR_OF_CORNERS_M / side.delta().magnitude()).min(0.5);
    let share = (place - side.start).dot_product(side.delta()) / side.delta().magnitude_squared();
    let start = side.start + side.delta() * share.clamp(clear, 1.0 - clear);
    let corners = ring.0[index + 1..]
        .iter()
        .chain(&ring.0[1..=index])
        .copied();
    [start].into_iter().chain(corners).chain([start]).collect()
}
