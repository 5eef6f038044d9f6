//! The rules for legs at the transit speed: they are dry, and the aircraft halts before and after.

use geo::Vector2DOps;

use super::violation::{ROUNDING_M, Violation};
use crate::planner::plan::Waypoint;
use crate::planner::settings::PlannerSettings;

/// An autopilot may round off a shorter climb or descent without halting.
const MIN_HALT_M: f64 = 1.5;

pub fn check(waypoints: &[Waypoint], settings: &PlannerSettings) -> Result<(), Violation> {
    for (index, end) in waypoints.iter().enumerate() {
        if end.transit_speed_mps.is_none() {
            continue;
        }
        if index == 0 || end.transit_speed_mps != settings.aircraft.transit_speed_mps {
            return Err(Violation::new(end.at, "has a leg at the wrong speed"));
        }
        if end.spraying.is_some() {
            return Err(Violation::new(end.at, "sprays at the transit speed"));
        }
        // Beyond the first and last waypoints are the take-off and the landing.
        let begins_well =
            index == 1 || is_fast_or_halt(&waypoints[index - 2], &waypoints[index - 1]);
        let ends_well = waypoints
            .get(index + 1)
            .is_none_or(|next| is_fast_or_halt(end, next));
        if !begins_well || !ends_well {
            return Err(Violation::new(
                end.at,
                "has no room to change between the transit speed and the spray speed",
            ));
        }
    }
    Ok(())
}

fn is_fast_or_halt(from: &Waypoint, to: &Waypoint) -> bool {
    let is_on_the_spot = (to.at - from.at).magnitude() < ROUNDING_M;
    let rise_m = to.altitude.0 - from.altitude.0;
    to.transit_speed_mps.is_some() || (is_on_the_spot && rise_m.abs() >= MIN_HALT_M)
}
