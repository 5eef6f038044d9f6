//! Whether the passes are flown as planned: once, on their line, at speed, with the boom across the
//! track.

use super::inspection::{Inspection, owned};
use super::setup::Preflight;
use crate::mission::Autopilot;

/// A corner is cut by up to the waypoint radius, for which the plan allows 2 m.
const MAX_WAYPOINT_RADIUS_M: f64 = 3.0;
/// With no more than this, PX4 was seen to miss a waypoint and drift on.
const PX4_TOO_TIGHT_M: f64 = 0.5;
/// The values of MPC_YAW_MODE that face along a leg: towards its waypoint, along the path, and
/// turning first.
const PX4_FACING_AHEAD: [f64; 3] = [0.0, 3.0, 4.0];
const BOOM_ASKEW: &str = "The boom would not stay across the pass";

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    match preflight.autopilot {
        Autopilot::ArduPilot => owned(&[
            "MIS_RESTART",
            "WP_YAW_BEHAVIOR",
            "WPNAV_RADIUS",
            "WP_RADIUS_M",
        ]),
        Autopilot::Px4 => owned(&["MPC_YAW_MODE", "MPC_XY_VEL_MAX", "NAV_ACC_RAD"]),
    }
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    match preflight.autopilot {
        Autopilot::ArduPilot => check_ardupilot(inspection),
        Autopilot::Px4 => check_px4(preflight, inspection),
    }
}

fn check_ardupilot(inspection: &mut Inspection) {
    if let Some(restart) = inspection.require("MIS_RESTART")
        && restart != 0.0
    {
        inspection.doubt(format!(
            "Ground would be sprayed twice after a pause: MIS_RESTART is {restart}, which starts \
             the mission again; set it to 0"
        ));
    }
    if inspection.require("WP_YAW_BEHAVIOR") == Some(0.0) {
        inspection.doubt(format!(
            "{BOOM_ASKEW}: WP_YAW_BEHAVIOR is 0, which never turns the nose; set it to 2"
        ));
    }
    if let Some(radius) = inspection.require_length("WP_RADIUS_M", "WPNAV_RADIUS")
        && radius.metres > MAX_WAYPOINT_RADIUS_M
    {
        inspection.doubt(corners_cut(
            &radius.name,
            radius.metres,
            radius.value_for(1.0),
        ));
    }
}

fn check_px4(preflight: &Preflight, inspection: &mut Inspection) {
    if let Some(mode) = inspection.require("MPC_YAW_MODE")
        && !PX4_FACING_AHEAD.contains(&mode)
    {
        inspection.doubt(format!(
            "{BOOM_ASKEW}: MPC_YAW_MODE is {mode}; set it to 0 (towards waypoint)"
        ));
    }
    let speed = preflight.spray.speed_mps;
    if let Some(limit) = inspection.require("MPC_XY_VEL_MAX")
        && limit < f64::from(speed as f32)
    {
        inspection.doubt(format!(
            "The dose would be too high: MPC_XY_VEL_MAX holds the aircraft to {limit:.1} m/s, and \
             the passes are planned at {speed} m/s; set it to {speed} or more"
        ));
    }
    let Some(radius) = inspection.require("NAV_ACC_RAD") else {
        return;
    };
    if radius > MAX_WAYPOINT_RADIUS_M {
        inspection.doubt(corners_cut("NAV_ACC_RAD", radius, 2.0));
    } else if radius <= PX4_TOO_TIGHT_M {
        inspection.doubt(format!(
            "The aircraft could miss a waypoint and drift on: NAV_ACC_RAD is only {radius:.1} m; \
             set it to 2"
        ));
    }
}

fn corners_cut(name: &str, radius_m: f64, remedy: f64) -> String {
    format!(
        "Corners would be cut, also beside obstacles: {name} lets the aircraft turn {radius_m:.1} \
         m before a waypoint; set it to {remedy}"
    )
}
