//! What was sprayed, worked out from telemetry. No I/O: samples go in and stretches come out.

mod course;
mod flight;
mod spans;
mod tracker;

pub use course::Course;
pub use flight::{Answer, Band, Flight, Outcome};
pub use tracker::Sample;
