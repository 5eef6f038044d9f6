//! Whether PX4 flies a sloping leg as a line. Since April 2026 it goes to the height of the leg's end at once.

use geo::Vector2DOps;

use super::inspection::{Inspection, owned};
use super::setup::Preflight;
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
    if needs_straight_legs(preflight) && inspection.optional(MARKER).is_some() {
        inspection.doubt(format!(
            "The aircraft could fly into the slope: a PX4 that has {MARKER} goes to the height of a pass's end \
             at once. Turn the passes along the contours, or use a PX4 from before April 2026"
        ));
    }
}

fn needs_straight_legs(preflight: &Preflight) -> bool {
    let waypoints = &preflight.sortie.waypoints;
    preflight.autopilot == Autopilot::Px4
        && waypoints
            .windows(2)
            .any(|leg| is_too_steep(&leg[0], &leg[1]))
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
