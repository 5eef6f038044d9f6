//! Terrain files, and the window of them that a site needs.

mod ascii_grid;
mod atlas;
mod geokeys;
mod geotiff;
mod hgt;
mod mosaic;
mod raster;
mod scanner;
mod tiff_cells;
mod tiff_directory;
mod xyz;

use std::io::Read;
use std::path::{Path, PathBuf};

pub use ascii_grid::is_ascii_grid;
pub use atlas::{Atlas, elevation};
pub use geotiff::is_tiff;

use crate::import::disk::files_under;
use crate::import::disk::{is_zip, open};
use crate::import::error::Result;
use crate::import::names::{file_name, is_among, split_extension};
use crate::import::syntax::text::decode_text;
use raster::Raster;

/// Whether a file is terrain, going by its name.
pub fn is_terrain(name: &str) -> bool {
    let (stem, extension) = split_extension(name);
    is_among(&extension, "tif tiff asc xyz hgt")
        || (extension == "zip"
            && (split_extension(stem).1 == "hgt"
                || stem
                    .split(['.', ' '])
                    .next()
                    .is_some_and(|tile| tile.len() == 7 && hgt::corner(tile).is_some())))
}

/// Whether a file may say where a terrain file lies.
pub fn is_companion(name: &str) -> bool {
    is_among(&split_extension(name).1, "prj tfw tifw")
}

/// The terrain files at a path, which is one of them or a folder.
fn files_at(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.to_owned()];
    }
    files_under(path)
        .into_iter()
        .filter(|file| is_terrain(&file_name(file)))
        .collect()
}

pub fn files_with_companions(path: &Path) -> Vec<PathBuf> {
    let with_companions = |file: PathBuf| {
        let companions = ["prj", "tfw", "tifw"].map(|extension| companion(&file, extension));
        std::iter::once(file).chain(companions.into_iter().flatten())
    };
    files_at(path)
        .into_iter()
        .flat_map(with_companions)
        .collect()
}

fn companion(file: &Path, extension: &str) -> Option<PathBuf> {
    [extension.to_owned(), extension.to_uppercase()]
        .map(|extension| file.with_extension(extension))
        .into_iter()
        .find(|path| path.is_file())
}

fn companion_text(file: &Path, extension: &str) -> Result<Option<String>> {
    const LONGEST: u64 = 1 << 16;
    let Some(path) = companion(file, extension) else {
        return Ok(None);
    };
    let text = start_of(&path, LONGEST).and_then(|bytes| decode_text(&bytes));
    text.map(|text| Some(text.text))
        .map_err(|error| error.within(file_name(&path)))
}

fn start_of(path: &Path, bytes: u64) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    open(path)?.take(bytes).read_to_end(&mut start)?;
    Ok(start)
}

/// Reads what a file says of itself, but not yet its heights.
fn open_raster(path: &Path) -> Result<Raster> {
    let start = start_of(path, 256)?;
    if is_tiff(&start) {
        geotiff::open(path)
    } else if is_zip(&start) {
        hgt::open_zipped(path)
    } else if split_extension(&file_name(path)).1 == "hgt" {
        hgt::open_plain(path)
    } else if is_ascii_grid(&start) {
        ascii_grid::open(path)
    } else {
        xyz::open(path)
    }
}
