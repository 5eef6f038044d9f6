//! Settles a role that the feature's own marks leave open, by the other features of its file.

use std::collections::HashSet;
use std::ptr;

use super::classified::ClassifiedFeature;
use super::footprint::{Footprint, FootprintIndex};
use super::signs::{Certainty, Sign};
use crate::import::shapes::attribute::RADIUS_KEYS;
use crate::import::shapes::feature::Shape;
use crate::import::shapes::marks::{Role, RoleMark, Thing, mark_of};

/// In a file that is named for obstacles, less ground than this is never taken for the field.
const MIN_FIELD_AMONG_OBSTACLES_M2: f64 = 1_000.0;

pub struct RoleVerdict {
    pub role: Role,
    pub sign: Option<Sign>,
    pub doubt: Option<String>,
}

impl RoleVerdict {
    fn field() -> Self {
        Self {
            role: Role::Field,
            sign: None,
            doubt: None,
        }
    }

    fn avoided(sign: Sign) -> Self {
        Self {
            role: sign.role,
            sign: Some(sign),
            doubt: None,
        }
    }

    fn doubted_field(item: &ClassifiedFeature, sign: &Sign) -> Self {
        let doubt = format!(
            "it is planned as a field, but by {} it may be {}, or have that on it. To keep off it, \
             put {} in the sidecar. To keep off a part, draw that and name it \"obstacle\" or \
             \"no spray\". If the rest can be sprayed, release the job",
            sign.found_in,
            sign.noun(),
            item.setting(list_of(sign.role)),
        );
        Self {
            doubt: Some(doubt),
            ..Self::field()
        }
    }

    fn doubted_pin(item: &ClassifiedFeature, sign: Sign) -> Self {
        let doubt = format!(
            "it marks {} in a field with only a point, so the ground around that is sprayed. Draw \
             its outline, here or in a file of its own, and put {} in the sidecar. If it is no \
             more than 2 m across, release the job",
            sign.noun(),
            item.setting("ignore"),
        );
        Self {
            doubt: Some(doubt),
            ..Self::avoided(sign)
        }
    }

    fn doubtfully_avoided(item: &ClassifiedFeature, sign: Sign) -> Self {
        let doubt = format!(
            "it is left out as {} by {}, but at {:.1} ha it may be a field. To spray it, put {} in \
             the sidecar. If it is no field, release the job",
            sign.noun(),
            sign.found_in,
            item.footprint.area_m2 / 1e4,
            item.setting("treat_as_fields"),
        );
        Self {
            doubt: Some(doubt),
            ..Self::avoided(sign)
        }
    }
}

fn list_of(role: Role) -> &'static str {
    if role == Role::Obstacle {
        "obstacles"
    } else {
        "no_spray"
    }
}

/// What the file's other features tell of one that is in question.
pub struct FileContext<'a> {
    /// The features that are fields, or that nothing weighty speaks against.
    fields: FootprintIndex<'a>,
    has_fields: bool,
    /// Beside a field's polygon, a line that closes is more likely a track or a headland.
    accepts_loops: bool,
    outline_count: usize,
    /// The footprints that another feature lies on.
    covering_any: HashSet<*const Footprint>,
    /// Those that a feature lies on which says outright that it is to be avoided.
    covering_declared: HashSet<*const Footprint>,
    has_declared: bool,
}

impl<'a> FileContext<'a> {
    pub fn new(features: &'a [ClassifiedFeature], holder_signs: &[Option<Sign>]) -> Self {
        let mut fields = Vec::new();
        for (item, holder) in features.iter().zip(holder_signs) {
            let mut signs = item.sign.iter().chain(holder);
            let is_free = signs.all(|sign| sign.certainty == Certainty::Possible);
            if item.has_role(Role::Field) || (item.is_unmarked() && is_free) {
                fields.push(item);
            }
        }
        let accepts_loops = !fields.iter().any(|item| item.named.feature.has_area());
        fields.retain(|item| is_outline(item, accepts_loops));
        let outlines = features.iter().filter(|item| is_outline(item, true));
        let mut context = Self {
            fields: FootprintIndex::new(fields.iter().map(|item| &item.footprint)),
            has_fields: !fields.is_empty(),
            accepts_loops,
            outline_count: outlines.count(),
            covering_any: HashSet::new(),
            covering_declared: HashSet::new(),
            has_declared: features.iter().any(is_declared_avoided),
        };
        if !context.has_fields {
            context.find_covering(features);
        }
        context
    }

