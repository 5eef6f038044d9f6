//! Where a TIFF's cells lie, by its tags or by a world file.

use std::path::Path;

use geo::{AffineTransform, Coord};
use tiff::tags::Tag;

use super::geokeys::GeoKeys;
use super::tags::TiffTags;
use crate::import::error::{ImportError, Result};
use crate::import::syntax::number::decimal;
use crate::import::terrain::companions::{WORLD_FILE_EXTENSIONS, companion_text};
use crate::import::terrain::error::RasterError;
use crate::import::terrain::raster::{RasterBand, centred, unrotated};
use crate::import::terrain::readers::aux_xml::placed_by_control_points;

/// From (column, row) to the file's coordinates, by a tie point and a cell size or by a matrix.
pub fn placement_in_tags(tags: &mut TiffTags, keys: &GeoKeys) -> Result<Option<AffineTransform>> {
    let matrix = tags.numbers(Tag::ModelTransformationTag)?;
    let tie_point = tags.numbers(Tag::ModelTiepointTag)?;
    let cell_size = tags.numbers(Tag::ModelPixelScaleTag)?;
    let placement = if let [column, row, _, x, y, _, ..] = tie_point[..]
        && let [width, height, ..] = cell_size[..]
    {
        let first = Coord {
            x: x - column * width,
            y: y + row * height,
        };
        unrotated(first, width, -height)
    } else if let [a, b, _, x, d, e, _, y, ..] = matrix[..] {
        AffineTransform::new(a, b, x, d, e, y)
    } else {
        return Ok(None);
    };
    if keys.pixel_is_point() {
        return Ok(Some(placement));
    }
    Ok(Some(centred(placement)))
}

/// With a vertical system, the tie point and the cell size have a third axis that scales the
/// heights. GDAL then writes a band's scale and offset only there.
pub fn height_scaling(tags: &mut TiffTags, keys: &GeoKeys) -> Result<RasterBand> {
    let mut band = RasterBand::default();
    if keys.has_vertical_crs()
        && let [_, _, stored, _, _, height, ..] = tags.numbers(Tag::ModelTiepointTag)?[..]
        && let [_, _, scale, ..] = tags.numbers(Tag::ModelPixelScaleTag)?[..]
        && scale != 0.0
    {
        band.scale = Some(scale);
        band.offset = Some(height - stored * scale);
    }
    Ok(band)
}

/// A world file has six numbers, of which the last two are the centre of the first cell.
pub fn world_file(raster: &Path) -> Result<Option<AffineTransform>> {
    for extension in WORLD_FILE_EXTENSIONS {
        let text = companion_text(raster, extension)?.unwrap_or_default();
        let numbers: Option<Vec<f64>> = text.split_whitespace().map(decimal).collect();
        if let Some(&[a, d, b, e, x, y]) = numbers.as_deref() {
            return Ok(Some(AffineTransform::new(a, b, x, d, e, y)));
        }
    }
    Ok(None)
}

/// The refusal of a TIFF that has no placement.
pub fn unplaced(tags: &mut TiffTags, band: &RasterBand) -> Result<RasterError> {
    if band.is_one_byte {
        return Ok(RasterError::not_ground("a picture"));
    }
    if !tags.numbers(Tag::ModelTiepointTag)?.is_empty() {
        return Ok(RasterError::unplaced(placed_by_control_points()));
    }
    Ok(RasterError::unplaced(ImportError::new(
        "it does not say where it lies",
        "Export it as GeoTIFF, or copy its .tfw file too",
    )))
}
