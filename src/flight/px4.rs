//! Items as PX4 takes them. NaN means "leave as it is", where 0 would mean north or mid-range.

use geo::{Coord, Vector2DOps};
use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavFrame::{self, *};

use super::mission::{Dialect, EncodeError, PumpState, at, without_position};
use super::motion::Handling;
use super::motion::px4::{Goal, ITEM_LAG_S, braking_m};
use super::settings::{EquipmentSettings, PumpKind, actuator_level};
use super::steps::Step;
use super::switching::{self, Entry, Role};
use crate::mission::{Autopilot, MissionItem};
use crate::planner::{SpraySettings, TerrainFollowing, Waypoint};
use crate::site::{AboveGround, AboveHome, AboveSea, CrsError, LatLon, Projection};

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
/// The time in which the nose turns about, with the default `MPC_YAWRAUTO_ACC`.
const TURN_ABOUT_S: f64 = 4.8;
/// What waiting for that adds to the hold at the start of a pass.
const WAIT_FOR_NOSE_S: f64 = 0.5;
/// A waypoint counts as reached only within 0.8 m of its height, so a cue is no further up or down the slope.
const MAX_CUE_RISE_M: f64 = 0.5;
/// PX4 plans to stop at a cue near the end of its leg. It thinks again only if the next waypoint is elsewhere.
const MIN_CUE_BEFORE_END_M: f64 = 0.1;

pub struct Px4 {
    equipment: EquipmentSettings,
    spraying_level: f64,
    is_stepped: bool,
}

impl Px4 {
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
        let params = [1, 2, 3, 4].map(|actuator| {
            if actuator == self.equipment.actuator {
                level as f32
            } else {
                f32::NAN
            }
        });
        without_position(MAV_CMD_DO_SET_ACTUATOR, MAV_FRAME_MISSION, params)
    }
}

impl Dialect for Px4 {
    fn home(&self, _home: LatLon, _ground: AboveSea) -> Option<MissionItem> {
        None
    }

    fn take_off(&self, home: LatLon, first: &Waypoint) -> MissionItem {
        at(
            MAV_CMD_NAV_TAKEOFF,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            FREE_YAW,
            home,
            first.altitude.0,
        )
    }

    fn waypoint(&self, place: LatLon, waypoint: &Waypoint, role: Role) -> MissionItem {
        let hold = hold_s(role, self.equipment.compensate_pump);
        // A step may follow any waypoint of a pass, and its place must not hang on NAV_ACC_RAD.
        let may_step = self.is_stepped && waypoint.spraying.is_some();
        let radius = if hold > 0.0 || may_step {
            ACCEPTANCE_RADIUS_M
        } else {
            0.0
        };
        let params = [hold, radius, 0.0, f32::NAN];
        at(
            MAV_CMD_NAV_WAYPOINT,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            params,
            place,
            waypoint.altitude.0,
        )
    }

    fn land(&self, home: LatLon) -> MissionItem {
        at(
            MAV_CMD_NAV_LAND,
            MAV_FRAME_GLOBAL_RELATIVE_ALT,
            FREE_YAW,
            home,
            0.0,
        )
    }

    fn pump(&self, state: PumpState) -> MissionItem {
        self.actuator(match state {
            PumpState::On => self.spraying_level,
            PumpState::Off => self.equipment.actuator_off,
        })
    }

    fn pump_at(&self, signal_us: f64) -> MissionItem {
        self.actuator(actuator_level(signal_us))
    }

    fn cue(
        &self,
        leg: [&Waypoint; 2],
        step: &Step,
        handling: &Handling,
        projection: &Projection,
    ) -> Result<Option<MissionItem>, CrsError> {
        let Some(Cue { waypoint, radius_m }) = Cue::new(leg, step, handling) else {
            return Ok(None);
        };
        let mut item = self.waypoint(projection.to_wgs84(waypoint.at)?, &waypoint, Role::Plain);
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

fn hold_s(role: Role, compensates: bool) -> f32 {
    match role {
        Role::PassStart(Entry::FromAbove) => SETTLE_S,
        _ if !compensates => 0.0,
        Role::PassStart(Entry::AtSpeed) => SETTLE_S,
        // Without a hold it turns at the edge of the radius, and so towards what it is avoiding.
        Role::PassStart(Entry::RoundCorner) | Role::Corner => BRAKE_FROM_TURN_S,
        Role::PassEnd => BRAKE_FROM_PASS_S,
        Role::Plain => 0.0,
    }
}

/// A waypoint on a leg, whose radius reaches back to a step. PX4 would brake for one at the step itself.
struct Cue {
    waypoint: Waypoint,
    radius_m: f64,
}

impl Cue {
    fn new([from, to]: [&Waypoint; 2], step: &Step, handling: &Handling) -> Option<Self> {
        let length_m = (to.at - from.at).magnitude();
        let before_m = step.before_m? + step.speed_mps * ITEM_LAG_S;
        let slope = (to.altitude.0 - from.altitude.0).abs() / length_m;
        let wanted_m = braking_m(handling)
            .min(MAX_CUE_RISE_M / slope)
            .max(ACCEPTANCE_RADIUS_M.into());
        let radius_m = wanted_m.min(before_m - MIN_CUE_BEFORE_END_M);
        let back = ((before_m - radius_m) / length_m).min(1.0);
        let between = |start: f64, end: f64| end + back * (start - end);
        let waypoint = Waypoint {
            at: to.at + (from.at - to.at) * back,
            altitude: AboveHome(between(from.altitude.0, to.altitude.0)),
            height: AboveGround(between(from.height.0, to.height.0)),
            spraying: to.spraying,
        };
        Some(Self {
            waypoint,
            radius_m: (radius_m * 100.0).round() / 100.0,
        })
    }
}

/// The waypoint items of a sortie's mission, as the model of its motion takes them.
pub(super) fn goals(
    waypoints: &[Waypoint],
    steps: &[Step],
    compensates: bool,
    faces_passes: bool,
    handling: &Handling,
) -> Vec<Goal> {
    let mut goals = Vec::new();
    let mut steps = steps.iter().peekable();
    for (leg, end) in waypoints.iter().enumerate() {
        let goal = |waypoint: &Waypoint, radius_m| Goal {
            leg,
            is_wet: end.spraying.is_some(),
            at: waypoint.at,
            altitude_m: waypoint.altitude.0,
            radius_m,
            hold_s: 0.0,
            turn_s: 0.0,
        };
        while let Some(step) = steps.next_if(|step| step.leg == leg) {
            let cue = Cue::new([&waypoints[leg - 1], end], step, handling);
            goals.extend(cue.map(|cue| goal(&cue.waypoint, cue.radius_m)));
        }
        let role = switching::role(waypoints, leg);
        goals.push(Goal {
            hold_s: hold_s(role, compensates).into(),
            turn_s: if faces_passes && matches!(role, Role::PassStart(_)) {
                TURN_ABOUT_S
            } else {
                0.0
            },
            ..goal(end, ACCEPTANCE_RADIUS_M.into())
        });
    }
    goals
}
