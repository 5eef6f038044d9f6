//! How each autopilot moves along a sortie, worked out as its own trajectory generator does.

pub(super) mod ardupilot;
pub(super) mod px4;
pub(super) mod wander;

use geo::{Coord, Vector2DOps};

use crate::mission::Autopilot;
use crate::planner::{AircraftLimits, SpraySettings};

/// The length of a tick, except at a steady speed.
const TICK_S: f64 = 0.1;
/// The defaults of `WPNAV_JERK` and `MPC_JERK_AUTO`.
const ARDUPILOT_JERK_MPS3: f64 = 1.0;
const PX4_JERK_MPS3: f64 = 4.0;

/// The limits within which the autopilot moves the aircraft.
#[derive(Debug, Clone, Copy)]
pub(super) struct Handling {
    pub speed_mps: f64,
    pub acceleration_mps2: f64,
    pub jerk_mps3: f64,
    pub climb_mps: f64,
    pub descent_mps: f64,
}

impl Handling {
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

/// A straight piece of flight at one speed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tick {
    /// The index of the sortie's waypoint that the mission is heading for.
    pub leg: usize,
    pub from: Coord,
    pub to: Coord,
    pub seconds: f64,
}

impl Tick {
    pub fn length_m(&self) -> f64 {
        (self.to - self.from).magnitude()
    }

    pub fn speed_mps(&self) -> f64 {
        self.length_m() / self.seconds
    }
}

/// The greatest value up to `max` that `is_allowed`, given that all below it are too.
fn greatest(max: f64, is_allowed: impl Fn(f64) -> bool) -> f64 {
    const HALVINGS: usize = 16;
    if is_allowed(max) {
        return max;
    }
    let mut allowed = 0.0;
    let mut step = max;
    for _ in 0..HALVINGS {
        step /= 2.0;
        if is_allowed(allowed + step) {
            allowed += step;
        }
    }
    allowed
}
