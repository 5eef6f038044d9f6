//! A boundary file as the inbox hands it to the database.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::ids::SiteId;
use crate::job::revision::DrawnField;
use crate::layers::SettingsLayer;

/// A boundary file that is new, has changed, or must be read again to a greater range.
pub struct ReadBoundary {
    /// Its name in the inbox.
    pub source: String,
    /// Changes whenever the content of any of its files does.
    pub fingerprint: String,
    pub inputs: Vec<InputFile>,
    pub sidecar: SettingsLayer,
    /// Its jobs, or why the whole file is refused.
    pub jobs: Result<Vec<ReadJob>, String>,
    /// The name of the job that carries a refusal of the whole file.
    pub fallback_name: String,
    /// The names of all the boundaries that are in the inbox.
    pub inbox: Arc<BTreeSet<String>>,
}

/// One of its files, as it was dropped.
pub struct InputFile {
    pub name: String,
    pub content: Vec<u8>,
}

pub struct ReadJob {
    pub name: String,
    pub fields: Vec<DrawnField>,
    /// Its site, or why this job is refused.
    pub site: Result<SiteId, String>,
    pub doubts: Vec<String>,
}

/// What a boundary that was read turned out to be.
#[derive(Debug, Default, PartialEq)]
pub struct RevisionOutcome {
    /// The name that the file had before.
    pub renamed_from: Option<String>,
    /// Whether its content is new, as against read once more.
    pub is_revision: bool,
}
