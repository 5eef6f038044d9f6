//! Notices an aircraft that stands still inside its mission. A pause does not show in the flight mode.

use geo::Vector2DOps;

use crate::progress::{FlightSample, PlannedTrack};

/// It has stalled if it stays this near to one place, or within half a second's flight if that is less.
const RADIUS_M: f64 = 1.0;
const ON_A_LEG_MS: u32 = 2500;
/// Near a waypoint it may be turning, or holding as planned.
const NEAR_WAYPOINT_M: f64 = 3.0;
const NEAR_WAYPOINT_MS: u32 = 4000;

#[derive(Default)]
pub struct StallTimer {
    since: Option<FlightSample>,
}

impl StallTimer {
    pub fn has_stalled(&mut self, course: &PlannedTrack, sample: &FlightSample) -> bool {
        let radius_m = RADIUS_M.min(course.speed_mps() / 2.0);
        self.since.take_if(|since| {
            let moved_m = (sample.at - since.at)
                .magnitude()
                .hypot(sample.above_home_m - since.above_home_m);
            moved_m > radius_m || (since.item, since.control) != (sample.item, sample.control)
        });
        let still_ms = sample
            .since_boot_ms
            .saturating_sub(self.since.get_or_insert(*sample).since_boot_ms);
        let is_near_waypoint = course.distance_to_waypoint_m(sample) <= NEAR_WAYPOINT_M;
        still_ms
            >= if is_near_waypoint {
                NEAR_WAYPOINT_MS
            } else {
                ON_A_LEG_MS
            }
    }
}
