//! Places the aircraft on its planned track, and infers what the mission's items and our commands
//! did to the pump.
//!
//! An item that switches the pump is taken to have run only if the aircraft flew along the track to
//! it. After a jump, a gap in telemetry or a command that may have crossed it, the pump is unknown.

use serde::{Deserialize, Serialize};

use super::planned_track::{MAX_CROSS_TRACK_M, PlannedTrack};
use super::pump_log::{PumpReading, PumpSwitch};
use super::sample::{Control, FlightSample};

/// Positions further apart than this have a gap between them, in which the path is not known.
pub(super) const MAX_STEP_S: f64 = 3.0;
/// Too short a gap for a pilot to leave the mission, spray elsewhere and rejoin it.
pub(super) const MAX_BRIEF_GAP_S: f64 = 10.0;
/// A waypoint counts as reached, and the next item begins, up to this far before it.
const MAX_ITEM_LEAD_M: f64 = 3.0;
/// An aircraft that kept this share of its speed had no time for anything but flying on.
const MIN_FULL_SPEED_SHARE: f64 = 0.9;
/// A command that is unanswered after this long is lost, not late.
const MAX_COMMAND_DELAY_MS: u32 = 2000;

/// A sample, with what follows from it and from those before it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct TrackFix {
    pub sample: FlightSample,
    /// Its place, while it flies the mission along the track.
    #[serde(rename = "course_m")]
    pub track_m: Option<f64>,
    /// The leg to the item that it reports.
    #[serde(rename = "target")]
    pub reported_leg: usize,
    /// Since the fix before. `None` if the aircraft's clock cannot tell.
    #[serde(rename = "after_s")]
    pub elapsed_s: Option<f64>,
    /// It has come along the track from the fix before.
    #[serde(rename = "flew_on")]
    pub followed_track: bool,
    #[serde(rename = "inferred")]
    pub inferred_pump: PumpSwitch,
    /// The mission's items have been switching the pump, with nothing skipped or overruled.
    pub is_as_planned: bool,
}

impl TrackFix {
    pub fn follows_gap(&self) -> bool {
        self.elapsed_s.is_none_or(|seconds| seconds > MAX_STEP_S)
    }

    pub fn since_boot_ms(&self) -> u32 {
        self.sample.since_boot_ms
    }
}

/// A command to stop the pump that has had no answer.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct UnansweredStop {
    sent_ms: u32,
    /// The mission has switched the pump on since, and either may have come last.
    is_crossed: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct TrackFollower {
    latest: Option<TrackFix>,
    #[serde(rename = "reached")]
    reached_item: Option<u16>,
    pump: PumpSwitch,
    is_as_planned: bool,
    #[serde(rename = "stop")]
    unanswered_stop: Option<UnansweredStop>,
    is_clock_lost: bool,
    is_mission_lost: bool,
}

impl TrackFollower {
    /// `None` for a position that it has had already, or cannot place yet.
    pub fn locate(&mut self, track: &PlannedTrack, sample: FlightSample) -> Option<TrackFix> {
        if let Some(last) = self.latest {
            let is_repeat = last.since_boot_ms() == sample.since_boot_ms;
            // After a gap the first positions come before the item does.
            let awaits_item = sample.item.is_none() && last.sample.item.is_some();
            if is_repeat || awaits_item {
                return None;
            }
        }
        let last_leg = self.latest.map_or(0, |last| last.reported_leg);
        let reported_leg = sample.item.map_or(last_leg, |item| track.leg_towards(item));
        let track_m = if sample.control == Control::Mission && !self.is_mission_lost {
            track.locate_m(&sample, reported_leg)
        } else {
            None
        };
        let mut fix = TrackFix {
            sample,
            track_m,
            reported_leg,
            elapsed_s: self.seconds_until(sample.since_boot_ms),
            followed_track: false,
            inferred_pump: PumpSwitch::Unknown,
            is_as_planned: false,
        };
        fix.followed_track = self
            .latest
            .is_some_and(|last| has_followed_track(track, &last, &fix));

        self.infer_pump(track, last_leg, &fix);
        fix.inferred_pump = self.pump;
        fix.is_as_planned = self.is_as_planned;
        self.is_clock_lost = false;
        self.latest = Some(fix);
        Some(fix)
    }

    fn infer_pump(&mut self, track: &PlannedTrack, last_leg: usize, fix: &TrackFix) {
        if fix.follows_gap() && !fix.followed_track {
            // A pump that is off stays off until an item starts it.
            if self.pump != PumpSwitch::Off || fix.reported_leg != last_leg {
                self.overrule_plan(PumpSwitch::Unknown);
            }
        } else if fix.reported_leg < last_leg {
            // ArduCopter goes back to its take-off once it has landed, and no pump item is
            // before that.
            let is_rewound = fix.reported_leg == 0 && self.pump == PumpSwitch::Off;
            if !is_rewound {
                self.overrule_plan(PumpSwitch::Unknown);
            }
        } else if track.switches_pump_between(last_leg, fix.reported_leg) {
            self.pass_pump_item(track, fix);
        }
        if self.pump == PumpSwitch::Off && self.may_have_passed_flow_step(track, fix) {
            self.overrule_plan(PumpSwitch::Unknown);
        }
        self.is_as_planned &= fix.followed_track;
    }

