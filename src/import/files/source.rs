//! Sorts the files of a folder into boundaries, each with its sidecar and terrain. Opens none of them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::import::disk::{FolderEntries, files_under};
use crate::import::error::{ImportError, Result};
use crate::import::names::{file_name, fold, is_among, split_extension, tidy};
use crate::import::terrain::{is_companion, is_terrain};

/// What lies beside a `.shp`. The first three belong to nothing else.
const SHAPEFILE_PARTS: &str = "shp shx dbf prj cpg qpj";
const AGOPENGPS_FILES: &str = "boundary.txt field.txt field.kml ablines.txt curvelines.txt tracklines.txt \
    contour.txt elevation.txt flags.txt headland.txt headlines.txt recpath.txt sections.txt tram.txt backpic.txt";

/// One boundary as it was dropped.
#[derive(Debug, Clone, PartialEq)]
pub struct BoundarySource {
    /// Its file or folder name, unique in the folder that holds it.
    pub name: String,
    /// Need not exist yet, if it is a shapefile whose other parts came first.
    pub path: PathBuf,
    /// Every file whose bytes make the boundary.
    pub parts: Vec<PathBuf>,
    pub sidecar: Option<PathBuf>,
    /// The terrain files under the same name, with what accompanies them.
    pub terrain: Vec<PathBuf>,
    /// Every other raster beside it or, if it is a folder, in it. One of them may be its terrain.
    pub other_rasters: Vec<PathBuf>,
}

impl BoundarySource {
    /// The name without its extensions, as in "north" for "north.gpkg.zip".
    pub(in crate::import) fn stem(&self) -> String {
        tidy(if self.path.is_dir() {
            &self.name
        } else {
            bare_stem(&self.name)
        })
    }
}

fn bare_stem(name: &str) -> &str {
    let (stem, _) = split_extension(name);
    match split_extension(stem) {
        (inner, extension) if is_among(&extension, "shp gpkg geojson kml csv hgt toml") => inner,
        _ => stem,
    }
}

/// The boundaries in an inbox, in the order of their names.
pub fn sources_in(folder: &Path) -> io::Result<Vec<BoundarySource>> {
    let listing = Listing::read(folder)?;
    let mut sources = listing.file_sources();
    for path in &listing.folders {
        let source = listing.source(path.clone(), files_under(path));
        if source
            .parts
            .iter()
            .any(|part| is_boundary(&file_name(part)))
        {
            sources.push(source);
        }
    }
    sources.sort_by(|a, b| a.name.cmp(&b.name));
    sources.dedup_by(|a, b| a.name == b.name);
    Ok(sources)
}

/// The boundary that a file or folder is, or is a part of.
pub fn source_at(path: &Path) -> Result<BoundarySource> {
    let blame = |error: io::Error| ImportError::from(error).within(path.display().to_string());
    let is_folder = fs::metadata(path).map_err(blame)?.is_dir();
    let path = if path.file_name().is_some() {
        std::path::absolute(path)
    } else {
        fs::canonicalize(path)
    };
    let path: PathBuf = path.map_err(blame)?.components().collect();
    let listing = Listing::read(path.parent().unwrap_or(&path)).map_err(blame)?;
    if is_folder {
        return Ok(listing.source(path.clone(), files_under(&path)));
    }
    let mut sources = listing.file_sources();
    sources.sort_by_key(|source| source.path != path);
    let found = sources
        .into_iter()
        .find(|source| source.parts.contains(&path));
    Ok(found.unwrap_or_else(|| listing.source(path.clone(), vec![path])))
}

/// Notepad adds ".txt" unasked, and Windows hides it.
pub fn is_sidecar(name: &str) -> bool {
    let name = name.to_lowercase();
    name.ends_with(".toml") || name.ends_with(".toml.txt")
}

fn is_boundary(name: &str) -> bool {
    !is_sidecar(name)
        && !is_terrain(name)
        && !is_companion(name)
        && !is_among(&split_extension(name).1, "cpg qpj")
}

struct Listing {
    /// Files by their folded name without extensions.
    by_stem: BTreeMap<String, Vec<PathBuf>>,
    folders: Vec<PathBuf>,
}

impl Listing {
    fn read(folder: &Path) -> io::Result<Self> {
        let FolderEntries { files, folders } = FolderEntries::read(folder)?;
        let mut by_stem: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
        for path in files {
            by_stem
                .entry(stem_key(&file_name(&path)))
                .or_default()
                .push(path);
        }
        Ok(Self { by_stem, folders })
    }

