//! What the crew can ask for, and how it can fail.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::sync::oneshot::error::RecvError;

use crate::job::PlanRefusal;
use crate::store::{JobId, StoreError};

pub enum Action {
    Hold,
    /// With the doubts that the crew were shown, if that is known.
    Release(Option<Vec<String>>),
    Cancel,
    Replan,
    Repeat,
    /// With the sortie's number.
    Mark(u32, Mark),
    /// A JSON merge patch on the crew's own settings for the job.
    Adjust(Value),
    /// A flow curve, as pairs of µs and L/min, for this job and every other.
    Calibrate(Vec<[f64; 2]>),
}

/// The crew's answer to whether a sortie was flown.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mark {
    pub flown: bool,
    /// For a sortie that was flown in part: how much of its load it used.
    pub litres: Option<f64>,
}

#[derive(Debug, thiserror::Error)]
pub enum ActionError {
    #[error("there is no job {0}")]
    NoSuchJob(JobId),
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Store(StoreError),
    #[error("the service is stopping")]
    Stopped(#[from] RecvError),
}

impl From<PlanRefusal> for ActionError {
    fn from(PlanRefusal(reason): PlanRefusal) -> Self {
        Self::Refused(reason)
    }
}

impl From<StoreError> for ActionError {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Refused(refusal) => refusal.into(),
            error => Self::Store(error),
        }
    }
}

pub(super) fn refused(reason: impl ToString) -> ActionError {
    ActionError::Refused(reason.to_string())
}
