//! The cells of a TIFF, unpacked one row at a time.
//!
//! The `tiff` crate unpacks a strip only whole, though it may be a gigabyte, and its version 0.11
//! refuses sound LZW tiles (<https://github.com/image-rs/image-tiff/issues/395>).

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::bufread::ZlibDecoder;
use tiff::decoder::ChunkType;
use tiff::tags::{ByteOrder, Tag};
use weezl::BitOrder;

use super::geotiff::{Tiff, decoder, unsupported};
use super::raster::{Cells, Sink, Window};
use crate::import::disk::open;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::syntax::binary::Reader;

const NONE: u16 = 1;
const LZW: u16 = 5;
const DEFLATE: [u16; 2] = [8, 32946];
const DIFFERENCES: u16 = 2;
const BYTE_PLANES: u16 = 3;
const UNSIGNED: u16 = 1;
const SIGNED: u16 = 2;
const FLOAT: u16 = 3;

/// What a stored value means.
#[derive(Debug)]
pub struct Band {
    pub nodata: Option<f64>,
    pub scale: f64,
    pub offset: f64,
}

#[derive(Debug)]
pub struct TiffCells {
    band: Band,
    sample_bytes: usize,
    sample_format: u16,
    compression: u16,
    predictor: u16,
    is_big_endian: bool,
    /// Of a strip or tile.
    width: usize,
    height: usize,
    chunks_across: usize,
}

impl TiffCells {
    pub fn new(tiff: &mut Tiff, bits: u8, band: Band) -> Result<Self> {
        let mut code = |tag, default| {
            tiff.find_tag_unsigned_vec(tag).map(|codes| {
                codes
                    .and_then(|codes| codes.first().copied())
                    .unwrap_or(default)
            })
        };
        let (compression, predictor) = (code(Tag::Compression, NONE)?, code(Tag::Predictor, NONE)?);
        let sample_format = code(Tag::SampleFormat, UNSIGNED)?;
        if ![NONE, LZW].contains(&compression) && !DEFLATE.contains(&compression) {
            return Err(unsupported("its compression is neither LZW nor deflate"));
        }
        if !matches!(
            (sample_format, bits),
            (UNSIGNED | SIGNED, _) | (FLOAT, 32 | 64)
        ) {
            return Err(unsupported("its cells are not ordinary numbers"));
        }
        let (width, height) = tiff.chunk_dimensions();
        let (width, height) = (width.max(1) as usize, height.max(1) as usize);
        limits::RASTER_SIDE.check(width)?;
        Ok(Self {
            band,
            sample_bytes: usize::from(bits / 8),
            sample_format,
            compression,
            predictor: if compression == NONE { NONE } else { predictor },
            is_big_endian: tiff.byte_order() == ByteOrder::BigEndian,
            width,
            height,
            chunks_across: (tiff.dimensions()?.0 as usize).div_ceil(width),
        })
    }

    /// `window` is in the chunk's own cells.
    fn read_chunk(
        &self,
        mut file: &File,
        offset: u64,
        size: u64,
        window: &Window,
        sink: &mut Sink,
    ) -> Result<()> {
        /// Deflate's checksum is at the end, which is worth reaching if it is this near.
        const CHECKED_BYTES: u64 = 1 << 24;
        let mut line = vec![0; self.width * self.sample_bytes];
        let first = if self.compression == NONE {
            window.rows.start
        } else {
            0
        };
        file.seek(SeekFrom::Start(
            offset.saturating_add((first * line.len()) as u64),
        ))?;
        let packed = BufReader::new(file.take(size.saturating_sub((first * line.len()) as u64)));
        let mut unpacked: Box<dyn Read> = match self.compression {
            NONE => Box::new(packed),
            LZW => Box::new(Lzw::new(packed)),
            _ => Box::new(ZlibDecoder::new(packed)),
        };
        for row in first..window.rows.end {
            unpacked.read_exact(&mut line)?;
            if row >= window.rows.start {
                let samples = self.samples(&mut line, window.columns.end)?;
                let values = window
                    .columns
                    .clone()
                    .filter_map(|column| Some((column, self.value(samples[column])?)));
                values.for_each(|(column, value)| sink(column, row, value));
            }
        }
        if DEFLATE.contains(&self.compression) {
            let left = ((self.height - window.rows.end) * line.len()) as u64;
            io::copy(
                &mut unpacked.take(CHECKED_BYTES.min(left + 1)),
                &mut io::sink(),
            )?;
        }
        Ok(())
    }

