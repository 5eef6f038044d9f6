//! Places the aircraft on its course, and infers what the mission's items and our commands did to the pump.

use geo::{Coord, Vector2DOps};
use serde::{Deserialize, Serialize};

use super::course::{ON_COURSE_M, PlannedTrack};
use super::pump_log::{PumpReading, PumpState};

/// Positions further apart than this have a silence between them, in which the path is not known.
pub(super) const MAX_STEP_S: f64 = 3.0;
/// Too short a silence for a pilot to leave the mission, spray elsewhere and rejoin it.
pub(super) const BRIEF_SILENCE_S: f64 = 10.0;
/// A waypoint counts as reached, and the next item begins, up to this far before it.
const MAX_ITEM_LEAD_M: f64 = 3.0;
/// An aircraft that kept this share of its speed had no time for anything but flying on.
const FULL_SPEED: f64 = 0.9;
/// A command that is unanswered after this long is lost, not late.
const MAX_COMMAND_DELAY_MS: u32 = 2000;

/// Who steers the aircraft.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    Mission,
    Pilot,
    /// The autopilot returns or lands.
    Homing,
}

/// The vehicle's state at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FlightSample {
    pub control: Control,
    pub item: Option<u16>,
    pub at: Coord,
    pub above_home_m: f64,
    pub since_boot_ms: u32,
    /// The pump has been stopped for this part of the flight, so if it runs the pilot has started it.
    pub pump_is_pilots: bool,
}

/// A sample, with what follows from it and from those before it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Fix {
    pub sample: FlightSample,
    /// Metres from the sortie's start, while it flies the mission along the course.
    pub course_m: Option<f64>,
    /// The leg of the item that it reports.
    pub target: usize,
    /// Since the fix before. `None` if the aircraft's clock cannot tell.
    pub after_s: Option<f64>,
    /// It has come along the course from the fix before.
    pub flew_on: bool,
    pub inferred: PumpState,
    /// The mission's items have been switching the pump, with nothing skipped or overruled.
    pub is_as_planned: bool,
}

impl Fix {
    pub fn follows_silence(&self) -> bool {
        self.after_s.is_none_or(|seconds| seconds > MAX_STEP_S)
    }
}

/// A command to stop the pump that has had no answer.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Stop {
    sent_ms: u32,
    /// The mission has switched the pump since, and either may have come last.
    is_crossed: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Follower {
    latest: Option<Fix>,
    reached: Option<u16>,
    pump: PumpState,
    is_as_planned: bool,
    stop: Option<Stop>,
    is_clock_lost: bool,
    is_mission_lost: bool,
}

impl Follower {
    /// `None` for a position that it has had already, or cannot place yet.
    pub fn follow(&mut self, course: &PlannedTrack, sample: FlightSample) -> Option<Fix> {
        let before = self.latest;
        if before.is_some_and(|before| before.sample.since_boot_ms == sample.since_boot_ms) {
            return None;
        }
        // After a silence the first positions come before the item does.
        if sample.item.is_none() && before.is_some_and(|before| before.sample.item.is_some()) {
            return None;
        }
        let last_target = before.map_or(0, |before| before.target);
        let target = sample
            .item
            .map_or(last_target, |item| course.leg_towards(item));
        let is_in_mission = sample.control == Control::Mission && !self.is_mission_lost;
        let place = if is_in_mission {
            course.locate(&sample, target)
        } else {
            None
        };
        let mut fix = Fix {
            sample,
            course_m: place.map(|place| place.metres),
            target,
            after_s: self.seconds_until(sample.since_boot_ms),
            flew_on: false,
            inferred: PumpState::Unknown,
            is_as_planned: false,
        };
        fix.flew_on = before.is_some_and(|before| flew_on(course, &before, &fix));

        if fix.follows_silence() && !fix.flew_on {
            // A pump that is off stays off until an item starts it.
            if self.pump != PumpState::Off || target != last_target {
                self.set_pump(PumpState::Unknown);
            }
        } else if target < last_target {
            self.set_pump(PumpState::Unknown);
        } else if course.switches_between(last_target, target) {
            self.run_items(course, &fix);
        }
        self.is_as_planned &= fix.flew_on;
        fix.inferred = self.pump;
        fix.is_as_planned = self.is_as_planned;
        self.is_clock_lost = false;
        self.latest = Some(fix);
        Some(fix)
    }

