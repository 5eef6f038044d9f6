//! The SQLite database: inputs, jobs, plans, uploads and flights.
//!
//! Each file adds the methods for one subject to [`Store`]. A public method is one transaction,
//! and the others run inside their caller's. The rules are in `job`; this module loads what they
//! need and saves what they decide.

mod aircraft;
mod calibration;
mod database;
mod error;
mod fields;
mod flight_shares;
mod flights;
mod format_2;
mod ids;
mod job_changes;
mod jobs;
mod json;
mod lifecycle;
mod obstacle_files;
mod open;
mod other_files;
mod plans;
mod read_boundary;
mod receive;
mod renamed_files;
mod revised_fields;
mod revised_jobs;
mod sites;
mod sources;
mod sprayed_moves;
mod stored_job;
#[cfg(test)]
mod tests;
mod uploads;

pub use self::aircraft::{AircraftIdentity, LastSeen, MissionAboard, SortieRef, StoredAircraft};
pub use self::calibration::StoredCalibration;
pub use self::database::Store;
pub use self::error::StoreError;
pub use self::flights::{FlightSummary, StoredFlight, TrackPoint};
#[cfg(test)]
pub use self::format_2::drawn_fields;
pub use self::ids::{FlightId, JobId, PlanId, SiteId};
pub use self::plans::{PlanSummary, SortieSummary};
pub use self::read_boundary::{InputFile, ReadBoundary, ReadJob, RevisionOutcome};
#[cfg(test)]
pub use self::sites::SiteBounds;
pub use self::stored_job::StoredJob;
pub use crate::job::lifecycle::{JobChange, JobStatus};
