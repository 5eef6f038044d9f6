//! What was sprayed, worked out from telemetry. No I/O: samples go in, and sprayed lines come out.
//!
//! `follower` places each `sample` on the `planned_track`, and `pump_log` keeps what the pump's
//! output did. `tracker` joins the two into `traces`, `tank` reads the flow meter or gauge, and
//! `flight` says what it all comes to.
//!
//! A place on the track is its distance over the ground from the sortie's start, in metres. Times
//! are by the aircraft's clock, which radio delays do not distort. A flight is stored as JSON,
//! so a field that is renamed keeps its stored name.

mod band;
mod flight;
mod follower;
mod lines;
mod planned_track;
mod pump_log;
mod sample;
mod spans;
mod tank;
#[cfg(test)]
mod tests;
mod trace;
mod traces;
mod tracker;
mod uncertainty;

pub use band::{SprayKind, SprayedSwath};
pub use flight::{CrewAnswer, FlightOutcome, FlightProgress};
pub use lines::SprayedLine;
pub use planned_track::PlannedTrack;
pub use pump_log::{PumpReading, PumpSwitch};
pub use sample::{Control, FlightSample};
pub use tank::{TankMeasurement, TankReading, TankSensorKind};
pub use tracker::FlightTracker;
pub use uncertainty::Uncertainty;
