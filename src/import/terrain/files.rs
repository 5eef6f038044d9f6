//! Tells which files may be terrain, and finds them.

use std::path::{Path, PathBuf};

use super::companions::companions_of;
use super::readers::{GeoPackageContents, UNREAD_EXTENSIONS, srtm_corner, vrt_sources};
use crate::import::disk::files_under;
use crate::import::names::{file_name, is_among, split_extension};

const EXTENSIONS: &str = "tif tiff asc xyz hgt img vrt dem bil flt dt0 dt1 dt2 sdat grd bt";

/// Whether a file is a raster that may be terrain, going by its name.
pub fn is_terrain(name: &str) -> bool {
    let (stem, extension) = split_extension(name);
    if extension != "zip" {
        return is_among(&extension, EXTENSIONS) || is_among(&extension, UNREAD_EXTENSIONS);
    }
    // SRTM tiles come as "N47E008.hgt.zip", "N47E008.SRTMGL1.zip" or "N47E008 (1).zip".
    let first_word = stem.split(['.', ' ']).next().unwrap_or_default();
    split_extension(stem).1 == "hgt" || (first_word.len() == 7 && srtm_corner(first_word).is_some())
}

/// Like [`is_terrain`], but also true of a GeoPackage that holds rasters and no shapes.
pub fn is_terrain_file(path: &Path) -> bool {
    is_terrain(&file_name(path))
        || geopackage_contents(path).is_some_and(|contents| contents.has_only_rasters())
}

/// Whether a file is a GeoPackage with a grid of values, whatever else it holds.
pub fn geopackage_has_heights(path: &Path) -> bool {
    geopackage_contents(path).is_some_and(|contents| !contents.grids.is_empty())
}

fn geopackage_contents(path: &Path) -> Option<GeoPackageContents> {
    if split_extension(&file_name(path)).1 != "gpkg" {
        return None;
    }
    GeoPackageContents::read(path)
}

/// Whether there is any use in opening a file as terrain.
pub fn may_hold_terrain(path: &Path) -> bool {
    is_terrain_file(path) || geopackage_has_heights(path)
}

/// The terrain files at a path, which is one of them or a folder.
pub fn files_at(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.to_owned()];
    }
    let mut files = files_under(path);
    files.retain(|file| may_hold_terrain(file));
    files
}

/// Every file whose bytes decide the heights of the terrain at a path.
pub fn files_with_companions(path: &Path) -> Vec<PathBuf> {
    let mut rasters = files_at(path);
    // The sources of a VRT in a folder lie in that folder, and are listed already.
    if !path.is_dir() {
        rasters.extend(vrt_sources(path));
    }
    let mut files = Vec::new();
    for raster in rasters {
        let companions = companions_of(&raster);
        files.push(raster);
        files.extend(companions.into_iter().map(|companion| companion.path));
    }
    files
}
