//! A transit as it is flown.

use crate::planner::motion::Motion;
use crate::planner::track::Point3;

pub struct TransitTrack {
    /// From one endpoint to the other, both included.
    pub points: Vec<Point3>,
    /// If it is flown at the transit speed. Its first and last legs are then straight up and down,
    /// and are not.
    pub(super) fast: Option<Motion>,
}

impl TransitTrack {
    pub fn is_fast(&self) -> bool {
        self.fast.is_some()
    }

    /// The speed on the way to the point at `index`, if that is not the spray speed.
    pub fn transit_speed_to(&self, index: usize) -> Option<f64> {
        let fast = self.fast?;
        if index > 1 && index + 1 < self.points.len() {
            Some(fast.speed_mps)
        } else {
            None
        }
    }

    /// With a stop at each end. `motion` is that at the spray speed.
    pub fn seconds(&self, motion: Motion) -> f64 {
        let slow_s = motion.track_s(&self.points) + 2.0 * motion.stop_s;
        let (Some(fast), [_, level @ .., _]) = (self.fast, &self.points[..]) else {
            return slow_s;
        };
        slow_s - motion.track_s(level) + fast.track_s(level) + fast.extra_run_up_s(motion)
    }
}
