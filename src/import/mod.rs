//! Turns the files that crews bring into sites.
//!
//! A [`BoundarySource`] is unpacked into a bundle of files. `formats` parses each into a layer of features
//! as written. `farm` gives them roles, places them on the globe and repairs them. `group` deals
//! the fields into jobs, and `job` builds each one's site with its window of `terrain`.

mod bundle;
mod crs;
mod entry;
mod error;
mod farm;
mod feature;
mod formats;
mod group;
mod job;
mod layer;
mod limits;
mod names;
mod number;
mod outline;
mod place;
mod repair;
mod role;
mod settings;
mod source;
mod survey;
mod terrain;
#[cfg(test)]
mod tests;
mod text;

use std::path::{Path, PathBuf};

pub use error::ImportError;
pub use job::{ImportedJob, Jobs};
pub use names::{listing, safe_name};
pub use settings::ImportSettings;
pub use source::{BoundarySource, source_at, sources_in};
pub use survey::Survey;
pub use text::decode_text;

use crate::site::LatLon;
use error::guarded;
use farm::Farm;

/// What fields a source holds. Reads no terrain.
pub fn inspect(source: &BoundarySource, settings: &ImportSettings) -> Result<Survey, ImportError> {
    guarded(&source.name, || Survey::of(&Farm::read(source, settings)?))
}

/// The jobs that a source makes. Their terrain reaches `reach_m` beyond the fields and the home.
pub fn read_jobs(
    source: &BoundarySource,
    settings: &ImportSettings,
    reach_m: f64,
) -> Result<Jobs, ImportError> {
    guarded(&source.name, || {
        Jobs::new(Farm::read(source, settings)?, source, settings, reach_m)
    })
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
