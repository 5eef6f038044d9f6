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

pub use band::{Band, How};
pub use course::Course;
pub use flight::{Answer, Flight, Outcome};
pub use follower::{Control, Sample};
pub use pump_log::{PumpState, Reading};
pub use tank::{Measurement, Sensor, TankReading};
pub use trace::Sprayed;
pub use tracker::{Tracker, Uncertainty};
