//! Column headings that name a coordinate.

use crate::import::names::{is_among, words};
use crate::import::syntax::number::Axis;

const LATITUDE: &str = "lat latitude latitud latitudine lattitude breite breitengrad breedtegraad широта 纬度 緯度 위도";
const LONGITUDE: &str = "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad lengtegraad \
    долгота 经度 経度 經度 경도";
const EASTING: &str = "x e east easting eastings rechtswert ost ostwert este xcoord utme utmx";
const NORTHING: &str = "y n north northing northings hochwert nord nordwert norte ycoord utmn utmy";
/// Words that may stand beside those without changing their meaning.
const FILLERS: &str = "m metre metres meter meters deg degree degrees grad dd dms decimal dec wgs 84 gps gnss utm local \
    coord coords coordinate point corner vertex pos position geo in";
pub const FEET: &str = "ft feet foot usft ftus";

/// The axis that a heading names, and whether it is an angle.
pub fn column_axis(heading: &str) -> Option<(Axis, bool)> {
    let mut words = words(heading);
    words.retain(|word| !is_among(word, FILLERS) && !is_among(word, FEET));
    let is = |list| words.iter().any(|word| is_among(word, list));
    let only = |lists: [&str; 2]| {
        !words.is_empty()
            && words
                .iter()
                .all(|word| lists.iter().any(|list| is_among(word, list)))
    };
    if only([LATITUDE, NORTHING]) {
        Some((Axis::North, is(LATITUDE)))
    } else if only([LONGITUDE, EASTING]) {
        Some((Axis::East, is(LONGITUDE)))
    } else {
        None
    }
}
