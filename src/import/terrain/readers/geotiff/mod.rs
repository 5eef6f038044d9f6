//! GeoTIFF: what its tags state about its place and its heights.

mod cells;
mod definition;
mod directory;
mod geokeys;
mod lzw;
mod tags;

use std::path::Path;

use geo::{AffineTransform, Coord};
use tiff::ColorType;
use tiff::tags::Tag;

use super::units::length_of_name;
use crate::import::error::{ImportError, Result};
use crate::import::names::tidy;
use crate::import::syntax::number::{decimal, plain};
use crate::import::syntax::xml::{self, Element};
use crate::import::terrain::files::companion_text;
use crate::import::terrain::raster::{Raster, RasterBand, centred, unrotated};
use cells::TiffCells;
use geokeys::GeoKeys;
use tags::{TiffTags, unsupported};

const GDAL_METADATA: Tag = Tag::Unknown(42112);

pub fn is_tiff(start: &[u8]) -> bool {
    matches!(
        start,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
    )
}

pub fn open(path: &Path) -> Result<Raster> {
    let mut tags = TiffTags::open(path)?;
    let (columns, rows) = tags.decoder.dimensions()?;
    let mut band = band_metadata(&mut tags)?;
    let bits = match tags.decoder.colortype()? {
        ColorType::Gray(bits @ (16 | 32 | 64)) => bits,
        ColorType::Gray(8) if band.scale.is_some() || band.unit_m.is_some() => 8,
        _ => {
            return Err(ImportError::new(
                "it is a picture, not one band of heights",
                "Use the elevation model, not the photo or shading",
            ));
        }
    };
    let nodata = tags.text(Tag::GdalNodata)?;
    if tags.has_mask && nodata.is_none() {
        return Err(unsupported(
            "it marks its gaps with a mask, which swathe does not read",
        ));
    }
    let keys = GeoKeys::read(&mut tags)?;
    let to_world = match placement(&mut tags)? {
        Some(placement) if keys.pixel_is_point() => placement,
        Some(placement) => centred(placement),
        None => world_file(path)?,
    };
    band.nodata = nodata.as_deref().and_then(decimal);
    band.unit_m = band.unit_m.or_else(|| keys.height_unit_m());
    Ok(Raster {
        columns: columns as usize,
        rows: rows as usize,
        to_world,
        crs: definition::crs_definition(&keys),
        band,
        cells: Box::new(TiffCells::new(path, &mut tags, bits)?),
    })
}

/// From (column, row) to the file's coordinates, by a tie point and a cell size or by a matrix.
fn placement(tags: &mut TiffTags) -> Result<Option<AffineTransform>> {
    let matrix = tags.numbers(Tag::ModelTransformationTag)?;
    let tie_point = tags.numbers(Tag::ModelTiepointTag)?;
    let cell_size = tags.numbers(Tag::ModelPixelScaleTag)?;
    if let [column, row, _, x, y, _, ..] = tie_point[..]
        && let [width, height, ..] = cell_size[..]
    {
        let first = Coord {
            x: x - column * width,
            y: y + row * height,
        };
        return Ok(Some(unrotated(first, width, -height)));
    }
    if let [a, b, _, x, d, e, _, y, ..] = matrix[..] {
        return Ok(Some(AffineTransform::new(a, b, x, d, e, y)));
    }
    Ok(None)
}

/// A world file has six numbers, of which the last two are the centre of the first cell.
fn world_file(path: &Path) -> Result<AffineTransform> {
    let text = companion_text(path, "tfw")?
        .or(companion_text(path, "tifw")?)
        .unwrap_or_default();
    let numbers: Option<Vec<f64>> = text.split_whitespace().map(decimal).collect();
    match numbers.as_deref() {
        Some(&[a, d, b, e, x, y]) => Ok(AffineTransform::new(a, b, x, d, e, y)),
        _ => Err(ImportError::new(
            "it does not say where it lies",
            "Export it as GeoTIFF, or copy its .tfw file too",
        )),
    }
}

/// The scale, offset and unit, which GDAL writes as XML in a tag of its own.
fn band_metadata(tags: &mut TiffTags) -> Result<RasterBand> {
    let Some(text) = tags.text(GDAL_METADATA)? else {
        return Ok(RasterBand::default());
    };
    let root = xml::parse(&text)?;
    Ok(RasterBand {
        nodata: None,
        scale: plain(item_with_role(&root, "scale")),
        offset: plain(item_with_role(&root, "offset")),
        unit_m: height_unit_m(item_with_role(&root, "unittype"))?,
    })
}

/// Empty if there is none.
fn item_with_role<'a>(root: &'a Element, role: &str) -> &'a str {
    root.all("item")
        .find(|item| item.attribute("role") == role)
        .map_or("", |item| item.text.trim())
}

fn height_unit_m(unit: &str) -> Result<Option<f64>> {
    if ["", "unknown", "none"].contains(&unit.to_lowercase().as_str()) {
        return Ok(None);
    }
    let Some(unit_m) = length_of_name(unit) else {
        let unit = tidy(unit);
        return Err(ImportError::new(
            format!("its values are in \"{unit}\", which is no unit of height"),
            "Export it in metres",
        ));
    };
    Ok(Some(unit_m))
}
