//! The settings that shape a plan. The defaults suit an aircraft with a 16 L tank.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::plan::{ITEMS_PER_PASS, ITEMS_PER_SORTIE};
use super::pumping::PumpModel;
use crate::bounds::{BadSetting, within};
use crate::site::AboveGround;

pub(super) const WIDTHS_M: RangeInclusive<f64> = 0.5..=50.0;
pub const SPEEDS_MPS: RangeInclusive<f64> = 0.5..=20.0;
/// The shortest mission: over home, over the pass, its two ends, over it again and over home.
const MIN_ITEMS: usize = ITEMS_PER_SORTIE + ITEMS_PER_PASS + 6;
/// MAVLink numbers mission items in 16 bits.
const MAX_ITEMS: usize = u16::MAX as usize;
/// The aircraft changes between the transit speed and the spray speed on a climb or descent of at
/// least this much, which brings it to a halt over the ground.
const MIN_BRAKING_DESCENT_M: f64 = 2.0;
/// For each m/s over the spray speed, the aircraft may stray this many more metres from its route.
const EXTRA_STRAY_S: f64 = 0.2;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct PlannerSettings {
    pub spray: SpraySettings,
    pub safety: SafetySettings,
    pub aircraft: AircraftLimits,
    pub search: SearchSettings,
    pub fields: BTreeMap<String, FieldSettings>,
    pub allowance: TrackingAllowance,
}

/// How a real aircraft departs from its route. It follows from the autopilot and the pump.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct TrackingAllowance {
    /// How far it swings wide in a turn.
    pub overshoot_m: f64,
    /// What holding for the pump adds to each pass.
    pub hold_s: f64,
    pub pumping: PumpModel,
}

/// The `[spray]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SpraySettings {
    pub width_m: f64,
    pub height_m: AboveGround,
    pub speed_mps: f64,
    pub rate_l_per_ha: f64,
    /// A strip inside the boundary that is left dry.
    pub margin_m: f64,
    /// How far the spray band stays from every no-spray zone.
    pub no_spray_buffer_m: f64,
    /// Whether an edge pass is flown inside the boundary and round holes.
    pub edge_pass: bool,
    pub terrain_following: TerrainFollowing,
}

impl Default for SpraySettings {
    fn default() -> Self {
        Self {
            width_m: 5.0,
            height_m: AboveGround(3.0),
            speed_mps: 5.0,
            rate_l_per_ha: 15.0,
            margin_m: 0.0,
            no_spray_buffer_m: 0.5,
            edge_pass: false,
            terrain_following: TerrainFollowing::Planned,
        }
    }
}

impl SpraySettings {
    pub fn litres_per_metre(&self) -> f64 {
        self.rate_l_per_ha * self.width_m / 10_000.0
    }

    /// What the pump must deliver at this rate, width and speed.
    pub fn flow_l_per_min(&self) -> f64 {
        self.litres_per_metre() * self.speed_mps * 60.0
    }
}

/// What holds the spray height over the ground.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TerrainFollowing {
    /// Waypoints draped on the terrain file.
    Planned,
    /// The aircraft itself, on ArduPilot alone.
    Rangefinder,
}

/// The `[safety]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SafetySettings {
    pub safe_height_m: AboveGround,
    pub obstacle_clearance_m: f64,
    pub height_tolerance_m: f64,
}

impl Default for SafetySettings {
    fn default() -> Self {
        Self {
            safe_height_m: AboveGround(18.0),
            obstacle_clearance_m: 3.0,
            height_tolerance_m: 0.5,
        }
    }
}

/// The part of the `[vehicle]` table that says what the aircraft can do.
/// A limit of zero is no limit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AircraftLimits {
    pub tank_l: f64,
    /// Flight time with an empty tank. A full one halves it.
    pub endurance_min: f64,
    /// The share of the battery that is still unused on landing.
    pub reserve_pct: f64,
    pub max_items: usize,
    /// The most that the pump delivers.
    pub max_flow_l_per_min: f64,
    /// The speed at the safe height. Without it, that is the spray speed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transit_speed_mps: Option<f64>,
    /// This and the next three must match the autopilot's parameters, as a mission cannot set them.
    pub climb_mps: f64,
    pub descent_mps: f64,
    pub acceleration_mps2: f64,
    /// Zero stands for the autopilot's own default.
    pub jerk_mps3: f64,
}

