//! Measures the spray band against the ground that it is meant for.

use geo::{Area, BooleanOps, Coord, Intersects, MultiPolygon, Polygon, Vector2DOps};

use super::areas::FieldAreas;
use super::geometry::{band, direction, distance, merge, near, without_slivers};
use super::track::Run;
use super::{Coverage, SprayedStrip};

/// Missed ground thinner than this is the seam between two bands, and is not drawn.
const SEAM_M: f64 = 0.01;
/// The outside of a turn is drawn in steps of this angle, in radians.
const TURN_STEP: f64 = 0.3;

/// The coverage of the whole job, and the share of each plot that is missed.
pub fn measure(
    plots: &[FieldAreas],
    runs: &[&Run],
    sprayed: &[SprayedStrip],
    width_m: f64,
) -> (Coverage, Vec<f64>) {
    let is_here = |stretch: &&SprayedStrip| {
        plots
            .iter()
            .any(|plot| plot.window.intersects(&stretch.line()))
    };
    let mut stretches: Vec<SprayedStrip> = sprayed.iter().filter(is_here).copied().collect();
    for corners in runs.iter().map(|run| run.corners()) {
        stretches.extend(corners.windows(2).map(|pair| SprayedStrip {
            from: pair[0].at,
            to: pair[1].at,
            width_m,
        }));
    }
    let unbroken = stretches
        .windows(2)
        .filter(|pair| distance(pair[0].to, pair[1].from) < SEAM_M);
    let turns = unbroken.map(|pair| turn(pair[0].from, pair[0].to, pair[1].to, pair[0].width_m));
    let released: f64 = stretches
        .iter()
        .map(|s| distance(s.from, s.to) * s.width_m)
        .sum();
    let bands: Vec<Polygon> = stretches
        .iter()
        .map(|s| band(s.from, s.to, s.width_m))
        .chain(turns)
        .collect();
    let (wet, target) = (
        merge(&bands),
        merge(plots.iter().flat_map(|plot| &plot.target)),
    );
    let missed = target.difference(&wet);
    let (area_m2, wet_m2, missed_m2) = (
        target.unsigned_area(),
        wet.unsigned_area(),
        missed.unsigned_area(),
    );
    let missed = without_slivers(missed, SEAM_M);
    let shares = plots
        .iter()
        .map(|plot| missed_share(plot, &missed))
        .collect();
    let per_cent = |m2: f64| 100.0 * m2.max(0.0) / area_m2.max(f64::MIN_POSITIVE);
    let coverage = Coverage {
        area_m2,
        missed_pct: per_cent(missed_m2),
        off_target_pct: per_cent(wet_m2 - (area_m2 - missed_m2)),
        double_pct: per_cent(released - wet_m2),
        missed,
    };
    (coverage, shares)
}

fn missed_share(plot: &FieldAreas, missed: &MultiPolygon) -> f64 {
    near(missed, plot.window)
        .intersection(&plot.target)
        .unsigned_area()
        / plot.target.unsigned_area().max(f64::MIN_POSITIVE)
}

/// The sector that the band sweeps on the outside of a turn at `corner`.
fn turn(before: Coord, corner: Coord, after: Coord, width_m: f64) -> Polygon {
    let (into, out) = (direction(before, corner), direction(corner, after));
    let angle = into.wedge_product(out).atan2(into.dot_product(out));
    let side = into.right() * (width_m / 2.0).copysign(angle);
    let steps = (angle.abs() / TURN_STEP).ceil().max(1.0);
    let rim = (0..=steps as usize).map(|step| {
        let (sin, cos) = (angle * step as f64 / steps).sin_cos();
        corner + side * cos + side.left() * sin
    });
    Polygon::new([corner].into_iter().chain(rim).collect(), Vec::new())
}
