//! What the lines above a table say of its coordinate system.

use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, words};
use crate::import::settings::ImportSettings;
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::old_datums::{DATED_DATUMS, NAMED_DATUMS};

/// A title is no sure statement, so it leads to a doubt or a remedy, and never to a conversion.
pub fn apply_titles(layer: &mut Layer, settings: &ImportSettings) -> Result<()> {
    let words: Vec<String> = layer.titles.iter().flat_map(|title| words(title)).collect();
    if let Some(datum) = old_datum_in(&words) {
        // It is then doubted like a column "datum".
        for feature in &mut layer.features {
            feature.set("datum", &datum.to_uppercase());
        }
    }
    let is_set = settings.crs.is_some() || settings.origin.is_some();
    let is_missing = matches!(layer.reference, Reference::Missing(_) | Reference::Unstated);
    if let Some(zone) = utm_zone_in(&words)
        && is_missing
        && !is_set
        && !layer.looks_like_degrees()
    {
        return Err(ImportError::new(
            format!("its title names UTM zone {zone}, which is not a whole coordinate system"),
            format!(
                "If its datum is WGS84, set site.crs = \"EPSG:326{zone:02}\" north of the equator, \
                 or \"EPSG:327{zone:02}\" south of it. Otherwise ask whoever made the file for its \
                 EPSG code"
            ),
        ));
    }
    Ok(())
}

fn old_datum_in(words: &[String]) -> Option<String> {
    let speaks_of_datum = words.iter().any(|word| word == "datum");
    for (index, word) in words.iter().enumerate() {
        if speaks_of_datum && is_among(word, NAMED_DATUMS) {
            return Some(word.clone());
        }
        let year = words.get(index + 1).map_or("", String::as_str);
        let dated = format!("{word}{}", year.strip_prefix("19").unwrap_or(year));
        if is_among(&dated, DATED_DATUMS) {
            return Some(dated);
        }
    }
    None
}

fn utm_zone_in(words: &[String]) -> Option<u8> {
    let after_utm = words.iter().skip_while(|word| *word != "utm").skip(1);
    let mut numbers = after_utm.take(2).filter_map(|word| word.parse().ok());
    numbers.find(|zone| (1..=60).contains(zone))
}
