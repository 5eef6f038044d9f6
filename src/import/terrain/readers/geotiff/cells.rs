//! The cells of a TIFF, unpacked one row at a time. A *chunk* is one of its strips or tiles.
//!
//! The `tiff` crate unpacks a strip only whole, though it may be a gigabyte, and its version 0.11
//! refuses sound LZW tiles (<https://github.com/image-rs/image-tiff/issues/395>).

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::bufread::ZlibDecoder;
use tiff::decoder::ChunkType;
use tiff::tags::{ByteOrder, Tag};

use super::lzw::LzwReader;
use super::tags::TiffTags;
use crate::import::disk::open;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::syntax::binary::Reader;
use crate::import::terrain::raster::{CellReader, CellSink, CellWindow};

/// Deflate's checksum is at the end of a chunk, which is worth reaching if it is this near.
const MAX_BYTES_TO_CHECKSUM: u64 = 1 << 24;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Compression {
    None,
    Lzw,
    Deflate,
}

/// How a row was rearranged so that it compresses better.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Predictor {
    None,
    /// Each sample is stored as its difference from the one before.
    Horizontal,
    /// The first bytes of all samples come first, then the second bytes, and so on. Each byte is
    /// stored as its difference from the one before.
    FloatingPoint,
}

#[derive(Debug, Clone, Copy)]
enum SampleFormat {
    Unsigned,
    Signed,
    Float32,
    Float64,
}

#[derive(Debug)]
pub struct TiffCells {
    path: PathBuf,
    sample_bytes: usize,
    sample_format: SampleFormat,
    compression: Compression,
    predictor: Predictor,
    is_big_endian: bool,
    chunk_width: usize,
    chunk_height: usize,
    chunks_across: usize,
}

impl TiffCells {
    /// `None` if the cells are stored in a way that only GDAL reads.
    pub fn new(path: &Path, tags: &mut TiffTags) -> Result<Option<Self>> {
        let bits = match tags.codes(Tag::BitsPerSample)?[..] {
            [bits @ (8 | 16 | 32 | 64)] => bits,
            _ => return Ok(None),
        };
        let compression = match tags.code(Tag::Compression)? {
            None | Some(1) => Compression::None,
            Some(5) => Compression::Lzw,
            Some(8 | 32946) => Compression::Deflate,
            _ => return Ok(None),
        };
        let predictor = match tags.code(Tag::Predictor)? {
            _ if compression == Compression::None => Predictor::None,
            None | Some(1) => Predictor::None,
            Some(2) => Predictor::Horizontal,
            Some(3) => Predictor::FloatingPoint,
            _ => return Ok(None),
        };
        let sample_format = match (tags.code(Tag::SampleFormat)?, bits) {
            (None | Some(1), _) => SampleFormat::Unsigned,
            (Some(2), _) => SampleFormat::Signed,
            (Some(3), 32) => SampleFormat::Float32,
            (Some(3), 64) => SampleFormat::Float64,
            _ => return Ok(None),
        };
        let has_reversed_bits = tags.code(Tag::FillOrder)? == Some(2);
        if has_reversed_bits {
            return Ok(None);
        }
        let (columns, _) = tags.decoder.dimensions()?;
        let (width, height) = tags.decoder.chunk_dimensions();
        let chunk_width = width.max(1) as usize;
        limits::RASTER_SIDE.check(chunk_width)?;
        Ok(Some(Self {
            path: path.to_owned(),
            sample_bytes: usize::from(bits / 8),
            sample_format,
            compression,
            predictor,
            is_big_endian: tags.decoder.byte_order() == ByteOrder::BigEndian,
            chunk_width,
            chunk_height: height.max(1) as usize,
            chunks_across: (columns as usize).div_ceil(chunk_width),
        }))
    }

    /// Where each chunk lies in the file. This is not kept, as a folder has thousands of files.
    fn chunk_bytes(&self) -> Result<Vec<Range<u64>>> {
        let mut decoder = TiffTags::open(&self.path)?.decoder;
        let (offsets_tag, sizes_tag) = match decoder.get_chunk_type() {
            ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
            ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        };
        let offsets = decoder.get_tag_u64_vec(offsets_tag)?;
        let sizes = decoder.get_tag_u64_vec(sizes_tag)?;
        let chunks = offsets.into_iter().zip(sizes);
        Ok(chunks
            .map(|(offset, size)| offset..offset.saturating_add(size))
            .collect())
    }

