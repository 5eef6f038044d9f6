//! Why a raster gives no terrain. What follows from that depends on how it came to the job.

use crate::import::error::{ImportError, guarded};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RasterErrorKind {
    /// It is known to be something else, such as a photo.
    NotGround,
    /// It is probably something else, but could be terrain in a form that is not read.
    Doubtful,
    /// It could be terrain, but its coordinate system is unknown.
    Unplaced,
    Unreadable,
}

#[derive(Debug, Clone)]
pub struct RasterError {
    pub kind: RasterErrorKind,
    pub error: ImportError,
}

pub type RasterResult<T> = Result<T, RasterError>;

impl RasterError {
    /// `what` completes "it is".
    pub fn not_ground(what: &str) -> Self {
        Self {
            kind: RasterErrorKind::NotGround,
            error: ImportError::new(
                format!("it is {what}, not the height of the ground"),
                "For terrain, use a terrain model (DTM or DEM)",
            ),
        }
    }

    pub fn doubtful(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            kind: RasterErrorKind::Doubtful,
            error: ImportError::new(cause, remedy),
        }
    }

    pub fn unplaced(error: ImportError) -> Self {
        Self {
            kind: RasterErrorKind::Unplaced,
            error,
        }
    }

    pub fn within(mut self, holder: &str) -> Self {
        self.error = self.error.within(holder);
        self
    }
}

impl<E: Into<ImportError>> From<E> for RasterError {
    fn from(error: E) -> Self {
        Self {
            kind: RasterErrorKind::Unreadable,
            error: error.into(),
        }
    }
}

/// Names `file` in any error, and makes one of a panic.
pub fn guarded_raster<T>(file: &str, read: impl FnOnce() -> RasterResult<T>) -> RasterResult<T> {
    guarded(file, || Ok(read()))?.map_err(|error| error.within(file))
}
