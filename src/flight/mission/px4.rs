//! Items as PX4 takes them. NaN means "leave as it is", where 0 would mean north or mid-range.

use geo::Coord;
use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavFrame::{self, *};

use super::dialect::{Dialect, PumpCommand};
use super::error::EncodeError;
use super::item::{item_at, item_without_position};
use crate::flight::dosing::FlowStep;
use crate::flight::dosing::px4_waypoints::{
    ACCEPTANCE_RADIUS_M, BRAKE_FROM_PASS_S, BRAKE_FROM_TURN_S, StepWaypoint, hold_s,
};
use crate::flight::motion::MotionLimits;
use crate::flight::settings::{EquipmentSettings, PumpKind, actuator_level};
use crate::flight::waypoint_role::WaypointRole;
use crate::mission::{Autopilot, MissionItem};
use crate::planner::{SpraySettings, TerrainFollowing, Waypoint};
use crate::site::{AboveSea, CrsError, LatLon, Projection};

const FREE_YAW: [f32; 4] = [0.0, 0.0, 0.0, f32::NAN];
/// What waiting for the nose to turn adds to the hold at the start of a pass.
const WAIT_FOR_NOSE_S: f64 = 0.5;

pub struct Px4Dialect {
    equipment: EquipmentSettings,
    spraying_level: f64,
    is_stepped: bool,
}

impl Px4Dialect {
    pub fn new(equipment: &EquipmentSettings, spray: &SpraySettings) -> Result<Self, EncodeError> {
        if !matches!(equipment.pump, PumpKind::Auto | PumpKind::Actuator) {
            return Err(EncodeError::Pump {
                autopilot: Autopilot::Px4,
                choices: "\"actuator\"",
            });
        }
        if spray.terrain_following == TerrainFollowing::Rangefinder {
            return Err(EncodeError::NoTerrainFrame);
        }
        equipment.check_actuator_curve()?;
        Ok(Self {
            equipment: equipment.clone(),
            spraying_level: equipment.actuator_spraying(spray),
            is_stepped: equipment.flow_curve.is_some() && equipment.compensate_pump,
        })
    }

    fn actuator(&self, level: f64) -> MissionItem {
        let mut params = [f32::NAN; 4];
        for (actuator, param) in (1..).zip(&mut params) {
            if actuator == self.equipment.actuator {
                *param = level as f32;
            }
        }
        item_without_position(MAV_CMD_DO_SET_ACTUATOR, MAV_FRAME_MISSION, params)
    }
}

impl Dialect for Px4Dialect {
    fn home(&self, _home: LatLon, _ground: AboveSea) -> Option<MissionItem> {
        None
    }

    fn take_off(&self, home: LatLon, first: &Waypoint) -> MissionItem {
        item_at(
            MAV_CMD_NAV_TAKEOFF,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            FREE_YAW,
            home,
            first.altitude.0,
        )
    }

    fn waypoint(&self, place: LatLon, waypoint: &Waypoint, role: WaypointRole) -> MissionItem {
        let hold = hold_s(role, self.equipment.compensate_pump);
        // A step may follow any waypoint of a pass, and its place must not hang on NAV_ACC_RAD.
        let may_step = self.is_stepped && waypoint.spraying.is_some();
        let radius = if hold > 0.0 || may_step {
            ACCEPTANCE_RADIUS_M
        } else {
            0.0
        };
        let params = [hold, radius, 0.0, f32::NAN];
        item_at(
            MAV_CMD_NAV_WAYPOINT,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            params,
            place,
            waypoint.altitude.0,
        )
    }

    fn land(&self, home: LatLon) -> MissionItem {
        item_at(
            MAV_CMD_NAV_LAND,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            FREE_YAW,
            home,
            0.0,
        )
    }

    fn pump(&self, switch: PumpCommand) -> MissionItem {
        self.actuator(match switch {
            PumpCommand::On => self.spraying_level,
            PumpCommand::Off => self.equipment.actuator_off,
        })
    }

    fn pump_at(&self, signal_us: f64) -> MissionItem {
        self.actuator(actuator_level(signal_us))
    }

    fn wait_for_step(
        &self,
        leg: [&Waypoint; 2],
        step: &FlowStep,
        limits: &MotionLimits,
        projection: &Projection,
    ) -> Result<Option<MissionItem>, CrsError> {
        let Some(StepWaypoint { waypoint, radius_m }) = StepWaypoint::new(leg, step, limits) else {
            return Ok(None);
        };
        let mut item = self.waypoint(
            projection.to_wgs84(waypoint.at)?,
            &waypoint,
            WaypointRole::Plain,
        );
        item.params[1] = radius_m as f32;
        Ok(Some(item))
    }

    /// It turns the nose on the way there, and goes on only when it has.
    fn face(&self, waypoint: &mut MissionItem, ahead: Coord) {
        let bearing_deg = ahead.x.atan2(ahead.y).to_degrees();
        waypoint.params[3] = ((bearing_deg * 10.0).round().rem_euclid(3600.0) / 10.0) as f32;
    }

    fn command_frame(&self) -> MavFrame {
        MAV_FRAME_MISSION
    }

    fn hold_s(&self) -> f64 {
        if !self.equipment.compensate_pump {
            return 0.0;
        }
        let for_nose_s = if self.is_stepped {
            WAIT_FOR_NOSE_S
        } else {
            0.0
        };
        f64::from(BRAKE_FROM_TURN_S + BRAKE_FROM_PASS_S) + for_nose_s
    }
}
