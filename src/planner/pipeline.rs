//! The stages of planning, in order.

use geo::{Area, BoundingRect};
use rayon::prelude::*;

use super::areas::{FieldAreas, SiteAreas};
use super::geometry::distance;
use super::pass::Pass;
use super::sorties::{Base, Flight};
use super::surface::Surface;
use super::track::Run;
use super::transfers::{Port, Transfers};
use super::{
    OrderMethod, Plan, PlannerInput, PlannerSettings, PlanningStage, SprayedStrip, WIDTHS_M, check,
    coverage, home, order, summary, swaths, warnings,
};
use crate::site::{Field, Finding, Site};

/// Beyond these a job would take minutes and gigabytes. Each is many days of flying.
const MAX_LINES: f64 = 50_000.0;
const MAX_SORTIES: f64 = 10_000.0;
const LONGEST_STRETCH_M: f64 = 250_000.0;

/// Plans what is left to spray of `site`. The plan has passed the final check.
pub fn plan(
    site: &Site,
    settings: &PlannerSettings,
    request: PlannerInput,
) -> Result<Plan, Finding> {
    settings
        .check()
        .map_err(|bad| Finding::new(bad.to_string()))?;
    check_size(site, settings)?;
    check_sprayed(request.sprayed)?;
    let tell = |stage, share| request.report(stage, share);

    tell(PlanningStage::Swaths, 0.0);
    let (ground, given) = (SiteAreas::new(site, settings), request.home.or(site.home));
    given.map_or(Ok(()), |at| home::check(at, &ground))?;
    let (plots, runs) = lay(&ground, request, &|share| {
        tell(PlanningStage::Swaths, share)
    })?;

    tell(PlanningStage::Order, 0.0);
    let transfers = Transfers::new(&ground, given);
    let mut home = given.map_or_else(
        || home::pick(&ground, &transfers),
        |at| home::port(at, &ground, &transfers),
    )?;
    let (runs, shut_in): (Vec<Run>, _) = runs
        .into_iter()
        .partition(|run| transfers.ports(run)[0].can_reach(&home));
    let mut notes = Vec::from_iter(warnings::about_terrain(&ground));
    notes.extend(warnings::about_unreachable(&ground, &shut_in));
    // Ground that is shut in does not keep a job from finishing, but a home that is does.
    let is_finished =
        !request.sprayed.is_empty() && (shut_in.is_empty() || transfers.is_in_the_open(&home));
    if runs.is_empty() && !is_finished {
        return Err(nothing_to_spray(&ground, &plots, &shut_in));
    }
    let mut flights = Vec::new();
    if !runs.is_empty() {
        let is_free = given.is_none() && settings.search.order == OrderMethod::Paper;
        let tour = order::arrange(&runs, (!is_free).then_some(home), &transfers, &|share| {
            tell(PlanningStage::Order, share)
        })?;
        if is_free {
            home = home::port(tour[0].start().at, &ground, &transfers)?;
        }
        tell(PlanningStage::Sorties, 0.0);
        flights = Base::new(site, &transfers, home)
            .flights(tour, &|share| tell(PlanningStage::Sorties, share))?;
        resume_first(&mut flights, request);
    }

    tell(PlanningStage::Check, 0.0);
    notes.extend(warnings::about_slopes(&ground, &runs));
    let mut plan = assemble(&ground, &plots, &flights, &transfers, home, request)?;
    plan.warnings.splice(0..0, notes);
    plan.doubts = warnings::doubts_about_slopes(&ground, &runs);
    check::check(&plan, site, settings)?;
    tell(PlanningStage::Check, 1.0);
    Ok(plan)
}

fn check_size(
    site: &Site,
    PlannerSettings {
        spray, aircraft, ..
    }: &PlannerSettings,
) -> Result<(), Finding> {
    let breadth = |field: &Field| {
        field
            .outline
            .bounding_rect()
            .map_or(0.0, |r| distance(r.min(), r.max()))
    };
    let lines = site.fields.iter().map(breadth).sum::<f64>() / spray.width_m;
    let hectares = site
        .fields
        .iter()
        .map(|field| field.outline.unsigned_area())
        .sum::<f64>()
        / 10_000.0;
    let loads = if aircraft.tank_l > 0.0 {
        hectares * spray.rate_l_per_ha / aircraft.tank_l
    } else {
        0.0
    };
    let problem = if !(0.0..=MAX_LINES).contains(&lines) {
        format!(
            "is {lines:.0} swaths of {} m across, but the most is {MAX_LINES}",
            spray.width_m
        )
    } else if loads > MAX_SORTIES {
        format!(
            "needs {loads:.0} loads of {} L, but the most is {MAX_SORTIES}",
            aircraft.tank_l
        )
    } else {
        return Ok(());
    };
    Err(Finding::new(format!(
        "the job of {hectares:.0} ha {problem}; check the settings, or divide it into smaller jobs"
    )))
}

