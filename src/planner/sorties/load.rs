//! What a flight takes from the tank, the battery and the autopilot's memory.

use crate::planner::motion::Motion;
use crate::planner::track::{Point3, Run, track_length};
use crate::planner::transfers::{Port, Transfers};
use crate::planner::{ITEMS_PER_SORTIE, PlannerSettings};
use crate::site::Finding;

/// Spinning up before the climb, and the slow last metres of a landing.
const LAUNCH_AND_LANDING_S: f64 = 15.0;
/// Keeps a sortie within its tank when its coordinates have been rounded.
const TANK_SHARE: f64 = 0.9998;

/// One part of a flight. Parts add up exactly, so a sortie that fits on paper fits as flown.
#[derive(Debug, Clone, Copy, Default)]
pub struct Effort {
    pub seconds: f64,
    pub litres: f64,
    pub items: isize,
}

impl Effort {
    pub fn spraying(run: &Run, settings: &PlannerSettings) -> Self {
        let motion = Motion::new(settings);
        Self {
            seconds: motion.track_s(&run.track) + motion.hold_s,
            litres: pumped_m(&run.track, settings) * settings.spray.litres_per_metre(),
            items: run.track.len() as isize - 1 + pump_items(&run.track, settings),
        }
    }

    /// A transfer along `track`, with a stop at each end.
    pub fn transfer(track: &[Point3], motion: Motion) -> Self {
        Self {
            seconds: motion.track_s(track) + 2.0 * motion.stop_s,
            litres: 0.0,
            items: track.len() as isize - 1,
        }
    }

    pub fn between(from: &Port, to: &Port, transfers: &Transfers) -> Result<Self, Finding> {
        Ok(Self::transfer(&transfers.fly(from, to)?, transfers.motion))
    }

    /// What it saves that `next` carries on from `run`, if it does, with the pump still on.
    pub fn joining(run: &Run, next: &Run, settings: &PlannerSettings) -> Option<Self> {
        if run.field != next.field || run.end() != next.start() {
            return None;
        }
        let motion = Motion::new(settings);
        let corner = [run.track[run.track.len() - 2], run.end(), next.track[1]];
        let (into, out) = (&corner[..2], &corner[1..]);
        let pumping = settings.allowance.pumping;
        let mut added_m = -pumping.pass_extra_m;
        if pumping.runs_by_time {
            added_m += (motion.track_s(&corner) - motion.track_s(into) - motion.track_s(out))
                * motion.speed_mps;
        }
        let apart_items = pump_items(into, settings) + pump_items(out, settings);
        let saves_waypoint = corner[1].is_between(corner[0], corner[2]);
        Some(Self {
            seconds: motion.track_s(&corner)
                - (motion.track_s(into) + motion.hold_s + motion.track_s(out)),
            litres: added_m * pumping.flow_share * settings.spray.litres_per_metre(),
            items: pump_items(&corner, settings) - apart_items - isize::from(saves_waypoint),
        })
    }
}

/// What a pass takes from the tank, as the length that so much would spray at the rate.
pub fn pumped_m(track: &[Point3], settings: &PlannerSettings) -> f64 {
    let pumping = settings.allowance.pumping;
    let motion = Motion::new(settings);
    let length_m = if pumping.runs_by_time {
        motion.track_s(track) * motion.speed_mps
    } else {
        track_length(track)
    };
    (length_m + pumping.pass_extra_m) * pumping.flow_share
}

fn pump_items(track: &[Point3], settings: &PlannerSettings) -> isize {
    settings
        .allowance
        .pumping
        .items(track.iter().map(|fix| fix.at)) as isize
}

/// The limits of one sortie; infinite where there is none.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub tank_l: f64,
    /// Flight time with an empty tank, less the reserve.
    pub battery_s: f64,
    pub items: f64,
}

/// The rest of a flight from some point on. It is built up from the landing backwards,
/// because the weight carried at any moment is that of the spray still to come.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub seconds: f64,
    pub litres: f64,
    /// Seconds of flight with an empty tank that would take as much from the battery.
    pub battery_s: f64,
    pub items: isize,
}

impl Load {
    /// Tracks start and end on the ground, where a mission has no waypoint: hence one item less.
    pub const LANDED: Self = Self {
        seconds: LAUNCH_AND_LANDING_S,
        litres: 0.0,
        battery_s: 1.5 * LAUNCH_AND_LANDING_S,
        items: ITEMS_PER_SORTIE as isize - 1,
    };

    pub fn after(self, effort: Effort, limits: &Limits) -> Self {
        let carried = self.litres + effort.litres / 2.0;
        Self {
            seconds: self.seconds + effort.seconds,
            litres: self.litres + effort.litres,
            battery_s: self.battery_s + effort.seconds * (1.0 + carried / limits.tank_l),
            items: self.items + effort.items,
        }
    }
}

impl Limits {
    pub fn new(PlannerSettings { aircraft, .. }: &PlannerSettings) -> Self {
        let limit = |value: f64| if value > 0.0 { value } else { f64::INFINITY };
        Self {
            tank_l: limit(aircraft.tank_l * TANK_SHARE),
            battery_s: limit(aircraft.endurance_min * 60.0 * (1.0 - aircraft.reserve_pct / 100.0)),
            items: limit(aircraft.max_items as f64),
        }
    }

    pub fn allow(&self, load: Load) -> bool {
        load.litres <= self.tank_l
            && load.battery_s <= self.battery_s
            && load.items as f64 <= self.items
    }

    /// Whether the way that a sortie takes can matter, and not only what it sprays.
    pub fn depend_on_transfers(&self) -> bool {
        self.battery_s.is_finite() || self.items.is_finite()
    }
}
