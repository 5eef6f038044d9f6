//! Gives every feature a name of its own.

use crate::import::names::{UniqueNames, fits, key};
use crate::import::settings::ImportSettings;
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::Layer;

pub struct NamedFeature<'a> {
    pub feature: &'a Feature,
    pub layer: &'a Layer,
    /// What the file calls it, if anything.
    pub own_name: Option<&'a str>,
    /// Its own name, or one made from its layer's. Several features may have the same.
    given_name: String,
    /// Unique in the source.
    pub name: String,
}

impl NamedFeature<'_> {
    /// Whether a name or pattern in the settings means this feature.
    pub fn fits(&self, pattern: &str) -> bool {
        fits(&self.given_name, pattern) || fits(&self.name, pattern)
    }

    pub fn fits_any(&self, patterns: &[String]) -> bool {
        patterns.iter().any(|pattern| self.fits(pattern))
    }
}

pub fn name_features<'a>(
    layers: &'a [Layer],
    source_stem: &str,
    settings: &ImportSettings,
) -> Vec<NamedFeature<'a>> {
    let mut unique_names = UniqueNames::default();
    let mut named = Vec::new();
    for layer in layers {
        let stem = if layers.len() == 1 {
            source_stem
        } else {
            &layer.name
        };
        for (index, feature) in layer.features.iter().enumerate() {
            let own_name = own_name(feature, layer, settings);
            let given_name = match own_name {
                Some(name) => name.to_owned(),
                None if layer.features.len() == 1 => stem.to_owned(),
                None => format!("{stem} {}", index + 1),
            };
            let name = unique_names.claim(&given_name, |count| format!("{given_name} ({count})"));
            named.push(NamedFeature {
                feature,
                layer,
                own_name,
                given_name,
                name,
            });
        }
    }
    named
}

fn own_name<'a>(feature: &'a Feature, layer: &Layer, settings: &ImportSettings) -> Option<&'a str> {
    let chosen = settings
        .name_from
        .as_ref()
        .and_then(|attribute| feature.get(&key(attribute)));
    let name = chosen.or_else(|| feature.name())?;
    // A lone record's number says less than the file's name.
    let is_record_number = feature.get("id") == Some(name) && name.parse::<u64>().is_ok();
    if is_record_number && layer.features.len() == 1 {
        return None;
    }
    Some(name)
}
