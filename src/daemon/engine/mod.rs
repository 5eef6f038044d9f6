//! Carries out what the aircraft's and the jobs' state machines decide. It alone has the database.
//!
//! It has no clock and no thread of its own: `runtime` gives it events and the time, and runs its
//! slow `work`. `state` defines the engine, and the other files each add one of its duties.

mod action;
mod calibration;
mod crew;
mod effects;
mod intake;
mod job_views;
mod job_warnings;
mod marking;
mod planning;
mod publishing;
mod state;
mod status;
mod work;

pub use self::action::{Action, ActionError, Mark};
pub use self::state::{Engine, Subsystem};
#[cfg(test)]
pub use self::work::{BackgroundWork, WorkResult};
