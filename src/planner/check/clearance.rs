//! The rule of clearance from every obstacle: beside it, or above it if its height is known.

use geo::{BoundingRect, CoordsIter, Distance, Euclidean, Point, Polygon};

use super::leg::{CheckedLeg, SAMPLE_STEP_M};
use super::site_index::{IndexedObstacle, SiteIndex};
use super::violation::Violation;
use crate::site::{AboveSea, Terrain};

pub fn check(leg: &CheckedLeg, index: &SiteIndex) -> Result<(), Violation> {
    let mut clearance_m = index.settings.clearance_m();
    if leg.is_fast {
        clearance_m += index.settings.fast_extra_clearance_m();
    }
    for obstacle in index.obstacles.near(leg.line.bounding_rect(), clearance_m) {
        if is_too_near(
            Euclidean.distance(&leg.line, &obstacle.outline),
            clearance_m,
        ) {
            check_above(leg, obstacle, clearance_m, &index.site.terrain)?;
        }
    }
    Ok(())
}

/// Even with no clearance set, the aircraft must not be over the obstacle.
fn is_too_near(gap_m: f64, clearance_m: f64) -> bool {
    gap_m < clearance_m || gap_m == 0.0
}

/// Wherever the leg is too near the obstacle on the map, it must be clear above it.
fn check_above(
    leg: &CheckedLeg,
    obstacle: &IndexedObstacle,
    clearance_m: f64,
    terrain: &Terrain,
) -> Result<(), Violation> {
    let outline = &obstacle.outline;
    let Some(height) = obstacle.height else {
        let place = outline.coords_iter().next().unwrap_or(leg.line.start);
        return Err(Violation::new(
            place,
            "passes over an obstacle or hole, or within its clearance",
        ));
    };
    let top = highest_ground(outline, terrain).raised_by(height);
    let lowest_allowed = AboveSea(top.0 + clearance_m);
    for sample in leg.samples(SAMPLE_STEP_M) {
        let sample = sample?;
        let is_above = sample.above_sea >= lowest_allowed && sample.above_ground >= height;
        if !is_above && is_too_near(Euclidean.distance(&Point(sample.at), outline), clearance_m) {
            let problem = format!("passes too low over an obstacle {} m tall", height.0);
            return Err(Violation::new(sample.at, problem));
        }
    }
    Ok(())
}

/// Among the corners of `outline`.
fn highest_ground(outline: &Polygon, terrain: &Terrain) -> AboveSea {
    let grounds = outline
        .coords_iter()
        .filter_map(|corner| terrain.height_at(corner));
    AboveSea(grounds.map(|ground| ground.0).fold(f64::MIN, f64::max))
}
