//! Sorts the files of a folder into boundaries, each with its companions, sidecar and terrain.
//!
//! It goes by names, except that a GeoPackage is asked whether it holds shapes or terrain.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::kinds::{
    AGOPENGPS_MAIN_FILE, ISOXML_MAIN_FILE, companion_extensions, is_agopengps_part, is_dependent,
    is_document, is_isoxml_part, is_sidecar, stem_key,
};
use super::source::BoundarySource;
use super::stray::{StrayFile, StrayKind};
use crate::import::disk::{FolderEntries, files_under};
use crate::import::error::{ImportError, Result};
use crate::import::names::{extension_of, file_name, fold, is_among, split_extension};
use crate::import::shapes::marks::marked_in;
use crate::import::terrain::{
    files_with_companions, geopackage_has_heights, is_companion, is_terrain_file,
};

/// Everything in an inbox, but for the litter of operating systems and mapping programs.
#[derive(Debug)]
pub struct InboxListing {
    /// In the order of their names.
    pub sources: Vec<BoundarySource>,
    pub strays: Vec<StrayFile>,
}

pub fn list_inbox(folder: &Path) -> io::Result<InboxListing> {
    let index = FolderIndex::read(folder)?;
    let sources = index.all_sources();
    let strays = index.strays(&sources);
    Ok(InboxListing { sources, strays })
}

/// The boundary that a file or folder is, or is a part of.
pub fn source_at(path: &Path) -> Result<BoundarySource> {
    find_source(path).map_err(|error| ImportError::from(error).within(path.display().to_string()))
}

fn find_source(path: &Path) -> io::Result<BoundarySource> {
    let is_folder = fs::metadata(path)?.is_dir();
    // A link keeps its own name, but ".." has none until it is resolved.
    let path: PathBuf = match path.file_name() {
        Some(_) => std::path::absolute(path)?.components().collect(),
        None => fs::canonicalize(path)?,
    };
    let index = FolderIndex::read(path.parent().unwrap_or(&path))?;
    if is_folder {
        return Ok(index.folder_source(&path));
    }
    let mut sets = index.file_sets();
    // A `.prj` may be a part of several.
    sets.sort_by_key(|set| set.main != path);
    let set = match sets.into_iter().find(|set| set.parts.contains(&path)) {
        Some(set) => set,
        None => FileSet {
            parts: vec![path.clone()],
            main: path,
        },
    };
    Ok(index.source(set, Vec::new()))
}

/// The files of one boundary. `parts` include `main`, if that is a file and is there.
struct FileSet {
    main: PathBuf,
    parts: Vec<PathBuf>,
}

/// Whether a file that is no raster could be a boundary in its own right.
fn may_be_boundary(path: &Path) -> bool {
    let name = file_name(path);
    !is_sidecar(&name)
        && !is_companion(&name)
        && !is_dependent(&extension_of(path))
        && !is_plain_document(path)
}

/// One that is named for ground to avoid is tried, so that its refusal can hold the jobs.
fn is_plain_document(path: &Path) -> bool {
    let name = file_name(path);
    let (stem, extension) = split_extension(&name);
    is_document(&extension) && !is_agopengps_part(&name) && marked_in(stem).is_none()
}

struct FolderIndex {
    entries: FolderEntries,
    files_by_stem: BTreeMap<String, Vec<PathBuf>>,
    rasters: BTreeSet<PathBuf>,
}

impl FolderIndex {
    fn read(folder: &Path) -> io::Result<Self> {
        let entries = FolderEntries::read(folder)?;
        let mut files_by_stem: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
        let mut rasters = BTreeSet::new();
        for path in &entries.files {
            let namesakes = files_by_stem.entry(stem_key(&file_name(path))).or_default();
            namesakes.push(path.clone());
            if is_terrain_file(path) {
                rasters.insert(path.clone());
            }
        }
        Ok(Self {
            entries,
            files_by_stem,
            rasters,
        })
    }

    fn files_with_stem(&self, key: &str) -> &[PathBuf] {
        self.files_by_stem.get(key).map_or(&[], Vec::as_slice)
    }

    fn all_sources(&self) -> Vec<BoundarySource> {
        let mut sources = Vec::new();
        for set in self.file_sets() {
            sources.push(self.source(set, Vec::new()));
        }
        for folder in &self.entries.folders {
            let source = self.folder_source(folder);
            let mut parts = source.parts.iter();
            if parts.any(|part| may_be_boundary(part) && !is_terrain_file(part)) {
                sources.push(source);
            }
        }
        sources.sort_by(|a, b| a.name.cmp(&b.name));
        // The .shx and .dbf that wait for one .shp each stand for it.
        sources.dedup_by(|a, b| a.name == b.name);
        sources
    }

    fn file_sets(&self) -> Vec<FileSet> {
        let mut loose: Vec<&PathBuf> = self.entries.files.iter().collect();
        loose.retain(|path| may_be_boundary(path) && !self.rasters.contains(*path));
        let mut sets = Vec::new();
        sets.extend(take_set(&mut loose, ISOXML_MAIN_FILE, is_isoxml_part));
        sets.extend(take_set(&mut loose, AGOPENGPS_MAIN_FILE, is_agopengps_part));
        for path in loose {
            if self.is_companion_of_another(path) {
                continue;
            }
            // Reading it then says which parts are missing.
            let main = if is_among(&extension_of(path), "shx dbf") {
                path.with_extension("shp")
            } else {
                path.clone()
            };
            let parts = self.parts_of(&main);
            sets.push(FileSet { main, parts });
        }
        sets
    }

