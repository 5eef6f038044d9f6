//! A job's state, and what follows from it.

use serde::{Deserialize, Serialize};

use super::disagreements::disagreement_doubts;
use super::field_state::{FieldState, common_status, job_adjustments};
use super::status::JobStatus;
use crate::layers::SettingsLayer;

/// An error in the crew's adjustments names this where others name a file.
pub(super) const ADJUSTMENTS_ORIGIN: &str = "the change";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct JobLifecycle {
    pub name: String,
    /// The name of its boundary file.
    pub source: String,
    /// Those that are in the file now. A file that was never readable has one without a name.
    pub fields: Vec<FieldState>,
    pub doubts: JobDoubts,
    pub refusal: Option<String>,
    pub has_site: bool,
    pub plan_is_fresh: bool,
    /// Whether it is known what is left to spray.
    pub is_settled: bool,
    /// The newest flight of any job.
    pub last_flight: i64,
}

/// A job's doubts, released or not. Each list is replaced when its cause is looked at again.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct JobDoubts {
    pub from_file: Vec<String>,
    pub from_plan: Vec<String>,
    pub from_other_files: Vec<String>,
}

impl JobLifecycle {
    /// An open doubt holds a job as the crew's own hold does.
    pub fn status(&self) -> JobStatus {
        match common_status(&self.fields) {
            JobStatus::Active if !self.open_doubts().is_empty() => JobStatus::Held,
            status => status,
        }
    }

    pub fn application(&self) -> u32 {
        self.fields
            .iter()
            .map(|field| field.application)
            .max()
            .unwrap_or(1)
    }

    pub fn adjustments(&self) -> SettingsLayer {
        SettingsLayer::new(ADJUSTMENTS_ORIGIN, job_adjustments(&self.fields))
    }

    /// The doubts that hold it. A job that is over has none.
    pub fn open_doubts(&self) -> Vec<String> {
        if !common_status(&self.fields).is_unfinished() {
            return Vec::new();
        }
        let mut doubts = disagreement_doubts(&self.fields);
        doubts.extend(
            self.raised_doubts()
                .filter(|doubt| !self.is_released(doubt))
                .cloned(),
        );
        doubts
    }

    pub fn released_doubts(&self) -> Vec<String> {
        self.raised_doubts()
            .filter(|doubt| self.is_released(doubt))
            .cloned()
            .collect()
    }

    pub(super) fn raised_doubts(&self) -> impl Iterator<Item = &String> {
        let JobDoubts {
            from_file,
            from_plan,
            from_other_files,
        } = &self.doubts;
        from_file.iter().chain(from_plan).chain(from_other_files)
    }

    fn is_released(&self, doubt: &str) -> bool {
        self.fields
            .iter()
            .any(|field| field.released_doubts.contains(doubt))
    }
}
