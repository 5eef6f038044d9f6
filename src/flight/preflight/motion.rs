//! Whether the aircraft gains and loses speed as the plan assumes. The dose and the loads hang on that,
//! unless the pump follows the speed by itself.

use super::{Inspection, Preflight};
use crate::flight::dosing::{Dosing, FlowControl};
use crate::mission::Autopilot;

/// Off by this factor, the speed at a pass's ends is wrong by about a tenth.
const MAX_MISMATCH: f64 = 1.3;

/// A parameter, and the setting that must match it.
struct Limit {
    name: &'static str,
    /// How many of its units make one of the setting's.
    units: f64,
    key: &'static str,
    planned: f64,
}

fn limits(preflight: &Preflight) -> Vec<Limit> {
    let dosing = Dosing::new(
        preflight.autopilot,
        &preflight.equipment,
        &preflight.aircraft,
        &preflight.spray,
    );
    let handling = dosing.handling;
    let jerk = |name| Limit {
        name,
        units: 1.0,
        key: "vehicle.jerk_mps3",
        planned: handling.jerk_mps3,
    };
    let acceleration = |name, units| Limit {
        name,
        units,
        key: "vehicle.acceleration_mps2",
        planned: handling.acceleration_mps2,
    };
    match preflight.autopilot {
        _ if dosing.flow == FlowControl::FollowsSpeed => Vec::new(),
        Autopilot::ArduPilot => {
            vec![
                jerk("WPNAV_JERK"),
                jerk("WP_JERK"),
                acceleration("WPNAV_ACCEL", 100.0),
                acceleration("WP_ACC", 1.0),
            ]
        }
        Autopilot::Px4 => vec![jerk("MPC_JERK_AUTO"), acceleration("MPC_ACC_HOR", 1.0)],
    }
}

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    limits(preflight)
        .iter()
        .map(|limit| limit.name.to_owned())
        .collect()
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    for Limit {
        name,
        units,
        key,
        planned,
    } in limits(preflight)
    {
        let Some(value) = inspection.optional(name) else {
            continue;
        };
        let actual = value / units;
        if !(planned / MAX_MISMATCH..=planned * MAX_MISMATCH).contains(&actual) {
            inspection.doubt(format!(
                "The dose at the ends of the passes and the litres to load would be wrong: {name} is \
                 {value:.1}, but the plan is made for {:.1}; set {key} to {actual:.1}",
                planned * units
            ));
        }
    }
}
