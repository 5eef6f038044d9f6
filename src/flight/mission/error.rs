//! Why a sortie cannot be made into a mission.

use crate::bounds::BadSetting;
use crate::mission::Autopilot;
use crate::site::CrsError;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum EncodeError {
    #[error("{autopilot} missions cannot switch the pump that way; set vehicle.pump to {choices}")]
    Pump {
        autopilot: Autopilot,
        choices: &'static str,
    },
    #[error(
        "a PX4 mission cannot follow the ground, so spray.terrain_following = \"rangefinder\" \
         cannot be flown; set it to \"planned\" and give a terrain file"
    )]
    NoTerrainFrame,
    #[error("the sortie has no waypoints")]
    Empty,
    #[error(transparent)]
    Crs(#[from] CrsError),
    #[error(transparent)]
    Setting(#[from] BadSetting),
}
