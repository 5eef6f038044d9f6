//! The sites, settings and measures that the tests share.

use geo::{Coord, Line, Polygon, Rect};

use crate::planner::*;
use crate::site::{
    AboveGround, Field, Finding, LatLon, LocalFrame, NoSprayZone, Obstacle, Site, Terrain,
};

pub fn polygon(corners: &[(f64, f64)]) -> Polygon {
    Polygon::new(corners.to_vec().into(), Vec::new())
}

pub fn rectangle(west: f64, south: f64, east: f64, north: f64) -> Polygon {
    Rect::new((west, south), (east, north)).to_polygon()
}

pub fn holed(outline: Polygon, holes: impl IntoIterator<Item = Polygon>) -> Polygon {
    Polygon::new(
        outline.into_inner().0,
        holes.into_iter().map(|hole| hole.into_inner().0).collect(),
    )
}

pub fn obstacle(outline: Polygon, height_m: Option<f64>) -> Obstacle {
    Obstacle {
        name: "barn".into(),
        outline,
        height: height_m.map(AboveGround),
    }
}

pub fn zone(outline: Polygon) -> NoSprayZone {
    NoSprayZone {
        name: "ditch".into(),
        outline,
    }
}

/// Terrain with 2 m cells, from 60 m short of the origin to 300 m beyond it.
pub fn terrain(height: impl Fn(Coord) -> f64) -> Terrain {
    Terrain::from_fn(Rect::new((-60.0, -60.0), (300.0, 300.0)), 2.0, height)
}

/// A flat site whose fields are called F1, F2 and so on, with home at the origin.
pub fn site(outlines: impl IntoIterator<Item = Polygon>) -> Site {
    let fields = outlines
        .into_iter()
        .enumerate()
        .map(|(index, outline)| Field {
            name: format!("F{}", index + 1),
            outline,
        });
    let frame = LocalFrame {
        origin: LatLon {
            lat: 45.0,
            lon: 7.0,
        },
    };
    Site {
        home: Some(Coord::zero()),
        ..Site::new(frame, fields.collect())
    }
}

/// The default settings, without limits on a sortie.
pub fn unlimited() -> PlannerSettings {
    let aircraft = AircraftLimits {
        tank_l: 0.0,
        endurance_min: 0.0,
        max_items: 0,
        ..AircraftLimits::default()
    };
    PlannerSettings {
        aircraft,
        ..PlannerSettings::default()
    }
}

/// [`unlimited`] after a change.
pub fn with(change: impl FnOnce(&mut PlannerSettings)) -> PlannerSettings {
    let mut settings = unlimited();
    change(&mut settings);
    settings
}

pub fn fix_bearing(settings: &mut PlannerSettings, field: &str, bearing_deg: f64) {
    settings.fields.insert(
        field.into(),
        FieldSettings {
            bearing_deg: Some(bearing_deg),
        },
    );
}

pub fn planned(site: &Site, settings: &PlannerSettings) -> Plan {
    plan(site, settings, PlannerInput::default()).unwrap()
}

pub fn plan_rest(
    site: &Site,
    settings: &PlannerSettings,
    sprayed: &[LocalSwath],
) -> Result<Plan, Finding> {
    let input = PlannerInput {
        sprayed,
        ..PlannerInput::default()
    };
    plan(site, settings, input)
}

pub fn refusal(site: &Site, settings: &PlannerSettings) -> String {
    plan(site, settings, PlannerInput::default())
        .unwrap_err()
        .message
}

pub fn warns(plan: &Plan, words: &str) -> bool {
    plan.warnings
        .iter()
        .any(|warning| warning.message.contains(words))
}

/// Every leg of every sortie, with the waypoint that it leads to.
pub fn legs(plan: &Plan) -> impl Iterator<Item = (Line, Waypoint)> {
    let pairs = plan
        .sorties
        .iter()
        .flat_map(|sortie| sortie.waypoints.windows(2));
    pairs.map(|pair| (Line::new(pair[0].at, pair[1].at), pair[1]))
}

/// The plan's swaths, as if they had been flown.
pub fn strips(plan: &Plan, width_m: f64) -> Vec<LocalSwath> {
    plan.route
        .iter()
        .map(|swath| LocalSwath {
            from: swath.from,
            to: swath.to,
            width_m,
        })
        .collect()
}

pub fn length_m(strips: &[LocalSwath]) -> f64 {
    strips.iter().map(LocalSwath::length_m).sum()
}

/// The flight time with an empty tank, less the reserve.
pub fn usable_s(aircraft: &AircraftLimits) -> f64 {
    60.0 * aircraft.endurance_min * (1.0 - aircraft.reserve_pct / 100.0)
}

pub fn sprayed_m(plan: &Plan) -> f64 {
    plan.route
        .iter()
        .map(|swath| geometry::distance(swath.from, swath.to))
        .sum()
}

pub fn mission_items(sortie: &Sortie) -> usize {
    let starts = sortie
        .waypoints
        .windows(2)
        .filter(|pair| pair[0].spraying.is_none() && pair[1].spraying.is_some());
    let speed_ups = sortie
        .waypoints
        .windows(2)
        .filter(|pair| pair[0].transit_speed_mps < pair[1].transit_speed_mps);
    sortie.waypoints.len()
        + ITEMS_PER_SORTIE
        + ITEMS_PER_PASS * starts.count()
        + plan::ITEMS_PER_FAST_TRANSIT * speed_ups.count()
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, within: f64) {
    assert!(
        (value - expected).abs() <= within,
        "{value} is not within {within} of {expected}"
    );
}
