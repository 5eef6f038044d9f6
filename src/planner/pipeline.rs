//! The stages of planning, in order.

use geo::Coord;
use rayon::prelude::*;

use super::areas::{FieldAreas, SiteAreas};
use super::geometry::distance;
use super::pass::DrapedPass;
use super::plan::{LocalSwath, Plan, PlannerInput, PlanningStage};
use super::settings::{OrderMethod, PlannerSettings};
use super::sorties::{self, SortieContext, SortieTracks};
use super::surface::Surface;
use super::transit::{TransitEndpoint, TransitPlanner};
use super::{check, coverage, home, input_limits, order, slopes, summary, swaths, warnings};
use crate::site::{Finding, Site};

/// A pass with an end this near to where spraying stopped is the one that was broken off.
const RESUME_WITHIN_M: f64 = 1.0;

/// Plans what is left to spray of `site`. The plan has passed the final check.
pub fn plan(site: &Site, settings: &PlannerSettings, input: PlannerInput) -> Result<Plan, Finding> {
    settings
        .check()
        .map_err(|bad| Finding::new(bad.to_string()))?;
    input_limits::check_size(site, settings)?;
    input_limits::check_sprayed(input.sprayed)?;

    input.report(PlanningStage::Swaths, 0.0);
    let areas = SiteAreas::new(site, settings);
    let given_home = input.home.or(site.home);
    if let Some(at) = given_home {
        home::check(at, &areas)?;
    }
    let fields: Vec<FieldAreas> = (0..site.fields.len())
        .into_par_iter()
        .map(|index| areas.field(index))
        .collect();
    let passes = lay_passes(&areas, &fields, input)?;

    input.report(PlanningStage::Order, 0.0);
    let transit = TransitPlanner::new(&areas, given_home);
    let mut home = match given_home {
        Some(at) => home::endpoint(at, &areas, &transit)?,
        None => home::pick(&areas, &transit)?,
    };
    let (passes, shut_in): (Vec<DrapedPass>, Vec<DrapedPass>) = passes
        .into_iter()
        .partition(|pass| transit.start_of(pass).can_reach(&home));
    let mut sorties = Vec::new();
    if passes.is_empty() {
        // Ground that is shut in does not keep a job from finishing, but a home that is does.
        let is_finished =
            !input.sprayed.is_empty() && (shut_in.is_empty() || transit.is_in_the_open(&home));
        if !is_finished {
            return Err(warnings::nothing_to_spray(&areas, &fields, &shut_in));
        }
    } else {
        let tour = order_passes(&passes, given_home, &mut home, &areas, &transit, input)?;

        input.report(PlanningStage::Sorties, 0.0);
        let context = SortieContext::new(site, &transit, home);
        sorties = sorties::divide(tour, &context, &|share| {
            input.report(PlanningStage::Sorties, share);
        })?;
        put_broken_pass_first(&mut sorties, input.sprayed);
    }

    input.report(PlanningStage::Check, 0.0);
    let context = SortieContext::new(site, &transit, home);
    let mut plan = assemble(&sorties, &context, &fields, input.sprayed)?;
    plan.warnings.extend(warnings::about_terrain(&areas));
    plan.warnings
        .extend(warnings::about_unreachable(&areas, &shut_in));
    plan.warnings
        .extend(slopes::warnings(site, settings, &passes));
    plan.warnings
        .extend(warnings::about_coverage(&areas, &fields, &plan.coverage));
    plan.doubts = slopes::doubts(site, settings, &passes);
    check::check(&plan, site, settings)?;
    input.report(PlanningStage::Check, 1.0);
    Ok(plan)
}

/// The passes that are left to fly, field by field.
fn lay_passes(
    areas: &SiteAreas,
    fields: &[FieldAreas],
    input: PlannerInput,
) -> Result<Vec<DrapedPass>, Finding> {
    let by_field = swaths::lay(areas, fields, input.sprayed, &|share| {
        input.report(PlanningStage::Swaths, share);
    });
    let surface = Surface::new(&areas.site.terrain, areas.settings);
    let height = areas.settings.spray.height_m;
    let draped: Vec<Result<DrapedPass, Finding>> = by_field
        .into_par_iter()
        .enumerate()
        .flat_map(|(field, passes)| {
            passes.into_par_iter().map(move |pass| {
                let track = surface.drape(&pass, height)?;
                Ok(DrapedPass { field, track })
            })
        })
        .collect();
    // Collecting in two steps gives the first error, and not that of the quickest thread.
    draped.into_iter().collect()
}

/// The passes in flying order. If no home is given, the paper's colony moves `home` to the start
/// of its best tour.
fn order_passes(
    passes: &[DrapedPass],
    given_home: Option<Coord>,
    home: &mut TransitEndpoint,
    areas: &SiteAreas,
    transit: &TransitPlanner,
    input: PlannerInput,
) -> Result<Vec<DrapedPass>, Finding> {
    let progress = |share| input.report(PlanningStage::Order, share);
    if given_home.is_some() || areas.settings.search.order != OrderMethod::Paper {
        return order::arrange(passes, Some(*home), transit, &progress);
    }
    let tour = order::arrange(passes, None, transit, &progress)?;
    *home = home::endpoint(tour[0].start().at, areas, transit)?;
    Ok(tour)
}

/// Moves to the front the sortie that takes up the pass which was broken off last.
fn put_broken_pass_first(sorties: &mut [SortieTracks], sprayed: &[LocalSwath]) {
    let Some(last) = sprayed.last() else {
        return;
    };
    let resuming = sorties.iter().position(|sortie| {
        sortie
            .passes
            .iter()
            .flat_map(|pass| [pass.start(), pass.end()])
            .any(|end| distance(end.at, last.to) < RESUME_WITHIN_M)
    });
    if let Some(index) = resuming {
        sorties[..=index].rotate_right(1);
    }
}

/// The plan, as yet without warnings and doubts.
fn assemble(
    sorties: &[SortieTracks],
    context: &SortieContext,
    fields: &[FieldAreas],
    sprayed: &[LocalSwath],
) -> Result<Plan, Finding> {
    let passes: Vec<&DrapedPass> = sorties.iter().flat_map(|sortie| &sortie.passes).collect();
    let mut route = Vec::new();
    let mut transit_length_m = 0.0;
    for sortie in sorties {
        route.extend(sortie.swaths(context)?);
        transit_length_m += sortie.transit_length_m;
    }
    let mut summaries = Vec::new();
    for (index, field) in context.site.fields.iter().enumerate() {
        summaries.push(summary::of_field(&field.name, index, &passes, &route));
    }
    Ok(Plan {
        home: context.home.point.at,
        ground_at_home: context.ground_at_home()?,
        fields: summaries,
        route,
        sorties: sorties
            .iter()
            .map(|sortie| sortie.to_sortie(context))
            .collect::<Result<_, _>>()?,
        transit_length_m,
        coverage: coverage::measure(fields, &passes, sprayed, context.settings.spray.width_m),
        warnings: Vec::new(),
        doubts: Vec::new(),
    })
}
