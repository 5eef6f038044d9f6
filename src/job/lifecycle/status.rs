//! Whether a job or a field is to be sprayed.

use serde::{Deserialize, Serialize};

/// What the crew, or the job's own end, has decided.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum JobStatus {
    Active,
    Held,
    Cancelled,
    Done,
    /// Of a job only: its file has been revised, and it has no field left.
    Replaced,
}

impl JobStatus {
    pub const ALL: [Self; 5] = [
        Self::Active,
        Self::Held,
        Self::Cancelled,
        Self::Done,
        Self::Replaced,
    ];

    /// As it is stored, and as messages have it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Held => "held",
            Self::Cancelled => "cancelled",
            Self::Done => "done",
            Self::Replaced => "replaced",
        }
    }

    /// Whether more of it is meant to be sprayed, now or later.
    pub fn is_unfinished(self) -> bool {
        matches!(self, Self::Active | Self::Held)
    }
}
