//! Items as ArduCopter takes them. It refuses NaN, so unused parameters are 0.

use geo::Coord;
use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavFrame::{self, *};

use super::dialect::{Dialect, PumpCommand};
use super::error::EncodeError;
use super::item::{item_at, item_without_position};
use super::script;
use crate::flight::dosing::FlowStep;
use crate::flight::motion::MotionLimits;
use crate::flight::settings::{EquipmentSettings, PumpKind};
use crate::flight::waypoint_role::WaypointRole;
use crate::mission::{Autopilot, MissionItem};
use crate::planner::{SpraySettings, TerrainFollowing, Waypoint};
use crate::site::{AboveSea, CrsError, LatLon, Projection};

const UNUSED: [f32; 4] = [0.0; 4];
/// The sprayer starts a third to two thirds of a second after its item. That is too uncertain to
/// switch early for, so the aircraft is made to begin the pass slowly, with the shortest hold.
const HOLD_FOR_SPRAYER: [f32; 4] = [1.0, 0.0, 0.0, 0.0];
/// What that hold costs, with the corner that it no longer rounds.
const HOLD_COSTS_S: f64 = 4.0;

pub struct ArduPilotDialect {
    pump_on: MissionItem,
    pump_off: MissionItem,
    stop_command: MissionItem,
    pump_setup: Vec<MissionItem>,
    holds_for_pump: bool,
    terrain_following: TerrainFollowing,
}

impl ArduPilotDialect {
    pub fn new(equipment: &EquipmentSettings, spray: &SpraySettings) -> Result<Self, EncodeError> {
        let pump_on;
        let pump_off;
        match equipment.pump {
            PumpKind::Auto | PumpKind::Sprayer => {
                pump_on = sprayer_item(PumpCommand::On);
                pump_off = sprayer_item(PumpCommand::Off);
            }
            PumpKind::Servo => {
                pump_on = servo_item(equipment.servo_channel, equipment.servo_spraying_us(spray));
                pump_off = servo_item(equipment.servo_channel, equipment.servo_off_us.into());
            }
            PumpKind::Relay => {
                pump_on = relay_item(equipment.relay, PumpCommand::On);
                pump_off = relay_item(equipment.relay, PumpCommand::Off);
            }
            PumpKind::Script => return Self::with_script(equipment, spray),
            PumpKind::Actuator => {
                return Err(EncodeError::Pump {
                    autopilot: Autopilot::ArduPilot,
                    choices: "\"script\", \"sprayer\", \"servo\" or \"relay\"",
                });
            }
        }
        Ok(Self {
            pump_on,
            pump_off,
            stop_command: pump_off,
            pump_setup: Vec::new(),
            holds_for_pump: equipment.compensate_pump && pump_on.command == MAV_CMD_DO_SPRAYER,
            terrain_following: spray.terrain_following,
        })
    }

    fn with_script(
        equipment: &EquipmentSettings,
        spray: &SpraySettings,
    ) -> Result<Self, EncodeError> {
        Ok(Self {
            pump_on: script::start_pass(spray),
            pump_off: script::end_pass(),
            stop_command: script::stop(),
            pump_setup: script::curve(equipment.script_curve()?),
            holds_for_pump: false,
            terrain_following: spray.terrain_following,
        })
    }
}

impl Dialect for ArduPilotDialect {
    fn home(&self, home: LatLon, ground: AboveSea) -> Option<MissionItem> {
        Some(item_at(
            MAV_CMD_NAV_WAYPOINT,
            MAV_FRAME_GLOBAL,
            UNUSED,
            home,
            ground.0,
        ))
    }

    fn take_off(&self, home: LatLon, first: &Waypoint) -> MissionItem {
        item_at(
            MAV_CMD_NAV_TAKEOFF,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            UNUSED,
            home,
            first.altitude.0,
        )
    }

    fn waypoint(&self, place: LatLon, waypoint: &Waypoint, role: WaypointRole) -> MissionItem {
        let (frame, metres) = match self.terrain_following {
            TerrainFollowing::Planned => (MAV_FRAME_GLOBAL_RELATIVE_ALT, waypoint.altitude.0),
            TerrainFollowing::Rangefinder => (MAV_FRAME_GLOBAL_TERRAIN_ALT, waypoint.height.0),
        };
        let holds = self.holds_for_pump && matches!(role, WaypointRole::PassStart(_));
        let params = if holds { HOLD_FOR_SPRAYER } else { UNUSED };
        item_at(MAV_CMD_NAV_WAYPOINT, frame, params, place, metres)
    }

    fn land(&self, home: LatLon) -> MissionItem {
        item_at(
            MAV_CMD_NAV_LAND,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            UNUSED,
            home,
            0.0,
        )
    }

    fn pump(&self, switch: PumpCommand) -> MissionItem {
        match switch {
            PumpCommand::On => self.pump_on,
            PumpCommand::Off => self.pump_off,
        }
    }

    fn pump_stop_command(&self) -> MissionItem {
        self.stop_command
    }

    fn pump_setup(&self) -> &[MissionItem] {
        &self.pump_setup
    }

    /// Only a servo has levels.
    fn pump_at(&self, signal_us: f64) -> MissionItem {
        let mut item = self.pump_on;
        item.params[1] = signal_us as f32;
        item
    }

    /// It holds up the items that follow, and not the aircraft.
    fn wait_for_step(
        &self,
        _: [&Waypoint; 2],
        step: &FlowStep,
        _: &MotionLimits,
        _: &Projection,
    ) -> Result<Option<MissionItem>, CrsError> {
        let Some(before_m) = step.before_m else {
            return Ok(None);
        };
        let rounded_m = (before_m * 100.0).round() / 100.0;
        let params = [rounded_m as f32, 0.0, 0.0, 0.0];
        Ok(Some(item_without_position(
            MAV_CMD_CONDITION_DISTANCE,
            MAV_FRAME_GLOBAL,
            params,
        )))
    }

    /// Its nose keeps up with the track unasked.
    fn face(&self, _waypoint: &mut MissionItem, _ahead: Coord) {}

    fn command_frame(&self) -> MavFrame {
        MAV_FRAME_GLOBAL
    }

    fn hold_s(&self) -> f64 {
        if self.holds_for_pump {
            HOLD_COSTS_S
        } else {
            0.0
        }
    }
}

fn sprayer_item(switch: PumpCommand) -> MissionItem {
    let params = [switch_value(switch), 0.0, 0.0, 0.0];
    item_without_position(MAV_CMD_DO_SPRAYER, MAV_FRAME_GLOBAL, params)
}

fn servo_item(channel: u8, signal_us: f64) -> MissionItem {
    let params = [channel.into(), signal_us as f32, 0.0, 0.0];
    item_without_position(MAV_CMD_DO_SET_SERVO, MAV_FRAME_GLOBAL, params)
}

fn relay_item(relay: u8, switch: PumpCommand) -> MissionItem {
    let params = [relay.into(), switch_value(switch), 0.0, 0.0];
    item_without_position(MAV_CMD_DO_SET_RELAY, MAV_FRAME_GLOBAL, params)
}

fn switch_value(switch: PumpCommand) -> f32 {
    match switch {
        PumpCommand::On => 1.0,
        PumpCommand::Off => 0.0,
    }
}
