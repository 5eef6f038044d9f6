//! The SQLite database: inputs, jobs, plans, uploads and flights. Each public method is one transaction.

mod aircraft;
mod calibration;
mod fields;
mod flights;
mod jobs;
mod json;
mod open;
mod overlaps;
mod plans;
mod releases;
mod renewal;
mod shares;
mod sites;
mod sources;
#[cfg(test)]
mod tests;
mod upgrade;
mod uploads;

use std::cell::RefCell;
use std::collections::BTreeSet;

use rusqlite::{Connection, ErrorCode};

pub use self::aircraft::{AircraftIdentity, AircraftRecord, LastSeen, MissionAboard, SortieRef};
pub use self::calibration::Calibration;
pub use self::flights::{FlightId, FlightSummary, StoredFlight, TrackPoint};
pub use self::jobs::{JobId, StoredJob};
pub use self::plans::{PlanId, PlanSummary, SortieSummary};
pub use self::sites::{SiteBounds, SiteId};
pub use self::sources::{InputFile, ReadBoundary, ReadJob, RevisionOutcome};
#[cfg(test)]
pub use self::upgrade::drawn_fields;
use crate::job::PlanRefusal;
pub use crate::job::lifecycle::{JobChange, JobStatus};

pub struct Store {
    connection: Connection,
    /// The jobs that have changed since [`Store::changed_jobs`] last gave them.
    changed: RefCell<BTreeSet<JobId>>,
}

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error(
        "the database has format {found} and this swathe reads up to {known}; install a newer swathe"
    )]
    Newer { found: usize, known: usize },
    #[error("the file is another program's database; point paths.database elsewhere")]
    Foreign,
    #[error(
        "the database is damaged ({0}); it has been left as it is. Restore a copy, or move it aside to \
         start afresh without the record of what was sprayed"
    )]
    Damaged(String),
    #[error("the disk that holds the database is full or failing; free some space ({0})")]
    Disk(rusqlite::Error),
    #[error("the database failed: {0}")]
    Other(rusqlite::Error),
    /// The job's life cycle does not allow the change.
    #[error(transparent)]
    Refused(#[from] PlanRefusal),
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => Self::Disk(error),
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
                Self::Damaged(error.to_string())
            }
            _ => Self::Other(error),
        }
    }
}

type Result<T> = std::result::Result<T, StoreError>;

impl Store {
    fn all<T>(
        &self,
        sql: &str,
        parameters: impl rusqlite::Params,
        read: impl FnMut(&rusqlite::Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self
            .connection
            .prepare_cached(sql)?
            .query_map(parameters, read)?
            .collect::<rusqlite::Result<_>>()?)
    }
}

fn now() -> String {
    jiff::Timestamp::now().to_string()
}
