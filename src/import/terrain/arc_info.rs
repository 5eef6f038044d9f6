//! ArcInfo's old `.prj`, which has lines such as "Projection UTM" and "Zunits FEET".

use crate::import::names::is_among;
use crate::import::syntax::number::decimal;

/// Whether `prj` is of this kind, and GDAL reads it rightly. GDAL takes a datum that it does not
/// know for WGS84, passes over shifts, and rescales a grid that is in seconds of arc.
pub fn is_plain_arc_info(prj: &str) -> bool {
    let is_unshifted = |key| value_of(prj, key).is_none_or(|shift| decimal(&shift) == Some(0.0));
    value_of(prj, "projection").is_some()
        && value_of(prj, "datum").is_some_and(|datum| is_among(&datum, "nad27 nad83 wgs84"))
        && value_of(prj, "units").is_some_and(|unit| is_among(&unit, "meters feet dd"))
        && is_unshifted("xshift")
        && is_unshifted("yshift")
}

/// The name of the unit of height, if `prj` gives one.
pub fn z_units(prj: &str) -> Option<String> {
    let unit = value_of(prj, "zunits")?;
    // A number tells how many of the unit make a metre.
    let name = match decimal(&unit) {
        Some(1.0) => "m",
        Some(100.0) => "cm",
        Some(count) if (count - 3.28).abs() < 0.01 => "ft",
        None if unit == "no" => return None,
        _ => &unit,
    };
    Some(name.to_owned())
}

/// In lower case.
fn value_of(prj: &str, key: &str) -> Option<String> {
    for line in prj.lines() {
        let mut words = line.split_whitespace();
        if words.next().unwrap_or_default().eq_ignore_ascii_case(key) {
            return words.next().map(str::to_lowercase);
        }
    }
    None
}
