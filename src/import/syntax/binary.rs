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
        self.take(count).map(|_| self)
    }

    /// An unsigned integer of up to eight bytes.
    pub fn unsigned(&mut self, width: usize) -> Result<u64> {
        let bytes = self.take(width)?.iter();
        let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Ok(if self.big_endian {
            bytes.fold(0, append)
        } else {
            bytes.rev().fold(0, append)
        })
    }

    /// A count, code or offset of four bytes.
    pub fn count(&mut self) -> Result<usize> {
        self.unsigned(4).map(|count| count as usize)
    }

    /// A point, with `extra` numbers behind it that are passed over.
    pub fn point(&mut self, extra: usize) -> Result<Coord> {
        let (x, y) = (self.unsigned(8)?, self.unsigned(8)?);
        self.take(8 * extra)?;
        number::finite(f64::from_bits(x), f64::from_bits(y))
    }

    pub fn points(&mut self, count: usize, extra: usize) -> Result<Vec<Coord>> {
        (0..count).map(|_| self.point(extra)).collect()
    }
}
