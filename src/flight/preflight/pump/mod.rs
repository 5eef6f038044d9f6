//! Whether the pump obeys the mission, and on which output. There is a file for each way to drive it.

mod actuator;
mod output;
mod relay;
mod script;
mod servo;
mod sprayer;

pub use output::PumpOutput;

use super::{Answers, Inspection, Preflight};
use crate::flight::settings::PumpKind;
use crate::mission::Autopilot;

const NOT_SET_UP: &str = "The pump is not set up, so nothing would be sprayed";

enum Drive {
    Sprayer,
    Servo,
    Relay,
    Actuator,
    Script,
}

fn drive(preflight: &Preflight) -> Drive {
    match (preflight.autopilot, preflight.equipment.pump) {
        (Autopilot::Px4, _) => Drive::Actuator,
        (Autopilot::ArduPilot, PumpKind::Servo) => Drive::Servo,
        (Autopilot::ArduPilot, PumpKind::Script) => Drive::Script,
        (Autopilot::ArduPilot, PumpKind::Relay) => Drive::Relay,
        (Autopilot::ArduPilot, PumpKind::Auto | PumpKind::Sprayer | PumpKind::Actuator) => {
            Drive::Sprayer
        }
    }
}

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    match drive(preflight) {
        Drive::Sprayer => sprayer::wanted(),
        Drive::Servo => servo::wanted(&preflight.equipment),
        Drive::Relay => relay::wanted(&preflight.equipment),
        Drive::Actuator => actuator::wanted(),
        Drive::Script => script::wanted(),
    }
}

pub fn wanted_next(preflight: &Preflight, answered: &Answers) -> Vec<String> {
    match drive(preflight) {
        Drive::Sprayer => sprayer::wanted_next(answered),
        Drive::Script => script::wanted_next(answered),
        Drive::Servo | Drive::Relay => Vec::new(),
        Drive::Actuator => actuator::wanted_next(&preflight.equipment, answered),
    }
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    match drive(preflight) {
        Drive::Sprayer => sprayer::check(preflight, inspection),
        Drive::Script => script::check(&preflight.equipment, inspection),
        Drive::Servo => servo::check(&preflight.equipment, inspection),
        Drive::Relay => relay::check(&preflight.equipment, inspection),
        Drive::Actuator => actuator::check(&preflight.equipment, inspection),
    }
}

pub fn output(preflight: &Preflight, answered: &Answers) -> Option<PumpOutput> {
    match drive(preflight) {
        Drive::Sprayer | Drive::Script => sprayer::output(answered),
        Drive::Servo => servo::output(&preflight.equipment, answered),
        Drive::Relay => None,
        Drive::Actuator => actuator::output(&preflight.equipment, answered),
    }
}
