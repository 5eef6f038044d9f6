//! What can go wrong with the database, in words for the crew.

use rusqlite::ErrorCode;

use crate::job::PlanRefusal;

pub(super) type StoreResult<T> = Result<T, StoreError>;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error(
        "the database has format {found} and this swathe reads up to {known}; install a newer \
         swathe"
    )]
    Newer { found: usize, known: usize },
    #[error("the file is another program's database; set paths.database to another file")]
    Foreign,
    #[error(
        "the database is damaged ({0}); it has been left as it is. Restore a copy, or move it \
         aside to start afresh without the record of what was sprayed"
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