    fn find_covering(&mut self, features: &'a [ClassifiedFeature]) {
        let unmarked = features.iter().filter(|item| item.is_unmarked());
        let index = FootprintIndex::new(unmarked.map(|item| &item.footprint));
        for item in features {
            for outer in index.covering(&item.footprint) {
                if outer.area_m2 <= item.footprint.area_m2 {
                    continue;
                }
                self.covering_any.insert(outer);
                if is_declared_avoided(item) {
                    self.covering_declared.insert(outer);
                }
            }
        }
    }

    /// `None` leaves the feature as it is.
    pub fn judge(&self, item: &ClassifiedFeature, holder: Option<Sign>) -> Option<RoleVerdict> {
        if is_pin_of_unknown_size(item) && self.lies_in_field(item) {
            return item
                .sign
                .clone()
                .map(|sign| RoleVerdict::doubted_pin(item, sign));
        }
        if !item.is_unmarked() {
            return None;
        }
        let is_outline = is_outline(item, self.accepts_loops);
        let is_own = item.sign.is_some();
        let Some(sign) = item.sign.clone().or(holder) else {
            if is_outline {
                return Some(RoleVerdict::field());
            }
            return None;
        };
        if !is_outline || self.lies_in_field(item) {
            return Some(RoleVerdict::avoided(sign));
        }
        if !is_own && self.is_field_among_poles(item, &sign) {
            return Some(RoleVerdict::field());
        }
        // A layer of lakes has large ones. A customer called Lake has fields with names.
        let may_be_named_after = is_own || item.named.own_name.is_some() || self.outline_count == 1;
        Some(match sign.certainty {
            Certainty::Possible => RoleVerdict::doubted_field(item, &sign),
            Certainty::Likely if !may_be_named_after => RoleVerdict::avoided(sign),
            Certainty::Likely if self.has_fields => RoleVerdict::doubtfully_avoided(item, sign),
            Certainty::Likely => RoleVerdict::doubted_field(item, &sign),
            Certainty::Sure if self.has_fields => RoleVerdict::avoided(sign),
            Certainty::Sure => self.judge_by_file_name(item, sign),
        })
    }

    fn lies_in_field(&self, item: &ClassifiedFeature) -> bool {
        let covering = self.fields.covering(&item.footprint);
        let mut areas = covering.iter().map(|field| field.area_m2);
        areas.any(|area_m2| area_m2 > item.footprint.area_m2)
    }

    /// A file that is called "towers" may hold one named field, and the towers in it.
    fn is_field_among_poles(&self, item: &ClassifiedFeature, sign: &Sign) -> bool {
        sign.thing.is_some_and(Thing::is_wire_or_pole)
            && sign.certainty == Certainty::Likely
            && self.outline_count == 1
            && item.named.own_name.is_some()
            && self.covering_any.contains(&ptr::from_ref(&item.footprint))
    }

    /// A file that is called "obstacles", and has no other field, may be a field with some.
    fn judge_by_file_name(&self, item: &ClassifiedFeature, sign: Sign) -> RoleVerdict {
        let footprint = &item.footprint;
        let is_called_field = item.named.own_name.and_then(mark_of) == Some(RoleMark::Field);
        if footprint.area_m2 < MIN_FIELD_AMONG_OBSTACLES_M2 {
            return RoleVerdict::avoided(sign);
        }
        let identity = ptr::from_ref(footprint);
        if self.covering_declared.contains(&identity) {
            return RoleVerdict::field();
        }
        let has_obstacles = footprint.has_hole() || self.covering_any.contains(&identity);
        if is_called_field && has_obstacles {
            RoleVerdict::field()
        } else if is_called_field || (sign.is_declaration() && (has_obstacles || self.has_declared))
        {
            RoleVerdict::doubted_field(item, &sign)
        } else {
            RoleVerdict::avoided(sign)
        }
    }
}

/// One with a defect may have been meant as a field, and is reported as one.
fn is_outline(item: &ClassifiedFeature, accepts_loops: bool) -> bool {
    let feature = item.named.feature;
    feature.has_area()
        || feature.defect.is_some()
        || (accepts_loops && item.footprint.encloses_ground())
}

fn is_pin_of_unknown_size(item: &ClassifiedFeature) -> bool {
    let feature = item.named.feature;
    matches!(item.thing(), Some(Thing::Water | Thing::Building))
        && matches!(feature.shapes[..], [Shape::Point(_)])
        && feature.first_of(RADIUS_KEYS).is_none()
}

fn is_declared_avoided(item: &ClassifiedFeature) -> bool {
    let is_declared = item.sign.as_ref().is_none_or(Sign::is_declaration);
    item.is_avoided() && is_declared && item.set_by.is_none()
}
