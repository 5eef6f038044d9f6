//! Whether the aircraft flies as fast as the battery's budget assumes, where a sortie has a transit
//! speed: in the mission, and on a return.

use super::inspection::Inspection;
use super::setup::Preflight;
use crate::mission::Autopilot;

/// A parameter that holds a speed.
struct SpeedParameter {
    name: &'static str,
    /// How many of its units make 1 m/s.
    units: f64,
}

/// The first of these that is not 0 sets the speed of a return. ArduPilot 4.7 renamed its two.
const ARDUPILOT_RETURN: &[SpeedParameter] = &[
    SpeedParameter {
        name: "RTL_SPEED_MS",
        units: 1.0,
    },
    SpeedParameter {
        name: "RTL_SPEED",
        units: 100.0,
    },
    SpeedParameter {
        name: "WP_SPD",
        units: 1.0,
    },
    SpeedParameter {
        name: "WPNAV_SPEED",
        units: 100.0,
    },
];
const PX4_RETURN: &[SpeedParameter] = &[SpeedParameter {
    name: "MPC_XY_CRUISE",
    units: 1.0,
}];
/// Parameters are 32-bit floats, and some are whole centimetres.
const ROUNDING_MPS: f64 = 0.01;

fn return_parameters(autopilot: Autopilot) -> &'static [SpeedParameter] {
    match autopilot {
        Autopilot::ArduPilot => ARDUPILOT_RETURN,
        Autopilot::Px4 => PX4_RETURN,
    }
}

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    if preflight.sortie.fast_transit_mps().is_none() {
        return Vec::new();
    }
    return_parameters(preflight.autopilot)
        .iter()
        .map(|parameter| parameter.name.to_owned())
        .collect()
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    let Some(speed) = preflight.sortie.fast_transit_mps() else {
        return;
    };
    // The check of the spray speed asks for this one, and requires it.
    if let Some(limit) = inspection.optional("MPC_XY_VEL_MAX")
        && limit < speed - ROUNDING_MPS
    {
        inspection.doubt(format!(
            "The battery could run out: MPC_XY_VEL_MAX holds the aircraft to {limit:.1} m/s, and the \
             transits are planned at {speed} m/s; set it to {speed} or more"
        ));
    }
    check_return(preflight.autopilot, speed, inspection);
}

fn check_return(autopilot: Autopilot, speed: f64, inspection: &mut Inspection) {
    for SpeedParameter { name, units } in return_parameters(autopilot) {
        let return_mps = inspection.optional(name).unwrap_or(0.0) / units;
        if return_mps <= 0.0 {
            continue;
        }
        if return_mps < speed - ROUNDING_MPS {
            inspection.warn(format!(
                "A return would take more battery than the planned way home: {name} gives \
                 {return_mps:.1} m/s, and the transits are planned at {speed} m/s; set it to {}",
                (speed * units) as f32
            ));
        }
        return;
    }
}
