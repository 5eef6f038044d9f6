//! What a sortie takes from the tank, the battery and the autopilot's memory.

use crate::planner::motion::Motion;
use crate::planner::pass::DrapedPass;
use crate::planner::plan::{ITEMS_PER_FAST_TRANSIT, ITEMS_PER_SORTIE};
use crate::planner::settings::{AircraftLimits, PlannerSettings};
use crate::planner::track::{Point3, track_length};
use crate::planner::transit::{TransitEndpoint, TransitPlanner, TransitTrack};
use crate::site::Finding;

/// Spinning up before the climb, and the slow last metres of a landing.
const LAUNCH_AND_LANDING_S: f64 = 15.0;
/// Keeps a sortie within its tank when its coordinates have been rounded.
const USABLE_TANK_SHARE: f64 = 0.9998;

/// What one part of a sortie takes. Parts add up exactly, so a sortie that fits in the search
/// still fits when its tracks are made.
#[derive(Debug, Clone, Copy, Default)]
pub struct PartUsage {
    pub seconds: f64,
    pub litres: f64,
    pub items: isize,
}

impl PartUsage {
    pub fn of_pass(pass: &DrapedPass, settings: &PlannerSettings) -> Self {
        let motion = Motion::new(settings);
        Self {
            seconds: motion.track_s(&pass.track) + motion.hold_s,
            litres: pumped_m(&pass.track, settings) * settings.spray.litres_per_metre(),
            items: waypoint_items(&pass.track) + pump_items(&pass.track, settings),
        }
    }

    pub fn of_transit(track: &TransitTrack, motion: Motion) -> Self {
        let mut items = waypoint_items(&track.points);
        if track.is_fast() {
            items += ITEMS_PER_FAST_TRANSIT as isize;
        }
        Self {
            seconds: track.seconds(motion),
            litres: 0.0,
            items,
        }
    }

    pub fn of_transit_between(
        from: &TransitEndpoint,
        to: &TransitEndpoint,
        transit: &TransitPlanner,
    ) -> Result<Self, Finding> {
        Ok(Self::of_transit(&transit.track(from, to)?, transit.motion))
    }

    /// If `next` carries on from `pass`: what flying them as one pass takes, less what each takes
    /// alone. That is mostly negative, since the pump is switched once and not twice.
    pub fn of_joint(
        pass: &DrapedPass,
        next: &DrapedPass,
        settings: &PlannerSettings,
    ) -> Option<Self> {
        if !pass.is_continued_by(next) {
            return None;
        }
        let motion = Motion::new(settings);
        let pump = settings.allowance.pumping;
        // Only the two legs at the joint are flown differently.
        let both = [pass.before_end(), pass.end(), next.after_start()];
        let into = &both[..2];
        let out = &both[1..];
        let both_s = motion.track_s(&both);
        let into_s = motion.track_s(into);
        let out_s = motion.track_s(out);

        let mut added_m = -pump.pass_extra_m;
        if pump.runs_by_time {
            added_m += (both_s - into_s - out_s) * motion.speed_mps;
        }
        let mut items =
            pump_items(&both, settings) - pump_items(into, settings) - pump_items(out, settings);
        if pass.end().is_between(pass.before_end(), next.after_start()) {
            items -= 1;
        }
        Some(Self {
            seconds: both_s - (into_s + motion.hold_s + out_s),
            litres: added_m * pump.flow_share * settings.spray.litres_per_metre(),
            items,
        })
    }
}

/// What a pass takes from the tank, as the length that so much would spray at the rate.
pub fn pumped_m(track: &[Point3], settings: &PlannerSettings) -> f64 {
    let pump = settings.allowance.pumping;
    let motion = Motion::new(settings);
    let length_m = if pump.runs_by_time {
        motion.track_s(track) * motion.speed_mps
    } else {
        track_length(track)
    };
    (length_m + pump.pass_extra_m) * pump.flow_share
}

/// A track's first point is the last of the track before.
fn waypoint_items(track: &[Point3]) -> isize {
    track.len() as isize - 1
}

fn pump_items(track: &[Point3], settings: &PlannerSettings) -> isize {
    let points = track.iter().map(|point| point.at);
    settings.allowance.pumping.items(points) as isize
}

/// What the rest of a sortie takes, from some point on. It is built up from the landing backwards,
/// because the weight carried at any moment is that of the spray still to come.
#[derive(Debug, Clone, Copy)]
pub struct SortieUsage {
    pub seconds: f64,
    pub litres: f64,
    /// Seconds of flight with an empty tank that would take as much from the battery.
    pub battery_s: f64,
    pub items: isize,
}

impl SortieUsage {
    /// What every sortie takes besides its tracks.
    pub const LAUNCH_AND_LANDING: Self = Self {
        seconds: LAUNCH_AND_LANDING_S,
        litres: 0.0,
        // The tank is full for one half of it, and empty for the other.
        battery_s: 1.5 * LAUNCH_AND_LANDING_S,
        // The last track ends on the ground, where a mission has no waypoint.
        items: ITEMS_PER_SORTIE as isize - 1,
    };

    pub fn preceded_by(self, part: PartUsage, limits: &SortieLimits) -> Self {
        let mean_load_l = self.litres + part.litres / 2.0;
        Self {
            seconds: self.seconds + part.seconds,
            litres: self.litres + part.litres,
            battery_s: self.battery_s + part.seconds * (1.0 + mean_load_l / limits.tank_l),
            items: self.items + part.items,
        }
    }
}

/// The limits of one sortie; infinite where there is none.
#[derive(Debug, Clone, Copy)]
pub struct SortieLimits {
    pub tank_l: f64,
    /// Flight time with an empty tank, less the reserve.
    pub battery_s: f64,
    pub items: f64,
}

impl SortieLimits {
    pub fn new(aircraft: &AircraftLimits) -> Self {
        let battery_s = aircraft.endurance_min * 60.0 * (1.0 - aircraft.reserve_pct / 100.0);
        Self {
            tank_l: infinite_if_zero(aircraft.tank_l * USABLE_TANK_SHARE),
            battery_s: infinite_if_zero(battery_s),
            items: infinite_if_zero(aircraft.max_items as f64),
        }
    }

    pub fn allow(&self, usage: SortieUsage) -> bool {
        usage.litres <= self.tank_l && self.allow_battery_and_items(usage)
    }

    pub fn allow_battery_and_items(&self, usage: SortieUsage) -> bool {
        usage.battery_s <= self.battery_s && usage.items as f64 <= self.items
    }

    /// Whether the way that a sortie takes can matter, and not only what it sprays.
    pub fn depend_on_transits(&self) -> bool {
        self.battery_s.is_finite() || self.items.is_finite()
    }
}

fn infinite_if_zero(limit: f64) -> f64 {
    if limit > 0.0 { limit } else { f64::INFINITY }
}