impl Default for AircraftLimits {
    fn default() -> Self {
        Self {
            tank_l: 16.0,
            endurance_min: 18.0,
            reserve_pct: 20.0,
            max_items: 300,
            max_flow_l_per_min: 8.0,
            transit_speed_mps: None,
            climb_mps: 2.5,
            descent_mps: 1.5,
            acceleration_mps2: 2.5,
            jerk_mps3: 0.0,
        }
    }
}

impl AircraftLimits {
    /// Leaves room in each sortie for items that the planner does not count.
    pub fn reserve_items(&mut self, count: usize) -> Result<(), BadSetting> {
        if self.max_items > 0 && count > 0 {
            within(
                "vehicle.max_items",
                self.max_items,
                MIN_ITEMS + count..=MAX_ITEMS,
            )?;
            self.max_items -= count;
        }
        Ok(())
    }
}

/// The `[planner]` table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SearchSettings {
    pub model: PlannerModel,
    pub order: OrderMethod,
    pub seed: u64,
}

/// How passes are laid out, and what a transit costs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PlannerModel {
    /// By the ground that is missed or wasted, and by flight time.
    #[default]
    Field,
    /// As Wang and others (2020) published it.
    Paper,
}

/// How the order of the passes is found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OrderMethod {
    /// An ant colony with local search.
    #[default]
    Colony,
    /// The ant colony of Wang and others (2020).
    Paper,
    /// Always the cheapest pass next.
    Greedy,
}

/// A `[fields.NAME]` table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FieldSettings {
    pub bearing_deg: Option<f64>,
}

impl PlannerSettings {
    /// Refuses a value that is out of range, or values that make no sense together.
    pub fn check(&self) -> Result<(), BadSetting> {
        self.check_each()?;
        self.check_heights()?;
        self.check_transit_speed()?;
        self.check_flow()
    }

    /// Refuses a value that is out of range.
    pub fn check_each(&self) -> Result<(), BadSetting> {
        let Self {
            spray,
            safety,
            aircraft,
            ..
        } = self;
        within("spray.width_m", spray.width_m, WIDTHS_M)?;
        within("spray.height_m", spray.height_m.0, 0.5..=50.0)?;
        within("spray.speed_mps", spray.speed_mps, SPEEDS_MPS)?;
        within("spray.rate_l_per_ha", spray.rate_l_per_ha, 0.1..=2000.0)?;
        within("spray.margin_m", spray.margin_m, 0.0..=500.0)?;
        within(
            "spray.no_spray_buffer_m",
            spray.no_spray_buffer_m,
            0.0..=500.0,
        )?;
        within("safety.safe_height_m", safety.safe_height_m.0, 1.0..=120.0)?;
        within(
            "safety.obstacle_clearance_m",
            safety.obstacle_clearance_m,
            0.0..=200.0,
        )?;
        within(
            "safety.height_tolerance_m",
            safety.height_tolerance_m,
            0.1..=10.0,
        )?;
        within_or_zero("vehicle.tank_l", aircraft.tank_l, 0.1..=2000.0)?;
        within_or_zero("vehicle.endurance_min", aircraft.endurance_min, 1.0..=600.0)?;
        within_or_zero(
            "vehicle.max_items",
            aircraft.max_items,
            MIN_ITEMS..=MAX_ITEMS,
        )?;
        within_or_zero(
            "vehicle.max_flow_l_per_min",
            aircraft.max_flow_l_per_min,
            0.1..=500.0,
        )?;
        if let Some(speed_mps) = aircraft.transit_speed_mps {
            within("vehicle.transit_speed_mps", speed_mps, SPEEDS_MPS)?;
        }
        within("vehicle.reserve_pct", aircraft.reserve_pct, 0.0..=80.0)?;
        within("vehicle.climb_mps", aircraft.climb_mps, 0.2..=10.0)?;
        within("vehicle.descent_mps", aircraft.descent_mps, 0.2..=10.0)?;
        within(
            "vehicle.acceleration_mps2",
            aircraft.acceleration_mps2,
            0.2..=10.0,
        )?;
        if aircraft.jerk_mps3 != 0.0 {
            within("vehicle.jerk_mps3", aircraft.jerk_mps3, 0.5..=20.0)?;
        }
        for (name, field) in &self.fields {
            if let Some(bearing_deg) = field.bearing_deg {
                within(
                    &format!("fields.{name}.bearing_deg"),
                    bearing_deg,
                    0.0..=360.0,
                )?;
            }
        }
        Ok(())
    }

