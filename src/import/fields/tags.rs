//! The fixed codes by which programs and land registers mark a shape.

use crate::import::names::{is_among, key, words};
use crate::import::shapes::feature::Feature;
use crate::import::shapes::marks::{Role, Thing, wire_or_pole_in};

/// Attributes, the values of theirs that count, and what those mean.
const CODES: [(&str, &str, Thing); 19] = [
    // OpenStreetMap.
    ("power", "line minorline cable", Thing::Wire),
    ("communication telecom", "line", Thing::Wire),
    ("power", "pole tower portal generator", Thing::Pole),
    ("manmade", "mast tower utilitypole chimney", Thing::Pole),
    ("power", "substation plant transformer", Thing::Building),
    ("landuse", "residential industrial", Thing::Building),
    ("natural", "scrub", Thing::Trees),
    ("landuse", "basin", Thing::Water),
    ("landuse", "cemetery allotments", Thing::Uncropped),
    // Spain's SIGPAC.
    (SIGPAC_KEYS, "ag", Thing::Water),
    (SIGPAC_KEYS, "ca", Thing::Road),
    (SIGPAC_KEYS, "ed zu", Thing::Building),
    (SIGPAC_KEYS, "fo", Thing::Trees),
    (SIGPAC_KEYS, "im ep", Thing::Uncropped),
    // France's RPG: field borders, buffer strips, strips along woods, and wooded land.
    ("codecultu", "bor bta bfs", Thing::Uncropped),
    ("codecultu", "sbo", Thing::Trees),
    // The Dutch BRP.
    ("gewascode", "343", Thing::Watercourse),
    // Brandenburg's landscape elements, and its ground that is not farmed.
    ("tftyp", "le nbf", Thing::Uncropped),
    // Garmin's waypoint symbols.
    ("sym", "talltower shorttower radiobeacon", Thing::Pole),
];
const SIGPAC_KEYS: &str = "usosigpac uso us";

/// OpenStreetMap keys that mark a shape whatever their value.
const OSM_KEYS: [(&str, Thing); 5] = [
    ("building", Thing::Building),
    ("aerialway", Thing::Wire),
    ("waterway", Thing::Watercourse),
    ("highway", Thing::Road),
    ("railway", Thing::Road),
];

/// Attributes that give a role when they are set, and when they are cleared.
const SET_FLAGS: [(&str, Role); 2] = [
    (
        "obstacle isobstacle nofly exclusion impassable",
        Role::Obstacle,
    ),
    (
        "nospray donotspray exclude excluded skip avoid",
        Role::NoSpray,
    ),
];
const CLEARED_FLAGS: [(&str, Role); 2] = [
    ("passable", Role::Obstacle),
    (
        "spray sprayable treat cropland spritzen behandeln spuiten traiter tratar fumigar \
         pulverizar trattare",
        Role::NoSpray,
    ),
];
const YES: &str = "yes y true t 1 x ja oui si sim";
const NO: &str = "no n false f 0 nein nee non nao none";

/// Attributes in which a farm notes what stands in a field.
const HAZARD_KEYS: &str = "hazard hazards hazardnotes obstacles obstructions dangers hindernisse \
    gefahren obstakels obstaculos peligros perigos ostacoli";
const NOTHING: &str = "no n na false f 0 none nil null unknown nein kein keine geen aucun ninguno \
    nenhum nessuno";

/// What such an attribute says, unless that is that there are none.
pub fn hazard_note(feature: &Feature) -> Option<&str> {
    let note = feature.first_of(HAZARD_KEYS)?;
    let first_word = words(note).into_iter().next()?;
    if is_among(&first_word, NOTHING) && wire_or_pole_in(note).is_none() {
        return None;
    }
    Some(note)
}

/// Trimble's displays keep what the driver marked in layers of these names.
const OBSTACLE_LAYERS: &str = "areafeature linefeature pointfeature";

pub fn is_obstacle_layer(name: &str) -> bool {
    is_among(&key(name), OBSTACLE_LAYERS)
}

/// As in `"no_spray": true`, or John Deere's `"passable": false` and `"type": "interior"`.
pub fn flagged_role(feature: &Feature) -> Option<Role> {
    for (flags, values) in [(SET_FLAGS, YES), (CLEARED_FLAGS, NO)] {
        for (keys, role) in flags {
            if has_value(feature, keys, values) {
                return Some(role);
            }
        }
    }
    if has_value(feature, "type ringtype boundarytype", "interior") {
        return Some(Role::Obstacle);
    }
    None
}

pub fn is_underground(feature: &Feature) -> bool {
    has_value(feature, "location", "underground") || has_value(feature, "tunnel", "yes culvert")
}

pub fn coded_things(feature: &Feature) -> Vec<Thing> {
    let mut things = Vec::new();
    for (keys, values, thing) in CODES {
        if has_value(feature, keys, values) {
            things.push(thing);
        }
    }
    for (osm_key, thing) in OSM_KEYS {
        if value_of(feature, osm_key).is_some_and(is_osm_value) {
            things.push(thing);
        }
    }
    things
}

/// A farm's own column "highway" would hold something like "Hwy 12".
fn is_osm_value(value: &str) -> bool {
    let is_tag = value.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    is_tag && !is_among(value, NO)
}

fn has_value(feature: &Feature, keys: &str, values: &str) -> bool {
    keys.split(' ')
        .filter_map(|attribute| value_of(feature, attribute))
        .any(|value| is_among(&key(value), values))
}

/// GDAL gathers the OpenStreetMap tags that have no column as `"power"=>"line",…`.
pub fn value_of<'a>(feature: &'a Feature, attribute: &str) -> Option<&'a str> {
    if let Some(value) = feature.get(attribute) {
        return Some(value);
    }
    let mut tags = feature.get("othertags")?.split("\",\"");
    tags.find_map(|tag| {
        let (name, value) = tag.split_once("=>")?;
        if key(name) != attribute {
            return None;
        }
        Some(value.trim_matches('"'))
    })
}
