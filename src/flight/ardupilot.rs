//! Items as ArduCopter takes them. It refuses NaN, so unused parameters are 0.

use geo::Coord;
use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavFrame::{self, *};

use super::mission::{Dialect, EncodeError, PumpState, at, without_position};
use super::motion::Handling;
use super::script;
use super::settings::{EquipmentSettings, PumpKind};
use super::steps::Step;
use super::switching::Role;
use crate::mission::{Autopilot, MissionItem};
use crate::planner::{SpraySettings, TerrainFollowing, Waypoint};
use crate::site::{AboveSea, CrsError, LatLon, Projection};

const UNUSED: [f32; 4] = [0.0; 4];
/// The sprayer starts a third to two thirds of a second after its item. That is too uncertain to
/// switch early for, so the aircraft is made to begin the pass slowly, with the shortest hold.
const HOLD_FOR_SPRAYER: [f32; 4] = [1.0, 0.0, 0.0, 0.0];
/// What that hold costs, with the corner that it no longer rounds.
const HOLD_COSTS_S: f64 = 4.0;

pub struct ArduPilot {
    pump_on: MissionItem,
    pump_off: MissionItem,
    stop: MissionItem,
    pump_setup: Vec<MissionItem>,
    holds_for_pump: bool,
    terrain_following: TerrainFollowing,
}

impl ArduPilot {
    pub fn new(equipment: &EquipmentSettings, spray: &SpraySettings) -> Result<Self, EncodeError> {
        let (channel, relay) = (
            f32::from(equipment.servo_channel),
            f32::from(equipment.relay),
        );
        let (command, on, off) = match equipment.pump {
            PumpKind::Auto | PumpKind::Sprayer => (MAV_CMD_DO_SPRAYER, [1.0, 0.0], [0.0, 0.0]),
            PumpKind::Servo => (
                MAV_CMD_DO_SET_SERVO,
                [channel, equipment.servo_spraying_us(spray) as f32],
                [channel, equipment.servo_off_us.into()],
            ),
            PumpKind::Relay => (MAV_CMD_DO_SET_RELAY, [relay, 1.0], [relay, 0.0]),
            PumpKind::Script => return Self::with_script(equipment, spray),
            PumpKind::Actuator => {
                let choices = "\"script\", \"sprayer\", \"servo\" or \"relay\"";
                return Err(EncodeError::Pump {
                    autopilot: Autopilot::ArduPilot,
                    choices,
                });
            }
        };
        let item = |[first, second]: [f32; 2]| {
            without_position(command, MAV_FRAME_GLOBAL, [first, second, 0.0, 0.0])
        };
        let holds_for_pump = equipment.compensate_pump && command == MAV_CMD_DO_SPRAYER;

        Ok(Self {
            pump_on: item(on),
            pump_off: item(off),
            stop: item(off),
            pump_setup: Vec::new(),
            holds_for_pump,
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
            stop: script::stop(),
            pump_setup: script::curve(equipment.script_curve()?),
            holds_for_pump: false,
            terrain_following: spray.terrain_following,
        })
    }
}

impl Dialect for ArduPilot {
    fn home(&self, home: LatLon, ground: AboveSea) -> Option<MissionItem> {
        Some(at(
            MAV_CMD_NAV_WAYPOINT,
            MAV_FRAME_GLOBAL,
            UNUSED,
            home,
            ground.0,
        ))
    }

    fn take_off(&self, home: LatLon, first: &Waypoint) -> MissionItem {
        at(
            MAV_CMD_NAV_TAKEOFF,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            UNUSED,
            home,
            first.altitude.0,
        )
    }

    fn waypoint(&self, place: LatLon, waypoint: &Waypoint, role: Role) -> MissionItem {
        let (frame, metres) = match self.terrain_following {
            TerrainFollowing::Planned => (MAV_FRAME_GLOBAL_RELATIVE_ALT, waypoint.altitude.0),
            TerrainFollowing::Rangefinder => (MAV_FRAME_GLOBAL_TERRAIN_ALT, waypoint.height.0),
        };
        let holds = self.holds_for_pump && matches!(role, Role::PassStart(_));
        let params = if holds { HOLD_FOR_SPRAYER } else { UNUSED };
        at(MAV_CMD_NAV_WAYPOINT, frame, params, place, metres)
    }

    fn land(&self, home: LatLon) -> MissionItem {
        at(
            MAV_CMD_NAV_LAND,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            UNUSED,
            home,
            0.0,
        )
    }

    fn pump(&self, state: PumpState) -> MissionItem {
        match state {
            PumpState::On => self.pump_on,
            PumpState::Off => self.pump_off,
        }
    }

    fn stop(&self) -> MissionItem {
        self.stop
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
    fn cue(
        &self,
        _: [&Waypoint; 2],
        step: &Step,
        _: &Handling,
        _: &Projection,
    ) -> Result<Option<MissionItem>, CrsError> {
        let params = |before_m: f64| [((before_m * 100.0).round() / 100.0) as f32, 0.0, 0.0, 0.0];
        let condition =
            |params| without_position(MAV_CMD_CONDITION_DISTANCE, MAV_FRAME_GLOBAL, params);
        Ok(step.before_m.map(params).map(condition))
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
