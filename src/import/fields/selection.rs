//! What the lists of names in the settings pick out of a file.

use super::naming::NamedFeature;
use crate::import::error::ImportError;
use crate::import::names::{fits, fold, key, listing};
use crate::import::remarks::Remarks;
use crate::import::settings::ImportSettings;
use crate::import::shapes::marks::Role;

/// How narrowly an entry picks a feature. The narrowest entry decides its role.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Layer,
    Pattern,
    SharedName,
    OwnName,
}

enum Selector<'a> {
    Name(&'a str),
    /// As in "crop=wheat".
    Label {
        key: String,
        pattern: &'a str,
    },
    /// A layer, folder or file.
    Layer(&'a str),
}

impl<'a> Selector<'a> {
    /// An entry means a label or a layer only if no shape has such a name.
    fn new(entry: &'a str, features: &[NamedFeature]) -> Self {
        if features.iter().any(|named| named.fits(entry)) {
            return Self::Name(entry);
        }
        match entry.split_once('=') {
            Some((heading, pattern)) => Self::Label {
                key: key(heading),
                pattern,
            },
            // A general rule such as "barn*" must not take in all of a file called "Barnes".
            None if entry.contains('*') => Self::Name(entry),
            None => Self::Layer(entry),
        }
    }

    fn picks(&self, named: &NamedFeature) -> Option<Precision> {
        match *self {
            Self::Name(name) if !named.fits(name) => None,
            Self::Name(name) if fold(name) == fold(&named.setting_name) => Some(Precision::OwnName),
            Self::Name(name) if name.contains('*') => Some(Precision::Pattern),
            Self::Name(_) => Some(Precision::SharedName),
            Self::Label { ref key, pattern } if fits(named.feature.get(key)?, pattern) => {
                Some(Precision::Pattern)
            }
            Self::Layer(name) if named.holders.iter().any(|holder| fits(holder.name, name)) => {
                Some(Precision::Layer)
            }
            Self::Label { .. } | Self::Layer(_) => None,
        }
    }
}

struct RoleEntry<'a> {
    setting: &'static str,
    text: &'a str,
    selector: Selector<'a>,
    role: Role,
}

pub struct Selection<'a> {
    /// The entries of `site.fields`.
    fields: Vec<(&'a str, Selector<'a>)>,
    /// The safest role comes last, and wins a tie.
    roles: Vec<RoleEntry<'a>>,
}

impl<'a> Selection<'a> {
    pub fn new(settings: &'a ImportSettings, features: &[NamedFeature]) -> Self {
        let mut roles = Vec::new();
        for (setting, entries, role) in [
            (
                "site.treat_as_fields",
                &settings.treat_as_fields,
                Role::Field,
            ),
            ("site.ignore", &settings.ignore, Role::Ignored),
            ("site.no_spray", &settings.no_spray, Role::NoSpray),
            ("site.obstacles", &settings.obstacles, Role::Obstacle),
        ] {
            roles.extend(entries.iter().map(|text| RoleEntry {
                setting,
                text,
                selector: Selector::new(text, features),
                role,
            }));
        }
        let mut fields = Vec::new();
        for text in &settings.fields {
            fields.push((text.as_str(), Selector::new(text, features)));
        }
        Self { fields, roles }
    }

    /// The role that the settings give a feature, whatever the file says.
    pub fn role_of(&self, named: &NamedFeature) -> Option<(Role, Precision)> {
        // A pole in a layer that is made fields stays what it is.
        let has_three_corners = named.feature.points().nth(2).is_some();
        self.roles
            .iter()
            .filter(|entry| entry.role != Role::Field || has_three_corners)
            .filter_map(|entry| Some((entry.role, entry.selector.picks(named)?)))
            .max_by_key(|&(_, precision)| precision)
    }

    pub fn takes_all_fields(&self) -> bool {
        self.fields.is_empty()
    }

    pub fn takes_field(&self, field: &NamedFeature) -> bool {
        let mut selectors = self.fields.iter().map(|(_, selector)| selector);
        self.takes_all_fields() || selectors.any(|selector| selector.picks(field).is_some())
    }

    /// An entry that picks nothing is likely mistyped. `fields` are those of `all` that are fields.
    pub fn check(
        &self,
        all: &[&NamedFeature],
        fields: &[&NamedFeature],
        remarks: &mut Remarks,
    ) -> Result<(), ImportError> {
        // Settings that are meant for a boundary also reach the files of obstacles beside it.
        let is_boundary = !fields.is_empty();
        for (text, selector) in &self.fields {
            if !is_boundary || picks_any(selector, fields) {
                continue;
            }
            if picks_any(selector, all) {
                return Err(ImportError::new(
                    format!("site.fields names \"{text}\", which is not read as a field"),
                    "To spray it, name it in site.treat_as_fields too",
                ));
            }
            return Err(no_such_name("site.fields", text, fields));
        }
        for entry in &self.roles {
            if picks_any(&entry.selector, all) {
                continue;
            }
            // With a wildcard it is a general rule, which need not apply to every file.
            if is_boundary && !entry.text.contains('*') {
                return Err(no_such_name(entry.setting, entry.text, all));
            }
            let RoleEntry { text, setting, .. } = entry;
            remarks.warn(format!("Nothing fits \"{text}\" of {setting}."));
        }
        Ok(())
    }
}

fn picks_any(selector: &Selector, features: &[&NamedFeature]) -> bool {
    features.iter().any(|named| selector.picks(named).is_some())
}

fn no_such_name(setting: &str, entry: &str, candidates: &[&NamedFeature]) -> ImportError {
    let names = listing(candidates.iter().map(|named| named.name.as_str()));
    ImportError::new(
        format!("{setting} names \"{entry}\", which is not in it"),
        format!("Choose among {names}"),
    )
}

pub fn check_name_from(features: &[NamedFeature], attribute: &str, remarks: &mut Remarks) {
    let wanted = key(attribute);
    let keys = features.iter().flat_map(|named| named.feature.keys());
    let keys: Vec<&str> = keys.collect();
    if !keys.contains(&wanted.as_str()) {
        remarks.warn(format!(
            "No shape has the attribute \"{attribute}\" of site.name_from. There are: {}.",
            listing(keys)
        ));
    }
}
