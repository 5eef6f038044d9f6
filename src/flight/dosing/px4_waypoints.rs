//! Where PX4's waypoints lie and how long it holds at them. The mission and the model of its motion
//! both take them from here, so that they agree.

use geo::Vector2DOps;

use super::steps::FlowStep;
use crate::flight::motion::MotionLimits;
use crate::flight::motion::px4::{ITEM_LAG_S, Px4Waypoint, braking_m};
use crate::flight::waypoint_role::{PassEntry, WaypointRole, role_of};
use crate::planner::Waypoint;
use crate::site::{AboveGround, AboveHome};

/// PX4 runs the items after a waypoint once it is this near and has waited out the hold. The radius
/// must stay generous: an aircraft that misses it drifts on past the waypoint and never comes back.
pub const ACCEPTANCE_RADIUS_M: f32 = 2.0;
/// The times in which it brakes from the edge of that radius to within a metre, after the short
/// leg of a turn and after a pass.
pub const BRAKE_FROM_TURN_S: f32 = 1.5;
pub const BRAKE_FROM_PASS_S: f32 = 2.0;
/// The time in which it comes to rest. Without it, a descent carries on into the pass, and
/// an entry at speed starts the pump over what may be a no-spray zone.
const SETTLE_S: f32 = 2.5;
/// The time in which the nose turns about, with the default `MPC_YAWRAUTO_ACC`.
const TURN_ABOUT_S: f64 = 4.8;
/// A waypoint counts as reached only within 0.8 m of its height, so a step's waypoint is no further
/// up or down the slope.
const MAX_STEP_RISE_M: f64 = 0.5;
/// PX4 plans to stop at a step's waypoint near the end of its leg. It thinks again only if the next
/// waypoint is elsewhere.
const MIN_STEP_BEFORE_END_M: f64 = 0.1;

pub fn hold_s(role: WaypointRole, compensates: bool) -> f32 {
    match role {
        WaypointRole::PassStart(PassEntry::FromAbove) => SETTLE_S,
        _ if !compensates => 0.0,
        WaypointRole::PassStart(PassEntry::AtSpeed) => SETTLE_S,
        // Without a hold it turns at the edge of the radius, and so towards what it is avoiding.
        WaypointRole::PassStart(PassEntry::RoundCorner) | WaypointRole::Corner => BRAKE_FROM_TURN_S,
        WaypointRole::PassEnd => BRAKE_FROM_PASS_S,
        WaypointRole::Plain => 0.0,
    }
}

/// A waypoint further along the leg than a step, whose radius reaches back to the step.
/// PX4 would brake for a waypoint at the step itself.
pub struct StepWaypoint {
    pub waypoint: Waypoint,
    pub radius_m: f64,
}

impl StepWaypoint {
    /// `None` for a step at the start of its leg.
    pub fn new([from, to]: [&Waypoint; 2], step: &FlowStep, limits: &MotionLimits) -> Option<Self> {
        let length_m = (to.at - from.at).magnitude();
        let before_m = step.before_m? + step.speed_mps * ITEM_LAG_S;
        let slope = (to.altitude.0 - from.altitude.0).abs() / length_m;
        let wanted_m = braking_m(limits)
            .min(MAX_STEP_RISE_M / slope)
            .max(ACCEPTANCE_RADIUS_M.into());
        let radius_m = wanted_m.min(before_m - MIN_STEP_BEFORE_END_M);
        let share_back = ((before_m - radius_m) / length_m).min(1.0);
        let waypoint = Waypoint {
            at: to.at + (from.at - to.at) * share_back,
            altitude: AboveHome(interpolate(to.altitude.0, from.altitude.0, share_back)),
            height: AboveGround(interpolate(to.height.0, from.height.0, share_back)),
            ..*to
        };
        Some(Self {
            waypoint,
            radius_m: (radius_m * 100.0).round() / 100.0,
        })
    }
}

fn interpolate(start: f64, end: f64, share: f64) -> f64 {
    start + share * (end - start)
}

/// What a mission does for the pump at the ends of its passes.
#[derive(Clone, Copy)]
pub struct PassEnds {
    pub holds: bool,
    pub turns_nose_first: bool,
}

/// The waypoint items of a sortie's mission, as the model of its motion takes them.
pub fn modelled_waypoints(
    waypoints: &[Waypoint],
    steps: &[FlowStep],
    pass_ends: PassEnds,
    limits: &MotionLimits,
) -> Vec<Px4Waypoint> {
    let mut modelled = Vec::new();
    let mut steps = steps.iter().peekable();
    for (leg, end) in waypoints.iter().enumerate() {
        while let Some(step) = steps.next_if(|step| step.leg == leg) {
            if let Some(at_step) = StepWaypoint::new([&waypoints[leg - 1], end], step, limits) {
                modelled.push(flown_through(leg, &at_step.waypoint, at_step.radius_m));
            }
        }
        let role = role_of(waypoints, leg);
        let mut waypoint = flown_through(leg, end, ACCEPTANCE_RADIUS_M.into());
        waypoint.hold_s = hold_s(role, pass_ends.holds).into();
        if pass_ends.turns_nose_first && matches!(role, WaypointRole::PassStart(_)) {
            waypoint.turn_s = TURN_ABOUT_S;
        }
        modelled.push(waypoint);
    }
    modelled
}

fn flown_through(leg: usize, waypoint: &Waypoint, radius_m: f64) -> Px4Waypoint {
    Px4Waypoint {
        leg,
        is_wet: waypoint.spraying.is_some(),
        at: waypoint.at,
        altitude: waypoint.altitude,
        radius_m,
        hold_s: 0.0,
        turn_s: 0.0,
    }
}
