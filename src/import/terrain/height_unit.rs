//! Settles the unit of a raster's heights.
//!
//! First comes the unit that the format has a place for, then `site.terrain_unit`, and then a note
//! in the metadata, which may be left over from before a conversion. A name only raises a doubt.

use super::raster::{RasterBand, units_differ};
use super::readers::{mentions_feet, noted_unit_m};
use crate::import::coordinates::crs::Crs;
use crate::import::error::{ImportError, Result};
use crate::import::settings::ImportSettings;

const SET_UNIT: &str = "Set site.terrain_unit to \"ft\", \"us_ft\" or \"m\"";

#[derive(Debug, Clone)]
pub struct UnitChoice {
    pub unit_m: f64,
    /// Whether the file or the settings show that the values are lengths.
    pub is_stated: bool,
    pub doubt: Option<ImportError>,
}

/// `names` are those of the files that hold the heights.
pub fn choose_unit(
    band: &RasterBand,
    crs: &Crs,
    names: &[String],
    settings: &ImportSettings,
    warnings: &mut Vec<String>,
) -> Result<UnitChoice> {
    let from_settings = settings.terrain_unit.map(|unit| unit.metres());
    let noted = noted_unit_m(band);
    if let Some(unit_m) = band.unit_m.or(crs.height_unit_m).or(from_settings) {
        if from_settings.is_some_and(|set| units_differ(set, unit_m)) {
            warnings.push("site.terrain_unit was not used, as the file states another.".into());
        }
        return Ok(UnitChoice {
            unit_m,
            is_stated: true,
            doubt: noted.and_then(|noted_m| contradiction(unit_m, noted_m)),
        });
    }
    if let Some(unit_m) = noted {
        if units_differ(unit_m, 1.0) {
            let unit = unit_name(unit_m);
            warnings.push(format!(
                "its heights were read as {unit}, as its metadata says."
            ));
        }
        return Ok(UnitChoice {
            unit_m,
            is_stated: true,
            doubt: None,
        });
    }
    if crs.unit_m.is_some_and(|unit| units_differ(unit, 1.0)) {
        return Err(ImportError::new(
            "its grid is in feet, and it does not say whether its heights are feet or metres",
            SET_UNIT,
        ));
    }
    let mut labels = names.iter().chain(&band.description);
    let doubt = labels.find(|label| mentions_feet(label)).map(|_| {
        let cause = "its heights were read as metres, but its name or description mentions feet";
        ImportError::new(cause, SET_UNIT)
    });
    Ok(UnitChoice {
        unit_m: 1.0,
        is_stated: false,
        doubt,
    })
}

fn contradiction(used_m: f64, noted_m: f64) -> Option<ImportError> {
    if !units_differ(used_m, noted_m) {
        return None;
    }
    Some(ImportError::new(
        format!(
            "its heights were read as {}, but its metadata says {}",
            unit_name(used_m),
            unit_name(noted_m)
        ),
        "Check a known height, and correct the file or site.terrain_unit",
    ))
}

fn unit_name(unit_m: f64) -> &'static str {
    match unit_m {
        0.5.. => "metres",
        0.1.. => "feet",
        0.005.. => "centimetres",
        _ => "millimetres",
    }
}
