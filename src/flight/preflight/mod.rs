//! The vehicle parameters that would make a mission useless or unsafe. They are read, never changed.
//!
//! Each subject says which names it wants, and then checks the answers.

mod failsafe;
mod fence;
mod inspection;
mod motion;
mod navigation;
mod pump;
mod rangefinder;
mod slopes;
mod tank;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use inspection::Inspection;
pub use inspection::PreflightFindings;
pub use pump::PumpOutput;
pub use tank::TankSensor;

use super::settings::EquipmentSettings;
use crate::mission::Autopilot;
use crate::planner::{AircraftLimits, Sortie, SpraySettings};
use crate::site::AboveGround;

const NOTHING_ANSWERED: &str = "The aircraft did not answer for its parameters, so its pump, fence and return \
                                height are not checked; check the radio, then ask for an upload";

/// The parameters that the vehicle answered, by name.
type Answers = BTreeMap<String, f64>;

pub struct Preflight {
    pub autopilot: Autopilot,
    pub equipment: EquipmentSettings,
    pub aircraft: AircraftLimits,
    pub spray: SpraySettings,
    pub safe_height: AboveGround,
    pub sortie: Sortie,
}

impl Preflight {
    /// The parameters to ask the vehicle for.
    pub fn wanted(&self) -> Vec<String> {
        let mut names = pump::wanted(self);
        names.extend(fence::wanted(self));
        names.extend(failsafe::wanted(self));
        names.extend(navigation::wanted(self));
        names.extend(motion::wanted(self));
        names.extend(rangefinder::wanted(self));
        names.extend(slopes::wanted(self));
        names.extend(tank::wanted(self));
        names
    }

    /// The parameters that the answers to [`Self::wanted`] lead to, such as the limits of the pump's output.
    pub fn wanted_next(&self, answered: &BTreeMap<String, f64>) -> Vec<String> {
        let mut names = pump::wanted_next(self, answered);
        names.extend(rangefinder::wanted_next(self, answered));
        names
    }

    /// What is amiss with the answers of both rounds, in words for the pilot.
    pub fn findings(&self, answered: &BTreeMap<String, f64>) -> PreflightFindings {
        if answered.is_empty() {
            return PreflightFindings {
                doubts: vec![NOTHING_ANSWERED.to_owned()],
                warnings: Vec::new(),
            };
        }
        let mut inspection = Inspection::new(answered);
        pump::check(self, &mut inspection);
        fence::check(self, &mut inspection);
        failsafe::check(self, &mut inspection);
        navigation::check(self, &mut inspection);
        motion::check(self, &mut inspection);
        rangefinder::check(self, &mut inspection);
        slopes::check(self, &mut inspection);
        inspection.finish()
    }

    /// Where telemetry shows the pump. `None` for a relay, or if the answers do not tell.
    pub fn pump_output(&self, answered: &BTreeMap<String, f64>) -> Option<PumpOutput> {
        pump::output(self, answered)
    }

    pub fn tank_sensor(&self, answered: &BTreeMap<String, f64>) -> Option<TankSensor> {
        tank::sensor(self, answered)
    }
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}
