//! Reads the jobs that a boundary file holds, before they are planned.

use std::collections::BTreeMap;

use super::ground::FieldOutline;
use super::revision::DrawnField;
use super::settings::JobSettings;
use crate::import::{
    self, BoundarySource, FieldLabels, ImportError, ImportedJob, ObstacleFile, SourceReading,
    Surroundings,
};
use crate::layers::{SettingsError, SettingsLayer};
use crate::site::Site;

/// A job as it was read from its file.
pub struct JobDraft {
    pub name: String,
    /// The site, or why this job of the file is refused.
    pub site: Result<Site, String>,
    pub fields: Vec<DrawnField>,
    /// By the name of the field.
    pub labels: BTreeMap<String, FieldLabels>,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
}

impl JobDraft {
    /// `file_warnings` concern every job of the file.
    fn new(job: ImportedJob, file_warnings: &[String]) -> Self {
        let mut warnings = job.warnings;
        warnings.extend_from_slice(file_warnings);
        let mut fields = Vec::new();
        for (name, outline) in job.outlines {
            let outline = FieldOutline::new(&outline);
            fields.push(DrawnField { name, outline });
        }
        Self {
            name: job.name,
            site: job.site.map_err(|error| error.to_string()),
            fields,
            labels: job.labels,
            warnings,
            doubts: job.doubts,
        }
    }

    /// Adds what `files` have within `range_m`. In the daemon the database does this.
    pub fn add_obstacles(&mut self, files: &[ObstacleFile], range_m: f64) {
        if let Ok(site) = &mut self.site {
            let surroundings = Surroundings::of(site, range_m, files);
            surroundings.add_to(site);
            self.warnings.extend(surroundings.warnings);
            self.doubts.extend(surroundings.doubts);
        }
    }
}

/// Empty if the file has no sidecar.
pub fn read_sidecar(source: &BoundarySource) -> Result<SettingsLayer, SettingsError> {
    match &source.sidecar {
        Some(path) => SettingsLayer::read(path),
        None => Ok(SettingsLayer::default()),
    }
}

/// Reads one job at a time, as each may bring a large piece of terrain. `range_m` is how far from
/// the fields an aircraft may take off, and so how far obstacles and terrain are needed.
pub fn read_drafts(
    source: &BoundarySource,
    sidecar: &SettingsLayer,
    settings: &JobSettings,
    range_m: f64,
) -> Result<SourceReading<impl Iterator<Item = JobDraft> + use<>>, ImportError> {
    let mut file_warnings = Vec::from_iter(sidecar.warning.clone());
    file_warnings.extend(unknown_field_warnings(source, settings));
    Ok(
        match import::read_source(source, &settings.site, range_m)? {
            SourceReading::Jobs(jobs) => {
                SourceReading::Jobs(jobs.map(move |job| JobDraft::new(job, &file_warnings)))
            }
            SourceReading::Obstacles(file) => SourceReading::Obstacles(file),
        },
    )
}

/// A misspelt name would otherwise leave its field's bearing free in silence.
fn unknown_field_warnings(source: &BoundarySource, settings: &JobSettings) -> Vec<String> {
    if settings.fields.is_empty() {
        return Vec::new();
    }
    let fields = import::inspect(source, &settings.site)
        .map(|contents| contents.fields)
        .unwrap_or_default();
    let mut warnings = Vec::new();
    for name in settings.fields.keys() {
        if !fields.iter().any(|field| field.name == *name) {
            warnings.push(format!(
                "The settings under fields.\"{name}\" are not used: no field has that name"
            ));
        }
    }
    warnings
}

/// The name of the job that carries the refusal of a whole file.
pub fn fallback_name(source: &BoundarySource) -> String {
    match source.name.rsplit_once('.') {
        Some((stem, _extension)) => import::safe_name(stem),
        None => import::safe_name(&source.name),
    }
}
