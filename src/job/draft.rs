//! The jobs that a dropped file holds, before they are planned.

use super::outline::FieldOutline;
use super::regroup::DrawnField;
use super::settings::JobSettings;
use crate::import::{self, BoundarySource};
use crate::layers::{SettingsError, SettingsLayer};
use crate::site::Site;

pub struct JobDraft {
    pub name: String,
    /// The site, or why this job of the file is refused.
    pub site: Result<Site, String>,
    pub fields: Vec<DrawnField>,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
}

pub fn read_sidecar(source: &BoundarySource) -> Result<SettingsLayer, SettingsError> {
    source
        .sidecar
        .as_deref()
        .map_or_else(|| Ok(SettingsLayer::default()), SettingsLayer::read)
}

/// Reads one job at a time, as each may bring a large piece of terrain. `reach_m` is how far from
/// the fields a vehicle may stand, and so how far that is needed.
pub fn read_drafts(
    source: &BoundarySource,
    sidecar: &SettingsLayer,
    settings: &JobSettings,
    reach_m: f64,
) -> Result<impl Iterator<Item = JobDraft> + use<>, import::ImportError> {
    let shared: Vec<String> = sidecar
        .warning
        .iter()
        .cloned()
        .chain(stray_names(source, settings))
        .collect();
    let draft = move |job: import::ImportedJob| JobDraft {
        name: job.name,
        site: job.site.map_err(|error| error.to_string()),
        warnings: [job.warnings, shared.clone()].concat(),
        doubts: job.doubts,
        fields: job
            .outlines
            .into_iter()
            .map(|(name, outline)| DrawnField {
                name,
                outline: FieldOutline::new(&outline),
            })
            .collect(),
    };
    Ok(import::read_jobs(source, &settings.site, reach_m)?.map(draft))
}

/// A misspelt name would leave its field's bearing free in silence.
fn stray_names(source: &BoundarySource, settings: &JobSettings) -> Vec<String> {
    if settings.fields.is_empty() {
        return Vec::new();
    }
    let fields = import::inspect(source, &settings.site)
        .map(|survey| survey.fields)
        .unwrap_or_default();
    let stray = settings
        .fields
        .keys()
        .filter(|&name| !fields.iter().any(|field| field.name == *name));
    stray
        .map(|name| {
            format!("The settings under fields.\"{name}\" are not used: no field has that name")
        })
        .collect()
}

/// The job that stands for a file which is refused as a whole.
pub fn fallback_name(source: &BoundarySource) -> String {
    import::safe_name(
        source
            .name
            .rsplit_once('.')
            .map_or(&source.name, |(stem, _)| stem),
    )
}
