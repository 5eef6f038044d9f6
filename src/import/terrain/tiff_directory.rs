//! A look at a TIFF's directories before the decoder, which reserves whatever memory they claim.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::import::error::{ImportError, Result};
use crate::import::syntax::binary::Reader;

const MAX_DIRECTORIES: usize = 32;
const MAX_TAGS: u64 = 1_000;
/// Enough for the tiles of a raster of many gigabytes.
const MAX_VALUES: u64 = 500_000;
const SUBFILE_TYPE: u64 = 254;
const MASK: u64 = 4;

/// Checks the counts, and tells whether some directory is a mask of valid cells.
pub fn has_mask(file: &File) -> Result<bool> {
    let mut order = [0];
    file.read_exact_at(&mut order, 0)?;
    let number = |at: u64, width: u64| {
        let mut bytes = vec![0; width as usize];
        file.read_exact_at(&mut bytes, at)?;
        Reader::new(&bytes, order == *b"M").unsigned(bytes.len())
    };
    let is_big_tiff = number(2, 2)? == 43;
    let (word, count_width) = if is_big_tiff { (8, 8) } else { (4, 2) };
    let length = file.metadata()?.len();
    let (mut directory, mut masked) = (number(word, word)?, false);
    for _ in 0..MAX_DIRECTORIES {
        if directory == 0 {
            break;
        }
        let tags = number(directory.min(length), count_width)?;
        let entry = |index: u64| directory + count_width + index * (4 + 2 * word);
        for at in (0..tags.min(MAX_TAGS)).map(entry) {
            if tags > MAX_TAGS || number(at + 4, word)? > length.min(MAX_VALUES) {
                return Err(ImportError::damaged(
                    "its TIFF directory claims more than it can hold",
                ));
            }
            masked |= number(at, 2)? == SUBFILE_TYPE && number(at + 4 + word, 4)? & MASK != 0;
        }
        directory = number(entry(tags), word)?;
    }
    Ok(masked)
}
