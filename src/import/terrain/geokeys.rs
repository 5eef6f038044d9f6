//! Turns GeoTIFF keys into a coordinate system that PROJ reads. The numbers are those of OGC 19-008.

use std::collections::HashMap;

use serde_json::Value;

use crate::import::coordinates::crs::{Crs, projjson};
use crate::import::names::key;
use crate::import::settings::HeightUnit;

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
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
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

/// Writers disagree on which of the natural origin, false origin and centre a method takes.
const LATITUDE: &[u16] = &[3081, 3085, 3089];
const LONGITUDE: &[u16] = &[3080, 3084, 3088, 3095];
const EASTING: &[u16] = &[3082, 3086, 3090];
const NORTHING: &[u16] = &[3083, 3087, 3091];
const SCALE: &[u16] = &[3092, 3093];
const FIRST_PARALLEL: &[u16] = &[3078];
const SECOND_PARALLEL: &[u16] = &[3079];
const AZIMUTH: &[u16] = &[3094];
const GRID_ANGLE: &[u16] = &[3096];

const IN_DOUBLES: u16 = 34736;
const USER_DEFINED: u16 = 32767;

pub struct GeoKeys {
    codes: HashMap<u16, u16>,
    numbers: HashMap<u16, Vec<f64>>,
    citations: String,
}

impl GeoKeys {
    pub fn new(directory: &[u16], doubles: Vec<f64>, citations: String) -> Self {
        let mut keys = Self {
            codes: HashMap::new(),
            numbers: HashMap::new(),
            citations,
        };
        for entry in directory.chunks_exact(4).skip(1) {
            let (key, count, value) = (
                entry[0],
                usize::from(entry[2]).min(7),
                usize::from(entry[3]),
            );
            if entry[1] == 0 {
                keys.codes.insert(key, entry[3]);
            } else if let (IN_DOUBLES, Some(numbers)) =
                (entry[1], doubles.get(value..value + count))
            {
                keys.numbers.insert(key, numbers.to_vec());
            }
        }
        keys
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.codes
            .get(&key)
            .copied()
            .filter(|code| (1..USER_DEFINED).contains(code))
    }

    fn number(&self, keys: &[u16]) -> Option<f64> {
        keys.iter()
            .find_map(|key| self.numbers.get(key)?.first().copied())
    }

    pub fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    pub fn height_unit_m(&self) -> Option<f64> {
        let of_system = || {
            Crs::new(&format!("EPSG:{}", self.code(VERTICAL_CRS)?))
                .ok()?
                .height_unit_m
        };
        self.code(VERTICAL_UNIT)
            .and_then(unit_coded)
            .or_else(of_system)
    }

    /// `None` if the keys say too little, or something that is not understood.
    pub fn crs(&self) -> Option<String> {
        let esri = || {
            Some(
                self.citations
                    .split_once("ESRI PE String = ")?
                    .1
                    .split('|')
                    .next()?
                    .to_owned(),
            )
        };
        match (
            self.code(MODEL_TYPE),
            self.code(PROJECTED_CRS),
            self.code(GEOGRAPHIC_CRS),
        ) {
            (Some(2), _, Some(code)) => Some(format!("EPSG:{code}")),
            (Some(2), ..) => esri().or_else(|| self.with_datum("+proj=longlat")),
            (_, Some(code), _) => self.in_stated_unit(format!("EPSG:{code}")),
            (None, None, Some(code))
                if self.code(METHOD).or(self.code(PROJECTION)).is_none() && esri().is_none() =>
            {
                Some(format!("EPSG:{code}"))
            }
            _ => esri().or_else(|| {
                self.with_datum(&format!(
                    "{} +to_meter={}",
                    self.projection()?,
                    self.unit_m()
                ))
            }),
        }
    }

    fn stated_unit_m(&self) -> Option<f64> {
        self.code(LINEAR_UNIT)
            .and_then(unit_coded)
            .or(self.number(&[LINEAR_UNIT_SIZE]))
    }

    fn unit_m(&self) -> f64 {
        self.stated_unit_m().unwrap_or(1.0)
    }

    /// State plane files often give the code of the metric system, and feet as the unit.
    fn in_stated_unit(&self, code: String) -> Option<String> {
        let own_unit = Crs::new(&code).ok().and_then(|crs| crs.unit_m);
        let Some((unit, _)) = self
            .stated_unit_m()
            .zip(own_unit)
            .filter(|(stated, own)| (stated / own - 1.0).abs() > 1e-9)
        else {
            return Some(code);
        };
        let mut crs = projjson(&code)?;
        crs.as_object_mut()?.remove("id");
        for axis in crs.pointer_mut("/coordinate_system/axis")?.as_array_mut()? {
            axis["unit"] = serde_json::json!({"type": "LinearUnit", "name": "stated unit", "conversion_factor": unit});
        }
        Some(crs.to_string())
    }

