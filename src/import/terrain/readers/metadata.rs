//! GDAL's notes on a raster, which have the same XML in an `.aux.xml` and in a `.vrt`.

use std::path::Path;

use geo::AffineTransform;

use super::notes::note_unit;
use super::units::band_unit_m;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{is_among, key, tidy};
use crate::import::syntax::number::decimal;
use crate::import::syntax::xml::{self, Element};
use crate::import::terrain::companions::first_text;
use crate::import::terrain::error::RasterResult;
use crate::import::terrain::raster::{RasterBand, from_geotransform};

/// The elements of a band that [`band_in`] reads, and those that only bear on how it is drawn.
pub const BAND_ELEMENTS: &str = "description nodatavalue scale offset unittype \
    metadata colorinterp histograms gdalrasterattributetable";

/// Whether an item of metadata by this name tells what the values are.
pub fn is_description_key(name: &str) -> bool {
    is_among(
        &key(name),
        "description longname standardname bandname index",
    )
}

pub fn read_xml(path: &Path) -> Result<Element> {
    // One byte too many trips the limit.
    xml::parse(&first_text(path, limits::TEXT_MB.bytes() + 1)?)
}

pub fn band_in(band: &Element) -> RasterResult<RasterBand> {
    let mut description = text_of(band, "description");
    for item in band.find("mdi") {
        if description.is_none() && is_description_key(item.attribute("key")) {
            description = Some(item.text.trim().to_owned());
        }
    }
    let mut stated = RasterBand {
        nodata: nodata_in(band.child_text("nodatavalue"))?,
        scale: number_in(band.child_text("scale"))?,
        offset: number_in(band.child_text("offset"))?,
        unit_m: band_unit_m(band.child_text("unittype"))?,
        description,
        ..RasterBand::default()
    };
    note_unit_in(band, &mut stated);
    Ok(stated)
}

/// Adds the unit that the metadata of a band or a whole dataset notes, unless `band` has one.
pub fn note_unit_in(parent: &Element, band: &mut RasterBand) {
    for item in parent.all("metadata").flat_map(|list| list.all("mdi")) {
        if band.noted_unit.is_none() {
            note_unit(band, item.attribute("key"), &item.text);
        }
    }
}

pub fn placement_in(dataset: &Element) -> Result<Option<AffineTransform>> {
    let Some(text) = text_of(dataset, "geotransform") else {
        return Ok(None);
    };
    let numbers: Option<Vec<f64>> = text.split(',').map(decimal).collect();
    match numbers.map(<[f64; 6]>::try_from) {
        Some(Ok(numbers)) => Ok(Some(from_geotransform(numbers))),
        _ => Err(ImportError::damaged("its GeoTransform is not six numbers")),
    }
}

/// `None` if the child is absent or empty.
pub fn text_of(parent: &Element, child: &str) -> Option<String> {
    match parent.child_text(child) {
        "" => None,
        text => Some(text.to_owned()),
    }
}

/// `None` if `text` is empty. To pass over a faulty scale would change every height.
pub fn number_in(text: &str) -> Result<Option<f64>> {
    match decimal(text) {
        None if !text.trim().is_empty() => Err(ImportError::damaged(format!(
            "\"{}\" in its metadata is not a number",
            tidy(text)
        ))),
        number => Ok(number),
    }
}

/// Unlike other numbers, the nodata value may be NaN or infinite.
pub fn nodata_in(text: &str) -> Result<Option<f64>> {
    match text.trim().parse() {
        Ok(nodata) => Ok(Some(nodata)),
        Err(_) if text.trim().is_empty() => Ok(None),
        // "None", or as Windows prints them: "1.#QNAN", "-1.#INF", "-nan(ind)".
        Err(_) if text.contains('#') || !text.contains(char::is_numeric) => Ok(Some(f64::NAN)),
        Err(_) => number_in(text),
    }
}

/// The names of the children that are not in a list that spaces divide.
pub fn unknown_children<'a>(parent: &'a Element, known: &str) -> Vec<&'a str> {
    let names = parent.children.iter().map(|child| child.name.as_str());
    names.filter(|name| !is_among(name, known)).collect()
}
