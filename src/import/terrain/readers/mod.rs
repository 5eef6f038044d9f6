//! One reader for each raster format, and the choice of reader for a file.

mod ascii_grid;
mod geotiff;
mod hgt;
mod scanner;
mod units;
mod xyz;

use std::path::Path;

pub use ascii_grid::is_ascii_grid;
pub use geotiff::is_tiff;

use super::files::first_bytes;
use super::raster::Raster;
use crate::import::disk::is_zip;
use crate::import::error::Result;
use crate::import::names::{file_name, split_extension};

/// Enough to tell every format by.
const SIGNATURE_BYTES: u64 = 256;

/// Reads what a file states about itself, but not yet its heights.
pub fn open_raster(path: &Path) -> Result<Raster> {
    let start = first_bytes(path, SIGNATURE_BYTES)?;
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
