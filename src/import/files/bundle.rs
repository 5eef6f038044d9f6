//! The files of a source, from disk or out of zips. Nothing is ever unpacked under its own name.

use std::collections::{BTreeMap, HashSet};
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use super::kinds::{is_dependent, is_isoxml_part, is_sidecar, may_hold_shapes};
use super::source::BoundarySource;
use crate::import::disk::{is_litter, is_zip, open, open_zip};
use crate::import::error::{ImportError, Result};
use crate::import::gdal::VectorFormat;
use crate::import::limits;
use crate::import::names::{file_name, is_among, split_extension, tidy};
use crate::import::syntax::text::{Text, decode_text};
use crate::import::terrain::{is_companion, is_terrain};

/// One file of a bundle.
#[derive(Debug)]
pub struct Member {
    /// Relative to the source, with "/" between folders. A zip is a folder without its extension.
    pub path: String,
    pub bytes: Vec<u8>,
}

impl Member {
    pub fn name(&self) -> &str {
        last_component(&self.path)
    }

    pub fn stem(&self) -> &str {
        split_extension(self.name()).0
    }

    /// In lower case.
    pub fn extension(&self) -> String {
        split_extension(self.name()).1
    }

    /// With its last "/", or empty.
    pub fn folder(&self) -> &str {
        &self.path[..self.path.len() - self.name().len()]
    }

    pub fn text(&self) -> Result<Text> {
        decode_text(&self.bytes).map_err(|error| self.blame(error))
    }

    /// Names this file in an error.
    pub fn blame(&self, error: ImportError) -> ImportError {
        error.within(tidy(self.name()))
    }
}

