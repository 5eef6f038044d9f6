//! Writes small GeoTIFFs.

use std::io::Cursor;

use tiff::encoder::TiffEncoder;
use tiff::tags::Tag;

/// A GeoTIFF of 40 by 40 cells.
#[derive(Clone)]
pub struct Tiff {
    /// Of the north-west cell.
    pub tie_point: [f64; 2],
    pub cell: f64,
    pub codes: Vec<(u16, u16)>,
    pub numbers: Vec<(u16, f64)>,
    pub texts: Vec<(u16, &'static str)>,
    pub layout: Layout,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Layout {
    RawFloat,
    RawInteger,
    LzwIntegerWithPredictor,
    /// In tiles of 16 cells, with the floating-point predictor.
    DeflateFloatTiles,
}

const SIDE: usize = 40;
const TILE: usize = 16;

impl Tiff {
    /// `value` takes the coordinates of a cell's centre, on the footing that a pixel is an area.
    pub fn bytes(&self, value: impl Fn(f64, f64) -> f64) -> Vec<u8> {
        let at = |column: usize, row: usize| {
            value(
                self.tie_point[0] + (column as f64 + 0.5) * self.cell,
                self.tie_point[1] - (row as f64 + 0.5) * self.cell,
            )
        };
        let (bits, format, compression, predictor) = match self.layout {
            Layout::RawFloat => (32, 3, 1, 1),
            Layout::RawInteger => (16, 2, 1, 1),
            Layout::LzwIntegerWithPredictor => (16, 2, 5, 2),
            Layout::DeflateFloatTiles => (32, 3, 8, 3),
        };
        let mut file = Cursor::new(Vec::new());
        let mut encoder = TiffEncoder::new(&mut file).unwrap();
        let mut directory = encoder.image_directory().unwrap();
        let chunks = self.chunks(at);
        let offsets: Vec<u32> = chunks
            .iter()
            .map(|chunk| directory.write_data(&chunk[..]).unwrap() as u32)
            .collect();
        let sizes: Vec<u32> = chunks.iter().map(|chunk| chunk.len() as u32).collect();
        let is_tiled = self.layout == Layout::DeflateFloatTiles;
        let (places, shape) = if is_tiled {
            ([324, 325], vec![(322, 16), (323, 16)])
        } else {
            ([273, 279], vec![(278, 8)])
        };
        let basics = [
            (256, 40),
            (257, 40),
            (258, bits),
            (259, compression),
            (262, 1),
            (317, predictor),
            (339, format),
        ];
        for (tag, value) in basics.into_iter().chain(shape) {
            directory
                .write_tag(Tag::Unknown(tag), value as u16)
                .unwrap();
        }
        directory
            .write_tag(Tag::Unknown(places[0]), &offsets[..])
            .unwrap();
        directory
            .write_tag(Tag::Unknown(places[1]), &sizes[..])
            .unwrap();
        directory
            .write_tag(Tag::ModelPixelScaleTag, &[self.cell, self.cell, 0.0][..])
            .unwrap();
        directory
            .write_tag(
                Tag::ModelTiepointTag,
                &[0.0, 0.0, 0.0, self.tie_point[0], self.tie_point[1], 0.0][..],
            )
            .unwrap();
        let mut keys = vec![1, 1, 0, (self.codes.len() + self.numbers.len()) as u16];
        keys.extend(self.codes.iter().flat_map(|&(key, code)| [key, 0, 1, code]));
        keys.extend(
            (0..)
                .zip(&self.numbers)
                .flat_map(|(index, &(key, _))| [key, 34736, 1, index]),
        );
        directory
            .write_tag(Tag::GeoKeyDirectoryTag, &keys[..])
            .unwrap();
        let doubles: Vec<f64> = self
            .numbers
            .iter()
            .map(|&(_, number)| number)
            .chain([0.0])
            .collect();
        directory
            .write_tag(Tag::GeoDoubleParamsTag, &doubles[..])
            .unwrap();
        for &(tag, text) in &self.texts {
            directory.write_tag(Tag::Unknown(tag), text).unwrap();
        }
        directory.finish().unwrap();
        file.into_inner()
    }

    fn chunks(&self, at: impl Fn(usize, usize) -> f64) -> Vec<Vec<u8>> {
        use tiff::encoder::compression::{CompressionAlgorithm, Deflate, Lzw};
        let (width, height) = if self.layout == Layout::DeflateFloatTiles {
            (TILE, TILE)
        } else {
            (SIDE, 8)
        };
        let corners = (0..SIDE)
            .step_by(height)
            .flat_map(|top| (0..SIDE).step_by(width).map(move |left| (left, top)));
        let chunk = |(left, top): (usize, usize)| {
            let rows = (top..top + height).map(|row| {
                (left..left + width)
                    .map(|column| at(column, row))
                    .collect::<Vec<_>>()
            });
            let plain: Vec<u8> = rows.flat_map(|row| self.row(&row)).collect();
            let mut packed = Vec::new();
            match self.layout {
                Layout::LzwIntegerWithPredictor => Lzw.write_to(&mut packed, &plain).unwrap(),
                Layout::DeflateFloatTiles => {
                    Deflate::default().write_to(&mut packed, &plain).unwrap()
                }
                _ => return plain,
            };
            packed
        };
        corners.map(chunk).collect()
    }

    fn row(&self, values: &[f64]) -> Vec<u8> {
        let whole = values.iter().map(|&value| value.round() as i16);
        match self.layout {
            Layout::RawFloat => values
                .iter()
                .flat_map(|&value| (value as f32).to_ne_bytes())
                .collect(),
            Layout::RawInteger => whole.flat_map(i16::to_ne_bytes).collect(),
            Layout::LzwIntegerWithPredictor => whole
                .scan(0, |last, value| {
                    Some(value - std::mem::replace(last, value))
                })
                .flat_map(i16::to_ne_bytes)
                .collect(),
            Layout::DeflateFloatTiles => {
                let planes = (0..4).flat_map(|byte| {
                    values
                        .iter()
                        .map(move |&value| (value as f32).to_be_bytes()[byte])
                });
                planes
                    .scan(0, |last, byte| {
                        Some(byte.wrapping_sub(std::mem::replace(last, byte)))
                    })
                    .collect()
            }
        }
    }
}
