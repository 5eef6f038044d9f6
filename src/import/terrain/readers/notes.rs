//! The unit of height as a raster notes it in free text: in an item of metadata, in its band's
//! description, or in a file beside it.

use std::path::Path;

use super::units::length_of_name;
use crate::import::error::Result;
use crate::import::names::{is_among, key, words};
use crate::import::terrain::arc_info::z_units;
use crate::import::terrain::companions::{companion_text, first_text, with_extension, with_suffix};
use crate::import::terrain::raster::{RasterBand, units_differ};

const UNIT_KEYS: &str = "unit units unittype unitname uom zunit zunits altunits verticalunit \
    verticalunits vertunit vertunits elevationunit elevationunits elevunits heightunit heightunits";
const FEET: &str = "ft feet ftus usft usfeet";
const MAX_CATALOGUE_ENTRY_BYTES: u64 = 1 << 20;

/// Takes an item of metadata as the band's noted unit, if it is one.
pub fn note_unit(band: &mut RasterBand, name: &str, value: &str) {
    let is_blank = ["", "unknown", "none", "unspecified"].contains(&key(value).as_str());
    // "%" has an empty key, and is a unit all the same.
    if is_among(&key(name), UNIT_KEYS) && (!is_blank || value.contains(['%', '°'])) {
        band.noted_unit = Some(value.trim().to_owned());
    }
}

/// Adds the unit from an ArcInfo `.prj` or an FGDC catalogue entry, unless the band notes its own.
pub fn note_unit_beside(band: &mut RasterBand, raster: &Path) -> Result<()> {
    if band.noted_unit.is_some() {
        return Ok(());
    }
    let in_prj = companion_text(raster, "prj")?.and_then(|prj| z_units(&prj));
    if let Some(unit) = in_prj.or_else(|| altitude_units(raster)) {
        note_unit(band, "zunits", &unit);
    }
    Ok(())
}

/// The text is searched, not parsed, as such entries are often faulty XML.
fn altitude_units(raster: &Path) -> Option<String> {
    let path = with_suffix(raster, ".xml").or_else(|| with_extension(raster, "xml"))?;
    let text = first_text(&path, MAX_CATALOGUE_ENTRY_BYTES).ok()?;
    let (_, from_tag) = text.split_once("<altunits")?;
    let (_, content) = from_tag.split_once('>')?;
    Some(content.split_once('<')?.0.to_owned())
}

/// The length in metres of the unit that a band notes or is described in.
pub fn noted_unit_m(band: &RasterBand) -> Option<f64> {
    let noted = band.noted_unit.as_deref().and_then(length_in);
    noted.or_else(|| length_in(band.description.as_deref()?))
}

/// The one unit of length that a text such as "Elevation (feet)" names.
pub fn length_in(text: &str) -> Option<f64> {
    if let Some(unit_m) = length_of_name(text) {
        return Some(unit_m);
    }
    let mut found: Option<f64> = None;
    let mut follows_size = false;
    let mut follows_datum = false;
    for word in words(text) {
        // The "2 ft" of "2 ft DEM" is the size of a cell, but the 88 of "NAVD88 ft" is not.
        if !follows_size && let Some(unit_m) = length_of_name(&word) {
            if found.is_some_and(|other| units_differ(other, unit_m)) {
                return None;
            }
            found = Some(unit_m);
        }
        follows_size = word.parse::<u8>().is_ok() && !follows_datum;
        follows_datum = is_among(&word, "navd ngvd egm");
    }
    found
}

pub fn mentions_feet(label: &str) -> bool {
    let words = words(label);
    // A name that starts with "Ft" is that of a fort.
    let skipped = usize::from(words.first().is_some_and(|first| first == "ft"));
    words[skipped..].iter().any(|word| is_among(word, FEET))
}
