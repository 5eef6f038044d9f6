//! The error for anything that a job cannot do.

use crate::flight::EncodeError;
use crate::site::CrsError;

/// Why a job cannot be planned or changed, in words for the crew.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct PlanRefusal(pub String);

impl From<CrsError> for PlanRefusal {
    fn from(error: CrsError) -> Self {
        Self(error.to_string())
    }
}

impl From<EncodeError> for PlanRefusal {
    fn from(error: EncodeError) -> Self {
        Self(error.to_string())
    }
}