    fn check_heights(&self) -> Result<(), BadSetting> {
        let AboveGround(height) = self.spray.height_m;
        let AboveGround(safe) = self.safety.safe_height_m;
        let tolerance = self.safety.height_tolerance_m;
        if safe < height {
            let problem =
                format!("is {safe}, but must be no lower than spray.height_m, which is {height}");
            return Err(BadSetting::new("safety.safe_height_m", problem));
        }
        if tolerance > height / 2.0 {
            let problem = format!(
                "is {tolerance}, but must be at most half of spray.height_m, which is {height}"
            );
            return Err(BadSetting::new("safety.height_tolerance_m", problem));
        }
        Ok(())
    }

    fn check_transit_speed(&self) -> Result<(), BadSetting> {
        let spray = self.spray.speed_mps;
        let transit = self.aircraft.transit_speed_mps.unwrap_or(spray);
        if transit == spray {
            return Ok(());
        }
        let min_safe_m =
            self.spray.height_m.0 + self.safety.height_tolerance_m + MIN_BRAKING_DESCENT_M;
        let problem = if transit < spray {
            format!("must be no lower than spray.speed_mps, which is {spray}")
        } else if self.spray.terrain_following == TerrainFollowing::Rangefinder {
            format!(
                "a rangefinder follows the ground too late for more than the spray speed; set it \
                 to {spray}"
            )
        } else if self.safety.safe_height_m.0 < min_safe_m {
            format!(
                "the aircraft needs a descent before each pass to slow down; raise \
                 safety.safe_height_m to {}",
                min_safe_m.ceil()
            )
        } else {
            return Ok(());
        };
        Err(BadSetting::new(
            "vehicle.transit_speed_mps",
            format!("is {transit}, but {problem}"),
        ))
    }

    /// Refuses a rate that takes more than the pump delivers.
    fn check_flow(&self) -> Result<(), BadSetting> {
        let needed = self.spray.flow_l_per_min();
        let max_flow = self.aircraft.max_flow_l_per_min;
        // Rounding must not refuse a rate that takes exactly the pump's flow.
        if max_flow == 0.0 || needed <= max_flow * (1.0 + 1e-9) {
            return Ok(());
        }
        let rate = self.spray.rate_l_per_ha;
        let width = self.spray.width_m;
        let speed = self.spray.speed_mps;
        let slower = (speed * max_flow / needed * 100.0).floor() / 100.0;
        let remedy = if SPEEDS_MPS.contains(&slower) {
            format!("lower the rate, or the speed to {slower} m/s")
        } else {
            "no speed would help, so lower the rate".to_owned()
        };
        let problem = format!(
            "is {rate}, which takes {needed:.1} L/min over {width} m at {speed} m/s, but the pump \
             gives at most {max_flow} L/min (vehicle.max_flow_l_per_min); {remedy}"
        );
        Err(BadSetting::new("spray.rate_l_per_ha", problem))
    }

    /// How far the route stays from obstacles, so that an aircraft that swings wide in a turn
    /// still keeps the clearance. It is zero if no clearance is set.
    pub(super) fn clearance_m(&self) -> f64 {
        let wanted = self.safety.obstacle_clearance_m;
        if wanted > 0.0 {
            wanted + self.allowance.overshoot_m
        } else {
            0.0
        }
    }

    /// The transit speed, if it is above the spray speed.
    pub(super) fn fast_transit_mps(&self) -> Option<f64> {
        self.aircraft
            .transit_speed_mps
            .filter(|&speed_mps| speed_mps > self.spray.speed_mps)
    }

