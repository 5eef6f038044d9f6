//! Home: whether a given place will do, and which to take when none is given.

use geo::{Centroid, Coord, Densify, Euclidean, Intersects, Rect};

use super::areas::SiteAreas;
use super::geometry::{distance, expanded};
use super::transit::{TransitEndpoint, TransitPlanner};
use crate::site::Finding;

/// Points along the boundary are tried this far apart.
const SPACING_M: f64 = 5.0;
/// A point that is picked leaves this much room round the aircraft, if any does.
const ROOM_M: f64 = 5.0;

/// Where the transits from and to a home at `at` end, if it will do.
pub fn endpoint(
    at: Coord,
    areas: &SiteAreas,
    transit: &TransitPlanner,
) -> Result<TransitEndpoint, Finding> {
    check(at, areas)?;
    transit.home_endpoint(at)
}

/// Refuses a home that is too near an obstacle, or has no terrain under it.
pub fn check(at: Coord, areas: &SiteAreas) -> Result<(), Finding> {
    for obstruction in &areas.obstructions {
        if !obstruction.keep_out.intersects(&at) {
            continue;
        }
        let place = if obstruction.footprint.intersects(&at) {
            "inside".to_owned()
        } else {
            format!("within {} m of", areas.settings.clearance_m())
        };
        let name = &obstruction.name;
        let message = format!("home is {place} {name}; launch from somewhere clear of it");
        return Err(Finding::at(at, message));
    }
    if areas.site.terrain.height_at(at).is_none() {
        return Err(Finding::at(
            at,
            "the terrain has no height at home; give a terrain file that covers it, or launch \
             from elsewhere",
        ));
    }
    Ok(())
}

/// The point on the outer boundary that is nearest to the middle of the fields, among those in the
/// open with room round them; failing that among those in the open; failing that any that will do.
pub fn pick(areas: &SiteAreas, transit: &TransitPlanner) -> Result<TransitEndpoint, Finding> {
    let middle = areas
        .fields
        .centroid()
        .map_or(Coord::zero(), |point| point.0);
    let mut points: Vec<Coord> = areas
        .fields
        .iter()
        .flat_map(|field| Euclidean.densify(field.exterior(), SPACING_M))
        .collect();
    points.sort_by(|&a, &b| distance(a, middle).total_cmp(&distance(b, middle)));

    let mut nearest_in_the_open = None;
    let mut nearest = None;
    for at in points {
        let Ok(home) = endpoint(at, areas, transit) else {
            continue;
        };
        nearest.get_or_insert(home);
        if transit.is_in_the_open(&home) {
            if !areas
                .keep_out
                .intersects(&expanded(Rect::new(at, at), ROOM_M))
            {
                return Ok(home);
            }
            nearest_in_the_open.get_or_insert(home);
        }
    }
    nearest_in_the_open.or(nearest).ok_or_else(|| {
        Finding::at(
            middle,
            "no point on the boundary has terrain under it and is clear of obstacles; give a \
             terrain file that covers the fields, or set site.home",
        )
    })
}
