//! Text, within the limit on its size.

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::text::NotText;
pub use crate::text::{Text, marked_encoding};

pub fn decode_text(bytes: &[u8]) -> Result<Text> {
    limits::TEXT_MB.check_bytes(bytes.len() as u64)?;
    crate::text::decode_text(bytes)
        .map_err(|NotText| ImportError::new("it is not text", "Save it as plain text in UTF-8"))
}
