//! The rules about amounts: tank, battery and mission size, and that the plan's figures are true.

use geo::Vector2DOps;

use crate::planner::{
    ITEMS_PER_SORTIE, Plan, PlannerSettings, PumpModel, Sortie, TerrainFollowing, Waypoint,
};
use crate::site::Finding;

/// How closely two sums of the same legs must agree, as a share.
const AGREEMENT: f64 = 1e-3;

pub fn fits(
    sortie: &Sortie,
    PlannerSettings {
        spray,
        aircraft,
        allowance,
        ..
    }: &PlannerSettings,
) -> Result<(), String> {
    let level = |waypoint: &Waypoint| match spray.terrain_following {
        TerrainFollowing::Planned => waypoint.altitude.0,
        TerrainFollowing::Rangefinder => waypoint.height.0,
    };
    let mut litres = 0.0;
    let mut battery_s = 0.0;
    for pair in sortie.waypoints.windows(2).rev() {
        let rise = level(&pair[1]) - level(&pair[0]);
        let length = (pair[1].at - pair[0].at).magnitude().hypot(rise);
        let used = if pair[1].spraying.is_some() {
            length * spray.width_m * spray.rate_l_per_ha / 1e4
        } else {
            0.0
        };
        let weight = if aircraft.tank_l > 0.0 {
            (litres + used / 2.0) / aircraft.tank_l
        } else {
            0.0
        };
        let seconds = (length / spray.speed_mps)
            .max(rise / aircraft.climb_mps)
            .max(-rise / aircraft.descent_mps);
        battery_s += seconds * (1.0 + weight);
        litres += used;
    }
    let mut items = sortie.waypoints.len() + ITEMS_PER_SORTIE;
    for pass in sortie
        .waypoints
        .chunk_by(|_, next| next.spraying.is_some())
        .filter(|pass| pass.len() > 1)
    {
        items += allowance
            .pumping
            .items(pass.iter().map(|waypoint| waypoint.at));
    }
    // Any other pump takes more than the rate, and its litres are checked against the tank with its mission.
    let gives_the_rate = allowance.pumping == PumpModel::default();
    let stated_over_l = sortie.litres - litres;
    let usable_s = aircraft.endurance_min * 0.6 * (100.0 - aircraft.reserve_pct);
    let is_over = |amount: f64, limit: f64| limit > 0.0 && amount > limit;
    if is_over(litres, aircraft.tank_l) {
        Err(format!("needs {litres:.2} L, more than the tank holds"))
    } else if is_over(battery_s, usable_s) {
        Err(format!(
            "needs {:.1} min of battery, which eats into the reserve",
            battery_s / 60.0
        ))
    } else if is_over(items as f64, aircraft.max_items as f64) {
        Err(format!(
            "has {items} mission items, more than the vehicle holds"
        ))
    } else if stated_over_l < -AGREEMENT * litres
        || (gives_the_rate && stated_over_l > AGREEMENT * litres)
    {
        Err(format!(
            "states {:.2} L to load, but needs {litres:.2} L",
            sortie.litres
        ))
    } else {
        Ok(())
    }
}

/// The route, which maps and records show, is what the sorties spray.
pub fn route_is_flown(plan: &Plan) -> Result<(), Finding> {
    let legs = plan
        .sorties
        .iter()
        .flat_map(|sortie| sortie.waypoints.windows(2));
    let flown: f64 = legs
        .filter(|pair| pair[1].spraying.is_some())
        .map(|pair| (pair[1].at - pair[0].at).magnitude())
        .sum();
    let listed: f64 = plan
        .route
        .iter()
        .map(|swath| (swath.to - swath.from).magnitude())
        .sum();
    if (flown - listed).abs() <= AGREEMENT * listed {
        return Ok(());
    }
    Err(Finding::new(format!(
        "the plan failed its final check and must not be flown: its route has {listed:.0} m of swaths, but the pump is on for {flown:.0} m"
    )))
}
