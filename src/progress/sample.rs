//! The aircraft's state at one moment of a flight.

use geo::{Coord, Vector2DOps};
use serde::{Deserialize, Serialize};

use crate::site::AboveHome;

/// Who steers the aircraft.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    Mission,
    Pilot,
    /// The autopilot returns or lands.
    #[serde(rename = "homing")]
    Returning,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FlightSample {
    pub control: Control,
    /// The mission item that it is flying to.
    pub item: Option<u16>,
    pub at: Coord,
    #[serde(rename = "above_home_m")]
    pub altitude: AboveHome,
    pub since_boot_ms: u32,
    /// The pump has been stopped for this part of the flight, so if it runs the pilot started it.
    #[serde(rename = "pump_is_pilots")]
    pub is_pump_manual: bool,
}

impl FlightSample {
    /// Over the ground.
    pub(super) fn distance_m(&self, earlier: &Self) -> f64 {
        (self.at - earlier.at).magnitude()
    }
}
