//! The tags of a TIFF's first image, through the `tiff` crate.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use tiff::TiffError;
use tiff::decoder::Decoder;
use tiff::tags::Tag;

use super::directory::{DirectorySummary, check_directories};
use crate::import::disk::open;
use crate::import::error::{ImportError, Result};
use crate::import::names::tidy;

pub struct TiffTags {
    pub decoder: Decoder<BufReader<File>>,
    pub directories: DirectorySummary,
}

impl TiffTags {
    pub fn open(path: &Path) -> Result<Self> {
        let file = open(path)?;
        let directories = check_directories(&file)?;
        Ok(Self {
            decoder: Decoder::new(BufReader::new(file))?,
            directories,
        })
    }

    /// Empty if the tag is absent.
    pub fn codes(&mut self, tag: Tag) -> Result<Vec<u16>> {
        Ok(self.decoder.find_tag_unsigned_vec(tag)?.unwrap_or_default())
    }

    pub fn code(&mut self, tag: Tag) -> Result<Option<u16>> {
        Ok(self.codes(tag)?.first().copied())
    }

    /// Empty if the tag is absent.
    pub fn numbers(&mut self, tag: Tag) -> Result<Vec<f64>> {
        match self.decoder.find_tag(tag)? {
            Some(value) => Ok(value.into_f64_vec()?),
            None => Ok(Vec::new()),
        }
    }

    /// Text comes in any code page, which the decoder refuses. What is not UTF-8 is lost.
    pub fn text(&mut self, tag: Tag) -> Result<Option<String>> {
        let mut directory = self.decoder.image_ifd();
        let Some(entry) = directory.find_entry(tag) else {
            return Ok(None);
        };
        let mut bytes = vec![0; entry.count() as usize];
        directory.find_tag_bytes(tag, &mut bytes, 0)?;
        let text = String::from_utf8_lossy(&bytes);
        Ok(Some(text.trim_end_matches('\0').to_owned()))
    }
}

impl From<TiffError> for ImportError {
    fn from(error: TiffError) -> Self {
        let detail = tidy(&error.to_string());
        match error {
            TiffError::IoError(error) => error.into(),
            TiffError::UnsupportedError(_) | TiffError::LimitsExceeded => Self::new(
                format!("swathe does not read this kind of TIFF: {detail}"),
                "Export it as a GeoTIFF with one band",
            ),
            _ => Self::damaged(format!("the TIFF is damaged: {detail}")),
        }
    }
}
