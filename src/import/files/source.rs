//! One boundary as it was dropped.

use std::path::PathBuf;

use super::kinds::bare_stem;
use crate::import::names::tidy;

/// A file, a set of files such as a shapefile, or a folder.
#[derive(Debug, Clone, PartialEq)]
pub struct BoundarySource {
    /// Its file or folder name, unique in the folder that holds it.
    pub name: String,
    /// Need not exist yet, if it is a shapefile whose other parts came first.
    pub path: PathBuf,
    /// Every file whose bytes make the boundary.
    pub parts: Vec<PathBuf>,
    pub sidecar: Option<PathBuf>,
    /// The terrain files under the same name, with their companions.
    pub terrain: Vec<PathBuf>,
    /// Every other raster beside it or, if it is a folder, in it. One of them may be its terrain.
    pub other_rasters: Vec<PathBuf>,
}

impl BoundarySource {
    /// The name without its extensions, as in "north" for "north.gpkg.zip".
    pub(in crate::import) fn stem(&self) -> String {
        if self.path.is_dir() {
            tidy(&self.name)
        } else {
            tidy(bare_stem(&self.name))
        }
    }
}
