//! The final check. It reads only the waypoints, the site and the settings, and shares no geometry
//! with the code that made the plan, so that one mistake cannot pass both.

mod leg;
mod limits;
mod map;
mod rules;
#[cfg(test)]
mod tests;

use geo::Coord;
use rayon::prelude::*;

use super::{Plan, PlannerSettings, Sortie};
use crate::site::{Finding, Site};
use leg::Leg;
use map::Map;

/// What is wrong, and where.
type Fault = (Coord, String);

/// Refuses a plan that breaks a rule of clearance, height, dry ground, pump state or sortie size.
pub fn check(plan: &Plan, site: &Site, settings: &PlannerSettings) -> Result<(), Finding> {
    let map = Map::new(site, settings);
    let faults = plan.sorties.par_iter().enumerate().map(|(index, sortie)| {
        let (place, problem) = check_sortie(sortie, plan, &map).err()?;
        let message = format!(
            "the plan failed its final check and must not be flown: sortie {} {problem}",
            index + 1
        );
        Some(Finding::at(place, message))
    });
    faults
        .find_map_first(|fault| fault)
        .map_or_else(|| limits::route_is_flown(plan), Err)
}

fn check_sortie(sortie: &Sortie, plan: &Plan, map: &Map) -> Result<(), Fault> {
    rules::shape(sortie, plan, map)?;
    let legs: Vec<Leg> = sortie
        .waypoints
        .windows(2)
        .map(|pair| Leg::new(pair[0], pair[1], plan, map))
        .collect();
    let check_leg = |index: usize| {
        let leg = &legs[index];
        rules::heights(leg, map)?;
        rules::clearance(leg, map)?;
        rules::spray(leg, legs.get(index + 1), map)
    };
    (0..legs.len())
        .into_par_iter()
        .find_map_first(|index| check_leg(index).err())
        .map_or(Ok(()), Err)?;
    limits::fits(sortie, map.settings).map_err(|problem| (plan.home, problem))
}
