//! The limits within which the autopilot moves the aircraft.

use crate::mission::Autopilot;
use crate::planner::{AircraftLimits, SpraySettings};

/// The defaults of `WPNAV_JERK` and `MPC_JERK_AUTO`.
const ARDUPILOT_JERK_MPS3: f64 = 1.0;
const PX4_JERK_MPS3: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
pub struct MotionLimits {
    pub speed_mps: f64,
    pub acceleration_mps2: f64,
    pub jerk_mps3: f64,
    pub climb_mps: f64,
    pub descent_mps: f64,
}

impl MotionLimits {
    pub fn new(autopilot: Autopilot, aircraft: &AircraftLimits, spray: &SpraySettings) -> Self {
        let jerk_mps3 = match autopilot {
            _ if aircraft.jerk_mps3 > 0.0 => aircraft.jerk_mps3,
            Autopilot::ArduPilot => ARDUPILOT_JERK_MPS3,
            Autopilot::Px4 => PX4_JERK_MPS3,
        };
        Self {
            speed_mps: spray.speed_mps,
            acceleration_mps2: aircraft.acceleration_mps2,
            jerk_mps3,
            climb_mps: aircraft.climb_mps,
            descent_mps: aircraft.descent_mps,
        }
    }
}
