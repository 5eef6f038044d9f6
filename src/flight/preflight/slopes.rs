//! Whether PX4 can follow sloping ground. Since April 2026, and so in 1.18, it cannot.
//!
//! It climbs or descends to the height of a leg's end at once. And while it is to fly through a
//! waypoint towards one at another height, it swings up and down by metres, and may miss the
//! waypoint and drift on. That rules out cutting a slope into small steps.

use geo::Vector2DOps;

use super::inspection::{Inspection, owned};
use super::setup::Preflight;
use crate::flight::dosing::Dosing;
use crate::mission::Autopilot;
use crate::planner::Waypoint;

/// It came with that change, so it tells those builds from earlier ones.
const MARKER: &str = "MPC_Z_ERR_MAX";
/// A leg may be flown too high or too low by this share of its height.
const MAX_HEIGHT_SHARE: f64 = 1.0 / 3.0;
/// A shorter leg is a climb or a descent on the spot.
const MIN_LEG_M: f64 = 1.0;

/// Only where it matters, as earlier firmware lacks the name.
pub fn wanted(preflight: &Preflight) -> Vec<String> {
    if needs_straight_legs(preflight) {
        owned(&[MARKER])
    } else {
        Vec::new()
    }
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    if !needs_straight_legs(preflight) || inspection.optional(MARKER).is_none() {
        return;
    }
    let doubt = format!(
        "The aircraft could fly into the ground: this PX4 (1.18, known by {MARKER}) does not hold \
         its height where the height of a pass changes. Install PX4 1.17 or earlier"
    );
    inspection.doubt(doubt + other_remedy(preflight));
}

/// For a plan that is made with no aircraft to ask for its version.
pub fn warning_without_aircraft(preflight: &Preflight) -> Option<String> {
    if !needs_straight_legs(preflight) {
        return None;
    }
    let warning = format!(
        "Do not fly this plan on PX4 1.18, which does not hold its height where the height of a \
         pass changes, and could fly into the ground. An aircraft that has the parameter {MARKER} \
         runs that version. Use PX4 1.17 or earlier"
    );
    Some(warning + other_remedy(preflight))
}

fn other_remedy(preflight: &Preflight) -> &'static str {
    if preflight.equipment.compensate_pump {
        ""
    } else {
        ", or on level ground turn vehicle.compensate_pump on"
    }
}

fn needs_straight_legs(preflight: &Preflight) -> bool {
    if preflight.autopilot != Autopilot::Px4 {
        return false;
    }
    let waypoints = &preflight.sortie.waypoints;
    let has_steep_leg = waypoints
        .windows(2)
        .any(|leg| is_too_steep(&leg[0], &leg[1]));
    has_steep_leg || would_swing(preflight)
}

fn is_too_steep(from: &Waypoint, to: &Waypoint) -> bool {
    if (to.at - from.at).magnitude() < MIN_LEG_M {
        return false;
    }
    let planned_m = from.height.0.min(to.height.0);
    // Over the ground at the leg's start, at the altitude of its end.
    let flown_m = from.height.0 + to.altitude.0 - from.altitude.0;
    let is_too_low = flown_m < (1.0 - MAX_HEIGHT_SHARE) * planned_m;
    let is_too_high = to.spraying.is_some() && flown_m > (1.0 + MAX_HEIGHT_SHARE) * planned_m;
    is_too_low || is_too_high
}

/// Whether any pass heads for a waypoint with no hold, where the next is at another height.
fn would_swing(preflight: &Preflight) -> bool {
    let dosing = Dosing::new(
        preflight.autopilot,
        &preflight.equipment,
        &preflight.aircraft,
        &preflight.spray,
    );
    for legs in preflight.sortie.waypoints.windows(3) {
        let [from, to, next] = legs else { continue };
        if to.spraying.is_none() {
            continue;
        }
        // Each step of the flow is one more waypoint on the leg.
        if dosing.is_stepped() && differ_in_altitude(from, to) {
            return true;
        }
        let holds = next.spraying.is_none() && preflight.equipment.compensate_pump;
        if !holds && differ_in_altitude(to, next) {
            return true;
        }
    }
    false
}

/// Missions carry whole centimetres, and one of them is enough.
fn differ_in_altitude(a: &Waypoint, b: &Waypoint) -> bool {
    (a.altitude.0 * 100.0).round() != (b.altitude.0 * 100.0).round()
}
