//! Items as PX4 takes them. NaN means "leave as it is", where 0 would mean north or mid-range.

use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavFrame::{self, *};

use super::mission::{Dialect, EncodeError, PumpState, at, without_position};
use super::settings::{Equipment, Pump};
use crate::mission::{Autopilot, Item};
use crate::planner::{Spray, TerrainFollowing, Waypoint};
use crate::site::{AboveSea, LatLon};

const FREE_YAW: [f32; 4] = [0.0, 0.0, 0.0, f32::NAN];
/// PX4 runs the items after a waypoint as soon as it is within the acceptance radius, by default 2 m.
const SWITCH_RADIUS_M: f32 = 0.5;

pub struct Px4 {
    equipment: Equipment,
}

impl Px4 {
    pub fn new(equipment: &Equipment, spray: &Spray) -> Result<Self, EncodeError> {
        if !matches!(equipment.pump, Pump::Auto | Pump::Actuator) {
            return Err(EncodeError::Pump { autopilot: Autopilot::Px4, choices: "\"actuator\"" });
        }
        if spray.terrain_following == TerrainFollowing::Rangefinder {
            return Err(EncodeError::NoTerrainFrame);
        }
        Ok(Self { equipment: equipment.clone() })
    }
}

impl Dialect for Px4 {
    fn home(&self, _home: LatLon, _ground: AboveSea) -> Option<Item> {
        None
    }

    fn take_off(&self, home: LatLon, first: &Waypoint) -> Item {
        at(MAV_CMD_NAV_TAKEOFF, MAV_FRAME_GLOBAL_RELATIVE_ALT, FREE_YAW, home, first.altitude.0)
    }

    fn waypoint(&self, place: LatLon, waypoint: &Waypoint, switches_pump: bool) -> Item {
        let radius = if switches_pump && self.equipment.compensate_pump { SWITCH_RADIUS_M } else { 0.0 };
        let params = [0.0, radius, 0.0, f32::NAN];
        at(MAV_CMD_NAV_WAYPOINT, MAV_FRAME_GLOBAL_RELATIVE_ALT, params, place, waypoint.altitude.0)
    }

    fn land(&self, home: LatLon) -> Item {
        at(MAV_CMD_NAV_LAND, MAV_FRAME_GLOBAL_RELATIVE_ALT, FREE_YAW, home, 0.0)
    }

    fn pump(&self, state: PumpState) -> Item {
        let level = match state {
            PumpState::On => self.equipment.actuator_on,
            PumpState::Off => self.equipment.actuator_off,
        };
        let params = [1, 2, 3, 4]
            .map(|actuator| if actuator == self.equipment.actuator { level as f32 } else { f32::NAN });
        without_position(MAV_CMD_DO_SET_ACTUATOR, MAV_FRAME_MISSION, params)
    }

    fn command_frame(&self) -> MavFrame {
        MAV_FRAME_MISSION
    }
}
