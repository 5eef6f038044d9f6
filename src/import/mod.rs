//! Turns the files that crews bring into sites.
//!
//! A boundary goes through five stages, each a folder:
//!
//! 1. [`files`] finds the files that make it, and unpacks them.
//! 2. [`contents`] reads each into [`shapes`], with the reader in [`formats`] or with [`gdal`].
//! 3. [`coordinates`] puts the shapes on the globe.
//! 4. [`fields`] gives them roles, and repairs their outlines.
//! 5. [`jobs`] groups the fields, and builds each job's site with its [`terrain`].

mod contents;
mod coordinates;
mod disk;
mod error;
mod fields;
mod files;
mod formats;
mod gdal;
mod jobs;
mod limits;
mod names;
mod remarks;
mod settings;
mod shapes;
mod syntax;
mod terrain;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub use error::ImportError;
pub use fields::labels::FieldLabels;
pub use fields::report::InspectReport;
pub use files::listing::{InboxListing, list_inbox, source_at};
pub use files::source::BoundarySource;
pub use files::stray::StrayFile;
pub use gdal::{is_installed as has_gdal, self_test as check_gdal};
pub use jobs::job::{ImportedJob, ImportedJobs};
pub use jobs::obstacle_file::{ObstacleFile, Surroundings};
pub use names::{listing, safe_name};
pub use settings::ImportSettings;

use crate::site::LatLon;
use contents::SourceContents;
use coordinates::place::place;
use error::guarded;
use fields::build::build_farm;
use fields::farm::Farm;
use files::kinds::is_sidecar;

/// What fields, obstacles and zones a source holds. Reads no terrain.
pub fn inspect(
    source: &BoundarySource,
    settings: &ImportSettings,
) -> Result<InspectReport, ImportError> {
    guarded(&source.name, || {
        InspectReport::of(&read_farm(source, settings)?)
    })
}

/// What a source turns out to be.
pub enum SourceReading<Jobs = ImportedJobs> {
    Jobs(Jobs),
    Obstacles(Box<ObstacleFile>),
}

/// The terrain of its jobs reaches `reach_m` beyond their fields and home.
pub fn read_source(
    source: &BoundarySource,
    settings: &ImportSettings,
    reach_m: f64,
) -> Result<SourceReading, ImportError> {
    guarded(&source.name, || {
        let farm = read_farm(source, settings)?;
        if farm.has_no_fields() {
            let file = ObstacleFile::new(&source.name, farm)?;
            return Ok(SourceReading::Obstacles(Box::new(file)));
        }
        ImportedJobs::new(farm, source, settings, reach_m).map(SourceReading::Jobs)
    })
}

/// Like [`read_source`], for a source that must have fields.
#[cfg(test)]
fn read_jobs(
    source: &BoundarySource,
    settings: &ImportSettings,
    reach_m: f64,
) -> Result<ImportedJobs, ImportError> {
    read_source(source, settings, reach_m)?.into_jobs()
}

/// `None` if the source has fields. Reads no terrain.
pub fn read_obstacles(
    source: &BoundarySource,
    settings: &ImportSettings,
) -> Result<Option<ObstacleFile>, ImportError> {
    guarded(&source.name, || {
        let farm = read_farm(source, settings)?;
        if !farm.has_no_fields() {
            return Ok(None);
        }
        ObstacleFile::new(&source.name, farm).map(Some)
    })
}

impl<Jobs> SourceReading<Jobs> {
    pub fn into_jobs(self) -> Result<Jobs, ImportError> {
        match self {
            Self::Jobs(jobs) => Ok(jobs),
            Self::Obstacles(file) => Err(ImportError::new(
                "it holds obstacles or no-spray zones, but no field",
                "Leave it beside the fields' own file, and plan that. If one of its shapes is a \
                 field, name that in site.treat_as_fields",
            )
            .within(file.name)),
        }
    }
}

/// The files and folders in `folder`, less rasters, sidecars and litter. It looks into none of
/// them.
pub fn possible_boundaries_in(folder: &Path) -> Vec<PathBuf> {
    let Ok(entries) = disk::FolderEntries::read(folder) else {
        return Vec::new();
    };
    let mut paths = [entries.files, entries.folders].concat();
    paths.retain(|path| {
        let name = names::file_name(path);
        !terrain::is_terrain(&name) && !terrain::is_companion(&name) && !is_sidecar(&name)
    });
    paths
}

/// Every file whose bytes decide a raster's heights.
pub fn raster_files(raster: &Path) -> Vec<PathBuf> {
    terrain::files_with_companions(raster)
}

/// Stages 1 to 4.
fn read_farm(source: &BoundarySource, settings: &ImportSettings) -> Result<Farm, ImportError> {
    let SourceContents {
        mut layers,
        remarks,
    } = contents::read(source, settings)?;
    let space = place(&mut layers, settings)?;
    build_farm(&layers, space, remarks, &source.stem(), settings)
}

/// Every terrain file that [`read_source`] may open.
pub fn terrain_files(source: &BoundarySource, settings: &ImportSettings) -> Vec<PathBuf> {
    let set = settings
        .terrain
        .iter()
        .flat_map(|path| terrain::files_with_companions(path));
    source.terrain.iter().cloned().chain(set).collect()
}

/// The ground height in metres, from a terrain file or a folder of tiles.
pub fn elevation(path: &Path, at: LatLon, settings: &ImportSettings) -> Result<f64, ImportError> {
    guarded(&names::file_name(path), || {
        terrain::elevation(path, at, settings)
    })
}
