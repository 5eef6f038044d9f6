//! A point that flies straight lines within a multicopter's limits, over flat ground.

use crate::sim::place::{DegreeScale, SimLatLon};

const ACCELERATION_MPS2: f64 = 2.5;
/// It stops harder when it is told to than it slows for a waypoint.
const BRAKING_MPS2: f64 = 5.0;
const CLIMB_MPS: f64 = 2.5;
const DESCENT_MPS: f64 = 1.5;
/// Slowing down alone would never quite arrive.
const CREEP_MPS: f64 = 0.3;

#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct AirPosition {
    pub place: SimLatLon,
    /// Above the ground.
    pub height_m: f64,
}

impl AirPosition {
    pub fn at_height(self, height_m: f64) -> Self {
        Self { height_m, ..self }
    }
}

#[derive(Debug)]
pub struct Airframe {
    pub spot: AirPosition,
    /// North, east and up.
    pub velocity_mps: [f64; 3],
    pub scale: DegreeScale,
}

impl Airframe {
    pub fn standing_at(place: SimLatLon) -> Self {
        Self {
            spot: AirPosition {
                place,
                height_m: 0.0,
            },
            velocity_mps: [0.0; 3],
            scale: place.scale(),
        }
    }

    pub fn put_at(&mut self, place: SimLatLon) {
        self.spot.place = place;
        self.scale = place.scale();
    }

    pub fn is_at_rest(&self) -> bool {
        self.velocity_mps == [0.0; 3]
    }

    pub fn stop(&mut self) {
        self.velocity_mps = [0.0; 3];
    }

    pub fn distance_to(&self, goal: AirPosition) -> f64 {
        length(self.offset(self.spot, goal))
    }

    /// Where it would come to rest if it braked now.
    pub fn stopping_position(&self) -> AirPosition {
        self.position_after(length(self.velocity_mps) / BRAKING_MPS2 / 2.0)
    }

    /// Brakes for `step_s`. Returns true once it is at rest.
    pub fn brake(&mut self, step_s: f64) -> bool {
        let speed_mps = length(self.velocity_mps);
        if speed_mps <= BRAKING_MPS2 * step_s {
            self.spot = self.stopping_position();
            self.stop();
            return true;
        }
        let share_kept = 1.0 - BRAKING_MPS2 * step_s / speed_mps;
        self.spot = self.position_after(step_s * (1.0 + share_kept) / 2.0);
        self.velocity_mps = self.velocity_mps.map(|part| part * share_kept);
        false
    }

    /// Flies for `step_s` towards `goal`, slowing as much as the turn towards `beyond` needs,
    /// or to a stop without one. Returns true on arrival.
    pub fn fly(
        &mut self,
        goal: AirPosition,
        beyond: Option<AirPosition>,
        cruise_mps: f64,
        step_s: f64,
    ) -> bool {
        let offset = self.offset(self.spot, goal);
        let distance_m = length(offset);
        let exit_mps = beyond.map_or(0.0, |beyond| {
            cruise_mps * straightness(offset, self.offset(goal, beyond))
        });
        let vertical_mps = if offset[2] > 0.0 {
            CLIMB_MPS
        } else {
            DESCENT_MPS
        };
        let accelerated_mps = length(self.velocity_mps) + ACCELERATION_MPS2 * step_s;
        // From this speed it can just slow to `exit_mps` by the goal: v² = u² + 2as.
        let approach_mps = (exit_mps * exit_mps + 2.0 * ACCELERATION_MPS2 * distance_m).sqrt();
        let slope_limit_mps = vertical_mps * distance_m / offset[2].abs();
        let speed_mps = accelerated_mps
            .min(approach_mps)
            .min(slope_limit_mps)
            .min(cruise_mps)
            .max(CREEP_MPS);
        if distance_m <= speed_mps * step_s {
            self.spot = goal;
            return true;
        }
        self.velocity_mps = offset.map(|part| part / distance_m * speed_mps);
        self.spot = self.position_after(step_s);
        false
    }

    fn position_after(&self, seconds: f64) -> AirPosition {
        let [north, east, up] = self.velocity_mps;
        let place = self
            .scale
            .moved(self.spot.place, north * seconds, east * seconds);
        AirPosition {
            place,
            height_m: self.spot.height_m + up * seconds,
        }
    }

    /// Metres north, east and up.
    fn offset(&self, from: AirPosition, to: AirPosition) -> [f64; 3] {
        let offset = self.scale.offset(from.place, to.place);
        [offset.north_m, offset.east_m, to.height_m - from.height_m]
    }
}

fn length([north, east, up]: [f64; 3]) -> f64 {
    (north * north + east * east + up * up).sqrt()
}

/// 1 for going straight on, falling to 0 at a right angle.
fn straightness(before: [f64; 3], after: [f64; 3]) -> f64 {
    let dot = before[0] * after[0] + before[1] * after[1] + before[2] * after[2];
    (dot / (length(before) * length(after))).max(0.0)
}
