//! What was sprayed, worked out from telemetry. No I/O: samples go in and stretches come out.
//!
//! `follower` places the aircraft on the `course`, `pump_log` keeps what its pump output did,
//! `tracker` joins the two into `trace`s, and `flight` settles what they come to.

mod band;
mod course;
mod flight;
mod follower;
mod pump_log;
mod spans;
mod tank;
#[cfg(test)]
mod tests;
mod trace;
mod tracker;

pub use band::{SprayKind, SprayedBand};
pub use course::PlannedTrack;
pub use flight::{CrewAnswer, FlightOutcome, FlightProgress};
pub use follower::{Control, FlightSample};
pub use pump_log::{PumpReading, PumpState};
pub use tank::{TankMeasurement, TankReading, TankSensorKind};
pub use trace::SprayedLine;
pub use tracker::{FlightTracker, Uncertainty};
