//! GeoTIFF, read one strip or tile at a time.

use std::fs::File;
use std::io::BufReader;
use std::os::unix::fs::FileExt;
use std::path::Path;

use geo::{AffineTransform, Coord};
use tiff::decoder::{ChunkType, Decoder, DecodingResult};
use tiff::tags::{ByteOrder, Tag};
use tiff::{ColorType, TiffError};

use super::geokeys::{GeoKeys, unit_named};
use super::raster::{Cells, Raster, Sink, Window, upright};
use super::{companion_text, tiff_directory};
use crate::import::bundle;
use crate::import::error::{Error, Result};
use crate::import::formats::binary::Reader;
use crate::import::formats::xml;
use crate::import::limits;
use crate::import::names::tidy;
use crate::import::number::{decimal, plain};

const GDAL_METADATA: Tag = Tag::Unknown(42112);
const SAVE_AGAIN: &str =
    "Export it as a tiled GeoTIFF with one band, a nodata value, and LZW or deflate compression";

type Tiff = Decoder<BufReader<File>>;

pub fn is_tiff(start: &[u8]) -> bool {
    matches!(start, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

#[derive(Debug)]
struct GeoTiff {
    bits: u8,
    nodata: Option<f64>,
    scale: f64,
    offset: f64,
}

/// The decoder, and whether the file has a mask.
fn decoder(path: &Path) -> Result<(Tiff, bool)> {
    let file = bundle::open(path)?;
    let has_mask = tiff_directory::has_mask(&file)?;
    Ok((Decoder::new(BufReader::new(file))?, has_mask))
}

pub fn open(path: &Path) -> Result<Raster> {
    let (mut tiff, has_mask) = decoder(path)?;
    let (columns, rows) = tiff.dimensions()?;
    let metadata = Metadata::read(&mut tiff)?;
    let bits = match tiff.colortype()? {
        ColorType::Gray(bits @ (16 | 32 | 64)) => bits,
        ColorType::Gray(8) if metadata.scale.is_some() || metadata.unit_m.is_some() => 8,
        _ => {
            return Err(Error::new(
                "it is a picture, not one band of heights",
                "Use the elevation model, not the photo or shading",
            ));
        }
    };
    let nodata = text(&mut tiff, Tag::GdalNodata)?;
    if has_mask && nodata.is_none() {
        return Err(Error::new("it marks its gaps with a mask, which swathe does not read", SAVE_AGAIN));
    }
    let directory = tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?.unwrap_or_default();
    let keys = GeoKeys::new(
        &directory,
        numbers(&mut tiff, Tag::GeoDoubleParamsTag)?,
        text(&mut tiff, Tag::GeoAsciiParamsTag)?.unwrap_or_default(),
    );
    let to_world = match placement(&mut tiff, keys.pixel_is_point())? {
        Some(placement) => placement,
        None => world_file(path)?,
    };
    let (scale, offset) = (metadata.scale.unwrap_or(1.0), metadata.offset.unwrap_or(0.0));
    let cells = Box::new(GeoTiff { bits, nodata: nodata.as_deref().and_then(decimal), scale, offset });
    let height_unit_m = metadata.unit_m.or_else(|| keys.height_unit_m());
    Ok(Raster {
        columns: columns as usize,
        rows: rows as usize,
        to_world,
        crs: keys.crs(),
        height_unit_m,
        cells,
    })
}

fn numbers(tiff: &mut Tiff, tag: Tag) -> Result<Vec<f64>> {
    Ok(tiff.find_tag(tag)?.map(|value| value.into_f64_vec()).transpose()?.unwrap_or_default())
}

/// Citations come in any code page, which the decoder's own reading of text refuses.
fn text(tiff: &mut Tiff, tag: Tag) -> Result<Option<String>> {
    let mut directory = tiff.image_ifd();
    let Some(entry) = directory.find_entry(tag) else { return Ok(None) };
    let mut bytes = vec![0; entry.count() as usize];
    directory.find_tag_bytes(tag, &mut bytes, 0)?;
    let ascii = bytes.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' });
    Ok(Some(ascii.collect::<String>().trim_end_matches('\0').to_owned()))
}

fn placement(tiff: &mut Tiff, pixel_is_point: bool) -> Result<Option<AffineTransform>> {
    let matrix = numbers(tiff, Tag::ModelTransformationTag)?;
    let (tie, scale) = (numbers(tiff, Tag::ModelTiepointTag)?, numbers(tiff, Tag::ModelPixelScaleTag)?);
    let placed = match (&matrix[..], &tie[..], &scale[..]) {
        (_, &[column, row, _, x, y, _, ..], &[width, height, ..]) => {
            upright(Coord { x: x - column * width, y: y + row * height }, Coord { x: width, y: -height })
        }
        (&[a, b, _, x, d, e, _, y, ..], ..) => AffineTransform::new(a, b, x, d, e, y),
        _ => return Ok(None),
    };
    let to_centre = if pixel_is_point { 0.0 } else { 0.5 };
    let first = placed.apply(Coord { x: to_centre, y: to_centre });
    Ok(Some(AffineTransform::new(placed.a(), placed.b(), first.x, placed.d(), placed.e(), first.y)))
}

fn world_file(path: &Path) -> Result<AffineTransform> {
    let text = companion_text(path, "tfw")?.or(companion_text(path, "tifw")?).unwrap_or_default();
    match text.split_whitespace().map(decimal).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[a, d, b, e, x, y]) => Ok(AffineTransform::new(a, b, x, d, e, y)),
        _ => Err(Error::new(
            "it does not say where it lies",
            "Export it as GeoTIFF, or copy its .tfw file too",
        )),
    }
}

