//! Turns GeoTIFF keys into a coordinate system that PROJ reads. The numbers are from OGC 19-008.
//!
//! Most files give an EPSG code. Others give Esri's text, or spell out a projection and a datum.

use serde_json::{Value, json};

use super::geokeys::GeoKeys;
use crate::import::coordinates::crs::{Crs, projjson};

const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC_CRS: u16 = 2048;
const DATUM: u16 = 2050;
const PRIME_MERIDIAN: u16 = 2051;
const ANGULAR_UNIT: u16 = 2054;
const ELLIPSOID: u16 = 2056;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN_LONGITUDE: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;

// Writers disagree on which of the natural origin, false origin and centre a method takes.
const LATITUDE: &[u16] = &[3081, 3085, 3089];
const LONGITUDE: &[u16] = &[3080, 3084, 3088, 3095];
const EASTING: &[u16] = &[3082, 3086, 3090];
const NORTHING: &[u16] = &[3083, 3087, 3091];
const SCALE: &[u16] = &[3092, 3093];
const FIRST_PARALLEL: &[u16] = &[3078];
const SECOND_PARALLEL: &[u16] = &[3079];
const AZIMUTH: &[u16] = &[3094];
const GRID_ANGLE: &[u16] = &[3096];

const GEOGRAPHIC_MODEL: u16 = 2;
const DEGREES: [u16; 2] = [9102, 9122];
const GREENWICH: u16 = 8901;

/// `None` if the keys state too little, or something that is not understood.
pub fn crs_definition(keys: &GeoKeys) -> Option<String> {
    let model = keys.code(MODEL_TYPE);
    let geographic = keys.code(GEOGRAPHIC_CRS).map(epsg);
    if model == Some(GEOGRAPHIC_MODEL) {
        return geographic
            .or_else(|| esri_text(keys))
            .or_else(|| on_datum(keys, "+proj=longlat"));
    }
    if let Some(code) = keys.code(PROJECTED_CRS) {
        let code = epsg(code);
        if Crs::new(&code).is_err()
            && let Some(older) = on_plain_etrs89(&keys.citations)
        {
            return Some(older);
        }
        return in_stated_unit(keys, code);
    }
    if let Some(text) = esri_text(keys) {
        return Some(text);
    }
    if model.is_none() && !has_projection(keys) {
        return geographic;
    }
    let unit_m = keys.grid_unit_m().unwrap_or(1.0);
    let projection = projection(keys, unit_m)?;
    on_datum(keys, &format!("{projection} +to_meter={unit_m}"))
}

pub fn has_projection(keys: &GeoKeys) -> bool {
    keys.code(METHOD).is_some() || keys.code(PROJECTION).is_some()
}

/// EPSG is giving each country's ETRS89 codes of its own, which may be newer than our PROJ. They
/// differ by centimetres, so "ETRS89-NOR [EUREF89] / UTM zone 32N" is "ETRS89 / UTM zone 32N".
fn on_plain_etrs89(citations: &str) -> Option<String> {
    let horizontal = citations.split(['|', '+']).next()?;
    let (datum, projection) = horizontal.split_once(" / ")?;
    let name = format!("ETRS89 / {}", projection.trim());
    if datum.starts_with("ETRS89-") && Crs::new(&name).is_ok() {
        return Some(name);
    }
    None
}

fn epsg(code: u16) -> String {
    format!("EPSG:{code}")
}

fn esri_text(keys: &GeoKeys) -> Option<String> {
    let (_, rest) = keys.citations.split_once("ESRI PE String = ")?;
    rest.split('|').next().map(str::to_owned)
}

/// State plane files often give the code of the metric system, and feet as the unit.
fn in_stated_unit(keys: &GeoKeys, code: String) -> Option<String> {
    let own_unit_m = Crs::new(&code).ok().and_then(|crs| crs.unit_m);
    let unit_m = match (keys.grid_unit_m(), own_unit_m) {
        (Some(stated), Some(own)) if (stated / own - 1.0).abs() > 1e-9 => stated,
        _ => return Some(code),
    };
    let mut crs = projjson(&code)?;
    crs.as_object_mut()?.remove("id");
    for axis in crs.pointer_mut("/coordinate_system/axis")?.as_array_mut()? {
        axis["unit"] =
            json!({"type": "LinearUnit", "name": "stated unit", "conversion_factor": unit_m});
    }
    Some(crs.to_string())
}