    /// `window` is in the chunk's own cells.
    fn read_chunk(
        &self,
        mut file: &File,
        bytes: &Range<u64>,
        window: &CellWindow,
        sink: &mut CellSink,
    ) -> Result<()> {
        let mut line = vec![0; self.chunk_width * self.sample_bytes];
        // Compressed rows can only be reached through those before them.
        let first_row = match self.compression {
            Compression::None => window.rows.start,
            Compression::Lzw | Compression::Deflate => 0,
        };
        let start = bytes.start.saturating_add((first_row * line.len()) as u64);
        file.seek(SeekFrom::Start(start))?;
        let packed = BufReader::new(file.take(bytes.end.saturating_sub(start)));
        let mut unpacked: Box<dyn Read> = match self.compression {
            Compression::None => Box::new(packed),
            Compression::Lzw => Box::new(LzwReader::new(packed)),
            Compression::Deflate => Box::new(ZlibDecoder::new(packed)),
        };
        for row in first_row..window.rows.end {
            unpacked.read_exact(&mut line)?;
            if row < window.rows.start {
                continue;
            }
            let samples = self.samples(&mut line, window.columns.end)?;
            for column in window.columns.clone() {
                sink(column, row, self.value_of(samples[column]));
            }
        }
        if self.compression == Compression::Deflate {
            let bytes_left = ((self.chunk_height - window.rows.end) * line.len()) as u64;
            let mut rest = unpacked.take(MAX_BYTES_TO_CHECKSUM.min(bytes_left + 1));
            io::copy(&mut rest, &mut io::sink())?;
        }
        Ok(())
    }

    /// The bits of a row's first `count` samples, with the predictor undone.
    fn samples(&self, line: &mut [u8], count: usize) -> Result<Vec<u64>> {
        let mut samples = vec![0_u64; count];
        if self.predictor == Predictor::FloatingPoint {
            for at in 1..line.len() {
                line[at] = line[at].wrapping_add(line[at - 1]);
            }
            for plane in line.chunks_exact(self.chunk_width) {
                for (sample, &byte) in samples.iter_mut().zip(plane) {
                    *sample = *sample << 8 | u64::from(byte);
                }
            }
            return Ok(samples);
        }
        let mut reader = Reader::new(line, self.is_big_endian);
        for sample in &mut samples {
            *sample = reader.unsigned(self.sample_bytes)?;
        }
        if self.predictor == Predictor::Horizontal {
            for at in 1..count {
                samples[at] = samples[at].wrapping_add(samples[at - 1]);
            }
        }
        Ok(samples)
    }

    fn value_of(&self, bits: u64) -> f64 {
        // Shifting up and down drops what the predictor carried over, and spreads a sign.
        let unused = 64 - 8 * self.sample_bytes;
        match self.sample_format {
            SampleFormat::Float32 => f64::from(f32::from_bits(bits as u32)),
            SampleFormat::Float64 => f64::from_bits(bits),
            SampleFormat::Signed => ((bits << unused) as i64 >> unused) as f64,
            SampleFormat::Unsigned => (bits << unused >> unused) as f64,
        }
    }
}

impl CellReader for TiffCells {
    fn read(&self, window: &CellWindow, sink: &mut CellSink) -> Result<()> {
        let chunks = self.chunk_bytes()?;
        let file = open(&self.path)?;
        for down in chunks_over(&window.rows, self.chunk_height) {
            for across in chunks_over(&window.columns, self.chunk_width) {
                let Some(bytes) = chunks.get(down * self.chunks_across + across) else {
                    return Err(ImportError::damaged("it holds fewer cells than it claims"));
                };
                // A sparse file leaves out the chunks that hold nothing.
                if bytes.is_empty() {
                    continue;
                }
                let left = across * self.chunk_width;
                let top = down * self.chunk_height;
                let part = CellWindow {
                    columns: part_in_chunk(&window.columns, left, self.chunk_width),
                    rows: part_in_chunk(&window.rows, top, self.chunk_height),
                    step: 1,
                };
                self.read_chunk(&file, bytes, &part, &mut |column, row, value| {
                    sink(left + column, top + row, value);
                })?;
            }
        }
        Ok(())
    }
}

/// The chunks along one axis that hold any of `cells`.
fn chunks_over(cells: &Range<usize>, chunk_side: usize) -> Range<usize> {
    cells.start / chunk_side..cells.end.div_ceil(chunk_side)
}

/// Those of `cells` that lie in a chunk, counted from its start.
fn part_in_chunk(cells: &Range<usize>, chunk_start: usize, chunk_side: usize) -> Range<usize> {
    cells.start.saturating_sub(chunk_start)..chunk_side.min(cells.end - chunk_start)
}
