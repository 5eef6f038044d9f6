//! Decides what each feature is for.
//!
//! The settings come first, then a `role` attribute, then the feature's own [signs](super::signs).
//! What those leave open is settled by its layer or folder and by the other features. Whatever has
//! an outline and no sign is a field.

use std::collections::HashSet;
use std::ptr;

use super::classified::{ClassifiedFeature, RoleChoice};
use super::footprint::{Footprint, FootprintIndex};
use super::naming::NamedFeature;
use super::selection::Selection;
use super::signs::{Certainty, Sign, holder_sign, own_sign};
use crate::import::coordinates::space::Space;
use crate::import::error::ImportError;
use crate::import::names::listing;
use crate::import::remarks::Remarks;
use crate::import::shapes::attribute::ROLE_KEYS;
use crate::import::shapes::feature::Shape;
use crate::import::shapes::marks::{Mark, Role, mark_of, stated_role};
use crate::import::shapes::polyline::distance;

/// In a file that is named for obstacles, less ground than this is never taken for the field.
const MIN_FIELD_AMONG_OBSTACLES_M2: f64 = 1_000.0;

pub fn classify<'a>(
    features: Vec<NamedFeature<'a>>,
    space: Space,
    selection: &Selection,
    remarks: &mut Remarks,
) -> Vec<ClassifiedFeature<'a>> {
    let mut classified = Vec::new();
    let mut holder_signs = Vec::new();
    for named in features {
        let footprint = Footprint::of(named.feature, space);
        let holder = holder_sign(&named, &footprint);
        classified.push(by_own_marks(named, footprint, holder.as_ref(), selection));
        holder_signs.push(holder);
    }

    let context = FileContext::new(&classified, &holder_signs);
    let mut verdicts = Vec::new();
    for (item, holder) in classified.iter().zip(holder_signs) {
        verdicts.push(context.judge(item, holder));
    }
    for (item, verdict) in classified.iter_mut().zip(verdicts) {
        if let Some(verdict) = verdict {
            item.role = RoleChoice::Known(verdict.role);
            item.sign = verdict.sign;
            item.doubt = verdict.doubt;
        }
    }

    if selection.takes_all_fields() {
        leave_out_hidden_fields(&mut classified, remarks);
    }
    avoid_unmarked_among_obstacles(&mut classified, space);
    warn_of_choices(&classified, remarks);
    classified
}

/// Leaves the feature unmarked if there is any question.
fn by_own_marks<'a>(
    named: NamedFeature<'a>,
    footprint: Footprint,
    holder: Option<&Sign>,
    selection: &Selection,
) -> ClassifiedFeature<'a> {
    let mut item = ClassifiedFeature {
        named,
        footprint,
        role: RoleChoice::Unmarked,
        sign: None,
        set_by: None,
        doubt: None,
    };
    if let Some((role, precision)) = selection.role_of(&item.named) {
        item.role = RoleChoice::Known(role);
        item.set_by = Some(precision);
    } else if let Some(stated) = item.named.feature.first_of(ROLE_KEYS) {
        item.role = match stated_role(stated) {
            Some(role) => RoleChoice::Known(role),
            None => RoleChoice::Invalid(ImportError::new(
                format!("its role \"{stated}\" is unknown"),
                "Use field, obstacle, no_spray or home",
            )),
        };
    } else if let Some(mut sign) = own_sign(&item.named, &item.footprint) {
        if let Some(holder) = holder {
            confirm(&mut sign, holder);
        }
        if sign.certainty == Certainty::Sure {
            item.role = RoleChoice::Known(sign.role);
        }
        item.sign = Some(sign);
    }
    item
}

/// "Mill pond" in the layer "Water" is water, and in the layer "Obstacles" an obstacle.
fn confirm(sign: &mut Sign, holder: &Sign) {
    if sign.is_declaration() || holder.certainty == Certainty::Possible {
        return;
    }
    sign.certainty = Certainty::Sure;
    if holder.role == Role::Obstacle {
        sign.role = Role::Obstacle;
    }
}

