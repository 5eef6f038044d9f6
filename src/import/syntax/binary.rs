//! Reads numbers from bytes whose counts and offsets cannot be trusted.

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::syntax::number;

#[derive(Debug, Clone, Copy)]
pub struct Reader<'a> {
    rest: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], big_endian: bool) -> Self {
        Self {
            rest: bytes,
            big_endian,
        }
    }

    pub fn little_endian(bytes: &'a [u8]) -> Self {
        Self::new(bytes, false)
    }

    pub fn big_endian(bytes: &'a [u8]) -> Self {
        Self::new(bytes, true)
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest
            .split_off(..count)
            .ok_or_else(|| ImportError::damaged("the data is cut short"))
    }

    pub fn skip(mut self, count: usize) -> Result<Self> {
        self.take(count)?;
        Ok(self)
    }

    /// An unsigned integer of up to eight bytes.
    pub fn unsigned(&mut self, width: usize) -> Result<u64> {
        let bytes = self.take(width)?;
        let mut padded = [0; 8];
        if self.big_endian {
            padded[8 - width..].copy_from_slice(bytes);
            Ok(u64::from_be_bytes(padded))
        } else {
            padded[..width].copy_from_slice(bytes);
            Ok(u64::from_le_bytes(padded))
        }
    }

    /// A count, code or offset of four bytes.
    pub fn count(&mut self) -> Result<usize> {
        self.unsigned(4).map(|count| count as usize)
    }

    /// A point, with `extra` numbers behind it that are passed over.
    pub fn point(&mut self, extra: usize) -> Result<Coord> {
        let x = f64::from_bits(self.unsigned(8)?);
        let y = f64::from_bits(self.unsigned(8)?);
        self.take(8 * extra)?;
        number::finite(x, y)
    }

    pub fn points(&mut self, count: usize, extra: usize) -> Result<Vec<Coord>> {
        (0..count).map(|_| self.point(extra)).collect()
    }
}
