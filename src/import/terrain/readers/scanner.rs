//! Reads a text raster word by word or line by line, as it may be far larger than memory.

use std::io::{BufRead, BufReader, Cursor, Seek, SeekFrom};
use std::path::Path;

use encoding_rs::UTF_8;

use crate::import::disk::open;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::syntax::text::{decode_text, marked_encoding};
use crate::import::terrain::companions::first_bytes;

const MAX_TOKEN_BYTES: usize = 4096;
const BUFFER_BYTES: usize = 1 << 16;
/// DOS programs end a text file with this byte.
const DOS_END_OF_FILE: u8 = 0x1a;

pub struct TextScanner {
    reader: Box<dyn BufRead>,
    token: Vec<u8>,
}

impl TextScanner {
    pub fn open(path: &Path) -> Result<Self> {
        let (encoding, mark_bytes) = marked_encoding(&first_bytes(path, 4)?).unwrap_or((UTF_8, 0));
        let reader: Box<dyn BufRead> = if encoding == UTF_8 {
            let mut file = open(path)?;
            file.seek(SeekFrom::Start(mark_bytes as u64))?;
            Box::new(BufReader::with_capacity(BUFFER_BYTES, file))
        } else {
            // UTF-16 is rare, and is decoded whole. One byte too many trips the limit.
            let bytes = first_bytes(path, limits::TEXT_MB.bytes() + 1)?;
            Box::new(Cursor::new(decode_text(&bytes)?.text))
        };
        Ok(Self {
            reader,
            token: Vec::new(),
        })
    }

    pub fn next_word(&mut self) -> Result<Option<&[u8]>> {
        self.next_token(|byte| byte.is_ascii_whitespace() || byte == DOS_END_OF_FILE)
    }

    /// Passes over empty lines.
    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        self.next_token(|byte| matches!(byte, b'\n' | b'\r' | DOS_END_OF_FILE))
    }

    fn next_token(&mut self, is_separator: impl Fn(u8) -> bool) -> Result<Option<&[u8]>> {
        self.token.clear();
        // A token may run on from one filling of the buffer to the next.
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                break;
            }
            let mut start = 0;
            if self.token.is_empty() {
                start = buffer.iter().take_while(|&&b| is_separator(b)).count();
            }
            let length = buffer[start..].iter().position(|&b| is_separator(b));
            let end = length.map_or(buffer.len(), |length| start + length);
            self.token.extend_from_slice(&buffer[start..end]);
            self.reader.consume(end);
            if self.token.len() > MAX_TOKEN_BYTES {
                return Err(not_terrain());
            }
            if length.is_some() {
                break;
            }
        }
        if self.token.is_empty() {
            return Ok(None);
        }
        Ok(Some(&self.token))
    }
}

pub fn not_terrain() -> ImportError {
    ImportError::new(
        "it is not terrain that swathe reads",
        "Export the terrain model as GeoTIFF",
    )
}