/// What GDAL notes of the band.
#[derive(Default)]
struct Metadata {
    scale: Option<f64>,
    offset: Option<f64>,
    unit_m: Option<f64>,
}

impl Metadata {
    fn read(tiff: &mut Tiff) -> Result<Self> {
        let Some(text) = text(tiff, GDAL_METADATA)? else { return Ok(Self::default()) };
        let root = xml::parse(&text)?;
        let item =
            |role| root.all("item").find(|item| item.attribute("role") == role).map(|item| item.text.trim());
        let unknown = |unit| {
            Error::new(
                format!("its values are in \"{}\", which is no unit of height", tidy(unit)),
                "Export it in metres",
            )
        };
        let unit =
            item("unittype").filter(|unit| !["", "unknown", "none"].contains(&unit.to_lowercase().as_str()));
        let unit_m = unit.map(|unit| unit_named(unit).ok_or_else(|| unknown(unit))).transpose()?;
        Ok(Self { scale: item("scale").and_then(plain), offset: item("offset").and_then(plain), unit_m })
    }
}

impl Cells for GeoTiff {
    fn read(&self, path: &Path, window: &Window, sink: &mut Sink) -> Result<()> {
        let (mut tiff, _) = decoder(path)?;
        let mut sink = |column, row, value: f64| {
            // Writers round the nodata value of a single-precision band in various ways.
            if self.nodata.is_none_or(|nodata| nodata as f32 != value as f32) {
                sink(column, row, value * self.scale + self.offset);
            }
        };
        let is_plain = |tiff: &mut Tiff, tag| {
            tiff.find_tag_unsigned::<u16>(tag).map(|value| value.is_none_or(|value| value == 1))
        };
        // The decoder would turn the heights of such a file upside down.
        if !is_plain(&mut tiff, Tag::PhotometricInterpretation)? {
            return Err(Error::new("it is saved as a negative picture", SAVE_AGAIN));
        }
        let is_raw = is_plain(&mut tiff, Tag::Compression)? && is_plain(&mut tiff, Tag::Predictor)?;
        if is_raw && tiff.get_chunk_type() == ChunkType::Strip && !self.is_half_float(&mut tiff)? {
            self.read_raw_strips(&mut tiff, window, &mut sink)
        } else {
            self.read_chunks(&mut tiff, window, &mut sink)
        }
    }
}

const UNSIGNED: u16 = 1;
const SIGNED: u16 = 2;
const FLOAT: u16 = 3;

fn sample_format(tiff: &mut Tiff) -> Result<u16> {
    let formats = tiff.find_tag_unsigned_vec(Tag::SampleFormat)?.unwrap_or_default();
    Ok(formats.first().copied().unwrap_or(UNSIGNED))
}

impl GeoTiff {
    fn is_half_float(&self, tiff: &mut Tiff) -> Result<bool> {
        Ok(self.bits < 32 && sample_format(tiff)? == FLOAT)
    }

