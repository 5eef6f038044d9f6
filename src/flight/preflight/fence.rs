//! Whether the fence stops the aircraft, and leaves room for the sortie.

use super::inspection::{Inspection, owned};
use super::setup::Preflight;
use crate::mission::Autopilot;

/// The bits of FENCE_TYPE.
const CEILING: u32 = 1;
const CIRCLE: u32 = 1 << 1;
const POLYGON: u32 = 1 << 2;
const FLOOR: u32 = 1 << 3;

/// The values of GF_ACTION.
const PX4_HOLD: f64 = 2.0;
const PX4_RETURN: f64 = 3.0;
const PX4_TERMINATE: f64 = 4.0;
const PX4_LAND: f64 = 5.0;
const PX4_REMEDY: &str = "set it to 2 (hold) or 3 (return)";

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    match preflight.autopilot {
        Autopilot::ArduPilot => owned(&[
            "FENCE_ENABLE",
            "FENCE_TYPE",
            "FENCE_ACTION",
            "FENCE_RADIUS",
            "FENCE_ALT_MAX",
            "FENCE_ALT_MIN",
        ]),
        Autopilot::Px4 => owned(&["GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"]),
    }
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    match preflight.autopilot {
        Autopilot::ArduPilot => check_ardupilot(preflight, inspection),
        Autopilot::Px4 => check_px4(preflight, inspection),
    }
}

fn check_ardupilot(preflight: &Preflight, inspection: &mut Inspection) {
    if inspection.require("FENCE_ENABLE") == Some(0.0) {
        report_off(preflight, inspection, "FENCE_ENABLE is not 1; set it to 1");
        return;
    }
    if inspection.require("FENCE_ACTION") == Some(0.0) {
        report_off(
            preflight,
            inspection,
            "FENCE_ACTION is 0, which only reports that the fence was crossed; set it to 1",
        );
    }
    let Some(kinds) = inspection.require("FENCE_TYPE") else {
        return;
    };
    let kinds = kinds as u32;
    if kinds & POLYGON == 0 {
        let problem = format!(
            "FENCE_TYPE leaves out polygons; set it to {}",
            kinds | POLYGON
        );
        report_off(preflight, inspection, &problem);
    }
    if kinds & CIRCLE != 0 {
        check_limit(inspection, "FENCE_RADIUS", farthest_m(preflight));
    }
    if kinds & CEILING != 0 {
        check_limit(inspection, "FENCE_ALT_MAX", highest_m(preflight));
    }
    if kinds & FLOOR != 0 {
        check_floor(inspection, lowest_m(preflight));
    }
}

fn check_px4(preflight: &Preflight, inspection: &mut Inspection) {
    if let Some(action) = inspection.require("GF_ACTION") {
        if action == PX4_TERMINATE {
            inspection.doubt(format!(
                "The aircraft would fall at the fence: GF_ACTION is 4, which stops the motors; \
                 {PX4_REMEDY}"
            ));
        } else if ![PX4_HOLD, PX4_RETURN, PX4_LAND].contains(&action) {
            let problem =
                format!("GF_ACTION is {action}, which does not stop the aircraft; {PX4_REMEDY}");
            report_off(preflight, inspection, &problem);
        }
    }
    check_limit(inspection, "GF_MAX_HOR_DIST", farthest_m(preflight));
    check_limit(inspection, "GF_MAX_VER_DIST", highest_m(preflight));
}

/// A crew who have asked for no fence are only reminded of it.
fn report_off(preflight: &Preflight, inspection: &mut Inspection, problem: &str) {
    let sentence = format!("The fence is off: {problem}");
    if preflight.equipment.fence {
        inspection.doubt(sentence);
    } else {
        inspection.warn(sentence);
    }
}

/// A limit of 0 is no limit.
fn check_limit(inspection: &mut Inspection, name: &str, needed_m: f64) {
    let Some(limit) = inspection.require(name) else {
        return;
    };
    if limit > 0.0 && limit < needed_m {
        inspection.doubt(format!(
            "The sortie would cross the aircraft's own limit: {name} is {limit:.0} m; set it above \
             {}",
            needed_m.ceil()
        ));
    }
}

fn check_floor(inspection: &mut Inspection, lowest_m: f64) {
    let Some(floor) = inspection.require("FENCE_ALT_MIN") else {
        return;
    };
    if floor > lowest_m {
        inspection.doubt(format!(
            "The sortie would cross the aircraft's own limit: FENCE_ALT_MIN is {floor:.0} m; set \
             it below {}",
            lowest_m.floor()
        ));
    }
}

fn farthest_m(preflight: &Preflight) -> f64 {
    let waypoints = &preflight.sortie.waypoints;
    let Some(home) = waypoints.first() else {
        return 0.0;
    };
    waypoints
        .iter()
        .map(|point| (point.at.x - home.at.x).hypot(point.at.y - home.at.y))
        .fold(0.0, f64::max)
}

fn highest_m(preflight: &Preflight) -> f64 {
    preflight
        .sortie
        .waypoints
        .iter()
        .map(|point| point.altitude.0)
        .fold(0.0, f64::max)
}

fn lowest_m(preflight: &Preflight) -> f64 {
    preflight
        .sortie
        .waypoints
        .iter()
        .map(|point| point.altitude.0)
        .fold(f64::INFINITY, f64::min)
}
