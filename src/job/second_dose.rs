//! Finds ground that the pilot has sprayed by hand, and that a plan would spray again.
//!
//! Only spraying along a pass, at its height, finishes that pass. What any other spraying left on
//! the crop is for the crew to judge.

use geo::{Coord, Distance, Euclidean, Vector2DOps};

use super::planned_job::PlannedJob;
use super::refusal::PlanRefusal;
use crate::planner::LocalSwath;
use crate::progress::{SprayKind, SprayedSwath};

/// A sortie with more than this share of its ground sprayed by hand holds the job.
const MAX_SPRAYED_SHARE: f64 = 1.0 / 3.0;
const MIN_WARNED_M2: f64 = 10.0;
const CELL_M: f64 = 0.5;

impl PlannedJob {
    /// Adds a warning or a doubt if the plan goes over what `sprayed` has had by hand.
    pub fn warn_of_second_dose(&mut self, sprayed: &[SprayedSwath]) -> Result<(), PlanRefusal> {
        let bands: Vec<&SprayedSwath> = sprayed
            .iter()
            .filter(|band| band.how == SprayKind::ByHand)
            .collect();
        if bands.is_empty() {
            return Ok(());
        }
        let projection = self.site.frame.projection()?;
        let by_hand: Vec<LocalSwath> = bands
            .iter()
            .filter_map(|band| band.to_local(&projection).ok())
            .collect();

        let mut total_m2 = 0.0;
        let mut is_doubt = false;
        for sortie in &self.plan.sorties {
            let mut sortie_m2 = 0.0;
            let mut again_m2 = 0.0;
            for swath in self.sprayed_legs(sortie) {
                sortie_m2 += length_m(&swath) * swath.width_m;
                again_m2 += overlap_m2(&swath, &by_hand);
            }
            total_m2 += again_m2;
            is_doubt |= again_m2 > MAX_SPRAYED_SHARE * sortie_m2;
        }

        let finding = format!(
            "About {total_m2:.0} m² of what is left to fly was already sprayed by hand, away from \
             the line or the height of its passes, and would be sprayed again"
        );
        if is_doubt {
            self.doubts.push(format!(
                "{finding}. Release the job to spray it anyway, or cancel the job"
            ));
        } else if total_m2 >= MIN_WARNED_M2 {
            self.warnings.push(finding);
        }
        Ok(())
    }
}

/// Counts the cells of a grid over `swath`, so that ground under several of `others` counts once.
fn overlap_m2(swath: &LocalSwath, others: &[LocalSwath]) -> f64 {
    let near: Vec<_> = others
        .iter()
        .filter(|other| is_near(swath, other))
        .collect();
    if near.is_empty() {
        return 0.0;
    }
    let Some(along) = (swath.to - swath.from).try_normalize() else {
        return 0.0;
    };
    let corner = swath.from + along.right() * (swath.width_m / 2.0);
    let rows = (length_m(swath) / CELL_M).round() as u32;
    let columns = (swath.width_m / CELL_M).round() as u32;
    let mut area_m2 = 0.0;
    for row in 0..rows {
        for column in 0..columns {
            let offset = along * (f64::from(row) + 0.5) + along.left() * (f64::from(column) + 0.5);
            let centre = corner + offset * CELL_M;
            if near.iter().any(|other| covers(other, centre)) {
                area_m2 += CELL_M * CELL_M;
            }
        }
    }
    area_m2
}

fn is_near(a: &LocalSwath, b: &LocalSwath) -> bool {
    Euclidean.distance(&a.line(), &b.line()) < a.width_m + b.width_m
}

fn covers(strip: &LocalSwath, point: Coord) -> bool {
    let Some(along) = (strip.to - strip.from).try_normalize() else {
        return false;
    };
    let offset = point - strip.from;
    let along_m = offset.dot_product(along);
    let across_m = offset.wedge_product(along).abs();
    (0.0..=length_m(strip)).contains(&along_m) && across_m <= strip.width_m / 2.0
}

fn length_m(strip: &LocalSwath) -> f64 {
    (strip.to - strip.from).magnitude()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::two_pass_request;

    /// The sample job after the pilot has twice sprayed eastwards along `y`, with no other warning.
    fn after_spraying_by_hand(y: f64, length_m: f64) -> PlannedJob {
        let mut job = two_pass_request().plan(&|_, _| {}).unwrap();
        job.warnings.clear();
        let strip = LocalSwath {
            from: (10.0, y).into(),
            to: (10.0 + length_m, y).into(),
            width_m: 5.0,
        };
        let projection = job.site.frame.projection().unwrap();
        let mut band = SprayedSwath::new("", strip, &projection).unwrap();
        band.how = SprayKind::ByHand;
        job.warn_of_second_dose(&[band.clone(), band]).unwrap();
        job
    }

    #[test]
    fn a_little_ground_sprayed_by_hand_is_a_warning_and_much_is_a_doubt() {
        let beside = after_spraying_by_hand(40.0, 100.0);
        assert!(beside.warnings.is_empty());
        assert!(beside.doubts.is_empty());

        let little = after_spraying_by_hand(10.0, 20.0);
        assert!(little.warnings[0].starts_with("About 100 m²"));
        assert!(little.doubts.is_empty());

        let much = after_spraying_by_hand(10.0, 100.0);
        assert!(much.doubts[0].starts_with("About 500 m²"));
    }
}
