//! What a GeoTIFF's tags say of its place and its heights.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use geo::{AffineTransform, Coord};
use tiff::decoder::Decoder;
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::geokeys::{GeoKeys, unit_named};
use super::raster::{Raster, upright};
use super::tiff_cells::{Band, TiffCells};
use super::{companion_text, tiff_directory};
use crate::import::disk;
use crate::import::error::{ImportError, Result};
use crate::import::names::tidy;
use crate::import::syntax::number::{decimal, plain};
use crate::import::syntax::xml;

const GDAL_METADATA: Tag = Tag::Unknown(42112);

pub type Tiff = Decoder<BufReader<File>>;

pub fn is_tiff(start: &[u8]) -> bool {
    matches!(
        start,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
    )
}

/// The decoder, and whether the file has a mask.
pub fn decoder(path: &Path) -> Result<(Tiff, bool)> {
    let file = disk::open(path)?;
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
            return Err(ImportError::new(
                "it is a picture, not one band of heights",
                "Use the elevation model, not the photo or shading",
            ));
        }
    };
    let nodata = text(&mut tiff, Tag::GdalNodata)?;
    if has_mask && nodata.is_none() {
        return Err(unsupported(
            "it marks its gaps with a mask, which swathe does not read",
        ));
    }
    let directory = tiff
        .find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?
        .unwrap_or_default();
    let keys = GeoKeys::new(
        &directory,
        numbers(&mut tiff, Tag::GeoDoubleParamsTag)?,
        text(&mut tiff, Tag::GeoAsciiParamsTag)?.unwrap_or_default(),
    );
    let to_world = match placement(&mut tiff, keys.pixel_is_point())? {
        Some(placement) => placement,
        None => world_file(path)?,
    };
    let (scale, offset) = (
        metadata.scale.unwrap_or(1.0),
        metadata.offset.unwrap_or(0.0),
    );
    let band = Band {
        nodata: nodata.as_deref().and_then(decimal),
        scale,
        offset,
    };
    let cells = Box::new(TiffCells::new(&mut tiff, bits, band)?);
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
    Ok(tiff
        .find_tag(tag)?
        .map(|value| value.into_f64_vec())
        .transpose()?
        .unwrap_or_default())
}

/// Citations come in any code page, which the decoder's own reading of text refuses.
fn text(tiff: &mut Tiff, tag: Tag) -> Result<Option<String>> {
    let mut directory = tiff.image_ifd();
    let Some(entry) = directory.find_entry(tag) else {
        return Ok(None);
    };
    let mut bytes = vec![0; entry.count() as usize];
    directory.find_tag_bytes(tag, &mut bytes, 0)?;
    let ascii = bytes.iter().map(|&byte| {
        if byte.is_ascii() {
            char::from(byte)
        } else {
            '?'
        }
    });
    Ok(Some(
        ascii.collect::<String>().trim_end_matches('\0').to_owned(),
    ))
}

fn placement(tiff: &mut Tiff, pixel_is_point: bool) -> Result<Option<AffineTransform>> {
    let matrix = numbers(tiff, Tag::ModelTransformationTag)?;
    let (tie, scale) = (
        numbers(tiff, Tag::ModelTiepointTag)?,
        numbers(tiff, Tag::ModelPixelScaleTag)?,
    );
    let placed = match (&matrix[..], &tie[..], &scale[..]) {
        (_, &[column, row, _, x, y, _, ..], &[width, height, ..]) => upright(
            Coord {
                x: x - column * width,
                y: y + row * height,
            },
            Coord {
                x: width,
                y: -height,
            },
        ),
        (&[a, b, _, x, d, e, _, y, ..], ..) => AffineTransform::new(a, b, x, d, e, y),
        _ => return Ok(None),
    };
    let to_centre = if pixel_is_point { 0.0 } else { 0.5 };
    let first = placed.apply(Coord {
        x: to_centre,
        y: to_centre,
    });
    Ok(Some(AffineTransform::new(
        placed.a(),
        placed.b(),
        first.x,
        placed.d(),
        placed.e(),
        first.y,
    )))
}

fn world_file(path: &Path) -> Result<AffineTransform> {
    let text = companion_text(path, "tfw")?
        .or(companion_text(path, "tifw")?)
        .unwrap_or_default();
    match text
        .split_whitespace()
        .map(decimal)
        .collect::<Option<Vec<_>>>()
        .as_deref()
    {
        Some(&[a, d, b, e, x, y]) => Ok(AffineTransform::new(a, b, x, d, e, y)),
        _ => Err(ImportError::new(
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
        let Some(text) = text(tiff, GDAL_METADATA)? else {
            return Ok(Self::default());
        };
        let root = xml::parse(&text)?;
        let item = |role| {
            root.all("item")
                .find(|item| item.attribute("role") == role)
                .map(|item| item.text.trim())
        };
        let unknown = |unit| {
            ImportError::new(
                format!(
                    "its values are in \"{}\", which is no unit of height",
                    tidy(unit)
                ),
                "Export it in metres",
            )
        };
        let unit = item("unittype")
            .filter(|unit| !["", "unknown", "none"].contains(&unit.to_lowercase().as_str()));
        let unit_m = unit
            .map(|unit| unit_named(unit).ok_or_else(|| unknown(unit)))
            .transpose()?;
        Ok(Self {
            scale: item("scale").and_then(plain),
            offset: item("offset").and_then(plain),
            unit_m,
        })
    }
}

pub fn unsupported(cause: impl Into<String>) -> ImportError {
    ImportError::new(
        cause,
        "Export it as a GeoTIFF with one band, a nodata value, and LZW or deflate compression",
    )
}

impl From<TiffError> for ImportError {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(error) => error.into(),
            TiffError::UnsupportedError(_) | TiffError::LimitsExceeded => unsupported(format!(
                "swathe does not read this kind of TIFF: {}",
                tidy(&error.to_string())
            )),
            _ => Self::damaged(format!("the TIFF is damaged: {}", tidy(&error.to_string()))),
        }
    }
}
