//! Decides what each feature is for.
//!
//! The settings come first, then the feature's attributes, then its name. One that has no mark of
//! its own takes the role that its folder or layer is named for. Failing that, it is a field if
//! it has an outline.

use super::naming::NamedFeature;
use crate::import::coordinates::space::Space;
use crate::import::error::ImportError;
use crate::import::names::listing;
use crate::import::remarks::Remarks;
use crate::import::settings::ImportSettings;
use crate::import::shapes::attribute::{KIND_KEYS, ROLE_KEYS};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::marks::{Role, marked_in};

#[derive(Debug, PartialEq)]
pub enum RoleChoice {
    Known(Role),
    /// Nothing gives it a role.
    Unmarked,
    /// It states a role that we do not know.
    Invalid(ImportError),
}

pub struct ClassifiedFeature<'a> {
    pub named: NamedFeature<'a>,
    pub role: RoleChoice,
}

impl ClassifiedFeature<'_> {
    pub fn has_role(&self, role: Role) -> bool {
        self.role == RoleChoice::Known(role)
    }

    pub fn is_unmarked(&self) -> bool {
        self.role == RoleChoice::Unmarked
    }

    /// The role that its innermost marked folder, or else its layer, is named for.
    fn role_of_folder(&self) -> Option<Role> {
        let folders = self.named.feature.folders.iter().rev();
        let mut holders = folders.chain([&self.named.layer.name]);
        match holders.find_map(|name| marked_in(name))? {
            Role::Home => None,
            role => Some(role),
        }
    }

    fn shows_ground_to_avoid(&self) -> bool {
        self.has_role(Role::Obstacle)
            || self.has_role(Role::NoSpray)
            || self.named.feature.shapes.iter().any(has_hole)
    }

    fn may_be_field(&self) -> bool {
        self.has_role(Role::Field) || (self.is_unmarked() && self.role_of_folder().is_none())
    }
}

fn has_hole(shape: &Shape) -> bool {
    matches!(shape, Shape::Area(rings) if rings.len() > 1)
}

pub fn classify<'a>(
    features: Vec<NamedFeature<'a>>,
    space: Space,
    settings: &ImportSettings,
    remarks: &mut Remarks,
) -> Vec<ClassifiedFeature<'a>> {
    let mut classified = Vec::new();
    for named in features {
        let role = own_role(&named, settings);
        classified.push(ClassifiedFeature { named, role });
    }
    classify_unmarked(&mut classified, space, remarks);
    classified
}

fn own_role(named: &NamedFeature, settings: &ImportSettings) -> RoleChoice {
    if named.fits_any(&settings.obstacles) {
        return RoleChoice::Known(Role::Obstacle);
    }
    if named.fits_any(&settings.no_spray) {
        return RoleChoice::Known(Role::NoSpray);
    }
    let feature = named.feature;
    if let Some(stated) = feature.first_of(ROLE_KEYS) {
        return match Role::from_attribute(stated) {
            Some(role) => RoleChoice::Known(role),
            None => RoleChoice::Invalid(ImportError::new(
                format!("its role \"{stated}\" is unknown"),
                "Use field, obstacle, no_spray or home",
            )),
        };
    }
    let kinds = KIND_KEYS.split(' ').filter_map(|key| feature.get(key));
    // Many a farm has a Home Field.
    let is_point = feature.points().nth(1).is_none();
    kinds
        .chain(named.own_name)
        .filter_map(marked_in)
        .find(|&role| role != Role::Home || is_point)
        .map_or(RoleChoice::Unmarked, RoleChoice::Known)
}

/// Gives a role to what has none of its own: by its folder or layer, and else by its shape.
fn classify_unmarked(features: &mut [ClassifiedFeature], space: Space, remarks: &mut Remarks) {
    let test = OutlineTest::new(features, space);
    // A file that is merely called "obstacles" may be a field with some.
    let has_other_fields = features
        .iter()
        .any(|item| item.may_be_field() && test.is_outline(item.named.feature));
    // Ground to avoid that is marked as such accounts for that name.
    let is_name_explained = features
        .iter()
        .any(ClassifiedFeature::shows_ground_to_avoid);

    let mut sprayed_despite_folder = Vec::new();
    let mut ignored = Vec::new();
    for item in features.iter_mut().filter(|item| item.is_unmarked()) {
        let role_of_folder = item.role_of_folder();
        if has_other_fields && let Some(role) = role_of_folder {
            item.role = RoleChoice::Known(role);
        } else if test.is_outline(item.named.feature) {
            item.role = RoleChoice::Known(Role::Field);
            if role_of_folder.is_some() {
                sprayed_despite_folder.push(item.named.name.as_str());
            }
        } else {
            ignored.push(item.named.name.as_str());
        }
    }

    if !sprayed_despite_folder.is_empty() {
        let sentence = format!(
            "Sprayed for want of any other field, though the file or folder is named for ground \
             to avoid: {}.",
            listing(sprayed_despite_folder)
        );
        if is_name_explained {
            remarks.warn(sentence);
        } else {
            remarks.doubt(format!("{sentence} Rename it if these are fields."));
        }
    }
    if !ignored.is_empty() {
        remarks.warn(format!(
            "Points, lines and empty shapes were ignored: {}. To avoid one, put \"obstacle\" or \
             \"no spray\" in its name.",
            listing(ignored)
        ));
    }
}

/// Tells which features could be the outline of a field.
struct OutlineTest {
    space: Space,
    /// Beside polygons, a line that closes is more likely a track or a headland.
    accepts_loops: bool,
}

impl OutlineTest {
    fn new(features: &[ClassifiedFeature], space: Space) -> Self {
        let has_polygons = features
            .iter()
            .any(|item| item.may_be_field() && item.named.feature.has_area());
        Self {
            space,
            accepts_loops: !has_polygons,
        }
    }

    /// One with a defect may have been meant as a field, and is reported as one.
    fn is_outline(&self, feature: &Feature) -> bool {
        if feature.has_area() || feature.defect.is_some() {
            return true;
        }
        let mut shapes = feature.shapes.iter();
        self.accepts_loops
            && shapes.any(|shape| matches!(shape, Shape::Line(line) if self.space.is_loop(line)))
    }
}
