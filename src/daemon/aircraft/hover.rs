//! Notices an aircraft that stands still inside its mission. A pause does not show in the flight
//! mode.

use geo::Vector2DOps;

use crate::progress::{FlightSample, PlannedTrack};

/// It hovers while it stays this near to one place, or within so long a flight if that is less.
const MAX_HOVER_DRIFT_M: f64 = 1.0;
const MAX_HOVER_DRIFT_S: f64 = 0.5;
const MAX_HOVER_ON_LEG_MS: u32 = 2500;
/// Near a waypoint it may be turning, or holding as planned.
const MAX_HOVER_NEAR_WAYPOINT_MS: u32 = 4000;
const NEAR_WAYPOINT_M: f64 = 3.0;

#[derive(Default)]
pub struct HoverDetector {
    hover_start: Option<FlightSample>,
}

impl HoverDetector {
    /// Takes the next sample, and says whether the aircraft has hovered for too long.
    pub fn has_hovered_too_long(&mut self, track: &PlannedTrack, sample: &FlightSample) -> bool {
        self.hover_start
            .take_if(|start| has_moved_on(track, start, sample));
        let start = self.hover_start.get_or_insert(*sample);
        let hover_ms = sample.since_boot_ms.saturating_sub(start.since_boot_ms);
        if track.distance_to_waypoint_m(sample) <= NEAR_WAYPOINT_M {
            hover_ms >= MAX_HOVER_NEAR_WAYPOINT_MS
        } else {
            hover_ms >= MAX_HOVER_ON_LEG_MS
        }
    }
}

fn has_moved_on(track: &PlannedTrack, start: &FlightSample, sample: &FlightSample) -> bool {
    let max_drift_m = MAX_HOVER_DRIFT_M.min(track.speed_mps() * MAX_HOVER_DRIFT_S);
    let climb_m = sample.altitude.0 - start.altitude.0;
    let moved_m = (sample.at - start.at).magnitude().hypot(climb_m);
    moved_m > max_drift_m || start.item != sample.item || start.control != sample.control
}
