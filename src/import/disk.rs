//! Opens files and zips, and lists folders, within the limits.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{file_name, is_among, split_extension};
use crate::import::syntax::binary::Reader;

/// Indexes, styles and notes that mapping programs leave beside their data.
const BY_PRODUCTS: &str = "sbn sbx qix qmd qml fbn fbx ain aih atx ixs mxs idm ind cst fix csvt \
    ovr rrd lock gpkg-shm";
const UNFINISHED: &str = "part partial filepart tmp temp crdownload download opdownload swp swo \
    swx bak";
const SYSTEM_FILES: [&str; 8] = [
    "__macosx",
    "_macosx",
    "thumbs.db",
    "desktop.ini",
    "$recycle.bin",
    "lost+found",
    "system volume information",
    "icon\r",
];
const MAX_FOLDER_DEPTH: usize = 16;

/// Hidden and unfinished files, and what operating systems and programs leave about.
pub fn is_litter(name: &str) -> bool {
    is_left_by_a_program(name) || is_unfinished(name)
}

fn is_left_by_a_program(name: &str) -> bool {
    let name = name.to_lowercase();
    name.starts_with(['.', '~'])
        || name.ends_with('~')
        || (name.starts_with('#') && name.ends_with('#'))
        || name.ends_with(".shp.xml")
        || name.ends_with(".aux.xml")
        || SYSTEM_FILES.contains(&name.as_str())
        || is_among(&split_extension(&name).1, BY_PRODUCTS)
}

fn is_unfinished(name: &str) -> bool {
    is_among(&split_extension(name).1, UNFINISHED)
}

/// What lies directly in a folder, in order, less what programs leave about.
#[derive(Default)]
pub struct FolderEntries {
    pub files: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    /// Downloads under way and backup copies, going by their names.
    pub unfinished: Vec<PathBuf>,
    /// Broken links, pipes and devices.
    pub not_files: Vec<PathBuf>,
}

impl FolderEntries {
    pub fn read(folder: &Path) -> io::Result<Self> {
        let mut paths = Vec::new();
        for entry in fs::read_dir(folder)? {
            paths.push(entry?.path());
        }
        paths.sort();
        let mut entries = Self::default();
        for path in paths {
            let name = file_name(&path);
            if is_left_by_a_program(&name) {
                continue;
            }
            match fs::metadata(&path) {
                _ if is_unfinished(&name) => entries.unfinished.push(path),
                Ok(found) if found.is_dir() => entries.folders.push(path),
                Ok(found) if found.is_file() => entries.files.push(path),
                // It was removed just now.
                Err(_) if !path.is_symlink() => {}
                _ => entries.not_files.push(path),
            }
        }
        Ok(entries)
    }
}

/// The files in a folder and its subfolders, in order. It stops once they are over the limit.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    let mut waiting = vec![(folder.to_owned(), 0)];
    while let Some((folder, depth)) = waiting.pop() {
        if files.len() as u64 > limits::FILES.max {
            break;
        }
        let Ok(entries) = FolderEntries::read(&folder) else {
            // It stands in for its files, so that reading it reports the fault.
            files.push(folder);
            continue;
        };
        files.extend(entries.files);
        for folder in entries.folders {
            if depth < MAX_FOLDER_DEPTH && !folder.is_symlink() {
                waiting.push((folder, depth + 1));
            }
        }
    }
    files.sort();
    files
}

/// Opens an ordinary file. A pipe or a device could keep us waiting for ever.
pub fn open(path: &Path) -> Result<File> {
    let found = path.metadata()?;
    if found.is_file() || found.is_dir() {
        return Ok(File::open(path)?);
    }
    Err(ImportError::new(
        "it is not an ordinary file",
        "Save the data as a file first",
    ))
}

/// The `zip` crate lists every member at once, so their number is checked first.
pub fn open_zip<R: Read + Seek>(mut reader: R) -> Result<ZipArchive<R>> {
    // The closing records, and a comment of up to 64 kB.
    const MAX_ENDING_BYTES: u64 = 66_000;
    let length = reader.seek(SeekFrom::End(0))?;
    reader.seek(SeekFrom::Start(length.saturating_sub(MAX_ENDING_BYTES)))?;
    let mut ending = Vec::new();
    reader.read_to_end(&mut ending)?;
    limits::FILES.check(stated_member_count(&ending).unwrap_or(0) as usize)?;
    Ok(ZipArchive::new(reader)?)
}

/// From the "end of central directory" record, in its Zip64 form if there is one.
fn stated_member_count(ending: &[u8]) -> Option<u64> {
    if let Some(record) = last_record(ending, b"PK\x06\x06")
        && let Ok(count) = record.skip(32).and_then(|mut field| field.unsigned(8))
    {
        return Some(count);
    }
    let record = last_record(ending, b"PK\x05\x06")?;
    record.skip(10).ok()?.unsigned(2).ok()
}

fn last_record<'a>(bytes: &'a [u8], signature: &[u8; 4]) -> Option<Reader<'a>> {
    let start = bytes.windows(4).rposition(|window| window == signature)?;
    Some(Reader::little_endian(&bytes[start..]))
}

pub fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

impl From<ZipError> for ImportError {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(_) | ZipError::InvalidArchive(_) => {
                Self::damaged("the zip is damaged or cut short")
            }
            other => Self::new(
                format!("the zip cannot be unpacked: {other}"),
                "Unpack it yourself, and use the files in it",
            ),
        }
    }
}
