//! Notices the rates in a file. None is used, so zones that differ must not pass in silence.

use std::collections::BTreeSet;

use super::classified::{ClassifiedFeature, RoleChoice};
use super::footprint::FootprintIndex;
use super::selection::Selection;
use crate::import::names::{is_among, listing, words};
use crate::import::remarks::Remarks;
use crate::import::shapes::attribute::{Attribute, NUMBER_KEYS};
use crate::import::shapes::marks::Role;
use crate::import::syntax::number::decimal;

const RATE_WORDS: &str = "rate rates rx dose doses dosage dosis dosering taxa aufwand \
    aufwandmenge menge giva dawka davka норма доза 用量";
const RATE_KEY_PARTS: [&str; 7] = [
    "tgtrate",
    "targetrate",
    "rxrate",
    "apprate",
    "lha",
    "galac",
    "gpa",
];
const OTHER_RATE_WORDS: &str = "seed seeding sowing tax rent rental interest infiltration growth";
const REMEDY: &str = "Set spray.rate_l_per_ha to the one rate that you want, and release the job.";

/// Takes a prescription's zones out of the fields that they lie on, and tells of any other rates.
pub fn review_rates(
    features: &mut [ClassifiedFeature],
    selection: &Selection,
    remarks: &mut Remarks,
) {
    let rates = rates_of(features);
    let zones = zones_on_boundaries(features, &rates);
    let mut maps = BTreeSet::new();
    for index in zones {
        features[index].role = RoleChoice::Known(Role::Ignored);
        let layer = features[index].named.layer;
        maps.insert(&layer.name);
    }
    for map in maps {
        remarks.doubt(format!(
            "\"{map}\" is a prescription map, and its rates are not used: all the ground gets the \
             same. {REMEDY}"
        ));
    }

    let mut stated = BTreeSet::new();
    let mut is_called_prescription = false;
    for (item, rate) in features.iter().zip(rates) {
        if item.has_role(Role::Field) && selection.takes_field(&item.named) {
            stated.extend(rate.map(|rate| rate.to_string()));
            is_called_prescription |= is_in_prescription_layer(item);
        }
    }
    let listed = listing(stated.iter().map(String::as_str));
    if stated.len() > 1 || stated.contains("0") {
        remarks.doubt(format!(
            "The rates in the file ({listed}) are not used: every shape gets the same, even one \
             marked 0. {REMEDY}"
        ));
    } else if is_called_prescription {
        remarks.doubt(format!(
            "By its name the file is a prescription map, and its rates are not used. {REMEDY}"
        ));
    } else if !stated.is_empty() {
        remarks.warn(format!(
            "The rate in the file ({listed}) is not used. Every field gets spray.rate_l_per_ha."
        ));
    }
}

/// The rate of each feature, in whatever unit the file has.
fn rates_of(features: &[ClassifiedFeature]) -> Vec<Option<f64>> {
    let mut rates = Vec::new();
    for layer in features.chunk_by(share_layer) {
        let key = rate_key(layer).or_else(|| key_of_grid_values(layer));
        for item in layer {
            rates.push(key.and_then(|key| number_in(item, key)));
        }
    }
    rates
}

fn share_layer(a: &ClassifiedFeature, b: &ClassifiedFeature) -> bool {
    std::ptr::eq(a.named.layer, b.named.layer)
}

/// A unit may follow the number.
fn number_in(item: &ClassifiedFeature, key: &str) -> Option<f64> {
    let value = item.named.feature.get(key)?;
    decimal(value.split_whitespace().next()?)
}

fn rate_key<'a>(layer: &[ClassifiedFeature<'a>]) -> Option<&'a str> {
    let mut tried = BTreeSet::new();
    for item in layer {
        for attribute in item.named.feature.attributes() {
            let key = &*attribute.name.key;
            if tried.insert(key) && is_rate(attribute) && number_in(item, key).is_some() {
                return Some(key);
            }
        }
    }
    None
}

fn is_rate(attribute: &Attribute) -> bool {
    let words = words(&attribute.name.heading);
    if words.iter().any(|word| is_among(word, OTHER_RATE_WORDS)) {
        return false;
    }
    let key = &attribute.name.key;
    let mut parts = RATE_KEY_PARTS.iter();
    words.iter().any(|word| is_among(word, RATE_WORDS)) || parts.any(|part| key.starts_with(part))
}

/// A prescription may head its column with the product's name. It is then known by its form: many
/// nameless cells of one size, with a number that varies but repeats.
fn key_of_grid_values<'a>(layer: &[ClassifiedFeature<'a>]) -> Option<&'a str> {
    const MIN_CELLS: usize = 12;
    const SIZE_TOLERANCE: f64 = 0.01;
    let middle = &layer[layer.len() / 2];
    let cell_m2 = middle.footprint.area_m2;
    let cells = layer.iter().filter(|item| {
        let is_nameless = item
            .named
            .own_name
            .is_none_or(|name| decimal(name).is_some());
        is_nameless && (item.footprint.area_m2 - cell_m2).abs() < SIZE_TOLERANCE * cell_m2
    });
    if cells.count() < MIN_CELLS.max(layer.len() / 2) {
        return None;
    }
    middle.named.feature.keys().find(|&key| {
        let numbers = layer.iter().filter_map(|item| number_in(item, key));
        let distinct: BTreeSet<u64> = numbers.map(f64::to_bits).collect();
        (2..layer.len()).contains(&distinct.len()) && !is_among(key, NUMBER_KEYS)
    })
}

fn is_in_prescription_layer(item: &ClassifiedFeature) -> bool {
    let words = words(&item.named.layer.name);
    let mut words = words.iter();
    words.any(|word| is_among(word, "rx prescription applikationskarte taakkaart"))
}

/// The indices of the zones of each layer of rates that lies on the fields of another layer.
/// A field with a rate that lies by itself is a field.
fn zones_on_boundaries(features: &[ClassifiedFeature], rates: &[Option<f64>]) -> Vec<usize> {
    let mut zones = Vec::new();
    let mut boundaries = Vec::new();
    for (index, item) in features.iter().enumerate() {
        if !item.has_role(Role::Field) {
            continue;
        }
        let is_zone = rates[index].is_some() || is_in_prescription_layer(item);
        if is_zone && item.set_by.is_none() {
            zones.push(index);
        } else {
            boundaries.push(&item.footprint);
        }
    }
    if zones.is_empty() {
        return zones;
    }
    let boundaries = FootprintIndex::new(boundaries);
    let mut on_boundaries = Vec::new();
    for layer in zones.chunk_by(|&a, &b| share_layer(&features[a], &features[b])) {
        let mut footprints = layer.iter().map(|&index| &features[index].footprint);
        if footprints.any(|zone| !boundaries.covering(zone).is_empty()) {
            on_boundaries.extend(layer);
        }
    }
    on_boundaries
}
