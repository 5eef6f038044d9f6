//! Whether the aircraft gains and loses speed as the plan assumes. The dose and the loads hang on
//! that, unless the pump follows the speed by itself.

use super::inspection::Inspection;
use super::setup::Preflight;
use crate::flight::dosing::{Dosing, FlowControl};
use crate::flight::motion::MotionLimits;
use crate::mission::Autopilot;

/// Off by this factor, the speed at a pass's ends is wrong by about a tenth.
const MAX_MISMATCH: f64 = 1.3;
const CENTIMETRES_PER_METRE: f64 = 100.0;

/// A parameter, and the setting that must match it.
struct MotionParameter {
    name: &'static str,
    /// How many of its units make one of the setting's.
    units: f64,
    key: &'static str,
    planned: f64,
}

impl MotionParameter {
    fn jerk(name: &'static str, limits: &MotionLimits) -> Self {
        Self {
            name,
            units: 1.0,
            key: "vehicle.jerk_mps3",
            planned: limits.jerk_mps3,
        }
    }

    fn acceleration(name: &'static str, units: f64, limits: &MotionLimits) -> Self {
        Self {
            name,
            units,
            key: "vehicle.acceleration_mps2",
            planned: limits.acceleration_mps2,
        }
    }
}

fn parameters(preflight: &Preflight) -> Vec<MotionParameter> {
    let dosing = Dosing::new(
        preflight.autopilot,
        &preflight.equipment,
        &preflight.aircraft,
        &preflight.spray,
    );
    if matches!(
        dosing.flow,
        FlowControl::FollowsSpeed | FlowControl::FollowsSpeedDownTo { .. }
    ) {
        return Vec::new();
    }
    let limits = &dosing.limits;
    match preflight.autopilot {
        Autopilot::ArduPilot => vec![
            MotionParameter::jerk("WPNAV_JERK", limits),
            MotionParameter::jerk("WP_JERK", limits),
            MotionParameter::acceleration("WPNAV_ACCEL", CENTIMETRES_PER_METRE, limits),
            MotionParameter::acceleration("WP_ACC", 1.0, limits),
        ],
        Autopilot::Px4 => vec![
            MotionParameter::jerk("MPC_JERK_AUTO", limits),
            MotionParameter::acceleration("MPC_ACC_HOR", 1.0, limits),
        ],
    }
}

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    parameters(preflight)
        .iter()
        .map(|parameter| parameter.name.to_owned())
        .collect()
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    for MotionParameter {
        name,
        units,
        key,
        planned,
    } in parameters(preflight)
    {
        let Some(value) = inspection.optional(name) else {
            continue;
        };
        let actual = value / units;
        if !(planned / MAX_MISMATCH..=planned * MAX_MISMATCH).contains(&actual) {
            inspection.doubt(format!(
                "The dose at the ends of the passes and the litres to load would be wrong: {name} \
                 is {value:.1}, but the plan is made for {:.1}; set {key} to {actual:.1}",
                planned * units
            ));
        }
    }
}