    fn is_companion_of_another(&self, path: &Path) -> bool {
        let name = file_name(path);
        let extension = extension_of(path);
        // ArcGIS keeps a raster's table of values as "north.tif.vat.dbf".
        name.to_lowercase().ends_with(".vat.dbf")
            || self.files_with_stem(&stem_key(&name)).iter().any(|other| {
                companion_extensions(&extension_of(other)).contains(&extension.as_str())
            })
    }

    fn parts_of(&self, main: &Path) -> Vec<PathBuf> {
        let namesakes = self.files_with_stem(&stem_key(&file_name(main)));
        let main_extension = extension_of(main);
        let companions = companion_extensions(&main_extension);
        // A .prj describes a table only if no shapefile or raster can have brought it.
        let is_prj_taken = main_extension != "shp"
            && namesakes.iter().any(|other| {
                is_among(&extension_of(other), "shp shx dbf") || self.rasters.contains(other)
            });
        let mut parts = Vec::new();
        for file in namesakes {
            let extension = extension_of(file);
            let is_companion = companions.contains(&extension.as_str());
            if is_companion && !(extension == "prj" && is_prj_taken) {
                parts.push(file.clone());
            }
        }
        if namesakes.iter().any(|file| file == main) {
            parts.push(main.to_owned());
        }
        if main_extension == "shp" {
            parts.sort();
        }
        parts
    }

    fn folder_source(&self, folder: &Path) -> BoundarySource {
        let parts = files_under(folder);
        let mut rasters_within = parts.clone();
        rasters_within.retain(|part| is_terrain_file(part) || geopackage_has_heights(part));
        let main = folder.to_owned();
        self.source(FileSet { main, parts }, rasters_within)
    }

    fn source(&self, set: FileSet, rasters_within: Vec<PathBuf>) -> BoundarySource {
        let FileSet { main, parts } = set;
        let name = file_name(&main);
        let stem = if main.is_dir() {
            fold(&name)
        } else {
            stem_key(&name)
        };
        // "north.gpx.toml" has the whole of "north.gpx" as its stem.
        let mut namesakes = self.files_with_stem(&fold(&name)).to_vec();
        if stem != fold(&name) {
            namesakes.extend_from_slice(self.files_with_stem(&stem));
        }
        namesakes.retain(|other| *other != main);

        let mut terrain = Vec::new();
        for raster in namesakes.iter().filter(|file| self.rasters.contains(*file)) {
            terrain.extend(files_with_companions(raster));
        }
        if geopackage_has_heights(&main) {
            terrain.push(main.clone());
        }
        let mut other_rasters: Vec<PathBuf> = self.rasters.iter().cloned().collect();
        other_rasters.retain(|raster| *raster != main && !namesakes.contains(raster));
        other_rasters.extend(rasters_within);
        BoundarySource {
            sidecar: choose_sidecar(&name, &stem, &namesakes),
            name,
            path: main,
            parts,
            terrain,
            other_rasters,
        }
    }

    fn strays(&self, sources: &[BoundarySource]) -> Vec<StrayFile> {
        let mut used: HashSet<&PathBuf> = HashSet::new();
        for source in sources {
            used.insert(&source.path);
            used.extend(&source.parts);
            used.extend(&source.sidecar);
            used.extend(&source.terrain);
        }
        let raster_stems: HashSet<String> = self.rasters.iter().map(first_stem).collect();

        let mut strays = Vec::new();
        let mut add = |path: &PathBuf, kind| {
            let path = path.clone();
            strays.push(StrayFile { path, kind });
        };
        for path in self
            .entries
            .files
            .iter()
            .filter(|file| !used.contains(file))
        {
            if self.rasters.contains(path) {
                add(path, StrayKind::Raster);
            } else if is_sidecar(&file_name(path)) {
                add(path, StrayKind::Sidecar);
            } else if is_plain_document(path) {
                add(path, StrayKind::Document);
            } else if !raster_stems.contains(&first_stem(path)) {
                add(path, StrayKind::Companion);
            }
        }
        for path in self
            .entries
            .folders
            .iter()
            .filter(|path| !used.contains(path))
        {
            add(path, StrayKind::Folder);
        }
        for path in &self.entries.unfinished {
            add(path, StrayKind::Unfinished);
        }
        for path in &self.entries.not_files {
            add(path, StrayKind::NotAFile);
        }
        strays
    }
}

/// The name up to its first dot, which a raster shares with all its companions.
fn first_stem(path: impl AsRef<Path>) -> String {
    let name = file_name(path.as_ref());
    fold(name.split('.').next().unwrap_or_default())
}

/// Takes the files of a format that has fixed names out of `loose`, if its main file is there.
fn take_set(
    loose: &mut Vec<&PathBuf>,
    main_name: &str,
    is_part: fn(&str) -> bool,
) -> Option<FileSet> {
    let main = loose
        .iter()
        .find(|path| file_name(path).eq_ignore_ascii_case(main_name))?
        .to_path_buf();
    let parts = loose.extract_if(.., |path| is_part(&file_name(path)));
    let parts = parts.cloned().collect();
    Some(FileSet { main, parts })
}

/// "north.kml.toml" is meant for north.kml alone, and comes before "north.toml".
fn choose_sidecar(source_name: &str, stem: &str, namesakes: &[PathBuf]) -> Option<PathBuf> {
    let own_start = format!("{}.", fold(source_name));
    let name_less_extension = fold(split_extension(source_name).0);
    let mut shared = None;
    for file in namesakes {
        let name = fold(&file_name(file));
        if !is_sidecar(&name) {
            continue;
        }
        if name.starts_with(&own_start) {
            return Some(file.clone());
        }
        if let Some((start, _)) = name.rsplit_once(".toml")
            && (start == stem || start == name_less_extension)
        {
            shared.get_or_insert(file);
        }
    }
    shared.cloned()
}
