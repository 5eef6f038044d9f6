//! Units of length, as rasters state them.

use crate::import::names::{key, tidy};
use crate::import::settings::HeightUnit;
use crate::import::terrain::error::{RasterError, RasterResult};

const METRE: u16 = 9001;
const FOOT: u16 = 9002;
const US_SURVEY_FOOT: u16 = 9003;
const MILLIMETRE: u16 = 1025;
const CENTIMETRE: u16 = 1033;

/// The length in metres of the unit with an EPSG code.
pub fn length_of_code(code: u16) -> Option<f64> {
    match code {
        METRE => Some(HeightUnit::Metre.metres()),
        FOOT => Some(HeightUnit::Foot.metres()),
        US_SURVEY_FOOT => Some(HeightUnit::UsSurveyFoot.metres()),
        MILLIMETRE => Some(0.001),
        CENTIMETRE => Some(0.01),
        _ => None,
    }
}

/// The length in metres of the unit that a band's values are in, if `name` states one.
pub fn band_unit_m(name: &str) -> RasterResult<Option<f64>> {
    if ["", "unknown", "none"].contains(&name.trim().to_lowercase().as_str()) {
        return Ok(None);
    }
    match length_of_name(name) {
        Some(unit_m) => Ok(Some(unit_m)),
        None => Err(RasterError::doubtful(
            format!(
                "its values are in \"{}\", which is not a unit of height",
                tidy(name)
            ),
            "For terrain, use a terrain model in metres",
        )),
    }
}

pub fn length_of_name(name: &str) -> Option<f64> {
    // Dropping the plural also makes "ftu" of "ftUS".
    let code = match key(name).trim_end_matches('s') {
        "m" | "metre" | "meter" | "metro" | "masl" | "mamsl" => METRE,
        "ft" | "foot" | "feet" | "internationalfoot" => FOOT,
        "usft" | "ftu" | "footu" | "usfoot" | "usfeet" | "ussurveyfoot" | "ussurveyfeet" => {
            US_SURVEY_FOOT
        }
        "mm" | "millimetre" | "millimeter" => MILLIMETRE,
        "cm" | "centimetre" | "centimeter" => CENTIMETRE,
        _ => return None,
    };
    length_of_code(code)
}
