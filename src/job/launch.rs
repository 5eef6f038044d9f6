//! What a plan takes from the aircraft that is to fly it.

use serde::{Deserialize, Serialize};

use super::settings::JobSettings;
use crate::mission::Autopilot;
use crate::site::LatLon;

/// The aircraft that a plan is made for, and where it takes off.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LaunchContext {
    pub home: LatLon,
    pub autopilot: Autopilot,
    /// How many mission items the autopilot holds, if it has reported that.
    pub capacity: Option<usize>,
    /// Whether telemetry has shown that it runs `swathe.lua`.
    #[serde(default)]
    pub has_script: bool,
}

impl LaunchContext {
    /// Fills in what the settings leave to the aircraft: whether the script drives the pump.
    pub fn apply_to(&self, settings: &mut JobSettings) {
        if self.has_script && self.autopilot == Autopilot::ArduPilot {
            settings.vehicle.equipment.prefer_script();
        }
    }
}
