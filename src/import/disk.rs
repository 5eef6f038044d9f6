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
const BY_PRODUCTS: &str =
    "sbn sbx qix qmd qml fbn fbx ain aih atx ixs mxs idm ind cst fix csvt ovr rrd lock";
const UNFINISHED: &str = "part partial filepart tmp temp crdownload download opdownload swp swo swx bak \
    gpkg-wal gpkg-shm gpkg-journal";
const DEEPEST_FOLDER: usize = 16;

/// Hidden and unfinished files, and what operating systems and editors leave about.
pub fn is_litter(name: &str) -> bool {
    let name = name.to_lowercase();
    name.starts_with(['.', '~'])
        || name.ends_with('~')
        || (name.starts_with('#') && name.ends_with('#'))
        || name.ends_with(".shp.xml")
        || name.ends_with(".aux.xml")
        || is_among(
            &name,
            "__macosx _macosx thumbs.db desktop.ini $recycle.bin lost+found",
        )
        || ["system volume information", "icon\r"].contains(&name.as_str())
        || [UNFINISHED, BY_PRODUCTS]
            .iter()
            .any(|list| is_among(&split_extension(&name).1, list))
}

/// What lies directly in a folder, in order and without litter.
pub struct FolderEntries {
    pub files: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
}

impl FolderEntries {
    pub fn read(folder: &Path) -> io::Result<Self> {
        let mut files = Vec::new();
        let mut folders = Vec::new();
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            if is_litter(&file_name(&path)) {
                continue;
            }
            match fs::metadata(&path) {
                Ok(found) if found.is_dir() => folders.push(path),
                Ok(found) if found.is_file() => files.push(path),
                _ => {}
            }
        }
        files.sort();
        folders.sort();
        Ok(Self { files, folders })
    }
}

/// The files in a folder and its subfolders, in order. It stops once they are over the limit.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    let mut waiting = vec![(folder.to_owned(), 0)];
    while let Some((folder, depth)) = waiting.pop() {
        if files.len() as u64 > limits::FILES.most {
            break;
        }
        let Ok(entries) = FolderEntries::read(&folder) else {
            // It stands in for its files, so that reading it reports the fault.
            files.push(folder);
            continue;
        };
        files.extend(entries.files);
        for folder in entries.folders {
            if depth < DEEPEST_FOLDER && !folder.is_symlink() {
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
    const LONGEST_ENDING: u64 = 66_000;
    let length = reader.seek(SeekFrom::End(0))?;
    reader.seek(SeekFrom::Start(length.saturating_sub(LONGEST_ENDING)))?;
    let mut ending = Vec::new();
    reader.read_to_end(&mut ending)?;
    let stated = |mark: &[u8], offset: usize, width: usize| {
        let record = ending.windows(4).rposition(|bytes| bytes == mark)?;
        Reader::little_endian(&ending)
            .skip(record + offset)
            .and_then(|mut count| count.unsigned(width))
            .ok()
    };
    let members = stated(b"PK\x06\x06", 32, 8).or_else(|| stated(b"PK\x05\x06", 10, 2));
    limits::FILES.check(members.unwrap_or(0) as usize)?;
    Ok(ZipArchive::new(reader)?)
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
