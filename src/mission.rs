//! MAVLink mission items: what `flight` writes and `link` carries.

use std::fmt;

use mavlink::dialects::ardupilotmega::{MavCmd, MavFrame};
use serde::{Deserialize, Serialize};

/// Mission coordinates are whole numbers of this many units to the degree.
pub const UNITS_PER_DEGREE: f64 = 1e7;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Autopilot {
    ArduPilot,
    Px4,
}

impl fmt::Display for Autopilot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ArduPilot => "ArduPilot",
            Self::Px4 => "PX4",
        })
    }
}

/// One item of a mission or fence. Its sequence number is its place in the list,
/// so an ArduPilot mission starts with the item for home.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MissionItem {
    pub command: MavCmd,
    pub frame: MavFrame,
    pub params: [f32; 4],
    /// Latitude in 1e-7 degrees, or the fifth parameter of an item without a position.
    pub x: i32,
    /// Longitude in 1e-7 degrees, or the sixth parameter.
    pub y: i32,
    /// Altitude in metres in the item's frame, or the seventh parameter.
    pub z: f32,
}

impl MissionItem {
    /// Whether it is one of MAVLink's `NAV_` commands, which the mission waits for.
    pub fn is_navigation(&self) -> bool {
        self.command as u32 <= MavCmd::MAV_CMD_NAV_LAST as u32
    }
}