struct RoleVerdict {
    role: Role,
    sign: Option<Sign>,
    doubt: Option<String>,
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
             put {} in the sidecar. If it can be sprayed as it is, release the job",
            sign.found_in,
            sign.noun(),
            item.setting(list_of(sign.role)),
        );
        Self {
            doubt: Some(doubt),
            ..Self::field()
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
struct FileContext<'a> {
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
    fn new(features: &'a [ClassifiedFeature], holder_signs: &[Option<Sign>]) -> Self {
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
    fn judge(&self, item: &ClassifiedFeature, holder: Option<Sign>) -> Option<RoleVerdict> {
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

    /// A file that is called "obstacles", and has no other field, may be a field with some.
    fn judge_by_file_name(&self, item: &ClassifiedFeature, sign: Sign) -> RoleVerdict {
        let footprint = &item.footprint;
        let is_called_field = item.named.own_name.and_then(mark_of) == Some(Mark::Field);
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

fn is_declared_avoided(item: &ClassifiedFeature) -> bool {
    let is_declared = item.sign.as_ref().is_none_or(Sign::is_declaration);
    item.is_avoided() && is_declared && item.set_by.is_none()
}

/// Whoever sent the file did not see these. If all are hidden, the whole file was switched off.
fn leave_out_hidden_fields(features: &mut [ClassifiedFeature], remarks: &mut Remarks) {
    let mut fields: Vec<&mut ClassifiedFeature> = features.iter_mut().collect();
    fields.retain(|item| item.has_role(Role::Field));
    if fields.iter().all(|item| item.named.feature.is_hidden) {
        return;
    }
    fields.retain(|item| item.named.feature.is_hidden && item.set_by.is_none());
    let Some(first) = fields.first() else {
        return;
    };
    remarks.doubt(format!(
        "Hidden in the file, and so neither sprayed nor avoided: {}. To spray one, put a line such \
         as {} in the sidecar, or use site.obstacles or site.no_spray to keep off it. To leave them \
         out, release the job.",
        listing(fields.iter().map(|item| item.named.setting_name.as_str())),
        first.setting("treat_as_fields"),
    ));
    for item in fields {
        item.role = RoleChoice::Known(Role::Ignored);
    }
}

/// In a file of obstacles alone, a point or line with no mark is most likely one more.
fn avoid_unmarked_among_obstacles(features: &mut [ClassifiedFeature], space: Space) {
    // A log or a route has many points, of which one may be called "Tree".
    const MAX_UNMARKED_PER_MARKED: usize = 10;
    if features.iter().any(|item| item.has_role(Role::Field)) {
        return;
    }
    let marked = features.iter().filter(|item| item.is_avoided()).count();
    let mut unmarked: Vec<&mut ClassifiedFeature> = features.iter_mut().collect();
    unmarked.retain(|item| item.is_unmarked() && !item.named.feature.shapes.is_empty());
    let has_open_outline = unmarked.iter().any(|item| is_open_outline(item, space));
    if has_open_outline || unmarked.len() > MAX_UNMARKED_PER_MARKED * marked {
        return;
    }
    for item in unmarked {
        item.role = RoleChoice::Known(Role::Obstacle);
        item.doubt = Some(format!(
            "nothing says what it is, so it is taken as an obstacle like the rest of its file. If \
             it is none, put {} in that file's sidecar. Otherwise release the job",
            item.setting("ignore"),
        ));
    }
}

/// Whether a line turns back towards its start, as an unfinished walk round a field does.
fn is_open_outline(item: &ClassifiedFeature, space: Space) -> bool {
    let [Shape::Line(line)] = &item.named.feature.shapes[..] else {
        return false;
    };
    let [start, .., end] = line[..] else {
        return false;
    };
    let plane = space.plane_at(start);
    let line = plane.flatten_line(line);
    let length_m: f64 = line.array_windows().map(|&[a, b]| distance(a, b)).sum();
    2.0 * distance(plane.flatten(start), plane.flatten(end)) < length_m
}

fn warn_of_choices(features: &[ClassifiedFeature], remarks: &mut Remarks) {
    for role in [Role::Obstacle, Role::NoSpray] {
        let named_things = names_of(features, |item| {
            item.has_role(role) && item.thing().is_some() && item.footprint.encloses_ground()
        });
        if !named_things.is_empty() {
            remarks.warn(format!(
                "Taken as {}s by their names or labels, and not sprayed: {named_things}. To spray \
                 one, name it in site.treat_as_fields.",
                role.noun()
            ));
        }
    }
    let ignored = names_of(features, ClassifiedFeature::is_unmarked);
    if !ignored.is_empty() {
        remarks.warn(format!(
            "Points, lines and empty shapes were ignored: {ignored}. To avoid one, name it in \
             site.obstacles or site.no_spray."
        ));
    }
}

fn names_of<'a>(
    features: &[ClassifiedFeature<'a>],
    is_wanted: impl Fn(&ClassifiedFeature<'a>) -> bool,
) -> String {
    let wanted = features.iter().filter(|item| is_wanted(item));
    listing(wanted.map(|item| item.named.setting_name.as_str()))
}
