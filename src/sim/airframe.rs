//! A point that flies straight lines within a multicopter's limits, over flat ground.

use super::place::Place;

const ACCELERATION_MPS2: f64 = 2.5;
const CLIMB_MPS: f64 = 2.5;
const DESCENT_MPS: f64 = 1.5;
/// Braking alone would never quite arrive.
const CREEP_MPS: f64 = 0.3;

#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Spot {
    pub place: Place,
    pub above_home_m: f64,
}

impl Spot {
    /// Metres north, east and up to `other`.
    fn offset_to(self, other: Self) -> [f64; 3] {
        let (north, east) = self.place.offset_to(other.place);
        [north, east, other.above_home_m - self.above_home_m]
    }

    pub fn distance_to(self, other: Self) -> f64 {
        length(self.offset_to(other))
    }
}

fn length([north, east, up]: [f64; 3]) -> f64 {
    north.hypot(east).hypot(up)
}

#[derive(Debug, Default)]
pub struct Airframe {
    pub spot: Spot,
    /// North, east and up.
    pub velocity_mps: [f64; 3],
}

impl Airframe {
    pub fn stop(&mut self) {
        self.velocity_mps = [0.0; 3];
    }

    /// Flies for `step_s` towards `goal`, braking as much as the turn towards `beyond` needs,
    /// or to a stop without one. Returns true on arrival.
    pub fn fly(&mut self, goal: Spot, beyond: Option<Spot>, cruise_mps: f64, step_s: f64) -> bool {
        let offset = self.spot.offset_to(goal);
        let distance_m = length(offset);
        let exit_mps = beyond.map_or(0.0, |beyond| cruise_mps * straightness(offset, goal.offset_to(beyond)));
        let vertical_mps = if offset[2] > 0.0 { CLIMB_MPS } else { DESCENT_MPS };
        let speed_mps = (length(self.velocity_mps) + ACCELERATION_MPS2 * step_s)
            .min((exit_mps * exit_mps + 2.0 * ACCELERATION_MPS2 * distance_m).sqrt())
            .min(vertical_mps * distance_m / offset[2].abs())
            .min(cruise_mps)
            .max(CREEP_MPS);
        if distance_m <= speed_mps * step_s {
            self.spot = goal;
            return true;
        }
        self.velocity_mps = offset.map(|part| part / distance_m * speed_mps);
        let [north, east, up] = self.velocity_mps.map(|part| part * step_s);
        self.spot =
            Spot { place: self.spot.place.moved(north, east), above_home_m: self.spot.above_home_m + up };
        false
    }
}

/// 1 for going straight on, falling to 0 at a right angle.
fn straightness(before: [f64; 3], after: [f64; 3]) -> f64 {
    let dot: f64 = before.iter().zip(after).map(|(a, b)| a * b).sum();
    (dot / (length(before) * length(after))).max(0.0)
}