    fn projection(&self) -> Option<String> {
        match self.code(PROJECTION) {
            Some(code @ 16001..=16060) => return Some(format!("+proj=utm +zone={}", code - 16000)),
            Some(code @ 16101..=16160) => {
                return Some(format!("+proj=utm +south +zone={}", code - 16100));
            }
            _ => {}
        }
        let value = |keys| self.number(keys).unwrap_or(0.0);
        let (lat, lon, k) = (
            value(LATITUDE),
            value(LONGITUDE),
            self.number(SCALE).unwrap_or(1.0),
        );
        let (lat_1, lat_2) = (value(FIRST_PARALLEL), value(SECOND_PARALLEL));
        let (alpha, gamma) = (
            value(AZIMUTH),
            self.number(GRID_ANGLE).unwrap_or(value(AZIMUTH)),
        );
        let method = match self.code(METHOD)? {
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
        let centre = if method.starts_with("omerc") {
            format!("+lat_0={lat}")
        } else {
            format!("+lat_0={lat} +lon_0={lon}")
        };
        let (x, y) = (
            value(EASTING) * self.unit_m(),
            value(NORTHING) * self.unit_m(),
        );
        Some(format!("+proj={method} {centre} +x_0={x} +y_0={y}"))
    }

    /// Puts a PROJ string on the datum that the keys give.
    fn with_datum(&self, projection: &str) -> Option<String> {
        const DEGREES: [u16; 2] = [9102, 9122];
        const GREENWICH: u16 = 8901;
        let is_plain = self
            .code(ANGULAR_UNIT)
            .is_none_or(|unit| DEGREES.contains(&unit))
            && self
                .code(PRIME_MERIDIAN)
                .is_none_or(|meridian| meridian == GREENWICH)
            && self
                .number(&[PRIME_MERIDIAN_LONGITUDE])
                .is_none_or(|longitude| longitude == 0.0);
        if !is_plain {
            return None;
        }
        // EPSG numbers the older datums 2000 above their geographic systems.
        let of_datum = self
            .code(DATUM)
            .filter(|code| (6120..7000).contains(code))
            .map(|code| code - 2000);
        if let Some(code) = self.code(GEOGRAPHIC_CRS).or(of_datum) {
            let mut crs = projjson(&format!("{projection} +datum=WGS84 +type=crs"))?;
            let Some(base) = crs.get_mut("base_crs") else {
                return Some(format!("EPSG:{code}"));
            };
            *base = projjson(&format!("EPSG:{code}"))?;
            return Some(crs.to_string());
        }
        let shift = self.numbers.get(&TO_WGS84).map(|terms| {
            terms
                .iter()
                .map(f64::to_string)
                .collect::<Vec<_>>()
                .join(",")
        });
        Some(format!(
            "{projection} {}{} +type=crs",
            self.ellipsoid()?,
            shift.map_or(String::new(), |shift| format!(" +towgs84={shift}"))
        ))
    }

    fn ellipsoid(&self) -> Option<String> {
        let coded = self
            .code(ELLIPSOID)
            .and_then(|code| projjson(&format!("urn:ogc:def:ellipsoid:EPSG::{code}")));
        let measure = |key, member| {
            self.number(&[key])
                .or_else(|| coded.as_ref()?.get(member).and_then(Value::as_f64))
        };
        let radius = measure(SEMI_MAJOR_AXIS, "semi_major_axis")?;
        Some(
            match measure(INVERSE_FLATTENING, "inverse_flattening").filter(|&inverse| inverse > 0.0)
            {
                Some(inverse) => format!("+a={radius} +rf={inverse}"),
                None => {
                    format!(
                        "+a={radius} +b={}",
                        measure(SEMI_MINOR_AXIS, "semi_minor_axis").unwrap_or(radius)
                    )
                }
            },
        )
    }
}

fn unit_coded(code: u16) -> Option<f64> {
    match code {
        9001 => Some(HeightUnit::Metre.metres()),
        9002 => Some(HeightUnit::Foot.metres()),
        9003 => Some(HeightUnit::UsSurveyFoot.metres()),
        1025 => Some(0.001),
        1033 => Some(0.01),
        _ => None,
    }
}

pub fn unit_named(name: &str) -> Option<f64> {
    unit_coded(match key(name).trim_end_matches('s') {
        "m" | "metre" | "meter" => 9001,
        "ft" | "foot" | "feet" | "internationalfoot" => 9002,
        "usft" | "ftu" | "footu" | "usfoot" | "usfeet" | "ussurveyfoot" | "ussurveyfeet" => 9003,
        "mm" | "millimetre" | "millimeter" => 1025,
        "cm" | "centimetre" | "centimeter" => 1033,
        _ => return None,
    })
}
