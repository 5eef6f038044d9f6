//! What the crew should know about the ground that a plan sprays, or cannot spray.

use geo::{Area, InteriorPoint};

use super::areas::{FieldAreas, SiteAreas};
use super::coverage::missed_share;
use super::geometry::{mean_width, offset};
use super::pass::DrapedPass;
use super::plan::Coverage;
use super::settings::{TerrainFollowing, WIDTHS_M};
use crate::site::{AboveGround, Finding};

/// There is a warning if more than this share of the target is missed, or sprayed beside it.
const NOTABLE_SHARE: f64 = 0.1;
/// A grid may hide a rise of this share of its cell size.
const HIDDEN_RELIEF_SHARE: f64 = 0.25;

/// Terrain that is too coarse to trust.
pub fn about_terrain(areas: &SiteAreas) -> Option<Finding> {
    let spray = &areas.settings.spray;
    let AboveGround(height_m) = spray.height_m;
    let cell_m = areas.site.terrain.grid()?.cell_size().longer_m;
    let may_hide_a_bank = cell_m * HIDDEN_RELIEF_SHARE > height_m;
    if !may_hide_a_bank || spray.terrain_following == TerrainFollowing::Rangefinder {
        return None;
    }
    Some(Finding::new(format!(
        "The terrain file's {cell_m:.0} m cells are too coarse for spraying at {height_m} m, as \
         they can hide banks and mounds; use a file with cells of {:.0} m or finer, or on \
         ArduPilot spray.terrain_following = \"rangefinder\"",
        height_m / HIDDEN_RELIEF_SHARE
    )))
}

/// One warning for each field that has some of the `shut_in` passes, which come field by field.
pub fn about_unreachable(areas: &SiteAreas, shut_in: &[DrapedPass]) -> Vec<Finding> {
    let remedy = if areas.settings.safety.obstacle_clearance_m > 0.0 {
        "give their heights in the file, lower safety.obstacle_clearance_m, or treat it from the \
         ground"
    } else {
        "give their heights in the file, or treat it from the ground"
    };
    let mut warnings = Vec::new();
    for passes in shut_in.chunk_by(|a, b| a.field == b.field) {
        let length_m: f64 = passes.iter().map(DrapedPass::length).sum();
        let area_m2 = length_m * areas.settings.spray.width_m;
        let name = &areas.site.fields[passes[0].field].name;
        let message = format!(
            "{area_m2:.0} m² of the field \"{name}\" cannot be reached from home, because \
             obstacles and their clearance shut it in; {remedy}"
        );
        warnings.push(Finding::at(passes[0].start().at, message));
    }
    warnings
}

/// The fields that are sprayed badly or not at all, and spray beside the target if there is much.
pub fn about_coverage(
    areas: &SiteAreas,
    fields: &[FieldAreas],
    coverage: &Coverage,
) -> Vec<Finding> {
    let mut warnings = Vec::new();
    for (index, field) in fields.iter().enumerate() {
        warnings.extend(about_field(
            areas,
            index,
            field,
            missed_share(field, coverage),
        ));
    }
    let spilt_share = coverage.off_target_pct / 100.0;
    if spilt_share > NOTABLE_SHARE {
        warnings.push(Finding::new(format!(
            "{:.0} m² beside the target will be sprayed too; to keep it dry, turn on \"Edge pass\" \
             (spray.edge_pass) or set spray.margin_m",
            spilt_share * coverage.area_m2
        )));
    }
    warnings
}

/// The refusal of a job without a single pass to fly, with the first reason for it.
pub fn nothing_to_spray(
    areas: &SiteAreas,
    fields: &[FieldAreas],
    shut_in: &[DrapedPass],
) -> Finding {
    let mut reasons = about_unreachable(areas, shut_in);
    for (index, field) in fields.iter().enumerate() {
        if field.target.0.is_empty() {
            reasons.extend(about_field(areas, index, field, 1.0));
        }
    }
    let reason = reasons.into_iter().next().unwrap_or_else(|| {
        Finding::new(format!(
            "No pass {} m wide fits in any field between its margin, obstacles and no-spray \
             zones; lower spray.width_m",
            areas.settings.spray.width_m
        ))
    });
    Finding {
        message: format!("nothing can be sprayed. {}", reason.message),
        ..reason
    }
}

/// Why a field has nothing to spray, or is sprayed badly.
fn about_field(
    areas: &SiteAreas,
    index: usize,
    field: &FieldAreas,
    missed_share: f64,
) -> Option<Finding> {
    let width_m = areas.settings.spray.width_m;
    let margin_m = areas.settings.spray.margin_m;
    let across_m = field.target.iter().map(mean_width).fold(0.0, f64::max);
    let missed_pct = 100.0 * missed_share;
    let problem = if field.inset.0.is_empty() && margin_m > 0.0 {
        format!(
            "is not sprayed, because the {margin_m} m margin leaves nothing of it; lower \
             spray.margin_m"
        )
    } else if field.target.0.is_empty() {
        "has no ground of its own to spray: it lies within other fields, obstacles or no-spray \
         zones"
            .to_owned()
    } else if margin_m == 0.0
        && across_m < width_m
        && offset(&field.target, -width_m / 2.0).0.is_empty()
    {
        let remedy = if width_m > *WIDTHS_M.start() {
            "lower spray.width_m or treat it from the ground"
        } else {
            "treat it from the ground"
        };
        format!(
            "is narrower than the {width_m} m swath, about {across_m:.1} m, so spray will fall \
             beside it and {missed_pct:.0} % of it is missed; {remedy}"
        )
    } else if missed_share > NOTABLE_SHARE {
        let missed_m2 = missed_share * field.target.unsigned_area();
        format!(
            "has {missed_m2:.0} m² ({missed_pct:.0} %) that the {width_m} m swath does not \
             reach; see the map for what to treat from the ground"
        )
    } else {
        return None;
    };
    let surveyed = &areas.site.fields[index];
    Some(Finding {
        message: format!("The field \"{}\" {problem}", surveyed.name),
        place: surveyed.outline.interior_point().map(|point| point.0),
    })
}
