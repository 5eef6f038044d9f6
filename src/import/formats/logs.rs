//! Tells machine logs and prescription maps from boundaries.

use geo::{Area, LineString};

use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, words};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::marked_in;
use crate::import::shapes::polyline::filled;

const LOGGED: &str = "appliedrate appliedrat appldrate rateapplied rtapdliq rtapdms asapplied actualrate controlrate \
    swathwidth swthwdth swthwdthm swthwdthft sectionid yield yldvoldr yldmassdr vryieldvol dryyield wetmass flow flowrate";
const MOVING: &str = "time isotime timestamp gpstime heading trackdeg distance distancem distancef speed speedmph speedkmh duration";
const PRESCRIBED: &str = "rate rx rxrate tgtrate tgtratel tgtratek targetrate dose dosage aufwand";
const MIN_RECORDS: usize = 10;

fn refusal() -> ImportError {
    ImportError::new(
        "it is a machine's as-applied or yield log, not a field boundary",
        "Export the field's boundary instead",
    )
}

/// Whether so many records with these attributes were logged by a working machine.
pub fn is_log<'a>(keys: impl Iterator<Item = &'a str>, records: usize) -> bool {
    let keys: Vec<&str> = keys.collect();
    records >= MIN_RECORDS
        && [LOGGED, MOVING]
            .iter()
            .all(|list| keys.iter().any(|key| is_among(key, list)))
}

/// Drops logs, and prescriptions that came with a boundary.
pub fn boundaries_among(
    mut layers: Vec<Layer>,
    warnings: &mut Vec<String>,
    doubts: &mut Vec<String>,
) -> Result<Vec<Layer>> {
    let logs: Vec<Layer> = layers.extract_if(.., |layer| layer_is_log(layer)).collect();
    if layers.is_empty() {
        return Err(refusal());
    }
    warnings.extend(
        logs.iter()
            .map(|log| format!("\"{}\" is a machine's log, and was not read.", log.name)),
    );
    let has_fields = |layer: &Layer| {
        marked_in(&layer.name).is_none() && layer.features.iter().any(Feature::has_area)
    };
    if layers
        .iter()
        .any(|layer| has_fields(layer) && !is_prescription(layer))
    {
        for map in layers.extract_if(.., |layer| is_prescription(layer)) {
            doubts.push(format!(
                "\"{}\" is a prescription map, and was not read. Every field gets spray.rate_l_per_ha; check that this is meant.",
                map.name
            ));
        }
    } else if layers.iter().any(is_prescription) {
        doubts.push(
            "The rates in the file are not used. Every shape gets spray.rate_l_per_ha, even one marked 0; check that this is meant."
                .into(),
        );
    }
    Ok(layers)
}

fn layer_is_log(layer: &Layer) -> bool {
    let records = layer.features.len();
    layer.is_log
        || layer
            .features
            .iter()
            .take(MIN_RECORDS)
            .any(|feature| is_log(feature.keys(), records))
        || is_swath_pieces(layer)
}

/// Hundreds of nameless scraps with four corners, as a monitor draws each second of work.
fn is_swath_pieces(layer: &Layer) -> bool {
    const MIN_PIECES: usize = 500;
    const SCRAP_M2: f64 = 100.0;
    const M2_PER_SQUARE_DEGREE: f64 = 1e10;
    let is_scrap = |feature: &&Feature| {
        let [Shape::Area(rings)] = &feature.shapes[..] else {
            return false;
        };
        let [ring] = &rings[..] else { return false };
        let area = filled(&LineString::new(ring.clone())).unsigned_area();
        let area_m2 = if area < 1e-3 {
            area * M2_PER_SQUARE_DEGREE
        } else {
            area
        };
        ring.len() <= 5 && area_m2 < SCRAP_M2 && feature.name().is_none()
    };
    layer.features.len() >= MIN_PIECES
        && 10 * layer.features.iter().filter(is_scrap).count() > 9 * layer.features.len()
}

fn is_prescription(layer: &Layer) -> bool {
    let has_rate = |feature: &Feature| feature.keys().any(|key| is_among(key, PRESCRIBED));
    let is_called_so = words(&layer.name)
        .iter()
        .any(|word| is_among(word, "rx prescription"));
    marked_in(&layer.name).is_none() && (is_called_so || layer.features.iter().any(has_rate))
}
