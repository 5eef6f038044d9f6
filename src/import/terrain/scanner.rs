//! Reads a text raster piece by piece, as it may be far larger than memory.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::UTF_8;

use super::start_of;
use crate::import::disk::open;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::syntax::text::{decode_text, marked_encoding};

const LONGEST_PIECE: usize = 4096;

pub struct Scanner {
    reader: Box<dyn BufRead>,
    piece: Vec<u8>,
}

impl Scanner {
    pub fn open(path: &Path) -> Result<Self> {
        let reader: Box<dyn BufRead> = match marked_encoding(&start_of(path, 4)?) {
            Some((encoding, _)) if encoding != UTF_8 => Box::new(Cursor::new(
                decode_text(&start_of(path, limits::TEXT_MB.bytes() + 1)?)?.text,
            )),
            marked => {
                let mut file = open(path)?;
                file.read_exact(&mut vec![0; marked.map_or(0, |(_, length)| length)])?;
                Box::new(BufReader::with_capacity(1 << 16, file))
            }
        };
        Ok(Self {
            reader,
            piece: Vec::new(),
        })
    }

    pub fn word(&mut self) -> Result<Option<&[u8]>> {
        self.next(|byte| byte.is_ascii_whitespace() || byte == 0x1a)
    }

    /// The next line that is not empty.
    pub fn line(&mut self) -> Result<Option<&[u8]>> {
        self.next(|byte| b"\n\r\x1a".contains(&byte))
    }

    fn next(&mut self, is_end: impl Fn(u8) -> bool) -> Result<Option<&[u8]>> {
        self.piece.clear();
        loop {
            let buffer = self.reader.fill_buf()?;
            let skipped = if self.piece.is_empty() {
                buffer.iter().take_while(|&&byte| is_end(byte)).count()
            } else {
                0
            };
            let end = buffer[skipped..]
                .iter()
                .position(|&byte| is_end(byte))
                .map(|length| skipped + length);
            let (used, is_last) = (end.unwrap_or(buffer.len()), buffer.is_empty());
            self.piece.extend_from_slice(&buffer[skipped..used]);
            self.reader.consume(used);
            if self.piece.len() > LONGEST_PIECE {
                return Err(not_terrain());
            }
            if end.is_some() || is_last {
                return Ok(Some(&self.piece[..]).filter(|piece| !piece.is_empty()));
            }
        }
    }
}

pub fn not_terrain() -> ImportError {
    ImportError::new(
        "it is not terrain that swathe reads",
        "Use a GeoTIFF, an SRTM .hgt, an ESRI .asc, or a grid of x, y, z",
    )
}
