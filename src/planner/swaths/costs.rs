//! What a layout is judged by. The unit of every cost is one square metre of missed ground.

use crate::planner::motion::Motion;
use crate::planner::settings::PlannerSettings;

/// A second of flight costs as much as missing this share of the ground that it could spray.
const TIME_COST_SHARE: f64 = 0.16;
/// What it takes, on average, to reach one more arm of a field.
const BRANCH_S: f64 = 10.0;

#[derive(Debug, Clone, Copy)]
pub struct LayoutCosts {
    pub width_m: f64,
    pub motion: Motion,
    /// For each square metre sprayed outside the piece.
    pub spill: f64,
    /// For each square metre sprayed by two neighbouring lines.
    pub overlap: f64,
    pub per_second: f64,
    /// For each metre of transit.
    pub per_metre: f64,
    /// For the turn that each pass takes.
    pub per_pass: f64,
    /// For each place where a line has more passes than the line before.
    pub per_branch: f64,
}

impl LayoutCosts {
    /// Spray off target is as bad as ground missed, and a double dose half as bad.
    pub fn new(settings: &PlannerSettings) -> Self {
        let width_m = settings.spray.width_m;
        let motion = Motion::new(settings);
        let per_second = TIME_COST_SHARE * width_m * motion.speed_mps;
        Self {
            width_m,
            motion,
            spill: 1.0,
            overlap: 0.5,
            per_second,
            per_metre: per_second / motion.speed_mps,
            per_pass: per_second * (2.0 * motion.stop_s + width_m / motion.speed_mps),
            per_branch: per_second * BRANCH_S,
        }
    }

    /// The same with everything but missed ground made cheaper.
    pub fn favouring_coverage(self, spill: f64, time_share: f64) -> Self {
        Self {
            spill,
            overlap: self.overlap.min(spill),
            per_second: self.per_second * time_share,
            per_metre: self.per_metre * time_share,
            per_pass: self.per_pass * time_share,
            per_branch: self.per_branch * time_share,
            ..self
        }
    }
}
