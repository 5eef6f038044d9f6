//! Refusals. Each has a cause and a remedy.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{fmt, io};

use crate::site::CrsError;

/// Why a file cannot be used, and what to do about it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub struct ImportError {
    /// Where the fault is, outermost first: archive, file, feature, line.
    trail: Vec<String>,
    cause: String,
    remedy: String,
}

pub(super) type Result<T, E = ImportError> = std::result::Result<T, E>;

impl ImportError {
    /// `cause` is a clause and `remedy` a sentence, both without a full stop.
    pub(super) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            trail: Vec::new(),
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    /// For a file that is cut short or corrupt.
    pub(super) fn damaged(cause: impl Into<String>) -> Self {
        Self::new(
            cause,
            "Copy the file again, or export it again from the program that made it",
        )
    }

    /// For an outline that is wrong as it was drawn.
    pub(super) fn redraw(cause: impl Into<String>) -> Self {
        Self::new(cause, "Correct the outline in the program that drew it")
    }

    /// Adds what holds the fault, unless that is named already.
    pub(super) fn within(mut self, holder: impl Into<String>) -> Self {
        let holder = holder.into();
        if self.trail.first() != Some(&holder) {
            self.trail.insert(0, holder);
        }
        self
    }

    /// Tells of a second fault after this one.
    pub(super) fn and(mut self, other: Self) -> Self {
        self.remedy = format!(
            "{}. Also, {}",
            self.remedy,
            other.to_string().trim_end_matches('.')
        );
        self
    }

    /// Adds the place on the ground.
    pub(super) fn at(mut self, place: impl fmt::Display) -> Self {
        self.cause = format!("{} (at {place})", self.cause);
        self
    }
}

impl fmt::Display for ImportError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for holder in &self.trail {
            write!(f, "{holder}: ")?;
        }
        write!(f, "{}. {}.", self.cause, self.remedy)
    }
}

impl From<io::Error> for ImportError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => {
                Self::new("there is no such file or folder", "Check its name")
            }
            io::ErrorKind::PermissionDenied => Self::new(
                "swathe may not read it",
                "Give the user that runs swathe permission to read it",
            ),
            io::ErrorKind::UnexpectedEof => Self::damaged("the file is cut short"),
            _ => Self::damaged(format!("it cannot be read: {error}")),
        }
    }
}

impl From<CrsError> for ImportError {
    fn from(error: CrsError) -> Self {
        let cause = match error {
            CrsError::Unknown { .. } => {
                "its coordinate system cannot be converted to WGS84".to_owned()
            }
            outside => outside.to_string(),
        };
        Self::new(
            cause,
            "Check the file's coordinate system, or export it in WGS84",
        )
    }
}

/// Names `file` in any refusal, and makes one of a panic, so that a fault in some library
/// costs one file and not the daemon.
pub(super) fn guarded<T>(file: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(ImportError::damaged("swathe failed while reading it")))
        .map_err(|error| error.within(file))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_refusal_that_names_the_file() {
        let error = guarded::<()>("north.tif", || panic!("index out of range")).unwrap_err();
        assert!(
            error
                .to_string()
                .starts_with("north.tif: swathe failed while reading it. Copy")
        );
    }
}
