//! What a feature is called and what it is for.

use crate::import::ImportSettings;
use crate::import::error::{ImportError, Result};
use crate::import::names::{fits, is_among, key, words};
use crate::import::shapes::feature::Feature;
use crate::import::syntax::number::decimal;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Field,
    Obstacle,
    NoSpray,
    Home,
}

impl Role {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Field => "field",
            Self::Obstacle => "obstacle",
            Self::NoSpray => "no-spray zone",
            Self::Home => "home",
        }
    }
}

/// Attributes that name a field, the surest first. Shapefiles cut them to ten letters.
pub const NAME_KEYS: &str = "fieldname field fldname name paddock paddocknam schlagname schlag feldname feld \
    parcelle parcela parcelname parcel perceel talhao lote plotname plot naam nom nombre nome namn navn nazwa \
    nazev bezeichnung label title поле название 地块 地块名称 名称 圃場名";
pub const NUMBER_KEYS: &str = "fieldid fieldno fieldnumber parcelid plotid polygonid polygon id";
pub const ROLE_KEYS: &str = "role rolle";
/// Attributes that other programs fill as they please, and that count only if they hold a marker.
pub const KIND_KEYS: &str = "type kind class category functype";
pub const WIDTH_KEYS: &str = "widthm width";
pub const HEIGHT_KEYS: &str = "heightm height";

const MARKERS: [(Role, &str); 3] = [
    (
        Role::Obstacle,
        "obstacle obstacles obstruction exclusion nofly noflyzone keepout hindernis obstaculo",
    ),
    (Role::NoSpray, "nospray nosprayzone nospraying donotspray"),
    (Role::Home, "home launch takeoff"),
];

pub fn name_of(feature: &Feature, settings: &ImportSettings) -> Option<String> {
    let chosen = settings
        .name_from
        .as_ref()
        .and_then(|attribute| feature.get(&key(attribute)));
    chosen
        .or_else(|| feature.first_of(NAME_KEYS))
        .or_else(|| feature.first_of(NUMBER_KEYS))
        .map(str::to_owned)
}

/// The role that the settings, the attributes or the name give, in that order.
/// `names` are those that the settings may know it by, which need not be its own.
pub fn role_of(
    feature: &Feature,
    own_name: Option<&str>,
    names: &[&str],
    settings: &ImportSettings,
) -> Result<Option<Role>> {
    for (role, patterns) in [
        (Role::Obstacle, &settings.obstacles),
        (Role::NoSpray, &settings.no_spray),
    ] {
        if patterns
            .iter()
            .any(|pattern| names.iter().any(|name| fits(name, pattern)))
        {
            return Ok(Some(role));
        }
    }
    if let Some(stated) = feature.first_of(ROLE_KEYS) {
        return stated_role(stated).map(Some);
    }
    let kinds = KIND_KEYS.split(' ').filter_map(|key| feature.get(key));
    // Many a farm has a Home Field.
    let is_point = feature.points().nth(1).is_none();
    Ok(kinds
        .chain(own_name)
        .filter_map(marked_in)
        .find(|&role| role != Role::Home || is_point))
}

fn stated_role(stated: &str) -> Result<Role> {
    let key = key(stated);
    let others = [
        (Role::Field, "field boundary outer"),
        (Role::Obstacle, "hole inner"),
    ];
    let found = MARKERS
        .iter()
        .chain(&others)
        .find(|(_, markers)| is_among(&key, markers));
    found.map(|&(role, _)| role).ok_or_else(|| {
        ImportError::new(
            format!("its role \"{stated}\" is unknown"),
            "Use field, obstacle, no_spray or home",
        )
    })
}

/// The role that some words of a name stand for, as in "Barn (obstacle)" or "No-spray 2".
pub fn marked_in(name: &str) -> Option<Role> {
    let words = words(name);
    // "North with obstacles" is a field.
    let own = words
        .split(|word| is_among(word, "with without and incl including"))
        .next()?;
    let phrases = || {
        (1..=3)
            .flat_map(|count| own.windows(count))
            .map(<[String]>::concat)
    };
    let is_negated =
        |role| role == Role::Obstacle && phrases().any(|phrase| phrase.starts_with("noobst"));
    let found = MARKERS
        .iter()
        .find(|(_, markers)| phrases().any(|phrase| is_among(&phrase, markers)));
    found
        .map(|&(role, _)| role)
        .filter(|&role| !is_negated(role))
}

/// A size in metres from one of `keys`. It is an error if it is there but cannot be read.
pub fn metres(feature: &Feature, keys: &str) -> Result<Option<f64>> {
    let read = |text: &str| {
        let size = decimal(text.trim_end_matches('m')).filter(|size| (0.0..=5000.0).contains(size));
        size.ok_or_else(|| {
            ImportError::new(
                format!("\"{text}\" is not a size in metres"),
                "Correct that value",
            )
        })
    };
    // Databases hold 0 where nobody entered a value.
    Ok(feature
        .first_of(keys)
        .map(read)
        .transpose()?
        .filter(|&size| size > 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marker_words_count_anywhere_in_a_name() {
        for name in [
            "Obstacle",
            "obstacle3",
            "Barn (OBSTACLE)",
            "north_obstacles",
            "No-Fly zone",
        ] {
            assert_eq!(marked_in(name), Some(Role::Obstacle), "{name}");
        }
        for name in [
            "no_spray ditch",
            "Pond: No Spray",
            "NoSpray1",
            "do not spray",
        ] {
            assert_eq!(marked_in(name), Some(Role::NoSpray), "{name}");
        }
        for name in [
            "North with obstacles",
            "no obstacles",
            "Homestead",
            "Spray 2",
            "",
        ] {
            assert_eq!(marked_in(name), None, "{name}");
        }
    }
}