    fn file_sources(&self) -> Vec<BoundarySource> {
        let mut loose: Vec<&PathBuf> = self
            .by_stem
            .values()
            .flatten()
            .filter(|path| is_boundary(&file_name(path)))
            .collect();
        let mut sources = Vec::new();
        for (main, belongs) in [
            ("taskdata.xml", is_isoxml_part as fn(&str) -> bool),
            ("boundary.txt", is_agopengps_part),
        ] {
            let name = |path: &Path| file_name(path).to_lowercase();
            if let Some(path) = loose
                .iter()
                .find(|path| name(path) == main)
                .map(|&path| path.clone())
            {
                let parts = loose
                    .extract_if(.., |part| belongs(&name(part)))
                    .cloned()
                    .collect();
                sources.push(self.source(path, parts));
            }
        }
        for path in loose {
            let namesakes = self
                .by_stem
                .get(&stem_key(&file_name(path)))
                .map_or(&[][..], Vec::as_slice);
            let with = |list| {
                namesakes
                    .iter()
                    .filter(move |other| is_among(&extension(other), list))
                    .cloned()
            };
            sources.push(match extension(path).as_str() {
                "shx" | "dbf" if with("shp").next().is_some() => continue,
                "shp" => self.source(path.clone(), with(SHAPEFILE_PARTS).collect()),
                "shx" | "dbf" => {
                    self.source(path.with_extension("shp"), with(SHAPEFILE_PARTS).collect())
                }
                // A lone .prj describes a table, unless something else may have brought it.
                "csv" | "tsv" | "txt" | "wkt"
                    if with("shp shx dbf asc xyz tif tiff").next().is_none() =>
                {
                    self.source(path.clone(), with("prj").chain([path.clone()]).collect())
                }
                _ => self.source(path.clone(), vec![path.clone()]),
            });
        }
        sources
    }

    fn source(&self, path: PathBuf, parts: Vec<PathBuf>) -> BoundarySource {
        let name = file_name(&path);
        let stem = if path.is_dir() {
            fold(&name)
        } else {
            stem_key(&name)
        };
        let namesakes = self
            .by_stem
            .get(&fold(&name))
            .into_iter()
            .chain(self.by_stem.get(&stem).filter(|_| stem != fold(&name)));
        let beside: Vec<&PathBuf> = namesakes
            .flatten()
            .filter(|other| **other != path)
            .collect();
        let with = |test: fn(&str) -> bool| {
            beside
                .iter()
                .filter(move |other| test(&file_name(other)))
                .map(|&other| other.clone())
        };
        let mut terrain: Vec<PathBuf> = with(is_terrain).collect();
        if !terrain.is_empty() {
            terrain.extend(with(is_companion));
        }
        // "north.kml.toml" is meant for north.kml alone, and comes before "north.toml".
        let is_own =
            |sidecar: &PathBuf| fold(&file_name(sidecar)).starts_with(&format!("{}.", fold(&name)));
        let is_shared = |sidecar: &PathBuf| {
            let sidecar = fold(&file_name(sidecar));
            sidecar
                .rsplit_once(".toml")
                .is_some_and(|(start, _)| start == stem || start == fold(split_extension(&name).0))
        };
        let sidecar = with(is_sidecar)
            .find(is_own)
            .or_else(|| with(is_sidecar).find(is_shared));
        let other_rasters = self
            .by_stem
            .values()
            .flatten()
            .chain(&parts)
            .filter(|file| {
                is_terrain(&file_name(file)) && **file != path && !terrain.contains(file)
            })
            .cloned()
            .collect();
        BoundarySource {
            other_rasters,
            name,
            sidecar,
            terrain,
            path,
            parts,
        }
    }
}

fn stem_key(name: &str) -> String {
    let name = name.to_lowercase();
    let name = name
        .strip_suffix(".txt")
        .filter(|name| is_sidecar(name))
        .unwrap_or(&name);
    fold(bare_stem(name))
}

fn extension(path: &Path) -> String {
    split_extension(&file_name(path)).1
}

fn is_agopengps_part(name: &str) -> bool {
    is_among(name, AGOPENGPS_FILES)
}

/// ISO 11783-10 names its files by three letters and five digits.
pub fn is_isoxml_part(name: &str) -> bool {
    let (stem, extension) = split_extension(name);
    let numbered = stem.len() == 8
        && stem.bytes().enumerate().all(|(at, byte)| {
            if at < 3 {
                byte.is_ascii_alphabetic()
            } else {
                byte.is_ascii_digit()
            }
        });
    is_among(&extension, "xml bin") && (numbered || is_among(stem, "taskdata linklist"))
}
