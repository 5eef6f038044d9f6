//! One job from its file to its missions, which `swathe plan` and the daemon both need.
//!
//! A boundary file is read into [`JobDraft`]s. A [`PlanRequest`] turns one into a [`PlannedJob`],
//! and a [`SprayRecorder`] turns each flight of that into a [`FlightRecord`]. For the daemon,
//! [`lifecycle`] says what may happen to a job next, and [`revision`] finds it again by its
//! [`ground`] when its file changes.

mod boundary_jobs;
mod dose_warnings;
mod flight_record;
pub mod ground;
mod launch;
pub mod lifecycle;
mod plan_request;
mod planned_job;
mod pump_limits;
mod refusal;
pub mod revision;
mod second_dose;
mod settings;
mod stopwatch;
#[cfg(test)]
mod tests;

pub use boundary_jobs::{JobDraft, fallback_name, read_drafts, read_sidecar};
#[cfg(test)]
pub use flight_record::FlightDose;
pub use flight_record::{FlightRecord, SprayRecorder};
pub use launch::LaunchContext;
pub use plan_request::PlanRequest;
pub use planned_job::PlannedJob;
pub use refusal::PlanRefusal;
pub use settings::{JobLayers, JobSettings, RecordSettings};