    /// What a leg at the transit speed keeps from obstacles on top of the clearance, if one is set.
    pub(super) fn fast_extra_clearance_m(&self) -> f64 {
        match self.fast_transit_mps() {
            Some(speed_mps) if self.clearance_m() > 0.0 => {
                EXTRA_STRAY_S * (speed_mps - self.spray.speed_mps)
            }
            _ => 0.0,
        }
    }

    /// The fixed direction of a field's passes, in radians anticlockwise from east.
    pub(super) fn heading_of(&self, field: &str) -> Option<f64> {
        let bearing_deg = self.fields.get(field)?.bearing_deg?;
        Some((90.0 - bearing_deg).rem_euclid(180.0).to_radians())
    }
}

/// Checks a limit that zero switches off.
fn within_or_zero<T: PartialOrd + Display + Default>(
    key: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), BadSetting> {
    if value == T::default() {
        return Ok(());
    }
    within(key, value, range)
        .map_err(|bad| BadSetting::new(key, bad.problem + ", or 0 for no limit"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn problem(change: impl FnOnce(&mut PlannerSettings)) -> String {
        let mut settings = PlannerSettings::default();
        change(&mut settings);
        settings
            .check()
            .err()
            .map(|bad| bad.to_string())
            .unwrap_or_default()
    }

    #[test]
    fn the_defaults_are_sound_and_zero_lifts_a_limit() {
        assert_eq!(problem(|_| {}), "");
        assert_eq!(problem(|s| s.aircraft.tank_l = 0.0), "");
        assert_eq!(problem(|s| s.aircraft.endurance_min = 0.0), "");
        assert_eq!(problem(|s| s.aircraft.max_items = 0), "");
    }

    #[test]
    fn a_value_out_of_range_is_named() {
        assert!(problem(|s| s.spray.margin_m = f64::NAN).starts_with("spray.margin_m is NaN"));
        assert!(
            problem(|s| s.aircraft.max_items = 9).ends_with("from 14 to 65535, or 0 for no limit")
        );
        let bearing = FieldSettings {
            bearing_deg: Some(400.0),
        };
        assert!(
            problem(|s| s.fields = [("north".into(), bearing)].into())
                .starts_with("fields.north.bearing_deg")
        );
    }

    #[test]
    fn values_that_clash_are_refused_with_the_numbers() {
        assert!(
            problem(|s| s.safety.safe_height_m.0 = 2.0).contains("no lower than spray.height_m")
        );
        assert!(problem(|s| s.safety.height_tolerance_m = 2.0).contains("at most half"));
        let pump = problem(|s| s.spray.rate_l_per_ha = 100.0);
        assert!(
            pump.contains("takes 15.0 L/min") && pump.contains("speed to 2.66 m/s"),
            "{pump}"
        );
    }

    #[test]
    fn a_transit_speed_is_refused_where_it_cannot_be_flown() {
        let at = |speed_mps, change: fn(&mut PlannerSettings)| {
            problem(|s| {
                s.aircraft.transit_speed_mps = Some(speed_mps);
                change(s);
            })
        };
        assert_eq!(at(10.0, |_| {}), "");
        assert!(at(21.0, |_| {}).starts_with("vehicle.transit_speed_mps is 21"));
        assert!(at(4.0, |_| {}).contains("no lower than spray.speed_mps"));
        assert!(at(10.0, |s| s.safety.safe_height_m.0 = 5.0).ends_with("safe_height_m to 6"));
        let ranged = |s: &mut PlannerSettings| {
            s.spray.terrain_following = TerrainFollowing::Rangefinder;
        };
        assert!(at(10.0, ranged).ends_with("set it to 5"));
        assert_eq!(at(5.0, ranged), "");
    }

    #[test]
    fn a_speed_is_advised_only_if_it_would_be_accepted() {
        // The pump's 8 L/min give 533 L/ha at the lowest speed.
        assert!(problem(|s| s.spray.rate_l_per_ha = 533.0).ends_with("speed to 0.5 m/s"));
        assert!(problem(|s| s.spray.rate_l_per_ha = 534.0).contains("no speed would help"));
    }
}
