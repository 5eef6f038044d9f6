//! Writes small GeoTIFFs, in the layouts that swathe reads itself.

use std::io::Cursor;

use tiff::encoder::TiffEncoder;
use tiff::encoder::compression::{CompressionAlgorithm, Deflate, Lzw};
use tiff::tags::Tag;

/// Cells to a side.
const SIDE: usize = 40;
const TILE_SIDE: usize = 16;
const STRIP_ROWS: usize = 8;

/// A GeoTIFF of 40 by 40 cells.
#[derive(Clone)]
pub struct TiffBuilder {
    /// The north-west corner.
    pub tie_point: [f64; 2],
    pub cell: f64,
    /// GeoTIFF keys, by their numbers.
    pub codes: Vec<(u16, u16)>,
    pub numbers: Vec<(u16, f64)>,
    /// TIFF tags, by their numbers.
    pub texts: Vec<(u16, &'static str)>,
    pub layout: TiffLayout,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TiffLayout {
    RawFloat,
    RawInteger,
    LzwIntegerWithPredictor,
    /// In tiles, with the floating-point predictor.
    DeflateFloatTiles,
}

impl TiffBuilder {
    /// `value` takes the coordinates of a cell's centre, given that a pixel is an area.
    pub fn bytes(&self, value: impl Fn(f64, f64) -> f64) -> Vec<u8> {
        let mut file = Cursor::new(Vec::new());
        let mut encoder = TiffEncoder::new(&mut file).unwrap();
        let mut tags = encoder.image_directory().unwrap();
        let mut offsets = Vec::new();
        let mut sizes = Vec::new();
        for chunk in self.chunks(value) {
            offsets.push(tags.write_data(&chunk[..]).unwrap() as u32);
            sizes.push(chunk.len() as u32);
        }
        let (offsets_tag, sizes_tag) = match self.layout {
            TiffLayout::DeflateFloatTiles => (Tag::TileOffsets, Tag::TileByteCounts),
            _ => (Tag::StripOffsets, Tag::StripByteCounts),
        };
        tags.write_tag(offsets_tag, &offsets[..]).unwrap();
        tags.write_tag(sizes_tag, &sizes[..]).unwrap();
        for (tag, value) in self.layout.tags() {
            tags.write_tag(tag, value).unwrap();
        }

        let [x, y] = self.tie_point;
        // A tag may not be empty, so a spare number follows those of the keys.
        let mut numbers: Vec<f64> = self.numbers.iter().map(|&(_, number)| number).collect();
        numbers.push(0.0);
        for (tag, values) in [
            (Tag::ModelPixelScaleTag, vec![self.cell, self.cell, 0.0]),
            (Tag::ModelTiepointTag, vec![0.0, 0.0, 0.0, x, y, 0.0]),
            (Tag::GeoDoubleParamsTag, numbers),
        ] {
            tags.write_tag(tag, &values[..]).unwrap();
        }
        tags.write_tag(Tag::GeoKeyDirectoryTag, &self.key_directory()[..])
            .unwrap();
        for &(tag, text) in &self.texts {
            tags.write_tag(Tag::Unknown(tag), text).unwrap();
        }
        tags.finish().unwrap();
        file.into_inner()
    }

    fn key_directory(&self) -> Vec<u16> {
        let count = self.codes.len() + self.numbers.len();
        let mut directory = vec![1, 1, 0, count as u16];
        for &(key, code) in &self.codes {
            directory.extend([key, 0, 1, code]);
        }
        for (index, &(key, _)) in self.numbers.iter().enumerate() {
            directory.extend([key, Tag::GeoDoubleParamsTag.to_u16(), 1, index as u16]);
        }
        directory
    }

    /// The strips or tiles, compressed.
    fn chunks(&self, value: impl Fn(f64, f64) -> f64) -> Vec<Vec<u8>> {
        let (width, height) = match self.layout {
            TiffLayout::DeflateFloatTiles => (TILE_SIDE, TILE_SIDE),
            _ => (SIDE, STRIP_ROWS),
        };
        let [west, north] = self.tie_point;
        let mut chunks = Vec::new();
        for top in (0..SIDE).step_by(height) {
            for left in (0..SIDE).step_by(width) {
                let mut plain = Vec::new();
                for row in top..top + height {
                    let y = north - (row as f64 + 0.5) * self.cell;
                    let values: Vec<f64> = (left..left + width)
                        .map(|column| value(west + (column as f64 + 0.5) * self.cell, y))
                        .collect();
                    plain.extend(self.layout.encode_row(&values));
                }
                chunks.push(self.layout.compress(plain));
            }
        }
        chunks
    }
}

impl TiffLayout {
    fn tags(self) -> Vec<(Tag, u16)> {
        let (bits, sample_format, compression, predictor) = match self {
            Self::RawFloat => (32, 3, 1, 1),
            Self::RawInteger => (16, 2, 1, 1),
            Self::LzwIntegerWithPredictor => (16, 2, 5, 2),
            Self::DeflateFloatTiles => (32, 3, 8, 3),
        };
        let mut tags = vec![
            (Tag::ImageWidth, SIDE as u16),
            (Tag::ImageLength, SIDE as u16),
            (Tag::PhotometricInterpretation, 1),
            (Tag::BitsPerSample, bits),
            (Tag::SampleFormat, sample_format),
            (Tag::Compression, compression),
            (Tag::Predictor, predictor),
        ];
        if self == Self::DeflateFloatTiles {
            tags.push((Tag::TileWidth, TILE_SIDE as u16));
            tags.push((Tag::TileLength, TILE_SIDE as u16));
        } else {
            tags.push((Tag::RowsPerStrip, STRIP_ROWS as u16));
        }
        tags
    }

    fn encode_row(self, values: &[f64]) -> Vec<u8> {
        let floats = values.iter().map(|&value| value as f32);
        let integers = values.iter().map(|&value| value.round() as i16);
        let mut bytes = Vec::new();
        match self {
            Self::RawFloat => bytes.extend(floats.flat_map(f32::to_ne_bytes)),
            Self::RawInteger => bytes.extend(integers.flat_map(i16::to_ne_bytes)),
            Self::LzwIntegerWithPredictor => {
                let mut previous = 0;
                for integer in integers {
                    bytes.extend((integer - previous).to_ne_bytes());
                    previous = integer;
                }
            }
            Self::DeflateFloatTiles => {
                let mut previous = 0;
                for plane in 0..4 {
                    for byte in floats.clone().map(|float| float.to_be_bytes()[plane]) {
                        bytes.push(byte.wrapping_sub(previous));
                        previous = byte;
                    }
                }
            }
        }
        bytes
    }

    fn compress(self, plain: Vec<u8>) -> Vec<u8> {
        let mut packed = Vec::new();
        match self {
            Self::RawFloat | Self::RawInteger => return plain,
            Self::LzwIntegerWithPredictor => Lzw.write_to(&mut packed, &plain).unwrap(),
            Self::DeflateFloatTiles => Deflate::default().write_to(&mut packed, &plain).unwrap(),
        };
        packed
    }
}
