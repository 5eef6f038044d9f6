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
pub use fields::report::InspectReport;
pub use files::listing::{InboxListing, list_inbox, source_at, sources_in};
pub use files::source::BoundarySource;
pub use files::stray::StrayFile;
pub use gdal::self_test as check_gdal;
pub use jobs::job::{ImportedJob, ImportedJobs};
pub use names::{listing, safe_name};
pub use settings::ImportSettings;

use crate::site::LatLon;
use contents::SourceContents;
use coordinates::place::place;
use error::guarded;
use fields::build::build_farm;
use fields::farm::Farm;

/// What fields a source holds. Reads no terrain.
pub fn inspect(
    source: &BoundarySource,
    settings: &ImportSettings,
) -> Result<InspectReport, ImportError> {
    guarded(&source.name, || {
        InspectReport::of(&read_farm(source, settings)?)
    })
}

/// The jobs that a source makes. Their terrain reaches `reach_m` beyond the fields and the home.
pub fn read_jobs(
    source: &BoundarySource,
    settings: &ImportSettings,
    reach_m: f64,
) -> Result<ImportedJobs, ImportError> {
    guarded(&source.name, || {
        ImportedJobs::new(read_farm(source, settings)?, source, settings, reach_m)
    })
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

/// Every terrain file that [`read_jobs`] may open.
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
