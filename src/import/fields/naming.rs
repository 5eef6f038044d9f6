//! Gives every feature a name of its own.

use std::collections::HashMap;

use crate::import::names::{UniqueNames, fits, fold, key};
use crate::import::settings::ImportSettings;
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::{RoleMark, mark_of};

pub struct NamedFeature<'a> {
    pub feature: &'a Feature,
    pub layer: &'a Layer,
    /// What the file calls it, if anything.
    pub own_name: Option<&'a str>,
    /// Its own name, or one made from its layer's. Several features may have the same.
    given_name: String,
    /// Unique in the source.
    pub name: String,
    /// What means this feature and no other in the settings. For the first of several that are
    /// called "Pond" it is "Pond (1)", because "Pond" means them all.
    pub setting_name: String,
    /// Innermost first.
    pub holders: Vec<Holder<'a>>,
}

/// A folder, layer or file that a feature is in.
pub struct Holder<'a> {
    pub name: &'a str,
    pub mark: Option<RoleMark>,
}

impl NamedFeature<'_> {
    /// Whether a name or pattern in the settings means this feature.
    pub fn fits(&self, pattern: &str) -> bool {
        fits(&self.given_name, pattern)
            || fits(&self.name, pattern)
            || fits(&self.setting_name, pattern)
    }
}

pub fn name_features<'a>(
    layers: &'a [Layer],
    source_stem: &'a str,
    settings: &ImportSettings,
) -> Vec<NamedFeature<'a>> {
    let mut unique_names = UniqueNames::default();
    let mut marks_by_holder = HashMap::new();
    let mut named = Vec::new();
    for layer in layers {
        let stem = if layers.len() == 1 {
            source_stem
        } else {
            layer_stem(layer)
        };
        for (index, feature) in layer.features.iter().enumerate() {
            let own_name = own_name(feature, layer, settings);
            let given_name = match own_name {
                Some(name) => name.to_owned(),
                None if layer.features.len() == 1 => stem.to_owned(),
                None => format!("{stem} {}", index + 1),
            };
            let name = unique_names.claim(&given_name, |count| format!("{given_name} ({count})"));
            let mut holders = Vec::new();
            for name in holder_names(feature, layer, source_stem) {
                let mark = *marks_by_holder.entry(name).or_insert_with(|| mark_of(name));
                holders.push(Holder { name, mark });
            }
            named.push(NamedFeature {
                feature,
                layer,
                own_name,
                given_name,
                setting_name: name.clone(),
                name,
                holders,
            });
        }
    }
    number_first_of_namesakes(&mut named);
    named
}

/// Trimble calls every field's file "Boundary", and puts it in a folder with the field's name.
fn layer_stem(layer: &Layer) -> &str {
    match layer.folders.last() {
        Some(folder) if key(&layer.name) == "boundary" => folder,
        _ => &layer.name,
    }
}

fn holder_names<'a>(feature: &'a Feature, layer: &'a Layer, source_stem: &'a str) -> Vec<&'a str> {
    let mut names: Vec<&str> = feature.folders.iter().rev().map(String::as_str).collect();
    names.push(&layer.name);
    names.extend(layer.folders.iter().rev().map(String::as_str));
    names.push(source_stem);
    names
}

fn number_first_of_namesakes(features: &mut [NamedFeature]) {
    let mut counts: HashMap<String, usize> = HashMap::new();
    for named in features.iter() {
        *counts.entry(fold(&named.given_name)).or_default() += 1;
    }
    for named in features {
        if named.name == named.given_name && counts[&fold(&named.given_name)] > 1 {
            named.setting_name = format!("{} (1)", named.name);
        }
    }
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
