//! GeoTIFF: what its tags state about its place and its heights.
//!
//! We always read the tags ourselves, so that a folder of thousands of tiles is quick to search.
//! The cells are ours to read only if they are plain. GDAL reads the rest, and any that have a
//! mask.

mod cells;
mod definition;
mod directory;
mod geokeys;
mod lzw;
mod placement;
mod tags;

use std::path::Path;

use tiff::tags::Tag;

use super::aux_xml::AuxXml;
use super::bands::BandLayout;
use super::gdal_cells::GdalCells;
use super::gdal_file::GdalFile;
use super::metadata::{is_description_key, nodata_in, number_in};
use super::notes::note_unit;
use super::units::band_unit_m;
use crate::import::coordinates::crs::Crs;
use crate::import::error::Result;
use crate::import::syntax::xml;
use crate::import::terrain::companions::with_suffix;
use crate::import::terrain::error::RasterResult;
use crate::import::terrain::raster::{CellReader, Raster, RasterBand};
use cells::TiffCells;
use definition::{crs_definition, has_projection};
use geokeys::GeoKeys;
use placement::{height_scaling, placement_in_tags, unplaced, world_file};
use tags::TiffTags;

const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// The tags that are read, and those that bear on neither place nor height: names, dates, ranges,
/// print resolution, colour tables, codec parameters and blocks of catalogue data.
const KNOWN_TAGS: &[u16] = &[
    254, 255, 256, 257, 258, 259, 262, 263, 266, 269, 270, 271, 272, 273, 274, 277, 278, 279, 280,
    281, 282, 283, 284, 285, 296, 297, 305, 306, 315, 316, 317, 320, 322, 323, 324, 325, 330, 338,
    339, 340, 341, 347, 700, 33432, 33550, 33723, 33922, 34264, 34377, 34665, 34675, 34735, 34736,
    34737, 34853, 42112, 42113, 50674, 50909,
];

pub fn is_tiff(start: &[u8]) -> bool {
    matches!(
        start,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
    )
}

pub fn open(path: &Path) -> RasterResult<Raster> {
    let mut tags = TiffTags::open(path)?;
    let layout = band_layout(&mut tags)?;
    layout.check()?;
    let keys = GeoKeys::read(&mut tags)?;
    let aux = AuxXml::beside(path)?;
    let mut band = band(&mut tags, &keys)?;
    aux.complete(&mut band)?;
    // As in GDAL, the .aux.xml comes before the tags, and they before a world file.
    let stated = aux.to_world.or(placement_in_tags(&mut tags, &keys)?);
    let in_world_file = world_file(path)?;
    let Some(to_world) = stated.or(in_world_file) else {
        return Err(unplaced(&mut tags, &band)?);
    };

    let (columns, rows) = tags.decoder.dimensions()?;
    let cells = cell_reader(path, &mut tags, &layout)?;
    let mut raster = Raster::new(columns as usize, rows as usize, to_world, cells);
    raster.band = band;
    raster.crs = match (aux.crs, crs_definition(&keys)) {
        // ArcGIS notes an unknown system as one that lies nowhere.
        (Some(noted), Some(own)) if !Crs::new(&noted).is_ok_and(|crs| crs.is_horizontal) => {
            Some(own)
        }
        (noted, own) => noted.or(own),
    };
    raster.has_unread_crs = raster.crs.is_none() && has_projection(&keys);
    raster.warnings = aux.warnings;
    raster.warnings.extend(unread_parts(&mut tags)?);
    if in_world_file.is_some_and(|other| !raster.is_placed_like(&other)) {
        let warning = "its world file puts it in another place, and was not used.";
        raster.warnings.push(warning.into());
    }
    Ok(raster)
}

fn band_layout(tags: &mut TiffTags) -> Result<BandLayout> {
    const GREY: [u16; 2] = [0, 1];
    const PALETTE: u16 = 3;
    const ALPHA: [u16; 2] = [1, 2];
    let count = usize::from(tags.code(Tag::SamplesPerPixel)?.unwrap_or(1));
    let extra_samples = tags.codes(Tag::ExtraSamples)?;
    let has_colours = match tags.code(Tag::PhotometricInterpretation)? {
        // GRASS gives heights of two bytes a table of colours, to draw them by.
        Some(PALETTE) => tags.code(Tag::BitsPerSample)?.unwrap_or(1) <= 8,
        kind => kind.is_some_and(|kind| !GREY.contains(&kind)),
    };
    Ok(BandLayout {
        count,
        has_alpha: count > 1
            && extra_samples
                .last()
                .is_some_and(|kind| ALPHA.contains(kind)),
        has_colours,
    })
}

fn cell_reader(
    path: &Path,
    tags: &mut TiffTags,
    layout: &BandLayout,
) -> Result<Box<dyn CellReader>> {
    let has_mask = tags.directories.has_mask || with_suffix(path, ".msk").is_some();
    if !has_mask
        && !layout.has_alpha
        && let Some(cells) = TiffCells::new(path, tags)?
    {
        return Ok(Box::new(cells));
    }
    Ok(Box::new(GdalCells {
        file: GdalFile::cells_of_tiff(path),
        has_alpha: layout.has_alpha,
        has_mask,
    }))
}

fn band(tags: &mut TiffTags, keys: &GeoKeys) -> RasterResult<RasterBand> {
    let mut band = height_scaling(tags, keys)?;
    band.unit_m = keys.height_unit_m();
    band.nodata = nodata_in(&tags.text(Tag::GdalNodata)?.unwrap_or_default())?;
    band.is_one_byte = tags.code(Tag::BitsPerSample)?.unwrap_or(1) <= 8;
    if let Some(text) = tags.text(GDAL_METADATA)? {
        band.update(band_in_metadata(&text)?);
    }
    Ok(band)
}

/// GDAL writes what TIFF has no tag for as XML, in a tag of its own.
fn band_in_metadata(text: &str) -> RasterResult<RasterBand> {
    let mut band = RasterBand::default();
    for item in xml::parse(text)?.all("item") {
        if !["", "0"].contains(&item.attribute("sample")) {
            continue;
        }
        let value = item.text.trim();
        match item.attribute("role") {
            "scale" => band.scale = number_in(value)?,
            "offset" => band.offset = number_in(value)?,
            "unittype" => band.unit_m = band_unit_m(value)?,
            "description" => band.description = Some(value.to_owned()),
            _ if is_description_key(item.attribute("name")) => {
                band.description.get_or_insert_with(|| value.to_owned());
            }
            _ => note_unit(&mut band, item.attribute("name"), value),
        }
    }
    Ok(band)
}

fn unread_parts(tags: &mut TiffTags) -> Result<Vec<String>> {
    let mut unread = tags.directories.tags.clone();
    unread.retain(|tag| !KNOWN_TAGS.contains(tag));
    // Like GDAL, we take the rows as they are stored, whichever way up a viewer is to show them.
    if tags.code(Tag::Orientation)?.is_some_and(|way| way > 1) {
        unread.push(Tag::Orientation.to_u16());
    }
    let mut warnings = Vec::new();
    if !unread.is_empty() {
        let numbers: Vec<String> = unread.iter().take(8).map(u16::to_string).collect();
        warnings.push(format!(
            "it has TIFF tags that were not read ({}). Check a known height.",
            numbers.join(", ")
        ));
    }
    if tags.directories.pages > 1 {
        warnings.push("it holds several images, and only the first was read.".into());
    }
    Ok(warnings)
}
