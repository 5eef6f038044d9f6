//! Column headings that name a coordinate.

use super::angle::Hemisphere;
use super::number::Axis;
use crate::import::names::{is_among, words};

const LATITUDE: &str = "lat latd latdeg latitude latitud latitudine lattitude breite breitengrad \
    breedtegraad szerokosc широта 纬度 緯度 北纬 위도";
const LONGITUDE: &str = "lon lond londeg longdeg lng long longitude longitud longitudine lange \
    laenge langengrad laengengrad lengtegraad долгота 经度 経度 經度 东经 경도";
const EASTING: &str = "e east easting eastings rechtswert ost ostwert este utme 东坐标 横坐标";
const NORTHING: &str = "n north northing northings hochwert nord nordwert norte utmn 北坐标 纵坐标";
/// Mapping programs mean the easting by these, but many countries' surveyors the northing.
const X: &str = "x xcoord utmx x坐标 x座標";
const Y: &str = "y ycoord utmy y坐标 y座標";
/// Words that may stand beside those without changing the axis.
const FILLERS: &str = "m metre metres meter meters d deg degree degrees grad 度 dd dms ddmm mmss \
    ddmmss decimal dec wgs 84 gps gnss utm local coord coords coordinate point corner vertex pos \
    position geo in cgcs 2000 gcj 02 bd 09";
const FEET: &str = "ft feet foot usft ftus";
/// Chinese map services, which Chinese headings name with no space after them.
const MAP_SERVICES: [&str; 4] = ["高德", "腾讯", "火星", "百度"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum HeadingKind {
    LatitudeOrLongitude,
    EastingOrNorthing,
    XOrY,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CoordinateHeading {
    pub axis: Axis,
    pub kind: HeadingKind,
    /// As in "Longitude (W)", whose values are counted westwards.
    pub reversed_to: Option<Hemisphere>,
    pub is_in_feet: bool,
}

impl CoordinateHeading {
    pub fn parse(heading: &str) -> Option<Self> {
        let mut heading = heading.to_owned();
        for service in MAP_SERVICES {
            heading = heading.replace(service, " ");
        }
        let mut words = words(&heading);
        let is_in_feet = has_any(&words, FEET);
        words.retain(|word| !is_among(word, FILLERS) && !is_among(word, FEET));

        let axis = if has_only(&words, &[LATITUDE, NORTHING, Y, "s south"]) {
            Axis::North
        } else if has_only(&words, &[LONGITUDE, EASTING, X, "w west"]) {
            Axis::East
        } else {
            return None;
        };
        let kind = if has_any(&words, LATITUDE) || has_any(&words, LONGITUDE) {
            HeadingKind::LatitudeOrLongitude
        } else if has_any(&words, "s south w west") {
            return None;
        } else if has_any(&words, EASTING) || has_any(&words, NORTHING) {
            HeadingKind::EastingOrNorthing
        } else {
            HeadingKind::XOrY
        };
        let reversed_to = match axis {
            Axis::North if has_any(&words, "s south") => Some(Hemisphere::South),
            Axis::East if has_any(&words, "w west") => Some(Hemisphere::West),
            _ => None,
        };
        // "Lat N/S" heads the hemisphere, not the latitude.
        if reversed_to.is_some() && (has_any(&words, NORTHING) || has_any(&words, EASTING)) {
            return None;
        }
        Some(Self {
            axis,
            kind,
            reversed_to,
            is_in_feet,
        })
    }
}

/// Whether a heading has a word for the latitude or longitude among others, as "Lat min" has.
pub fn mentions_axis(heading: &str, axis: Axis) -> bool {
    match axis {
        Axis::North => has_any(&words(heading), LATITUDE),
        Axis::East => has_any(&words(heading), LONGITUDE),
    }
}

pub fn has_any(words: &[String], list: &str) -> bool {
    words.iter().any(|word| is_among(word, list))
}

fn has_only(words: &[String], lists: &[&str]) -> bool {
    let is_listed = |word: &String| lists.iter().any(|list| is_among(word, list));
    !words.is_empty() && words.iter().all(is_listed)
}

/// The axis that a heading names, and whether it is an angle.
pub fn column_axis(heading: &str) -> Option<(Axis, bool)> {
    let heading = CoordinateHeading::parse(heading)?;
    if heading.reversed_to.is_some() {
        return None;
    }
    let is_angle = heading.kind == HeadingKind::LatitudeOrLongitude;
    Some((heading.axis, is_angle))
}
