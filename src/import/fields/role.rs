//! Decides what each feature is for.
//!
//! The settings come first, then a `role` attribute, then the feature's own [signs](super::signs).
//! What those leave open is settled by its layer or folder and by the other features. Whatever has
//! an outline and no sign is a field.

use super::classified::{ClassifiedFeature, RoleChoice};
use super::footprint::Footprint;
use super::naming::NamedFeature;
use super::selection::Selection;
use super::signs::{Certainty, Sign, holder_sign, own_sign};
use super::verdict::FileContext;
use crate::import::coordinates::space::Space;
use crate::import::error::ImportError;
use crate::import::names::listing;
use crate::import::remarks::Remarks;
use crate::import::shapes::attribute::ROLE_KEYS;
use crate::import::shapes::feature::Shape;
use crate::import::shapes::marks::{Role, stated_role};
use crate::import::shapes::polyline::distance;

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
         as {} in the sidecar, or use site.obstacles or site.no_spray to keep off it. To leave \
         them out, release the job.",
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
