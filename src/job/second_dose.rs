//! Finds ground that the pilot has sprayed by hand, and that a plan would spray again.
//!
//! Only spraying along a pass, at its height, finishes that pass. What any other left on the crop is
//! for the crew to judge.

use geo::{Distance, Euclidean, Vector2DOps};

use super::planned::{PlanRefusal, PlannedJob};
use crate::planner::SprayedStrip;
use crate::progress::{SprayKind, SprayedBand};

/// A sortie with more than this share of its ground sprayed by hand holds the job.
const MAX_SPRAYED_SHARE: f64 = 1.0 / 3.0;
const MIN_MENTIONED_M2: f64 = 10.0;
const CELL_M: f64 = 0.5;

impl PlannedJob {
    pub fn remark_on_second_dose(&mut self, sprayed: &[SprayedBand]) -> Result<(), PlanRefusal> {
        let bands: Vec<&SprayedBand> = sprayed
            .iter()
            .filter(|band| band.how == SprayKind::ByHand)
            .collect();
        if bands.is_empty() {
            return Ok(());
        }
        let projection = self.site.frame.projection()?;
        let by_hand: Vec<SprayedStrip> = bands
            .iter()
            .filter_map(|band| band.to_local(&projection).ok())
            .collect();
        let mut total_m2 = 0.0;
        let mut is_doubt = false;
        for sortie in &self.plan.sorties {
            let mut area_m2 = 0.0;
            let mut again_m2 = 0.0;
            for leg in sortie
                .waypoints
                .windows(2)
                .filter(|leg| leg[1].spraying.is_some())
            {
                let pass = SprayedStrip {
                    from: leg[0].at,
                    to: leg[1].at,
                    width_m: self.settings.spray.width_m,
                };
                area_m2 += (pass.to - pass.from).magnitude() * pass.width_m;
                again_m2 += overlap_m2(&pass, &by_hand);
            }
            total_m2 += again_m2;
            is_doubt |= again_m2 > MAX_SPRAYED_SHARE * area_m2;
        }
        let remark = format!(
            "About {total_m2:.0} m² of what is left to fly was sprayed by hand, off the line or the height of \
             its passes, and would be sprayed again"
        );
        if is_doubt {
            self.doubts.push(format!(
                "{remark}. Release the job to spray it all the same, or cancel it"
            ));
        } else if total_m2 >= MIN_MENTIONED_M2 {
            self.warnings.push(remark);
        }
        Ok(())
    }
}

fn overlap_m2(pass: &SprayedStrip, others: &[SprayedStrip]) -> f64 {
    let is_near = |other: &&SprayedStrip| {
        Euclidean.distance(&pass.line(), &other.line()) < pass.width_m + other.width_m
    };
    let near: Vec<&SprayedStrip> = others.iter().filter(is_near).collect();
    let Some(along) = (pass.to - pass.from)
        .try_normalize()
        .filter(|_| !near.is_empty())
    else {
        return 0.0;
    };
    let corner = pass.from + along.right() * (pass.width_m / 2.0);
    let rows = ((pass.to - pass.from).magnitude() / CELL_M).round() as u32;
    let columns = (pass.width_m / CELL_M).round() as u32;
    let mut area_m2 = 0.0;
    for row in 0..rows {
        for column in 0..columns {
            let offset = along * (f64::from(row) + 0.5) + along.left() * (f64::from(column) + 0.5);
            if near
                .iter()
                .any(|other| covers(other, corner + offset * CELL_M))
            {
                area_m2 += CELL_M * CELL_M;
            }
        }
    }
    area_m2
}

fn covers(band: &SprayedStrip, point: geo::Coord) -> bool {
    let Some(along) = (band.to - band.from).try_normalize() else {
        return false;
    };
    let offset = point - band.from;
    (0.0..=(band.to - band.from).magnitude()).contains(&offset.dot_product(along))
        && offset.wedge_product(along).abs() <= band.width_m / 2.0
}

#[cfg(test)]
mod tests {
    use geo::Coord;

    use super::*;
    use crate::samples::two_pass_commission;

    #[test]
    fn a_little_ground_sprayed_by_hand_is_a_warning_and_much_is_a_doubt() {
        let planned = two_pass_commission().plan(&|_, _| {}).unwrap();
        let projection = planned.site.frame.projection().unwrap();
        let after = |y, to_x| {
            let stretch = SprayedStrip {
                from: Coord { x: 10.0, y },
                to: Coord { x: to_x, y },
                width_m: 5.0,
            };
            let band = SprayedBand {
                how: SprayKind::ByHand,
                ..SprayedBand::new("", stretch, &projection).unwrap()
            };
            let mut job = planned.clone();
            job.remark_on_second_dose(&[band.clone(), band]).unwrap();
            (
                job.warnings[planned.warnings.len()..].concat(),
                job.doubts.concat(),
            )
        };
        assert_eq!(after(40.0, 110.0), Default::default());
        let (warning, doubt) = after(10.0, 30.0);
        assert!(
            warning.starts_with("About 100 m²") && doubt.is_empty(),
            "{warning} {doubt}"
        );
        assert!(after(10.0, 110.0).1.starts_with("About 500 m²"));
    }
}
