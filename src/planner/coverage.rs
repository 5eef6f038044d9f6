//! Measures the swaths against the ground that they are meant for.

use geo::{Area, BooleanOps, Coord, Intersects, MultiPolygon, Polygon, Vector2DOps};

use super::areas::FieldAreas;
use super::geometry::{band, direction, distance, merge, near, without_slivers};
use super::pass::DrapedPass;
use super::plan::{Coverage, LocalSwath};

/// Missed ground thinner than this is the seam between two swaths, and is not drawn.
const SEAM_M: f64 = 0.01;
/// The outside of a turn is drawn in steps of this angle, in radians.
const TURN_STEP: f64 = 0.3;

/// The coverage of the whole job: what is `sprayed` already, and what `passes` will add.
pub fn measure(
    fields: &[FieldAreas],
    passes: &[&DrapedPass],
    sprayed: &[LocalSwath],
    width_m: f64,
) -> Coverage {
    let mut strips: Vec<LocalSwath> = sprayed
        .iter()
        .filter(|strip| {
            fields
                .iter()
                .any(|field| field.window.intersects(&strip.line()))
        })
        .copied()
        .collect();
    for pass in passes {
        for pair in pass.corners().windows(2) {
            strips.push(LocalSwath {
                from: pair[0].at,
                to: pair[1].at,
                width_m,
            });
        }
    }
    let target = merge(fields.iter().flat_map(|field| &field.target));
    let wet = wetted_ground(&strips);
    let missed = target.difference(&wet);

    let area_m2 = target.unsigned_area();
    let wet_m2 = wet.unsigned_area();
    let missed_m2 = missed.unsigned_area();
    let released_m2: f64 = strips
        .iter()
        .map(|strip| strip.length_m() * strip.width_m)
        .sum();
    Coverage {
        area_m2,
        missed_pct: per_cent(missed_m2, area_m2),
        off_target_pct: per_cent(wet_m2 - (area_m2 - missed_m2), area_m2),
        double_pct: per_cent(released_m2 - wet_m2, area_m2),
        missed: without_slivers(missed, SEAM_M),
    }
}

/// The share of one field's target that is missed.
pub fn missed_share(field: &FieldAreas, coverage: &Coverage) -> f64 {
    let missed = near(&coverage.missed, field.window).intersection(&field.target);
    missed.unsigned_area() / field.target.unsigned_area().max(f64::MIN_POSITIVE)
}

fn per_cent(part: f64, whole: f64) -> f64 {
    100.0 * part.max(0.0) / whole.max(f64::MIN_POSITIVE)
}

/// The ground under `strips`, and round each turn where one carries on from the one before.
fn wetted_ground(strips: &[LocalSwath]) -> MultiPolygon {
    let mut shapes: Vec<Polygon> = strips
        .iter()
        .map(|strip| band(strip.from, strip.to, strip.width_m))
        .collect();
    for pair in strips.windows(2) {
        if distance(pair[0].to, pair[1].from) < SEAM_M {
            shapes.push(turn_sector(
                pair[0].from,
                pair[0].to,
                pair[1].to,
                pair[0].width_m,
            ));
        }
    }
    merge(&shapes)
}

/// The sector that the swath sweeps on the outside of a turn at `corner`.
fn turn_sector(before: Coord, corner: Coord, after: Coord, width_m: f64) -> Polygon {
    let into = direction(before, corner);
    let out = direction(corner, after);
    let angle = into.wedge_product(out).atan2(into.dot_product(out));
    let outer_side = into.right() * (width_m / 2.0).copysign(angle);
    let steps = (angle.abs() / TURN_STEP).ceil().max(1.0);
    let mut outline = vec![corner];
    for step in 0..=steps as usize {
        let (sin, cos) = (angle * step as f64 / steps).sin_cos();
        outline.push(corner + outer_side * cos + outer_side.left() * sin);
    }
    Polygon::new(outline.into(), Vec::new())
}