    /// Its item has moved on past one that switches the pump. A jump skips some, and does not say which.
    fn run_items(&mut self, course: &PlannedTrack, fix: &Fix) {
        let leg = fix.target;
        let was_reached = self
            .reached
            .is_some_and(|item| course.leg_towards(item) + 1 == leg);
        let start_m = course.legs().get(leg).map_or(0.0, |leg| leg.start_m);
        let is_there = fix
            .course_m
            .is_some_and(|metres| was_reached || start_m - metres <= MAX_ITEM_LEAD_M);
        let planned = if course.is_wet_leg(leg) {
            PumpState::On
        } else {
            PumpState::Off
        };
        let now_ms = fix.sample.since_boot_ms;
        self.stop
            .take_if(|stop| now_ms.saturating_sub(stop.sent_ms) > MAX_COMMAND_DELAY_MS);
        match &mut self.stop {
            Some(stop) if planned == PumpState::On => {
                stop.is_crossed = true;
                self.set_pump(PumpState::Unknown);
            }
            _ if fix.flew_on && is_there => {
                self.pump = planned;
                self.is_as_planned = true;
            }
            _ => self.set_pump(PumpState::Unknown),
        }
    }

    pub fn pump(&self) -> PumpState {
        self.pump
    }

    pub fn reached(&mut self, item: u16) {
        self.reached = Some(item);
    }

    /// What the aircraft reports outranks what was inferred.
    pub fn hear_pump(&mut self, reading: PumpReading) {
        match reading {
            // The output lags the mission's items a little.
            _ if self.is_as_planned => {}
            PumpReading::Running => self.pump = PumpState::On,
            PumpReading::Stopped => self.pump = PumpState::Off,
            PumpReading::Idle => {}
        }
    }

    pub fn stop_sent(&mut self) {
        let sent_ms = self.latest.map_or(0, |fix| fix.sample.since_boot_ms);
        self.stop = Some(Stop {
            sent_ms,
            is_crossed: false,
        });
        if self.pump != PumpState::Off {
            self.set_pump(PumpState::Unknown);
        }
    }

    pub fn stop_acknowledged(&mut self) {
        if self.stop.take().is_some_and(|stop| !stop.is_crossed) {
            self.set_pump(PumpState::Off);
        }
    }

    pub fn lose_clock(&mut self) {
        self.is_clock_lost = true;
    }

    pub fn lose_mission(&mut self) {
        self.is_mission_lost = true;
        self.set_pump(PumpState::Unknown);
    }

    pub fn is_mission_lost(&self) -> bool {
        self.is_mission_lost
    }

    /// By the vehicle's clock, which tells nothing across a reboot.
    pub fn seconds_until(&self, since_boot_ms: u32) -> Option<f64> {
        if self.is_clock_lost {
            return None;
        }
        let elapsed_ms = since_boot_ms.checked_sub(self.latest?.sample.since_boot_ms)?;
        Some(f64::from(elapsed_ms) / 1000.0)
    }

    fn set_pump(&mut self, state: PumpState) {
        self.pump = state;
        self.is_as_planned = false;
    }
}

/// Across a silence this holds only if there was no time for anything else.
fn flew_on(course: &PlannedTrack, before: &Fix, fix: &Fix) -> bool {
    let (Some(from_m), Some(to_m), Some(seconds)) = (before.course_m, fix.course_m, fix.after_s)
    else {
        return false;
    };
    let cruise_m = course.speed_mps() * seconds;
    if !fix.follows_silence() {
        let straight_m = (fix.sample.at - before.sample.at).magnitude();
        return (to_m - from_m).abs() <= straight_m + ON_COURSE_M + cruise_m / 2.0;
    }
    let is_all_dry = course.wet().within(from_m, to_m).length() == 0.0;
    let was_at_full_speed = to_m - from_m >= FULL_SPEED * cruise_m;
    from_m <= to_m
        && course.could_take(from_m, to_m, seconds)
        && (is_all_dry || was_at_full_speed || seconds <= BRIEF_SILENCE_S)
}
