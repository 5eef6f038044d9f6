//! The launch point: whether a given one will do, and which to take when none is given.

use geo::{Centroid, Coord, Densify, Euclidean, Intersects, Rect};

use super::areas::SiteAreas;
use super::geometry::{distance, expanded};
use super::transfers::{Port, Transfers};
use crate::site::Finding;

/// Points along the boundary are tried this far apart.
const SPACING_M: f64 = 5.0;
/// A point that is picked leaves this much room round the aircraft, if any does.
const ROOM_M: f64 = 5.0;

pub fn port(at: Coord, ground: &SiteAreas, transfers: &Transfers) -> Result<Port, Finding> {
    check(at, ground)?;
    transfers.home_port(at)
}

pub fn check(at: Coord, ground: &SiteAreas) -> Result<(), Finding> {
    if let Some(hazard) = ground
        .obstructions
        .iter()
        .find(|hazard| hazard.keep_out.intersects(&at))
    {
        let (name, clearance) = (&hazard.name, ground.settings.clearance_m());
        let place = if hazard.footprint.intersects(&at) {
            "inside"
        } else {
            &format!("within {clearance} m of")
        };
        return Err(Finding::at(
            at,
            format!("home is {place} {name}; launch from somewhere clear of it"),
        ));
    }
    if ground.site.terrain.height_at(at).is_none() {
        return Err(Finding::at(
            at,
            "the terrain has no height at home; give a terrain file that covers it, or launch from elsewhere",
        ));
    }
    Ok(())
}

/// The usable point on the outer boundary that is nearest to the middle of the work.
pub fn pick(ground: &SiteAreas, transfers: &Transfers) -> Result<Port, Finding> {
    let middle = ground
        .fields
        .centroid()
        .map_or(Coord::zero(), |point| point.0);
    let mut points: Vec<Coord> = ground
        .fields
        .iter()
        .flat_map(|field| Euclidean.densify(field.exterior(), SPACING_M))
        .collect();
    points.sort_by(|&a, &b| distance(a, middle).total_cmp(&distance(b, middle)));
    let usable = || {
        points
            .iter()
            .filter_map(|&at| port(at, ground, transfers).ok())
    };
    let in_the_open = || usable().filter(|home| transfers.is_in_the_open(home));
    let is_roomy = |home: &Port| {
        !ground
            .keep_out
            .intersects(&expanded(Rect::new(home.fix.at, home.fix.at), ROOM_M))
    };
    in_the_open().find(is_roomy).or_else(|| in_the_open().chain(usable()).next()).ok_or_else(|| {
        let message = "no point on the boundary has terrain under it and is clear of obstacles; give a terrain file that covers the fields, or set site.home";
        Finding::at(middle, message)
    })
}