    /// The bits of a row's first `count` samples, with the predictor undone.
    fn samples(&self, line: &mut [u8], count: usize) -> Result<Vec<u64>> {
        if self.predictor == BYTE_PLANES {
            (1..line.len()).for_each(|at| line[at] = line[at].wrapping_add(line[at - 1]));
            let gather = |column| {
                line.chunks_exact(self.width)
                    .fold(0, |bits, plane| bits << 8 | u64::from(plane[column]))
            };
            return Ok((0..count).map(gather).collect());
        }
        let mut reader = Reader::new(line, self.is_big_endian);
        let mut samples = (0..count)
            .map(|_| reader.unsigned(self.sample_bytes))
            .collect::<Result<Vec<_>>>()?;
        if self.predictor == DIFFERENCES {
            (1..count).for_each(|at| samples[at] = samples[at].wrapping_add(samples[at - 1]));
        }
        Ok(samples)
    }

    fn value(&self, bits: u64) -> Option<f64> {
        let unused = 64 - 8 * self.sample_bytes;
        let stored = match self.sample_format {
            FLOAT if self.sample_bytes == 4 => f64::from(f32::from_bits(bits as u32)),
            FLOAT => f64::from_bits(bits),
            SIGNED => ((bits << unused) as i64 >> unused) as f64,
            _ => (bits << unused >> unused) as f64,
        };
        // Writers round the nodata value of a single-precision band in various ways.
        let is_nodata = self
            .band
            .nodata
            .is_some_and(|nodata| nodata as f32 == stored as f32);
        (!is_nodata).then_some(stored * self.band.scale + self.band.offset)
    }
}

impl Cells for TiffCells {
    fn read(&self, path: &Path, window: &Window, sink: &mut Sink) -> Result<()> {
        let (mut tiff, file) = (decoder(path)?.0, open(path)?);
        let (offsets, sizes) = match tiff.get_chunk_type() {
            ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
            ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        };
        let (offsets, sizes) = (tiff.get_tag_u64_vec(offsets)?, tiff.get_tag_u64_vec(sizes)?);
        for down in window.rows.start / self.height..window.rows.end.div_ceil(self.height) {
            for across in window.columns.start / self.width..window.columns.end.div_ceil(self.width)
            {
                let (index, left, top) = (
                    down * self.chunks_across + across,
                    across * self.width,
                    down * self.height,
                );
                let (&offset, &size) = offsets
                    .get(index)
                    .zip(sizes.get(index))
                    .ok_or_else(|| ImportError::damaged("it holds fewer cells than it claims"))?;
                let part = Window {
                    columns: window.columns.start.saturating_sub(left)
                        ..self.width.min(window.columns.end - left),
                    rows: window.rows.start.saturating_sub(top)
                        ..self.height.min(window.rows.end - top),
                };
                // A sparse file leaves out the tiles that hold nothing.
                if size > 0 {
                    self.read_chunk(&file, offset, size, &part, &mut |column, row, value| {
                        sink(left + column, top + row, value)
                    })?;
                }
            }
        }
        Ok(())
    }
}

/// Like libtiff, this does not mind what follows the last byte that is asked for.
struct Lzw<R> {
    packed: R,
    decoder: weezl::decode::Decoder,
    has_failed: bool,
}

impl<R> Lzw<R> {
    fn new(packed: R) -> Self {
        Self {
            packed,
            decoder: weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
            has_failed: false,
        }
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_failed {
            let step = self.decoder.decode_bytes(self.packed.fill_buf()?, buffer);
            self.packed.consume(step.consumed_in);
            self.has_failed = step.status.is_err();
            let is_stuck =
                step.consumed_in == 0 && !matches!(step.status, Ok(weezl::LzwStatus::Ok));
            if step.consumed_out > 0 || (is_stuck && !self.has_failed) {
                return Ok(step.consumed_out);
            }
        }
        Err(io::Error::new(
            io::ErrorKind::InvalidData,
            "its LZW data is faulty",
        ))
    }
}
