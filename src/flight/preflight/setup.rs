//! What the parameters are checked against.

use crate::flight::settings::EquipmentSettings;
use crate::mission::Autopilot;
use crate::planner::{AircraftLimits, Sortie, SpraySettings};
use crate::site::AboveGround;

/// A sortie, and the settings that it was planned with.
pub struct Preflight {
    pub autopilot: Autopilot,
    pub equipment: EquipmentSettings,
    pub aircraft: AircraftLimits,
    pub spray: SpraySettings,
    pub safe_height: AboveGround,
    pub sortie: Sortie,
}
