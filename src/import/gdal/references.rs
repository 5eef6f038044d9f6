//! Refuses a file that would make GDAL open another one.
//!
//! Most formats that can are simply switched off. These checks cover what is left, so that GDAL
//! stays within its workspace even where the kernel cannot confine it. Like GDAL, they go by a
//! file's content and not by its name.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::import::error::{ImportError, Result};

/// GDAL tells a format by this much of the start of a file.
const HEAD_BYTES: u64 = 1024;
/// No honest list of tags, block of metadata or file name is longer.
const MAX_BLOCK_BYTES: u64 = 16 << 20;
const MAX_IMAGINE_ENTRIES: usize = 100_000;

/// What names another file in text, in lower case and without spaces.
const TEXT_REFERENCES: [&str; 8] = [
    // In a raster's metadata: where its smaller copies are.
    "overview_file",
    // In XML: text to be taken from elsewhere.
    "<!entity",
    // In a coordinate system: a file of definitions or of datum shifts.
    "init=/",
    "init=.",
    "grids=/",
    "grids=.",
    "grids=@/",
    "grids=@.",
];

/// Checks the parts of a file that GDAL takes names from, without reading all of a large one.
pub fn check_file(path: &Path) -> Result<()> {
    let file = File::open(path)?;
    let mut head = Vec::new();
    (&file).take(HEAD_BYTES).read_to_end(&mut head)?;
    if String::from_utf8_lossy(&head).contains("<VRTDataset") {
        return Err(refusal());
    }
    if head.starts_with(b"II") || head.starts_with(b"MM") {
        return check_tiff(&file, &head);
    }
    if head.to_ascii_uppercase().starts_with(b"EHFA_HEADER_TAG") {
        return check_imagine(&file);
    }
    Ok(())
}

/// Checks all of a file that may hold XML or a coordinate system.
pub fn check_text(bytes: &[u8]) -> Result<()> {
    let mut text = with_letters_unescaped(&String::from_utf8_lossy(bytes));
    // Dropping the zeros also makes UTF-16 legible.
    text.retain(|c| !c.is_ascii_whitespace() && !matches!(c, '\0' | '"' | '\''));
    text.make_ascii_lowercase();
    if TEXT_REFERENCES.iter().any(|mark| text.contains(mark)) {
        return Err(refusal());
    }
    Ok(())
}

/// Checks the text of a MapInfo `.tab` file. A view or a seamless table is made of other tables.
pub fn check_mapinfo_table(bytes: &[u8]) -> Result<()> {
    let text = String::from_utf8_lossy(bytes).to_ascii_lowercase();
    if text.contains("create view") || text.contains("\\isseamless\" = \"true") {
        return Err(refusal());
    }
    Ok(())
}

/// XML may write any letter by its number: `&#79;` or `&#x4f;`.
fn with_letters_unescaped(text: &str) -> String {
    let mut pieces = text.split("&#");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (number, rest) = piece.split_once(';').unwrap_or(("", piece));
        let code = match number.strip_prefix(['x', 'X']) {
            Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16),
            None => number.parse(),
        };
        match code {
            Ok(code) => {
                plain.extend(char::from_u32(code));
                plain.push_str(rest);
            }
            Err(_) => plain.push_str(piece),
        }
    }
    plain
}

/// GDAL keeps its metadata as XML in one tag of the first image.
fn check_tiff(file: &File, head: &[u8]) -> Result<()> {
    const GDAL_METADATA_TAG: u64 = 42112;
    let number = if head.starts_with(b"MM") {
        big_endian
    } else {
        little_endian
    };
    // BigTIFF has wider counts and offsets.
    let (count_bytes, offset_bytes) = match head.get(2..4) {
        Some([42, 0] | [0, 42]) => (2, 4),
        Some([43, 0] | [0, 43]) => (8, 8),
        _ => return Ok(()),
    };
    let directory = number(&read_at(file, offset_bytes, offset_bytes)?);
    let count = number(&read_at(file, directory, count_bytes)?);
    // An entry is the tag, the type of its values, their count, and their offset.
    let entry_bytes = 4 + 2 * offset_bytes;
    let entries = read_at(
        file,
        directory.saturating_add(count_bytes),
        count.saturating_mul(entry_bytes),
    )?;
    for entry in entries.chunks_exact(entry_bytes as usize) {
        let (length, offset) = entry[4..].split_at(offset_bytes as usize);
        if number(&entry[..2]) != GDAL_METADATA_TAG || number(length) <= offset_bytes {
            continue;
        }
        // libtiff also takes wider numbers for letters, which would slip past the check.
        const BYTE_SIZED_TYPES: [u64; 4] = [1, 2, 6, 7];
        if !BYTE_SIZED_TYPES.contains(&number(&entry[2..4])) {
            return Err(ImportError::damaged("its metadata is not text"));
        }
        check_text(&read_at(file, number(offset), number(length))?)?;
    }
    Ok(())
}

/// An Erdas Imagine file is a tree of entries, three kinds of which name a file. GDAL puts the
/// workspace before any such name, so only `..` can lead out.
fn check_imagine(file: &File) -> Result<()> {
    const NAMING_ENTRIES: [&[u8]; 3] = [b"externalrasterdms", b"rrdnameslist", b"dependentfile"];
    let header = little_endian(&read_at(file, 16, 4)?);
    let root = little_endian(&read_at(file, header + 8, 4)?);
    let mut pending = vec![root];
    for _ in 0..MAX_IMAGINE_ENTRIES {
        let Some(offset) = pending.pop() else {
            return Ok(());
        };
        let entry = read_at(file, offset, 88)?;
        let next = little_endian(&entry[0..4]);
        let child = little_endian(&entry[12..16]);
        pending.extend([next, child].iter().filter(|&&offset| offset != 0));
        let name = entry[24..].to_ascii_lowercase();
        if NAMING_ENTRIES.iter().any(|kind| name.starts_with(kind)) {
            let data_offset = little_endian(&entry[16..20]);
            let data = read_at(file, data_offset, little_endian(&entry[20..24]))?;
            if data
                .windows(3)
                .any(|part| part == b"../" || part == b"..\\")
            {
                return Err(refusal());
            }
        }
    }
    Err(ImportError::damaged("its list of contents has no end"))
}

fn read_at(file: &File, offset: u64, length: u64) -> Result<Vec<u8>> {
    if length > MAX_BLOCK_BYTES {
        return Err(ImportError::damaged("its header is damaged"));
    }
    let mut bytes = vec![0; length as usize];
    file.read_exact_at(&mut bytes, offset)?;
    Ok(bytes)
}

fn big_endian(bytes: &[u8]) -> u64 {
    let mut padded = [0; 8];
    padded[8 - bytes.len()..].copy_from_slice(bytes);
    u64::from_be_bytes(padded)
}

fn little_endian(bytes: &[u8]) -> u64 {
    let mut padded = [0; 8];
    padded[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(padded)
}

fn refusal() -> ImportError {
    ImportError::new(
        "it points to another file, and swathe reads only the files that it is given",
        "Export it as one file that holds everything: a GeoPackage, or a GeoTIFF for terrain",
    )
}
