//! Items as PX4 takes them. NaN means "leave as it is", where 0 would mean north or mid-range.

use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavFrame::{self, *};

use super::mission::{Dialect, EncodeError, PumpState, at, without_position};
use super::settings::{Equipment, Pump};
use super::switching::{Entry, Role};
use crate::mission::{Autopilot, Item};
use crate::planner::{Spray, TerrainFollowing, Waypoint};
use crate::site::{AboveSea, LatLon};

const FREE_YAW: [f32; 4] = [0.0, 0.0, 0.0, f32::NAN];
/// PX4 runs the items after a waypoint once it is this near and has waited out the hold. The radius
/// must stay generous: an aircraft that misses it drifts on past the waypoint and never comes back.
const ACCEPTANCE_RADIUS_M: f32 = 2.0;
/// The times in which it brakes from the edge of that radius to within a metre, after the short
/// leg of a turn and after a pass.
const BRAKE_FROM_TURN_S: f32 = 1.5;
const BRAKE_FROM_PASS_S: f32 = 2.0;
/// The time in which it comes to rest. Without it, a descent carries on into the pass, and
/// an entry at speed starts the pump over what may be a no-spray zone.
const SETTLE_S: f32 = 2.5;

pub struct Px4 {
    equipment: Equipment,
    spraying_level: f64,
}

impl Px4 {
    pub fn new(equipment: &Equipment, spray: &Spray) -> Result<Self, EncodeError> {
        if !matches!(equipment.pump, Pump::Auto | Pump::Actuator) {
            return Err(EncodeError::Pump { autopilot: Autopilot::Px4, choices: "\"actuator\"" });
        }
        if spray.terrain_following == TerrainFollowing::Rangefinder {
            return Err(EncodeError::NoTerrainFrame);
        }
        equipment.check_actuator_curve()?;
        Ok(Self { equipment: equipment.clone(), spraying_level: equipment.actuator_spraying(spray) })
    }
}

impl Dialect for Px4 {
    fn home(&self, _home: LatLon, _ground: AboveSea) -> Option<Item> {
        None
    }

    fn take_off(&self, home: LatLon, first: &Waypoint) -> Item {
        at(MAV_CMD_NAV_TAKEOFF, MAV_FRAME_GLOBAL_RELATIVE_ALT, FREE_YAW, home, first.altitude.0)
    }

    fn waypoint(&self, place: LatLon, waypoint: &Waypoint, role: Role) -> Item {
        let hold = match role {
            Role::PassStart(Entry::FromAbove) => SETTLE_S,
            _ if !self.equipment.compensate_pump => 0.0,
            Role::PassStart(Entry::AtSpeed) => SETTLE_S,
            // Without a hold it turns at the edge of the radius, and so towards what it is avoiding.
            Role::PassStart(Entry::RoundCorner) | Role::Corner => BRAKE_FROM_TURN_S,
            Role::PassEnd => BRAKE_FROM_PASS_S,
            Role::Plain => 0.0,
        };
        let radius = if hold > 0.0 { ACCEPTANCE_RADIUS_M } else { 0.0 };
        let params = [hold, radius, 0.0, f32::NAN];
        at(MAV_CMD_NAV_WAYPOINT, MAV_FRAME_GLOBAL_RELATIVE_ALT, params, place, waypoint.altitude.0)
    }

    fn land(&self, home: LatLon) -> Item {
        at(MAV_CMD_NAV_LAND, MAV_FRAME_GLOBAL_RELATIVE_ALT, FREE_YAW, home, 0.0)
    }

    fn pump(&self, state: PumpState) -> Item {
        let level = match state {
            PumpState::On => self.spraying_level,
            PumpState::Off => self.equipment.actuator_off,
        };
        let params = [1, 2, 3, 4]
            .map(|actuator| if actuator == self.equipment.actuator { level as f32 } else { f32::NAN });
        without_position(MAV_CMD_DO_SET_ACTUATOR, MAV_FRAME_MISSION, params)
    }

    fn command_frame(&self) -> MavFrame {
        MAV_FRAME_MISSION
    }

    fn hold_s(&self) -> f64 {
        if self.equipment.compensate_pump { f64::from(BRAKE_FROM_TURN_S + BRAKE_FROM_PASS_S) } else { 0.0 }
    }
}
