//! Whether the pump obeys the mission, and on which output. There is a file for each way to drive
//! it.

mod actuator;
mod output;
mod relay;
mod script;
mod servo;
mod sprayer;

pub use output::PumpOutput;

use crate::flight::preflight::inspection::{AnsweredParameters, Inspection};
use crate::flight::preflight::setup::Preflight;
use crate::flight::settings::PumpKind;
use crate::mission::Autopilot;

/// A `PumpKind` with `Auto` and the autopilot resolved.
enum PumpDrive {
    Sprayer,
    Servo,
    Relay,
    Actuator,
    Script,
}

fn drive(preflight: &Preflight) -> PumpDrive {
    match (preflight.autopilot, preflight.equipment.pump) {
        (Autopilot::Px4, _) => PumpDrive::Actuator,
        (Autopilot::ArduPilot, PumpKind::Servo) => PumpDrive::Servo,
        (Autopilot::ArduPilot, PumpKind::Script) => PumpDrive::Script,
        (Autopilot::ArduPilot, PumpKind::Relay) => PumpDrive::Relay,
        (Autopilot::ArduPilot, PumpKind::Auto | PumpKind::Sprayer | PumpKind::Actuator) => {
            PumpDrive::Sprayer
        }
    }
}

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    match drive(preflight) {
        PumpDrive::Sprayer => sprayer::wanted(),
        PumpDrive::Servo => servo::wanted(&preflight.equipment),
        PumpDrive::Relay => relay::wanted(&preflight.equipment),
        PumpDrive::Actuator => actuator::wanted(),
        PumpDrive::Script => script::wanted(),
    }
}

pub fn wanted_next(preflight: &Preflight, answered: &AnsweredParameters) -> Vec<String> {
    match drive(preflight) {
        PumpDrive::Sprayer => sprayer::wanted_next(answered),
        PumpDrive::Script => script::wanted_next(answered),
        PumpDrive::Servo | PumpDrive::Relay => Vec::new(),
        PumpDrive::Actuator => actuator::wanted_next(&preflight.equipment, answered),
    }
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    match drive(preflight) {
        PumpDrive::Sprayer => sprayer::check(preflight, inspection),
        PumpDrive::Script => script::check(&preflight.equipment, inspection),
        PumpDrive::Servo => servo::check(&preflight.equipment, inspection),
        PumpDrive::Relay => relay::check(&preflight.equipment, inspection),
        PumpDrive::Actuator => actuator::check(&preflight.equipment, inspection),
    }
}

pub fn output(preflight: &Preflight, answered: &AnsweredParameters) -> Option<PumpOutput> {
    match drive(preflight) {
        PumpDrive::Sprayer | PumpDrive::Script => sprayer::output(answered),
        PumpDrive::Servo => servo::output(&preflight.equipment, answered),
        PumpDrive::Relay => None,
        PumpDrive::Actuator => actuator::output(&preflight.equipment, answered),
    }
}
