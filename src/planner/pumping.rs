//! What the pump takes from the tank and from the autopilot's memory, beyond the rate and its two
//! switches.

use geo::{Coord, Vector2DOps};

use super::plan::ITEMS_PER_PASS;

/// Mission items for each change of flow in a pass: one that waits for the place, and the new flow.
const ITEMS_PER_STEP: usize = 2;
/// A bend of about 20°, for which an aircraft slows a little, and the changes of flow that it gets.
const GENTLE_BEND_COSINE: f64 = 0.94;
const GENTLE_BEND_STEPS: usize = 2;
/// The same for about 45°, for which it slows to a walk.
const SHARP_BEND_COSINE: f64 = 0.7;
const SHARP_BEND_STEPS: usize = 4;

/// How the pump departs from giving exactly the rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PumpModel {
    /// Whether it runs on at the same flow when the aircraft slows for a bend or a slope.
    pub runs_by_time: bool,
    /// Its flow at the spray speed, as a multiple of what the rate asks.
    pub flow_share: f64,
    /// What the slow ends of a pass take, as so many more metres of it.
    pub pass_extra_m: f64,
    /// How often the mission may change the flow within a straight pass.
    pub steps_per_pass: usize,
}

/// A pump that gives exactly the rate.
impl Default for PumpModel {
    fn default() -> Self {
        Self {
            runs_by_time: false,
            flow_share: 1.0,
            pass_extra_m: 0.0,
            steps_per_pass: 0,
        }
    }
}

impl PumpModel {
    /// The most mission items that a pass through `points` takes, besides its waypoints.
    pub(super) fn items(&self, points: impl Iterator<Item = Coord>) -> usize {
        if self.steps_per_pass == 0 {
            return ITEMS_PER_PASS;
        }
        let points: Vec<Coord> = points.collect();
        let at_bends: usize = points
            .windows(3)
            .map(|bend| steps_at_bend(bend[0], bend[1], bend[2]))
            .sum();
        ITEMS_PER_PASS + ITEMS_PER_STEP * (self.steps_per_pass + at_bends)
    }
}

/// How many more changes of flow a pass may have for turning at `corner`.
pub fn steps_at_bend(before: Coord, corner: Coord, after: Coord) -> usize {
    let Some(into) = (corner - before).try_normalize() else {
        return 0;
    };
    let Some(out) = (after - corner).try_normalize() else {
        return 0;
    };
    let cosine = into.dot_product(out);
    if cosine < SHARP_BEND_COSINE {
        SHARP_BEND_STEPS
    } else if cosine < GENTLE_BEND_COSINE {
        GENTLE_BEND_STEPS
    } else {
        0
    }
}
