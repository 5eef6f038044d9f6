//! The rules for the waypoints alone: where they start and end, and that their numbers agree.

use geo::Vector2DOps;

use super::violation::{ROUNDING_M, Violation};
use crate::planner::plan::{Plan, Sortie, Waypoint};
use crate::site::Terrain;

/// An altitude nearer to zero than this may be rounded to it.
const MIN_ALTITUDE_M: f64 = 0.02;

pub fn check(sortie: &Sortie, plan: &Plan, terrain: &Terrain) -> Result<(), Violation> {
    let waypoints = &sortie.waypoints;
    if !is_over_home(waypoints.first(), plan) || !is_over_home(waypoints.last(), plan) {
        return Err(Violation::new(
            plan.home,
            "does not start and end over home",
        ));
    }
    if waypoints[0].spraying.is_some() {
        return Err(Violation::new(plan.home, "has the pump on at take-off"));
    }
    if waypoints.iter().all(|waypoint| waypoint.spraying.is_none()) {
        return Err(Violation::new(plan.home, "sprays nothing"));
    }
    if terrain.height_at(plan.home) != Some(plan.ground_at_home) {
        return Err(Violation::new(
            plan.home,
            "counts its altitudes from the wrong ground",
        ));
    }
    for waypoint in waypoints {
        check_numbers(waypoint, plan, terrain)?;
    }
    Ok(())
}

fn is_over_home(waypoint: Option<&Waypoint>, plan: &Plan) -> bool {
    waypoint.is_some_and(|waypoint| (waypoint.at - plan.home).magnitude() < ROUNDING_M)
}

fn check_numbers(waypoint: &Waypoint, plan: &Plan, terrain: &Terrain) -> Result<(), Violation> {
    let Waypoint {
        at,
        altitude,
        height,
        ..
    } = *waypoint;
    if !at.is_finite() || !altitude.0.is_finite() {
        return Err(Violation::new(
            plan.home,
            "has a waypoint that is not a number",
        ));
    }
    if altitude.0.abs() <= MIN_ALTITUDE_M {
        return Err(Violation::new(
            at,
            "has an altitude of 0, which ArduPilot ignores",
        ));
    }
    // A gap in the terrain is refused with the leg that crosses it.
    if let Some(ground) = terrain.height_at(at) {
        let by_altitude = altitude.over_sea(plan.ground_at_home).over_ground(ground);
        let agrees = (by_altitude.0 - height.0).abs() < ROUNDING_M;
        if !agrees {
            return Err(Violation::new(
                at,
                "has a waypoint whose height and altitude disagree",
            ));
        }
    }
    Ok(())
}
