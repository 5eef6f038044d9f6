//! Checks a TIFF's directories before the decoder, which reserves whatever memory they claim.
//!
//! A TIFF is a chain of directories, one for each image. A directory is a count, that many
//! entries, and the offset of the next. An entry is a tag, a type, a count and a value.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::import::error::{ImportError, Result};
use crate::import::syntax::binary::Reader;

const MAX_DIRECTORIES: usize = 32;
const MAX_ENTRIES: u64 = 1_000;
/// Enough for the tiles of a raster of many gigabytes.
const MAX_VALUES: u64 = 500_000;
const BIG_TIFF_VERSION: u64 = 43;
const SUBFILE_TYPE_TAG: u64 = 254;
const OVERVIEW_FLAG: u64 = 1;
const MASK_FLAG: u64 = 4;

#[derive(Default)]
pub struct DirectorySummary {
    /// Whether some image marks which cells are valid.
    pub has_mask: bool,
    /// How many images are neither masks nor smaller copies of another.
    pub pages: usize,
    /// The numbers of the first image's tags.
    pub tags: Vec<u16>,
}

pub fn check_directories(file: &File) -> Result<DirectorySummary> {
    let tiff = RawTiff::new(file)?;
    let is_big_tiff = tiff.number_at(2, 2)? == BIG_TIFF_VERSION;
    let offset_bytes = if is_big_tiff { 8 } else { 4 };
    let count_bytes = if is_big_tiff { 8 } else { 2 };
    let entry_bytes = 4 + 2 * offset_bytes;
    let file_bytes = file.metadata()?.len();

    let mut summary = DirectorySummary::default();
    // The header is twice as long as an offset, and ends with that of the first directory.
    let mut directory = tiff.number_at(offset_bytes, offset_bytes)?;
    for image in 0..MAX_DIRECTORIES {
        if directory == 0 {
            break;
        }
        let entries = tiff.number_at(directory.min(file_bytes), count_bytes)?;
        if entries > MAX_ENTRIES {
            return Err(overstated());
        }
        let mut entry = directory + count_bytes;
        let mut subfile_type = 0;
        for _ in 0..entries {
            if tiff.number_at(entry + 4, offset_bytes)? > file_bytes.min(MAX_VALUES) {
                return Err(overstated());
            }
            let tag = tiff.number_at(entry, 2)?;
            if tag == SUBFILE_TYPE_TAG {
                subfile_type = tiff.number_at(entry + 4 + offset_bytes, 4)?;
            }
            if image == 0 {
                summary.tags.push(tag as u16);
            }
            entry += entry_bytes;
        }
        summary.has_mask |= subfile_type & MASK_FLAG != 0;
        if subfile_type & (MASK_FLAG | OVERVIEW_FLAG) == 0 {
            summary.pages += 1;
        }
        directory = tiff.number_at(entry, offset_bytes)?;
    }
    Ok(summary)
}

fn overstated() -> ImportError {
    ImportError::damaged("its TIFF directory claims more than it can hold")
}

struct RawTiff<'a> {
    file: &'a File,
    is_big_endian: bool,
}

impl<'a> RawTiff<'a> {
    fn new(file: &'a File) -> Result<Self> {
        let mut order = [0];
        file.read_exact_at(&mut order, 0)?;
        Ok(Self {
            file,
            is_big_endian: order == *b"M",
        })
    }

    fn number_at(&self, offset: u64, width: u64) -> Result<u64> {
        let mut bytes = vec![0; width as usize];
        self.file.read_exact_at(&mut bytes, offset)?;
        Reader::new(&bytes, self.is_big_endian).unsigned(bytes.len())
    }
}