    fn read_chunks(&self, tiff: &mut Tiff, window: &Window, sink: &mut Sink) -> Result<()> {
        let (columns, rows) = tiff.dimensions()?;
        let (width, height) = tiff.chunk_dimensions();
        let (width, height) = (width.max(1) as usize, height.clamp(1, rows.max(1)) as usize);
        limits::CHUNK_MB
            .check_bytes((width as u64 * height as u64).saturating_mul(u64::from(self.bits / 8)))?;
        let is_tiled = tiff.get_chunk_type() == ChunkType::Tile;
        let sizes =
            tiff.get_tag_u64_vec(if is_tiled { Tag::TileByteCounts } else { Tag::StripByteCounts })?;
        for down in window.rows.start / height..window.rows.end.div_ceil(height) {
            for across in window.columns.start / width..window.columns.end.div_ceil(width) {
                let index = down * (columns as usize).div_ceil(width) + across;
                // A sparse file leaves out the tiles that hold nothing.
                if *sizes.get(index).ok_or_else(too_few_chunks)? == 0 {
                    continue;
                }
                let values = tiff.read_chunk(index as u32)?;
                let (left, top, stride) =
                    (across * width, down * height, tiff.chunk_data_dimensions(index as u32).0 as usize);
                for row in window.rows.start.max(top)..window.rows.end.min(top + height) {
                    for column in window.columns.start.max(left)..window.columns.end.min(left + width) {
                        sink(
                            column,
                            row,
                            value_at(&values, (row - top) * stride + column - left)
                                .ok_or_else(too_few_chunks)?,
                        );
                    }
                }
            }
        }
        Ok(())
    }

    /// Some programs write a gigabyte as one strip, which the decoder could only read whole.
    fn read_raw_strips(&self, tiff: &mut Tiff, window: &Window, sink: &mut Sink) -> Result<()> {
        let (offsets, sizes) =
            (tiff.get_tag_u64_vec(Tag::StripOffsets)?, tiff.get_tag_u64_vec(Tag::StripByteCounts)?);
        let (columns, strip_rows) =
            (tiff.dimensions()?.0 as usize, tiff.chunk_dimensions().1.max(1) as usize);
        let (width, format, is_big_endian) =
            (usize::from(self.bits / 8), sample_format(tiff)?, tiff.byte_order() == ByteOrder::BigEndian);
        let mut line = vec![0; window.columns.len() * width];
        for row in window.rows.clone() {
            let (offset, size) =
                offsets.get(row / strip_rows).zip(sizes.get(row / strip_rows)).ok_or_else(too_few_chunks)?;
            if *size == 0 {
                continue;
            }
            let within = ((row % strip_rows) * columns + window.columns.start) * width;
            tiff.inner().get_ref().read_exact_at(&mut line, offset.saturating_add(within as u64))?;
            let mut reader = Reader::little_endian(&line);
            reader.big_endian = is_big_endian;
            for column in window.columns.clone() {
                let (bits, unused) = (reader.unsigned(width)?, 64 - self.bits);
                let value = match format {
                    FLOAT if width == 4 => f64::from(f32::from_bits(bits as u32)),
                    FLOAT => f64::from_bits(bits),
                    SIGNED => ((bits << unused) as i64 >> unused) as f64,
                    _ => bits as f64,
                };
                sink(column, row, value);
            }
        }
        Ok(())
    }
}

fn too_few_chunks() -> Error {
    Error::damaged("it holds fewer cells than it claims")
}

fn value_at(values: &DecodingResult, at: usize) -> Option<f64> {
    Some(match values {
        DecodingResult::U8(values) => f64::from(*values.get(at)?),
        DecodingResult::U16(values) => f64::from(*values.get(at)?),
        DecodingResult::U32(values) => f64::from(*values.get(at)?),
        DecodingResult::U64(values) => *values.get(at)? as f64,
        DecodingResult::I8(values) => f64::from(*values.get(at)?),
        DecodingResult::I16(values) => f64::from(*values.get(at)?),
        DecodingResult::I32(values) => f64::from(*values.get(at)?),
        DecodingResult::I64(values) => *values.get(at)? as f64,
        DecodingResult::F16(values) => f64::from(*values.get(at)?),
        DecodingResult::F32(values) => f64::from(*values.get(at)?),
        DecodingResult::F64(values) => *values.get(at)?,
    })
}

impl From<TiffError> for Error {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(error) => error.into(),
            TiffError::UnsupportedError(_) | TiffError::LimitsExceeded => Self::new(
                format!("swathe does not read this kind of TIFF: {}", tidy(&error.to_string())),
                SAVE_AGAIN,
            ),
            _ => Self::damaged(format!("the TIFF is damaged: {}", tidy(&error.to_string()))),
        }
    }
}
