//! The final check. It reads only the waypoints, the site and the settings, and shares no geometry
//! with the code that made the plan, so that one mistake cannot pass both.
//!
//! Each kind of rule has a file, and `check_sortie` applies them all.

mod boundary;
mod clearance;
mod heights;
mod leg;
mod limits;
mod site_index;
mod speed;
mod spray;
#[cfg(test)]
mod tests;
mod violation;
mod waypoints;

use rayon::prelude::*;

use super::plan::{Plan, Sortie};
use super::settings::PlannerSettings;
use crate::site::{Finding, Site};
use leg::CheckedLeg;
use site_index::SiteIndex;
use violation::Violation;

const REFUSAL: &str = "the plan failed its final check and must not be flown";

/// Refuses a plan that breaks a rule of clearance, height, speed, dry ground, pump state or
/// sortie size.
pub fn check(plan: &Plan, site: &Site, settings: &PlannerSettings) -> Result<(), Finding> {
    let index = SiteIndex::new(site, settings);
    let first_refusal = plan
        .sorties
        .par_iter()
        .enumerate()
        .find_map_first(|(before, sortie)| {
            let Violation { at, problem } = check_sortie(sortie, plan, &index).err()?;
            Some(Finding::at(
                at,
                format!("{REFUSAL}: sortie {} {problem}", before + 1),
            ))
        });
    if let Some(refusal) = first_refusal {
        return Err(refusal);
    }
    limits::check_route_is_flown(plan)
        .map_err(|problem| Finding::new(format!("{REFUSAL}: {problem}")))
}

fn check_sortie(sortie: &Sortie, plan: &Plan, index: &SiteIndex) -> Result<(), Violation> {
    waypoints::check(sortie, plan, &index.site.terrain)?;
    speed::check(&sortie.waypoints, index.settings)?;
    let legs: Vec<CheckedLeg> = sortie
        .waypoints
        .windows(2)
        .map(|pair| CheckedLeg::new(pair[0], pair[1], plan, index))
        .collect();
    let first_violation = legs
        .par_iter()
        .enumerate()
        .find_map_first(|(place, leg)| check_leg(leg, legs.get(place + 1), index).err());
    if let Some(violation) = first_violation {
        return Err(violation);
    }
    limits::check(sortie, index.settings).map_err(|problem| Violation {
        at: plan.home,
        problem,
    })
}

fn check_leg(
    leg: &CheckedLeg,
    next: Option<&CheckedLeg>,
    index: &SiteIndex,
) -> Result<(), Violation> {
    heights::check(leg, index)?;
    clearance::check(leg, index)?;
    spray::check(leg, next, index)
}
