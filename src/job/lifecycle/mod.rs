//! A job's life cycle, without I/O: a change goes in, and the new state or a refusal comes out.
//!
//! The state belongs to the fields, so that it can follow them into other jobs. The job's own is
//! derived from theirs.

mod change;
mod disagreements;
mod field_state;
mod state;
mod status;
#[cfg(test)]
mod tests;
mod transitions;

pub use self::change::{JobChange, Outdated, RevisionKind};
pub use self::field_state::FieldState;
pub use self::state::{JobDoubts, JobLifecycle};
pub use self::status::JobStatus;
pub use self::transitions::{no_boundary_refusal, open_flight_refusal};