    /// On PX4 each step follows a waypoint of its own within the pass, so the item moves on.
    /// ArduPilot's steps do not show in the item, but it reports a servo's output.
    fn may_have_passed_flow_step(&self, track: &PlannedTrack, fix: &TrackFix) -> bool {
        track.has_flow_steps
            && track.is_pass_leg(fix.reported_leg)
            && self
                .latest
                .is_some_and(|last| last.sample.item != fix.sample.item)
    }

    /// Its item has moved on past one that switches the pump. A jump skips some items, and does not
    /// say which.
    fn pass_pump_item(&mut self, track: &PlannedTrack, fix: &TrackFix) {
        let planned = if track.is_pass_leg(fix.reported_leg) {
            PumpSwitch::On
        } else {
            PumpSwitch::Off
        };
        self.unanswered_stop.take_if(|stop| {
            fix.since_boot_ms().saturating_sub(stop.sent_ms) > MAX_COMMAND_DELAY_MS
        });
        if planned == PumpSwitch::On
            && let Some(stop) = &mut self.unanswered_stop
        {
            stop.is_crossed = true;
            self.overrule_plan(PumpSwitch::Unknown);
        } else if fix.followed_track && self.has_arrived_at_leg(track, fix) {
            self.pump = planned;
            self.is_as_planned = true;
        } else {
            self.overrule_plan(PumpSwitch::Unknown);
        }
    }

    /// Whether it has got to the start of the leg that it reports.
    fn has_arrived_at_leg(&self, track: &PlannedTrack, fix: &TrackFix) -> bool {
        let Some(track_m) = fix.track_m else {
            return false;
        };
        let has_said_so = self
            .reached_item
            .is_some_and(|item| track.leg_towards(item) + 1 == fix.reported_leg);
        let leg = track.legs().get(fix.reported_leg);
        let start_m = leg.map_or(0.0, |leg| leg.span.from_m);
        has_said_so || start_m - track_m <= MAX_ITEM_LEAD_M
    }

    pub fn pump(&self) -> PumpSwitch {
        self.pump
    }

    pub fn on_item_reached(&mut self, item: u16) {
        self.reached_item = Some(item);
    }

    /// What the aircraft reports outranks what was inferred.
    pub fn on_pump_reading(&mut self, reading: PumpReading) {
        // The output lags the mission's items a little.
        if self.is_as_planned {
            return;
        }
        match reading {
            PumpReading::Running => self.pump = PumpSwitch::On,
            PumpReading::Stopped => self.pump = PumpSwitch::Off,
            PumpReading::Idle => {}
        }
    }

    pub fn on_stop_sent(&mut self) {
        self.unanswered_stop = Some(UnansweredStop {
            sent_ms: self.latest.map_or(0, |fix| fix.since_boot_ms()),
            is_crossed: false,
        });
        if self.pump != PumpSwitch::Off {
            self.overrule_plan(PumpSwitch::Unknown);
        }
    }

    pub fn on_stop_acknowledged(&mut self) {
        if let Some(stop) = self.unanswered_stop.take()
            && !stop.is_crossed
        {
            self.overrule_plan(PumpSwitch::Off);
        }
    }

    pub fn on_clock_lost(&mut self) {
        self.is_clock_lost = true;
    }

    pub fn on_mission_lost(&mut self) {
        self.is_mission_lost = true;
        self.overrule_plan(PumpSwitch::Unknown);
    }

    pub fn is_mission_lost(&self) -> bool {
        self.is_mission_lost
    }

    /// From the latest fix, by the aircraft's clock, which tells nothing across a reboot.
    pub fn seconds_until(&self, since_boot_ms: u32) -> Option<f64> {
        if self.is_clock_lost {
            return None;
        }
        let elapsed_ms = since_boot_ms.checked_sub(self.latest?.since_boot_ms())?;
        Some(f64::from(elapsed_ms) / 1000.0)
    }

    fn overrule_plan(&mut self, pump: PumpSwitch) {
        self.pump = pump;
        self.is_as_planned = false;
    }
}

fn has_followed_track(track: &PlannedTrack, last: &TrackFix, fix: &TrackFix) -> bool {
    let (Some(from_m), Some(to_m), Some(elapsed_s)) = (last.track_m, fix.track_m, fix.elapsed_s)
    else {
        return false;
    };
    if !fix.follows_gap() {
        let cruise_m = track.speed_mps() * elapsed_s;
        // The way round a corner is longer than the straight line, but not by much.
        let max_m = fix.sample.distance_m(&last.sample) + MAX_CROSS_TRACK_M + cruise_m / 2.0;
        return (to_m - from_m).abs() <= max_m;
    }
    // Across a gap that has passes in it, there must have been no time for anything else.
    let is_all_transit = track.passes().within(from_m, to_m).length_m() == 0.0;
    let was_at_full_speed = track.cruise_s(from_m, to_m) >= MIN_FULL_SPEED_SHARE * elapsed_s;
    from_m <= to_m
        && track.could_take(from_m, to_m, elapsed_s)
        && (is_all_transit || was_at_full_speed || elapsed_s <= MAX_BRIEF_GAP_S)
}
