//! Tells a machine's as-applied or yield log from a boundary.

use geo::{Area, LineString};

use crate::import::names::is_among;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::polyline::filled;

/// What a machine logs of its work, and of its motion. A log has both.
const WORK_KEYS: &str = "appliedrate appliedrat appldrate rateapplied rtapdliq rtapdms asapplied \
    actualrate controlrate swathwidth swthwdth swthwdthm swthwdthft sectionid yield yldvoldr \
    yldmassdr vryieldvol dryyield wetmass flow flowrate";
const MOTION_KEYS: &str = "time isotime timestamp gpstime heading trackdeg distance distancem \
    distancef speed speedmph speedkmh duration";
const MIN_RECORDS: usize = 10;

/// Whether so many records with these attributes were logged by a working machine. A reader asks
/// this first, as a log may be too long to read.
pub fn has_log_columns<'a>(keys: impl Iterator<Item = &'a str>, records: usize) -> bool {
    let keys: Vec<&str> = keys.collect();
    records >= MIN_RECORDS
        && keys.iter().any(|key| is_among(key, WORK_KEYS))
        && keys.iter().any(|key| is_among(key, MOTION_KEYS))
}

pub fn is_log(layer: &Layer) -> bool {
    let records = layer.features.len();
    let mut first_features = layer.features.iter().take(MIN_RECORDS);
    layer.is_log
        || first_features.any(|feature| has_log_columns(feature.keys(), records))
        || is_swath_pieces(layer)
}

/// Hundreds of nameless scraps with four corners, as a monitor draws each second of work.
fn is_swath_pieces(layer: &Layer) -> bool {
    const MIN_PIECES: usize = 500;
    const MIN_PER_CENT: usize = 90;
    let features = &layer.features;
    features.len() >= MIN_PIECES
        && 100 * features.iter().filter(|one| is_scrap(one)).count() > MIN_PER_CENT * features.len()
}

fn is_scrap(feature: &Feature) -> bool {
    const MAX_SCRAP_M2: f64 = 100.0;
    const MAX_POINTS: usize = 5;
    // The layer is not placed yet, but an area as small as this is in square degrees.
    const MAX_SQUARE_DEGREES: f64 = 1e-3;
    const M2_PER_SQUARE_DEGREE: f64 = 1e10;
    let [Shape::Area(rings)] = &feature.shapes[..] else {
        return false;
    };
    let [ring] = &rings[..] else { return false };
    let mut area_m2 = filled(&LineString::new(ring.clone())).unsigned_area();
    if area_m2 < MAX_SQUARE_DEGREES {
        area_m2 *= M2_PER_SQUARE_DEGREE;
    }
    ring.len() <= MAX_POINTS && area_m2 < MAX_SCRAP_M2 && feature.name().is_none()
}
