//! Gives every feature a name of its own and a role.

use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result};
use crate::import::fields::outline::is_loop;
use crate::import::fields::role::{Role, marked_in, name_of, role_of};
use crate::import::names::{Register, fits, key, listing};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::{BoundarySource, ImportSettings};

/// A feature with its name and role.
pub struct Entry<'a> {
    pub feature: &'a Feature,
    pub layer: &'a Layer,
    /// Several features may have the same.
    given_name: String,
    pub name: String,
    pub role: Result<Option<Role>>,
}

impl Entry<'_> {
    pub fn fits(&self, pattern: &str) -> bool {
        fits(&self.given_name, pattern) || fits(&self.name, pattern)
    }

    fn is_unmarked(&self) -> bool {
        self.role == Ok(None)
    }

    /// The role that its folder or layer is named for.
    fn filed_as(&self) -> Option<Role> {
        let folder = self.feature.folder.as_deref().and_then(marked_in);
        folder
            .or_else(|| marked_in(&self.layer.name))
            .filter(|&role| role != Role::Home)
    }

    fn shows_ground_to_avoid(&self) -> bool {
        let has_hole = |shape: &Shape| matches!(shape, Shape::Area(rings) if rings.len() > 1);
        matches!(self.role, Ok(Some(Role::Obstacle | Role::NoSpray)))
            || self.feature.shapes.iter().any(has_hole)
    }

    fn may_be_field(&self) -> bool {
        self.role == Ok(Some(Role::Field)) || (self.is_unmarked() && self.filed_as().is_none())
    }
}

pub fn entries<'a>(
    layers: &'a [Layer],
    source: &BoundarySource,
    settings: &ImportSettings,
) -> Vec<Entry<'a>> {
    let mut register = Register::default();
    let mut entries = Vec::new();
    for layer in layers {
        let stem = if layers.len() == 1 {
            source.stem()
        } else {
            layer.name.clone()
        };
        for (index, feature) in layer.features.iter().enumerate() {
            // A lone record's number says less than the file's name.
            let is_telling = |name: &String| {
                layer.features.len() > 1
                    || feature.get("id") != Some(name)
                    || name.parse::<u64>().is_err()
            };
            let own_name = name_of(feature, settings).filter(is_telling);
            let given_name = own_name
                .clone()
                .unwrap_or_else(|| match layer.features.len() {
                    1 => stem.clone(),
                    _ => format!("{stem} {}", index + 1),
                });
            let name = register.claim(&given_name, |count| format!("{given_name} ({count})"));
            let role = role_of(
                feature,
                own_name.as_deref(),
                &[&given_name, &name],
                settings,
            );
            entries.push(Entry {
                feature,
                layer,
                given_name,
                name,
                role,
            });
        }
    }
    entries
}

/// Gives a role to what has none of its own: by its folder or layer, and else by its shape.
pub fn settle_roles(
    entries: &mut [Entry],
    space: Space,
    warnings: &mut Vec<String>,
    doubts: &mut Vec<String>,
) {
    let has_areas = entries
        .iter()
        .any(|entry| entry.may_be_field() && entry.feature.has_area());
    let is_outline = |feature: &Feature| {
        let closes = |shape: &Shape| matches!(shape, Shape::Line(path) if is_loop(path, space));
        feature.has_area()
            || feature.defect.is_some()
            || (!has_areas && feature.shapes.iter().any(closes))
    };
    // A file that is merely called "obstacles" may be a field with some.
    let trust_filing = entries
        .iter()
        .any(|entry| entry.may_be_field() && is_outline(entry.feature));
    // Ground to avoid that is marked as such accounts for the name.
    let is_name_explained = entries.iter().any(Entry::shows_ground_to_avoid);
    let (mut misfiled, mut ignored) = (Vec::new(), Vec::new());
    for entry in entries.iter_mut().filter(|entry| entry.is_unmarked()) {
        match entry.filed_as() {
            Some(role) if trust_filing => entry.role = Ok(Some(role)),
            filed if is_outline(entry.feature) => {
                entry.role = Ok(Some(Role::Field));
                misfiled.extend(filed.map(|_| entry.name.as_str()));
            }
            _ => ignored.push(entry.name.as_str()),
        }
    }
    if !misfiled.is_empty() {
        let names = listing(misfiled);
        let sentence = format!(
            "Sprayed for want of any other field, though the file or folder is named for ground to avoid: {names}."
        );
        if is_name_explained {
            warnings.push(sentence);
        } else {
            doubts.push(format!("{sentence} Rename it if these are fields."));
        }
    }
    if !ignored.is_empty() {
        let remedy = "To avoid one, put \"obstacle\" or \"no spray\" in its name";
        warnings.push(format!(
            "Points, lines and empty shapes were ignored: {}. {remedy}.",
            listing(ignored)
        ));
    }
}

/// A name in the settings that fits nothing is most likely mistyped.
pub fn check_names(
    entries: &[Entry],
    settings: &ImportSettings,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let lists = [
        ("fields", &settings.fields),
        ("obstacles", &settings.obstacles),
        ("no_spray", &settings.no_spray),
    ];
    for (list, pattern) in lists
        .iter()
        .flat_map(|(list, patterns)| patterns.iter().map(move |pattern| (*list, pattern)))
    {
        let candidates = || {
            entries
                .iter()
                .filter(|entry| list != "fields" || entry.role == Ok(Some(Role::Field)))
        };
        if candidates().any(|entry| entry.fits(pattern)) {
            continue;
        }
        // With a wildcard it is a standing rule, which need not apply to every file.
        if list == "fields" || !pattern.contains('*') {
            let names = listing(candidates().map(|entry| entry.name.as_str()));
            return Err(ImportError::new(
                format!("site.{list} names \"{pattern}\", which is not in it"),
                format!("Choose among {names}"),
            ));
        }
        warnings.push(format!("Nothing fits \"{pattern}\" of site.{list}."));
    }
    let is_found = |attribute: &&String| {
        entries
            .iter()
            .any(|entry| entry.feature.get(&key(attribute)).is_some())
    };
    if let Some(attribute) = settings
        .name_from
        .as_ref()
        .filter(|attribute| !is_found(attribute))
    {
        let known = listing(entries.iter().flat_map(|entry| entry.feature.keys()));
        warnings.push(format!(
            "No shape has the attribute \"{attribute}\" of site.name_from. There are: {known}."
        ));
    }
    Ok(())
}

pub fn no_fields(entries: &[Entry]) -> ImportError {
    let unmarked = || {
        entries
            .iter()
            .filter(|entry| entry.role == Ok(None))
            .flat_map(|entry| &entry.feature.shapes)
    };
    if unmarked().any(|shape| matches!(shape, Shape::Line(_))) {
        let remedy = "Draw the field as a polygon, or walk all the way round it";
        ImportError::new(
            "it holds no polygon, only lines that do not end where they start",
            remedy,
        )
    } else if unmarked().next().is_some() {
        ImportError::new(
            "it holds no polygon, only points, as a waypoint route or a log does",
            "Export the field's boundary",
        )
    } else if entries.iter().any(|entry| entry.role != Ok(None)) {
        let remedy = "Put them in one file, zip or folder with the fields that they belong to";
        ImportError::new("it holds obstacles, zones or a home, but no field", remedy)
    } else {
        ImportError::new("it holds no polygon", "Export the field's boundary")
    }
}
