//! One job from its file to its missions, which `swathe plan` and the daemon both need, and its life cycle.

mod delivery;
mod dosage;
mod draft;
pub mod lifecycle;
pub mod outline;
mod planned;
pub mod regroup;
mod second_dose;
mod settings;
mod stopwatch;

pub use delivery::{FlightRecord, SprayRecorder};
pub use draft::{JobDraft, fallback_name, read_drafts, read_sidecar};
pub use planned::{LaunchContext, PlanRefusal, PlanRequest, PlannedJob};
pub use settings::{JobLayers, JobSettings, RecordSettings};