pub fn last_component(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

#[derive(Debug, Default)]
pub struct Bundle {
    /// In the order of their paths.
    pub members: Vec<Member>,
    /// The names of terrain and settings files that lie where they do not count.
    pub misplaced: Vec<String>,
    /// The paths of the files that were not worth opening, going by their names.
    pub unopened: Vec<String>,
    /// The paths of the `.tab` files, in lower case and without that extension.
    mapinfo_tables: HashSet<String>,
    /// Indices into `members`, by their paths with the file name in lower case.
    index_by_path: BTreeMap<String, usize>,
    files_seen: usize,
    bytes_read: u64,
}

impl Bundle {
    pub fn read(source: &BoundarySource) -> Result<Self> {
        let mut bundle = Self::default();
        let root = if source.path.is_dir() {
            &source.path
        } else {
            source.path.parent().unwrap_or(Path::new(""))
        };
        let paths = source.parts.iter().map(|part| {
            let relative = part.strip_prefix(root).unwrap_or(part);
            relative.to_string_lossy().into_owned()
        });
        let paths: Vec<String> = paths.collect();
        bundle.note_mapinfo_tables(&paths);
        for (part, path) in source.parts.iter().zip(paths) {
            // Terrain in a folder is read from where it lies. A GeoPackage may hold both.
            let is_raster_only =
                is_terrain(last_component(&path)) && source.other_rasters.contains(part);
            // A folder among the parts is one that cannot be listed; reading it reports why.
            if *part == source.path || part.is_dir() || (!is_raster_only && bundle.admit(&path)?) {
                bundle
                    .add_file(part, &path)
                    .map_err(|error| error.within(file_name(part)))?;
            }
        }
        bundle.members.sort_by(|a, b| a.path.cmp(&b.path));
        for (index, member) in bundle.members.iter().enumerate() {
            let path = format!("{}{}", member.folder(), member.name().to_lowercase());
            bundle.index_by_path.entry(path).or_insert(index);
        }
        Ok(bundle)
    }

    /// The file in the same folder as `member` that has `name` in any letter case.
    pub fn beside(&self, member: &Member, name: &str) -> Option<&Member> {
        let path = format!("{}{}", member.folder(), name.to_lowercase());
        Some(&self.members[*self.index_by_path.get(&path)?])
    }

    /// The files in the same folder as `member` that differ from it only by their extensions.
    pub fn namesakes(&self, member: &Member) -> impl Iterator<Item = &Member> {
        let start = format!("{}{}.", member.folder(), member.stem().to_lowercase());
        let stem_length = member.stem().len();
        let from_start = self.index_by_path.range(start.clone()..);
        from_start
            .take_while(move |(path, _)| path.starts_with(&start))
            .map(|(_, &index)| &self.members[index])
            .filter(move |other| other.stem().len() == stem_length)
    }

    /// The file that differs from `member` only by its extension.
    pub fn companion(&self, member: &Member, extension: &str) -> Option<&Member> {
        self.beside(member, &format!("{}.{extension}", member.stem()))
    }

    /// MapInfo keeps a table's values in a `.dat`, but so do terminals their logs.
    fn note_mapinfo_tables(&mut self, paths: &[String]) {
        for path in paths {
            if let Some(stem) = path.to_lowercase().strip_suffix(".tab") {
                self.mapinfo_tables.insert(stem.to_owned());
            }
        }
    }

    /// Counts a file, and tells whether to open it. One that is not opened is noted.
    fn admit(&mut self, path: &str) -> Result<bool> {
        self.files_seen += 1;
        limits::FILES.check(self.files_seen)?;
        let mut components = path.split('/');
        if path.ends_with('/') || components.any(|name| !is_among(name, ". ..") && is_litter(name))
        {
            return Ok(false);
        }
        let name = last_component(path).to_lowercase();
        if is_terrain(&name) || is_sidecar(&name) {
            self.misplaced.push(tidy(&name));
            return Ok(false);
        }
        if name == "workbook.xml" || name == "content.xml" {
            return Err(ImportError::new(
                "it is an office document, but not named as a spreadsheet",
                "Save the sheet with the corners as .xlsx or CSV",
            ));
        }
        let is_task_log = is_isoxml_part(&name) && name.starts_with("tlg");
        if is_task_log || name == "sections.txt" {
            return Ok(false);
        }
        let extension = split_extension(&name).1;
        let is_mapinfo_part = is_among(&extension, "dat map id")
            && self
                .mapinfo_tables
                .contains(&split_extension(path).0.to_lowercase());
        let is_wanted = may_hold_shapes(&extension)
            || (is_dependent(&extension) && !is_among(&extension, "map id"))
            || is_among(&extension, "shx dbf")
            || is_mapinfo_part;
        if !is_wanted && !is_companion(&name) {
            self.unopened.push(path.to_owned());
        }
        Ok(is_wanted)
    }

    fn add_file(&mut self, file: &Path, path: &str) -> Result<()> {
        let mut file = open(file)?;
        let mut start = Vec::new();
        file.by_ref().take(4).read_to_end(&mut start)?;
        file.rewind()?;
        if is_archive(path, &start) {
            return self.add_zip(BufReader::new(file), path, 1);
        }
        let size = file.metadata()?.len();
        let bytes = self.read_within_limits(file, size)?;
        let path = path.to_owned();
        self.members.push(Member { path, bytes });
        Ok(())
    }

    fn add_zip(&mut self, reader: impl Read + Seek, zip_path: &str, depth: usize) -> Result<()> {
        limits::ZIP_DEPTH.check(depth)?;
        let mut zip = open_zip(reader)?;
        let mut names = Vec::new();
        for index in 0..zip.len() {
            // Many programs write the names in their own code page.
            names.push(match decode_text(zip.by_index_raw(index)?.name_raw()) {
                Ok(name) => name.text.replace('\\', "/"),
                Err(_) => String::new(),
            });
        }
        self.note_mapinfo_tables(&names);
        for (index, name) in names.into_iter().enumerate() {
            if !self.admit(&name)? {
                continue;
            }
            let path = format!("{}/{name}", split_extension(zip_path).0);
            let entry = zip.by_index(index).map_err(ImportError::from);
            entry
                .and_then(|entry| self.add_zip_entry(entry.size(), entry, path, depth))
                .map_err(|error| error.within(tidy(last_component(&name))))?;
        }
        Ok(())
    }

    fn add_zip_entry(
        &mut self,
        size: u64,
        entry: impl Read,
        path: String,
        depth: usize,
    ) -> Result<()> {
        let bytes = self.read_within_limits(entry, size)?;
        if is_archive(&path, &bytes) {
            return self.add_zip(Cursor::new(bytes), &path, depth + 1);
        }
        self.members.push(Member { path, bytes });
        Ok(())
    }

    /// A zip may lie about `size`, so the limit holds for the reading too.
    fn read_within_limits(&mut self, reader: impl Read, size: u64) -> Result<Vec<u8>> {
        limits::FILE_MB.check_bytes(size)?;
        self.bytes_read += size;
        limits::UNPACKED_MB.check_bytes(self.bytes_read)?;
        let mut bytes = Vec::with_capacity(size as usize + 1);
        reader.take(size + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > size {
            return Err(ImportError::damaged("it is longer than its stated size"));
        }
        Ok(bytes)
    }
}

/// A spreadsheet is a zip too, but is read whole.
fn is_archive(path: &str, start: &[u8]) -> bool {
    is_zip(start) && VectorFormat::of(last_component(path), &start[..4]).is_none()
}
