//! One job from its file to its missions: what `swathe plan` and the daemon both do.

mod delivery;
mod draft;
mod planned;
mod settings;
mod stopwatch;

pub use delivery::{Delivery, Surveyor};
pub use draft::{Draft, fallback_name, read_drafts, read_sidecar};
pub use planned::{Binding, Commission, PlannedJob, Refusal};
pub use settings::{JobLayers, JobSettings, Label};