fn check_sprayed(sprayed: &[SprayedStrip]) -> Result<(), Finding> {
    let is_sound = |s: &SprayedStrip| {
        distance(s.from, s.to) <= LONGEST_STRETCH_M && WIDTHS_M.contains(&s.width_m)
    };
    match sprayed.iter().position(|stretch| !is_sound(stretch)) {
        None => Ok(()),
        Some(index) => Err(Finding::new(format!(
            "sprayed stretch {} has a length or width that no sprayer flies; correct it or take it out",
            index + 1
        ))),
    }
}

/// Each field's ground, and the runs that are left, field by field.
fn lay(
    ground: &SiteAreas,
    request: PlannerInput,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<(Vec<FieldAreas>, Vec<Run>), Finding> {
    let plots: Vec<FieldAreas> = (0..ground.site.fields.len())
        .into_par_iter()
        .map(|field| ground.field(field))
        .collect();
    let surface = Surface::new(&ground.site.terrain, ground.settings);
    let drape = |field, pass: Pass| {
        Ok(Run {
            field,
            track: surface.drape(&pass, ground.settings.spray.height_m)?,
        })
    };
    let fields = swaths::lay(ground, &plots, request.sprayed, progress)
        .into_par_iter()
        .enumerate();
    let runs: Vec<Result<Run, Finding>> = fields
        .flat_map(|(field, passes)| passes.into_par_iter().map(move |pass| drape(field, pass)))
        .collect();
    Ok((plots, runs.into_iter().collect::<Result<_, _>>()?))
}

fn nothing_to_spray(ground: &SiteAreas, plots: &[FieldAreas], shut_in: &[Run]) -> Finding {
    let mut reasons = warnings::about_unreachable(ground, shut_in);
    let is_emptied = |plot: &FieldAreas| plot.target.0.is_empty();
    reasons.extend(
        (plots.iter().enumerate())
            .filter(|(_, plot)| is_emptied(plot))
            .filter_map(|(index, plot)| warnings::about_field(ground, index, plot, 1.0)),
    );
    let reason = reasons.into_iter().next().unwrap_or_else(|| {
        Finding::new(format!(
            "no pass {} m wide fits in any field between its margin, obstacles and no-spray zones; lower spray.width_m",
            ground.settings.spray.width_m
        ))
    });
    Finding {
        message: format!("nothing can be sprayed: {}", reason.message),
        ..reason
    }
}

/// Puts first the flight that takes up the pass which was broken off last.
fn resume_first(flights: &mut [Flight], request: PlannerInput) {
    const SAME_PLACE_M: f64 = 1.0;
    let Some(last) = request.sprayed.last() else {
        return;
    };
    let takes_up = |run: &Run| {
        [run.start(), run.end()]
            .iter()
            .any(|fix| distance(fix.at, last.to) < SAME_PLACE_M)
    };
    if let Some(index) = flights
        .iter()
        .position(|flight| flight.runs.iter().any(takes_up))
    {
        flights[..=index].rotate_right(1);
    }
}

fn assemble(
    ground: &SiteAreas,
    plots: &[FieldAreas],
    flights: &[Flight],
    transfers: &Transfers,
    home: Port,
    request: PlannerInput,
) -> Result<Plan, Finding> {
    let (site, settings) = (ground.site, ground.settings);
    let base = Base::new(site, transfers, home);
    let runs: Vec<&Run> = flights.iter().flat_map(|flight| &flight.runs).collect();
    let route = flights
        .iter()
        .map(|flight| flight.swaths(&base))
        .collect::<Result<Vec<_>, _>>()?
        .concat();
    let (coverage, missed) =
        coverage::measure(plots, &runs, request.sprayed, settings.spray.width_m);
    let about_fields = (0..plots.len())
        .filter_map(|index| warnings::about_field(ground, index, &plots[index], missed[index]));
    Ok(Plan {
        home: home.fix.at,
        ground_at_home: Surface::new(&site.terrain, settings).ground(home.fix.at)?,
        fields: site
            .fields
            .iter()
            .enumerate()
            .map(|(index, field)| summary::field(&field.name, index, &runs, &route))
            .collect(),
        sorties: flights
            .iter()
            .map(|flight| flight.sortie(&base))
            .collect::<Result<_, _>>()?,
        transfer_length_m: flights
            .iter()
            .fold(0.0, |sum, flight| sum + flight.transfer_length_m),
        warnings: about_fields
            .chain(warnings::about_spill(&coverage))
            .collect(),
        doubts: Vec::new(),
        route,
        coverage,
    })
}
