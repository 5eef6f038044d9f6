//! Finds terrain files, and the companions that describe them.

use std::io::Read;
use std::path::{Path, PathBuf};

use geo::Coord;

use crate::import::disk::{files_under, open};
use crate::import::error::Result;
use crate::import::names::{file_name, is_among, split_extension};
use crate::import::syntax::text::decode_text;

const COMPANION_EXTENSIONS: [&str; 3] = ["prj", "tfw", "tifw"];
const MAX_COMPANION_BYTES: u64 = 1 << 16;

/// Whether a file is terrain, going by its name.
pub fn is_terrain(name: &str) -> bool {
    let (stem, extension) = split_extension(name);
    if extension != "zip" {
        return is_among(&extension, "tif tiff asc xyz hgt");
    }
    // SRTM tiles come as "N47E008.hgt.zip", "N47E008.SRTMGL1.zip" or "N47E008 (1).zip".
    let first_word = stem.split(['.', ' ']).next().unwrap_or_default();
    split_extension(stem).1 == "hgt" || (first_word.len() == 7 && srtm_corner(first_word).is_some())
}

/// The south-west corner in a name such as "N41E001.SRTMGL1".
pub fn srtm_corner(name: &str) -> Option<Coord> {
    let name = name.to_ascii_uppercase();
    Some(Coord {
        x: signed_degrees(name.get(3..7)?, 'E', 'W')?,
        y: signed_degrees(name.get(..3)?, 'N', 'S')?,
    })
}

fn signed_degrees(text: &str, positive: char, negative: char) -> Option<f64> {
    let digits = text.strip_prefix([positive, negative])?;
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let sign = if text.starts_with(negative) {
        -1.0
    } else {
        1.0
    };
    Some(sign * digits.parse::<f64>().ok()?)
}

/// Whether a file may say where a terrain file lies.
pub fn is_companion(name: &str) -> bool {
    COMPANION_EXTENSIONS.contains(&split_extension(name).1.as_str())
}

/// The terrain files at a path, which is one of them or a folder.
pub fn files_at(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.to_owned()];
    }
    let mut files = files_under(path);
    files.retain(|file| is_terrain(&file_name(file)));
    files
}

/// The terrain files at a path, each followed by its companions.
pub fn files_with_companions(path: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for file in files_at(path) {
        files.push(file.clone());
        for extension in COMPANION_EXTENSIONS {
            files.extend(companion(&file, extension));
        }
    }
    files
}

/// The file that differs from `file` only by its extension.
pub fn companion(file: &Path, extension: &str) -> Option<PathBuf> {
    [extension.to_owned(), extension.to_uppercase()]
        .into_iter()
        .map(|extension| file.with_extension(extension))
        .find(|path| path.is_file())
}

pub fn companion_text(file: &Path, extension: &str) -> Result<Option<String>> {
    let Some(path) = companion(file, extension) else {
        return Ok(None);
    };
    let decoded = first_bytes(&path, MAX_COMPANION_BYTES)
        .and_then(|bytes| decode_text(&bytes))
        .map_err(|error| error.within(file_name(&path)))?;
    Ok(Some(decoded.text))
}

pub fn first_bytes(path: &Path, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}
