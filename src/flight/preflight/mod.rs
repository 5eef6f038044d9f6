//! The autopilot's parameters that would make a mission useless or unsafe. They are read, never
//! changed.
//!
//! Each subject has a file, with `wanted` for the names to read and `check` for their values. A new
//! check goes into one of them, or into a new one that is called from here.

mod failsafe;
mod fence;
mod inspection;
mod motion;
mod navigation;
mod pump;
mod rangefinder;
mod setup;
mod slopes;
mod tank;
#[cfg(test)]
mod tests;
mod transit;

pub use inspection::PreflightFindings;
use inspection::{AnsweredParameters, Inspection};
pub use pump::PumpOutput;
pub use setup::Preflight;
pub use tank::TankSensor;

const NOTHING_ANSWERED: &str = "The aircraft did not report its parameters, so its pump, fence and \
    return height are not checked; check the radio, then tap \"Upload again\"";

impl Preflight {
    /// The parameters to ask the aircraft for.
    pub fn wanted(&self) -> Vec<String> {
        let mut names = pump::wanted(self);
        names.extend(fence::wanted(self));
        names.extend(failsafe::wanted(self));
        names.extend(navigation::wanted(self));
        names.extend(motion::wanted(self));
        names.extend(transit::wanted(self));
        names.extend(rangefinder::wanted(self));
        names.extend(slopes::wanted(self));
        names.extend(tank::wanted(self));
        names
    }

    /// The parameters that the answers to [`Self::wanted`] lead to, such as the limits of the
    /// pump's output.
    pub fn wanted_next(&self, answered: &AnsweredParameters) -> Vec<String> {
        let mut names = pump::wanted_next(self, answered);
        names.extend(rangefinder::wanted_next(self, answered));
        names
    }

    /// What is amiss with the answers of both rounds, in words for the pilot.
    pub fn findings(&self, answered: &AnsweredParameters) -> PreflightFindings {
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
        transit::check(self, &mut inspection);
        rangefinder::check(self, &mut inspection);
        slopes::check(self, &mut inspection);
        inspection.finish()
    }

    /// What some versions of the autopilot would get wrong, for when there is no aircraft to check.
    pub fn warning_without_aircraft(&self) -> Option<String> {
        slopes::warning_without_aircraft(self)
    }

    /// Where telemetry shows the pump. `None` for a relay, or if the answers do not tell.
    pub fn pump_output(&self, answered: &AnsweredParameters) -> Option<PumpOutput> {
        pump::output(self, answered)
    }

    pub fn tank_sensor(&self, answered: &AnsweredParameters) -> Option<TankSensor> {
        tank::sensor(self, answered)
    }
}
