//! What the aircraft does when something fails: it must not stop its motors, nor return too low.

use super::inspection::{Inspection, owned};
use super::setup::Preflight;
use crate::mission::Autopilot;

/// Rounding of the return height that is not worth a doubt.
const MAX_SHORTFALL_M: f64 = 0.05;

/// A parameter that chooses the response to a failure.
struct FailsafeAction {
    name: &'static str,
    occasion: &'static str,
    /// The choices that terminate the flight or disarm in the air.
    fatal: &'static [f64],
    remedy: &'static str,
    is_in_every_release: bool,
}

const ARDUPILOT: &[FailsafeAction] = &[
    FailsafeAction {
        name: "BATT_FS_LOW_ACT",
        occasion: "on a low battery",
        fatal: &[5.0],
        remedy: "2 (return)",
        is_in_every_release: true,
    },
    FailsafeAction {
        name: "BATT_FS_CRT_ACT",
        occasion: "on a critical battery",
        fatal: &[5.0],
        remedy: "1 (land)",
        is_in_every_release: true,
    },
];

const PX4: &[FailsafeAction] = &[
    FailsafeAction {
        name: "NAV_RCL_ACT",
        occasion: "on losing the transmitter",
        fatal: &[5.0, 6.0],
        remedy: "2 (return)",
        is_in_every_release: true,
    },
    FailsafeAction {
        name: "NAV_DLL_ACT",
        occasion: "on losing the ground station",
        fatal: &[5.0, 6.0],
        remedy: "2 (return)",
        is_in_every_release: true,
    },
    FailsafeAction {
        name: "COM_LOW_BAT_ACT",
        occasion: "on an empty battery",
        fatal: &[4.0],
        remedy: "3 (return, then land)",
        is_in_every_release: true,
    },
    FailsafeAction {
        name: "COM_WIND_MAX_ACT",
        occasion: "in a high wind",
        fatal: &[4.0],
        remedy: "3 (return)",
        is_in_every_release: false,
    },
    FailsafeAction {
        name: "COM_POS_LOW_ACT",
        occasion: "on a poor position",
        fatal: &[4.0],
        remedy: "3 (return)",
        is_in_every_release: false,
    },
    FailsafeAction {
        name: "COM_POS_FS_ACT",
        occasion: "on losing its position",
        fatal: &[1.0],
        remedy: "0 (descend)",
        is_in_every_release: false,
    },
    FailsafeAction {
        name: "COM_GNSSLOSS_ACT",
        occasion: "on losing a GPS receiver",
        fatal: &[3.0],
        remedy: "2 (land)",
        is_in_every_release: false,
    },
];

fn responses(autopilot: Autopilot) -> &'static [FailsafeAction] {
    match autopilot {
        Autopilot::ArduPilot => ARDUPILOT,
        Autopilot::Px4 => PX4,
    }
}

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    let mut names = match preflight.autopilot {
        Autopilot::ArduPilot => owned(&["RTL_ALT", "RTL_ALT_M"]),
        Autopilot::Px4 => owned(&["RTL_RETURN_ALT"]),
    };
    names.extend(
        responses(preflight.autopilot)
            .iter()
            .map(|response| response.name.to_owned()),
    );
    names
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    check_return_height(preflight, inspection);
    for response in responses(preflight.autopilot) {
        check_response(response, inspection);
    }
}

fn check_response(response: &FailsafeAction, inspection: &mut Inspection) {
    let FailsafeAction {
        name,
        occasion,
        fatal,
        remedy,
        is_in_every_release,
    } = *response;
    let choice = if is_in_every_release {
        inspection.require(name)
    } else {
        inspection.optional(name)
    };
    if let Some(choice) = choice
        && fatal.contains(&choice)
    {
        inspection.doubt(format!(
            "The aircraft would fall {occasion}: {name} is {choice}, which stops the motors; set \
             it to {remedy}"
        ));
    }
}

fn check_return_height(preflight: &Preflight, inspection: &mut Inspection) {
    let height = match preflight.autopilot {
        Autopilot::ArduPilot => inspection.require_length("RTL_ALT_M", "RTL_ALT"),
        Autopilot::Px4 => inspection.require_metres("RTL_RETURN_ALT"),
    };
    let Some(height) = height else { return };
    // The return height counts from home, so ground that rises above home eats into it.
    let waypoints = &preflight.sortie.waypoints;
    let rise_m = waypoints
        .iter()
        .map(|point| point.altitude.0 - point.height.0)
        .fold(0.0, f64::max);
    let needed_m = preflight.safe_height.0 + rise_m;
    if height.metres < needed_m - MAX_SHORTFALL_M {
        let needed_m = needed_m.ceil();
        inspection.doubt(format!(
            "A return would fly below the safe height: {} gives {:.0} m and this sortie needs \
             {needed_m} m; set it to {} or more",
            height.name,
            height.metres.floor(),
            height.value_for(needed_m)
        ));
    }
}
