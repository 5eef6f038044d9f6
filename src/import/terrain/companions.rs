//! The files that lie beside a raster and describe it.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::import::disk::{is_litter, open};
use crate::import::error::Result;
use crate::import::names::{file_name, is_among, split_extension};
use crate::import::syntax::text::decode_text;

/// These take the place of the raster's own extension, as in "north.prj".
const EXTENSIONS: &str = "prj tfw tifw tiffw wld hdr stx sgrd ige";
pub const WORLD_FILE_EXTENSIONS: [&str; 4] = ["tfw", "tifw", "tiffw", "wld"];
/// These follow the raster's whole name, as in "north.tif.msk".
const SUFFIXES: [&str; 3] = [".aux.xml", ".msk", "-wal"];
/// These follow it too, and change no height: a catalogue entry, a table of counts, a sidecar.
const INERT_SUFFIXES: &str = ".xml .vat.dbf .vat.cpg .toml .toml.txt .md5 .sha256 .zip";
const MAX_TEXT_BYTES: u64 = 1 << 16;

pub struct RasterCompanion {
    pub path: PathBuf,
    /// What follows the stem in its name, in lower case.
    pub ending: String,
}

/// Whether a file may describe a raster, going by its name.
pub fn is_companion(name: &str) -> bool {
    let extension = split_extension(name).1;
    is_among(&extension, EXTENSIONS)
        || is_among(&extension, "msk aux mgrd")
        || name.to_lowercase().ends_with(".aux.xml")
}

/// The companions that may bear on a raster's place or heights.
pub fn companions_of(raster: &Path) -> Vec<RasterCompanion> {
    let mut companions = Vec::new();
    for extension in EXTENSIONS.split(' ') {
        if let Some(path) = with_extension(raster, extension) {
            let ending = format!(".{extension}");
            companions.push(RasterCompanion { path, ending });
        }
    }
    let own_extension = split_extension(&file_name(raster)).1;
    for suffix in SUFFIXES {
        if let Some(path) = with_suffix(raster, suffix) {
            let ending = format!(".{own_extension}{suffix}");
            companions.push(RasterCompanion { path, ending });
        }
    }
    companions
}

/// The names of the files that belong to a raster, but that no reader looks at.
pub fn unread_companions(raster: &Path) -> Vec<String> {
    let prefix = format!("{}.", file_name(raster).to_lowercase());
    let mut names = Vec::new();
    for name in names_beside(raster) {
        let lower_case = name.to_lowercase();
        let Some(rest) = lower_case.strip_prefix(&prefix) else {
            continue;
        };
        let suffix = format!(".{rest}");
        if !SUFFIXES.contains(&suffix.as_str()) && !is_among(&suffix, INERT_SUFFIXES) {
            names.push(name);
        }
    }
    // Erdas's binary forerunner of the .aux.xml.
    names.extend(with_extension(raster, "aux").map(|path| file_name(&path)));
    names
}

/// The names in the folder of `file`, in order and without litter.
pub fn names_beside(file: &Path) -> Vec<String> {
    let Ok(entries) = fs::read_dir(folder_of(file)) else {
        return Vec::new();
    };
    let mut names: Vec<String> = entries
        .flatten()
        .map(|entry| file_name(&entry.path()))
        .filter(|name| !is_litter(name))
        .collect();
    names.sort();
    names
}

pub fn folder_of(file: &Path) -> &Path {
    match file.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

/// The file that differs from `raster` only by its extension.
pub fn with_extension(raster: &Path, extension: &str) -> Option<PathBuf> {
    [extension.to_owned(), extension.to_uppercase()]
        .into_iter()
        .map(|extension| raster.with_extension(extension))
        .find(|path| path.is_file())
}

/// The file whose name is that of `raster` and then `suffix`.
pub fn with_suffix(raster: &Path, suffix: &str) -> Option<PathBuf> {
    for suffix in [suffix.to_owned(), suffix.to_uppercase()] {
        let mut path = raster.as_os_str().to_owned();
        path.push(suffix);
        if Path::new(&path).is_file() {
            return Some(path.into());
        }
    }
    None
}

/// The text of a short companion, such as a `.prj`.
pub fn companion_text(raster: &Path, extension: &str) -> Result<Option<String>> {
    let Some(path) = with_extension(raster, extension) else {
        return Ok(None);
    };
    let text = first_text(&path, MAX_TEXT_BYTES).map_err(|error| error.within(file_name(&path)))?;
    Ok(Some(text))
}

pub fn first_text(path: &Path, max_bytes: u64) -> Result<String> {
    Ok(decode_text(&first_bytes(path, max_bytes)?)?.text)
}

pub fn first_bytes(path: &Path, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}