/// The projection as a PROJ string, without its datum.
fn projection(keys: &GeoKeys, unit_m: f64) -> Option<String> {
    match keys.code(PROJECTION) {
        Some(code @ 16001..=16060) => return Some(format!("+proj=utm +zone={}", code - 16000)),
        Some(code @ 16101..=16160) => {
            return Some(format!("+proj=utm +south +zone={}", code - 16100));
        }
        _ => {}
    }
    let lat = keys.number(LATITUDE).unwrap_or(0.0);
    let lon = keys.number(LONGITUDE).unwrap_or(0.0);
    let k = keys.number(SCALE).unwrap_or(1.0);
    let lat_1 = keys.number(FIRST_PARALLEL).unwrap_or(0.0);
    let lat_2 = keys.number(SECOND_PARALLEL).unwrap_or(0.0);
    let alpha = keys.number(AZIMUTH).unwrap_or(0.0);
    let gamma = keys.number(GRID_ANGLE).unwrap_or(alpha);
    let method = match keys.code(METHOD)? {
        1 => format!("tmerc +k={k}"),
        3 => format!("omerc +no_uoff +lonc={lon} +alpha={alpha} +gamma={gamma} +k={k}"),
        9815 if alpha == 90.0 && gamma == 90.0 => format!("somerc +k={k}"),
        9815 => format!("omerc +lonc={lon} +alpha={alpha} +gamma={gamma} +k={k}"),
        7 if lat_1 != 0.0 => format!("merc +lat_ts={lat_1}"),
        7 => format!("merc +k={k}"),
        8 => format!("lcc +lat_1={lat_1} +lat_2={lat_2}"),
        9 => format!("lcc +lat_1={lat} +k_0={k}"),
        10 => "laea".to_owned(),
        11 => format!("aea +lat_1={lat_1} +lat_2={lat_2}"),
        12 => "aeqd".to_owned(),
        13 => format!("eqdc +lat_1={lat_1} +lat_2={lat_2}"),
        14 => format!("stere +k={k}"),
        16 => format!("sterea +k={k}"),
        17 => format!("eqc +lat_ts={lat_1}"),
        18 => "cass".to_owned(),
        21 => "ortho".to_owned(),
        22 => "poly".to_owned(),
        24 => "sinu".to_owned(),
        _ => return None,
    };
    // The oblique Mercator has its longitude already, as `lonc`.
    let centre = if method.starts_with("omerc") {
        format!("+lat_0={lat}")
    } else {
        format!("+lat_0={lat} +lon_0={lon}")
    };
    let x = keys.number(EASTING).unwrap_or(0.0) * unit_m;
    let y = keys.number(NORTHING).unwrap_or(0.0) * unit_m;
    Some(format!("+proj={method} {centre} +x_0={x} +y_0={y}"))
}

/// Puts a PROJ string on the datum that the keys give.
fn on_datum(keys: &GeoKeys, projection: &str) -> Option<String> {
    if !is_in_degrees_from_greenwich(keys) {
        return None;
    }
    if let Some(code) = geographic_code(keys) {
        // A PROJ string cannot name a datum by its code, so the code replaces WGS84 in PROJJSON.
        let mut crs = projjson(&format!("{projection} +datum=WGS84 +type=crs"))?;
        let Some(base) = crs.get_mut("base_crs") else {
            return Some(epsg(code));
        };
        *base = projjson(&epsg(code))?;
        return Some(crs.to_string());
    }
    let mut definition = format!("{projection} {}", ellipsoid(keys)?);
    if let Some(shift) = keys.numbers(TO_WGS84) {
        let terms: Vec<String> = shift.iter().map(f64::to_string).collect();
        definition += &format!(" +towgs84={}", terms.join(","));
    }
    Some(definition + " +type=crs")
}

fn is_in_degrees_from_greenwich(keys: &GeoKeys) -> bool {
    let unit = keys.code(ANGULAR_UNIT);
    let meridian = keys.code(PRIME_MERIDIAN).unwrap_or(GREENWICH);
    let meridian_lon = keys.number(&[PRIME_MERIDIAN_LONGITUDE]).unwrap_or(0.0);
    unit.is_none_or(|unit| DEGREES.contains(&unit)) && meridian == GREENWICH && meridian_lon == 0.0
}

fn geographic_code(keys: &GeoKeys) -> Option<u16> {
    match (keys.code(GEOGRAPHIC_CRS), keys.code(DATUM)) {
        (Some(code), _) => Some(code),
        // EPSG numbers the older datums 2000 above their geographic systems.
        (None, Some(datum @ 6120..7000)) => Some(datum - 2000),
        _ => None,
    }
}

fn ellipsoid(keys: &GeoKeys) -> Option<String> {
    let coded: Value = keys
        .code(ELLIPSOID)
        .and_then(|code| projjson(&format!("urn:ogc:def:ellipsoid:EPSG::{code}")))
        .unwrap_or_default();
    let measure = |key: u16, name: &str| keys.number(&[key]).or(coded[name].as_f64());
    let radius = measure(SEMI_MAJOR_AXIS, "semi_major_axis")?;
    if let Some(inverse) = measure(INVERSE_FLATTENING, "inverse_flattening")
        && inverse > 0.0
    {
        return Some(format!("+a={radius} +rf={inverse}"));
    }
    let polar_radius = measure(SEMI_MINOR_AXIS, "semi_minor_axis").unwrap_or(radius);
    Some(format!("+a={radius} +b={polar_radius}"))
}
