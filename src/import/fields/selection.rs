//! Checks the names in the settings against the file. One that fits nothing is likely mistyped.

use super::role::ClassifiedFeature;
use crate::import::error::{ImportError, Result};
use crate::import::names::{key, listing};
use crate::import::remarks::Remarks;
use crate::import::settings::ImportSettings;
use crate::import::shapes::marks::Role;

pub fn check_names_in_settings(
    features: &[ClassifiedFeature],
    settings: &ImportSettings,
    remarks: &mut Remarks,
) -> Result<()> {
    check_fields(features, &settings.fields)?;
    check_marked(features, "site.obstacles", &settings.obstacles, remarks)?;
    check_marked(features, "site.no_spray", &settings.no_spray, remarks)?;
    if let Some(attribute) = &settings.name_from {
        check_name_from(features, attribute, remarks);
    }
    Ok(())
}

fn check_fields(features: &[ClassifiedFeature], patterns: &[String]) -> Result<()> {
    let fields = features.iter().filter(|item| item.has_role(Role::Field));
    for pattern in patterns {
        if !fields.clone().any(|item| item.named.fits(pattern)) {
            return Err(no_such_name("site.fields", pattern, fields));
        }
    }
    Ok(())
}

fn check_marked(
    features: &[ClassifiedFeature],
    setting: &str,
    patterns: &[String],
    remarks: &mut Remarks,
) -> Result<()> {
    for pattern in patterns {
        if features.iter().any(|item| item.named.fits(pattern)) {
            continue;
        }
        // With a wildcard it is a general rule, which need not apply to every file.
        if !pattern.contains('*') {
            return Err(no_such_name(setting, pattern, features.iter()));
        }
        remarks.warn(format!("Nothing fits \"{pattern}\" of {setting}."));
    }
    Ok(())
}

fn no_such_name<'a>(
    setting: &str,
    pattern: &str,
    candidates: impl Iterator<Item = &'a ClassifiedFeature<'a>>,
) -> ImportError {
    let names = listing(candidates.map(|item| item.named.name.as_str()));
    ImportError::new(
        format!("{setting} names \"{pattern}\", which is not in it"),
        format!("Choose among {names}"),
    )
}

fn check_name_from(features: &[ClassifiedFeature], attribute: &str, remarks: &mut Remarks) {
    let wanted = key(attribute);
    let keys = features.iter().flat_map(|item| item.named.feature.keys());
    let keys: Vec<&str> = keys.collect();
    if !keys.contains(&wanted.as_str()) {
        remarks.warn(format!(
            "No shape has the attribute \"{attribute}\" of site.name_from. There are: {}.",
            listing(keys)
        ));
    }
}
