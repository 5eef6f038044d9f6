//! The rules about amounts: tank, battery and mission size, and that the plan's figures are true.

use geo::Vector2DOps;

use crate::planner::plan::{ITEMS_PER_FAST_TRANSIT, ITEMS_PER_SORTIE, Plan, Sortie, Waypoint};
use crate::planner::pumping::PumpModel;
use crate::planner::settings::{PlannerSettings, TerrainFollowing};

/// How closely two sums of the same legs must agree, as a share.
const AGREEMENT_SHARE: f64 = 1e-3;

/// The least that a sortie can take: at exactly the rate, and without stops and turns.
#[derive(Default)]
struct MinimumUsage {
    litres: f64,
    /// Seconds of flight with an empty tank that would take as much from the battery.
    battery_s: f64,
}

pub fn check(sortie: &Sortie, settings: &PlannerSettings) -> Result<(), String> {
    let aircraft = &settings.aircraft;
    let pump = &settings.allowance.pumping;
    let MinimumUsage { litres, battery_s } = minimum_usage(sortie, settings);
    if exceeds(litres, aircraft.tank_l) {
        return Err(format!("needs {litres:.2} L, more than the tank holds"));
    }
    let seconds_per_pct = aircraft.endurance_min * 0.6;
    if exceeds(battery_s, seconds_per_pct * (100.0 - aircraft.reserve_pct)) {
        let minutes = battery_s / 60.0;
        return Err(format!(
            "needs {minutes:.1} min of battery, which would use some of the reserve"
        ));
    }
    let items = mission_items(sortie, pump);
    if exceeds(items as f64, aircraft.max_items as f64) {
        return Err(format!(
            "has {items} mission items, more than the aircraft holds"
        ));
    }
    // Any other pump takes more than the rate. Its litres are checked with its mission.
    let gives_the_rate = *pump == PumpModel::default();
    let surplus_l = sortie.litres - litres;
    let tolerance_l = AGREEMENT_SHARE * litres;
    if surplus_l < -tolerance_l || (gives_the_rate && surplus_l > tolerance_l) {
        return Err(format!(
            "states {:.2} L to load, but needs {litres:.2} L",
            sortie.litres
        ));
    }
    Ok(())
}

/// A limit of zero is no limit.
fn exceeds(amount: f64, limit: f64) -> bool {
    limit > 0.0 && amount > limit
}

fn minimum_usage(sortie: &Sortie, settings: &PlannerSettings) -> MinimumUsage {
    let PlannerSettings {
        spray, aircraft, ..
    } = settings;
    let mut usage = MinimumUsage::default();
    // Backwards, because the weight carried on a leg is that of the spray still to come.
    for pair in sortie.waypoints.windows(2).rev() {
        let rise_m = rise_m(&pair[0], &pair[1], spray.terrain_following);
        let length_m = (pair[1].at - pair[0].at).magnitude().hypot(rise_m);
        let litres = if pair[1].spraying.is_some() {
            length_m * spray.width_m * spray.rate_l_per_ha / 10_000.0
        } else {
            0.0
        };
        let tank_share = if aircraft.tank_l > 0.0 {
            (usage.litres + litres / 2.0) / aircraft.tank_l
        } else {
            0.0
        };
        let speed_mps = pair[1].transit_speed_mps.unwrap_or(spray.speed_mps);
        let seconds = (length_m / speed_mps)
            .max(rise_m / aircraft.climb_mps)
            .max(-rise_m / aircraft.descent_mps);
        usage.battery_s += seconds * (1.0 + tank_share);
        usage.litres += litres;
    }
    usage
}

/// In the height that the mission carries.
fn rise_m(from: &Waypoint, to: &Waypoint, following: TerrainFollowing) -> f64 {
    match following {
        TerrainFollowing::Planned => to.altitude.0 - from.altitude.0,
        TerrainFollowing::Rangefinder => to.height.0 - from.height.0,
    }
}

fn mission_items(sortie: &Sortie, pump: &PumpModel) -> usize {
    let for_the_pump: usize = sortie
        .waypoints
        .chunk_by(|_, next| next.spraying.is_some())
        .filter(|pass| pass.len() > 1)
        .map(|pass| pump.items(pass.iter().map(|waypoint| waypoint.at)))
        .sum();
    let fast_transits = sortie
        .waypoints
        .chunk_by(|a, b| a.transit_speed_mps == b.transit_speed_mps)
        .filter(|legs| legs[0].transit_speed_mps.is_some())
        .count();
    ITEMS_PER_SORTIE
        + sortie.waypoints.len()
        + for_the_pump
        + ITEMS_PER_FAST_TRANSIT * fast_transits
}

/// The route, which maps and records show, is what the sorties spray.
pub fn check_route_is_flown(plan: &Plan) -> Result<(), String> {
    let flown_m: f64 = plan
        .sorties
        .iter()
        .flat_map(|sortie| sortie.waypoints.windows(2))
        .filter(|pair| pair[1].spraying.is_some())
        .map(|pair| (pair[1].at - pair[0].at).magnitude())
        .sum();
    let listed_m: f64 = plan
        .route
        .iter()
        .map(|swath| (swath.to - swath.from).magnitude())
        .sum();
    if (flown_m - listed_m).abs() <= AGREEMENT_SHARE * listed_m {
        return Ok(());
    }
    Err(format!(
        "its route has {listed_m:.0} m of passes, but the pump is on for {flown_m:.0} m"
    ))
}
