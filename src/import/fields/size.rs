//! The radius, width and height of a feature, in metres or feet.

use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, key};
use crate::import::shapes::feature::Feature;
use crate::import::syntax::number::decimal;

const MAX_SIZE_M: f64 = 5000.0;
const FOOT_M: f64 = 0.3048;
const FEET: &str = "ft feet foot usft ftus usfeet ussurveyfeet pies";
const METRES: &str = "m metre metres meter meters";
/// Attributes that give the unit of every size.
const UNIT_KEYS: &str = "units unit uom";

/// A size from one of `keys`. It is an error if it is there but cannot be read.
pub fn size_m(feature: &Feature, keys: &str) -> Result<Option<f64>> {
    for size_key in keys.split_whitespace() {
        let Some(text) = feature.get(size_key) else {
            continue;
        };
        match metres_in(text, default_unit_m(feature, size_key)) {
            // Databases hold 0 where nobody entered a value.
            Some(0.0) => {}
            Some(size) if (0.0..=MAX_SIZE_M).contains(&size) => return Ok(Some(size)),
            _ => {
                return Err(ImportError::new(
                    format!("\"{text}\" is not a size in metres or feet"),
                    "Correct that value",
                ));
            }
        }
    }
    Ok(None)
}

/// The unit of a bare number: that in its heading, or else in a column of units.
fn default_unit_m(feature: &Feature, size_key: &str) -> f64 {
    if size_key.ends_with("ft") || size_key.ends_with("feet") {
        return FOOT_M;
    }
    if size_key.ends_with('m') {
        return 1.0;
    }
    let unit_keys = format!("{size_key}unit {size_key}units {size_key}uom {UNIT_KEYS}");
    let unit = feature.first_of(&unit_keys).and_then(unit_m);
    unit.unwrap_or(1.0)
}

fn metres_in(text: &str, default_unit_m: f64) -> Option<f64> {
    let number = text.trim_end_matches(|last: char| !last.is_numeric());
    let unit_m = match text[number.len()..].trim() {
        "" | "." => default_unit_m,
        unit => unit_m(unit)?,
    };
    Some(decimal(number)? * unit_m)
}

fn unit_m(unit: &str) -> Option<f64> {
    if is_among(&key(unit), FEET) || is_among(unit, "' ’ ′") {
        Some(FOOT_M)
    } else if is_among(&key(unit), METRES) {
        Some(1.0)
    } else {
        None
    }
}
