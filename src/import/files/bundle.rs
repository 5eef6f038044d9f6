//! The files of a source, from disk or out of zips. Nothing is ever unpacked under its own name.

use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use crate::import::disk::{is_litter, is_zip, open, open_zip};
use crate::import::error::{ImportError, Result};
use crate::import::files::source::{is_isoxml_part, is_sidecar};
use crate::import::names::{file_name, is_among, listing, split_extension, tidy};
use crate::import::syntax::text::{Text, decode_text};
use crate::import::terrain::is_terrain;
use crate::import::{BoundarySource, limits};

/// What is worth opening in a zip or folder. Cards also hold gigabytes of logs and pictures.
const WANTED: &str =
    "shp shx dbf prj cpg gpkg geojson json kml kmz gpx xml plan poly wkt csv tsv txt zip";

#[derive(Debug)]
pub struct Member {
    /// Relative to the source, with "/" between folders.
    pub path: String,
    pub bytes: Vec<u8>,
}

impl Member {
    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    pub fn extension(&self) -> String {
        split_extension(self.name()).1
    }

    pub fn folder(&self) -> &str {
        &self.path[..self.path.len() - self.name().len()]
    }

    pub fn text(&self) -> Result<Text> {
        decode_text(&self.bytes).map_err(|error| error.within(tidy(self.name())))
    }
}

#[derive(Debug, Default)]
pub struct Bundle {
    pub members: Vec<Member>,
    pub doubts: Vec<String>,
    /// Terrain and settings, which count only beside the source.
    misplaced: Vec<String>,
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
        for part in &source.parts {
            let path = part
                .strip_prefix(root)
                .unwrap_or(part)
                .to_string_lossy()
                .into_owned();
            if *part == source.path || part.is_dir() || bundle.wants(&path)? {
                bundle
                    .add_file(part, path)
                    .map_err(|error| error.within(file_name(part)))?;
            }
        }
        if !bundle.misplaced.is_empty() {
            let (names, stem) = (
                listing(bundle.misplaced.iter().map(String::as_str)),
                source.stem(),
            );
            bundle.doubts.push(format!(
                "Not used: {names}. Terrain and settings go beside {}, under the name \"{stem}\".",
                source.name
            ));
        }
        if bundle.members.is_empty() && bundle.misplaced.iter().any(|name| is_terrain(name)) {
            let remedy = "Unpack the terrain, and put it beside its boundary under the same name";
            return Err(ImportError::new(
                "it holds terrain, but no boundary",
                remedy,
            ));
        }
        bundle.members.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(bundle)
    }

    /// The file in the same folder as `member` that has `name` in any letter case.
    pub fn beside(&self, member: &Member, name: &str) -> Option<&Member> {
        let name = name.to_lowercase();
        self.members
            .iter()
            .find(|other| other.folder() == member.folder() && other.name().to_lowercase() == name)
    }

    /// The file that differs from `member` only by its extension.
    pub fn companion(&self, member: &Member, extension: &str) -> Option<&Member> {
        self.beside(
            member,
            &format!("{}.{extension}", split_extension(member.name()).0),
        )
    }

    fn wants(&mut self, path: &str) -> Result<bool> {
        self.files_seen += 1;
        limits::FILES.check(self.files_seen)?;
        if path
            .split('/')
            .any(|step| !is_among(step, ". ..") && is_litter(step))
        {
            return Ok(false);
        }
        let name = path.rsplit('/').next().unwrap_or_default().to_lowercase();
        if is_terrain(&name) || is_sidecar(&name) {
            self.misplaced.push(tidy(&name));
            return Ok(false);
        }
        if name == "workbook.xml" || name == "content.xml" {
            return Err(ImportError::new(
                "it is an office document",
                "Save the sheet with the corners as CSV",
            ));
        }
        let is_task_log = is_isoxml_part(&name) && name.starts_with("tlg");
        Ok(is_among(&split_extension(&name).1, WANTED) && !is_task_log && name != "sections.txt")
    }

    fn add_file(&mut self, file: &Path, path: String) -> Result<()> {
        let mut file = open(file)?;
        let mut start = Vec::new();
        file.by_ref().take(4).read_to_end(&mut start)?;
        file.rewind()?;
        if is_zip(&start) {
            return self.add_zip(BufReader::new(file), &path, 1);
        }
        let size = file.metadata()?.len();
        let bytes = self.take(file, size)?;
        self.members.push(Member { path, bytes });
        Ok(())
    }

    /// A zip may lie about `size`, so the limit holds for the reading too.
    fn take(&mut self, reader: impl Read, size: u64) -> Result<Vec<u8>> {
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

    fn add_zip(&mut self, reader: impl Read + Seek, zip_path: &str, depth: usize) -> Result<()> {
        limits::ZIP_DEPTH.check(depth)?;
        let mut zip = open_zip(reader)?;
        for index in 0..zip.len() {
            let raw_name = zip.by_index_raw(index)?.name_raw().to_vec();
            let name = decode_text(&raw_name)
                .map(|name| name.text.replace('\\', "/"))
                .unwrap_or_default();
            if !self.wants(&name)? {
                continue;
            }
            let blame = |error: ImportError| {
                error.within(tidy(name.rsplit('/').next().unwrap_or_default()))
            };
            let entry = zip.by_index(index).map_err(|error| blame(error.into()))?;
            let size = entry.size();
            let bytes = self.take(entry, size).map_err(blame)?;
            let path = format!("{}/{name}", split_extension(zip_path).0);
            if is_zip(&bytes) {
                self.add_zip(Cursor::new(bytes), &path, depth + 1)
                    .map_err(blame)?;
            } else {
                self.members.push(Member { path, bytes });
            }
        }
        Ok(())
    }
}
