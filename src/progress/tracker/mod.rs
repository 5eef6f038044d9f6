//! Follows one flight, and keeps apart what was seen sprayed and what may have been.
//!
//! The pump's output decides. Only where it has never been read does the follower's inference stand in.

mod silence;

use std::collections::VecDeque;

use geo::Vector2DOps;
use serde::{Deserialize, Serialize};

use super::band::SprayKind;
use super::course::PlannedTrack;
use super::follower::{Control, Fix, FlightSample, Follower};
use super::pump_log::{MAX_READING_GAP_MS, Part, PumpLog, PumpReading, PumpState};
use super::spans::Spans;
use super::tank::{Tank, TankMeasurement, TankReading};
use super::trace::{SWITCH_TOLERANCE_M, Trace, Traces};

/// A step back along the course of less than this is the position's noise.
const JITTER_M: f64 = 1.0;
/// For this long after leaving the mission, the aircraft is braking rather than being flown by hand.
const BRAKING_MS: u32 = 3000;
const MAX_BRAKING_M: f64 = 6.0;
/// A returning aircraft this low is landing.
const LANDING_M: f64 = 2.0;
/// Less unseen spraying than this share of the sortie's passes, or than this length, is not worth a question.
const NEGLIGIBLE_SHARE: f64 = 0.005;
const NEGLIGIBLE_M: f64 = 1.5;

/// Why the crew must be asked what a flight sprayed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Uncertainty {
    /// Its position was not heard for a time.
    #[default]
    Silence,
    /// It left the mission unheard, and its pump was still running when it was heard again.
    RanOn,
    /// It was not heard at all, and may not have taken place.
    Unheard,
    /// The pump's output could not be read, and the commands do not settle it.
    PumpUnread,
    /// The passes were flown and the output never came on, so it may not be the pump's.
    PumpNeverRan,
    /// The pump was driven and the tank's sensor counted nothing, so one of them has failed.
    NoFlow,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FlightTracker {
    follower: Follower,
    output: PumpLog,
    tank: Tank,
    /// Fixes that wait for the pump's reading at their time.
    #[serde(skip)]
    waiting: VecDeque<Fix>,
    /// The last fix that has been accounted for.
    done: Option<Fix>,
    /// Where it last was on the course.
    at_m: f64,
    left_mission_ms: u32,
    started: bool,
    /// Nothing has been heard since the link was lost.
    is_out_of_contact: bool,
    #[serde(rename = "sprayed")]
    seen: Traces,
    /// What it sprayed if the pump ran where it could not be heard.
    unseen: Traces,
    /// Passes that it may have flown unheard, on a way that is not known.
    #[serde(rename = "doubtful")]
    unplaced: Spans,
    /// The parts of the course that it flew in the mission, wet or dry.
    flown: Spans,
    /// The parts of passes that the pilot sprayed by hand.
    by_hand: Spans,
    /// Those that the pilot flew along with a pump that could not be heard.
    unseen_by_hand: Spans,
    /// Set when even the amount of the unseen spraying is unknown.
    uncertainty: Option<Uncertainty>,
}

impl FlightTracker {
    pub fn observe(&mut self, course: &PlannedTrack, sample: FlightSample) {
        self.is_out_of_contact = false;
        self.waiting.extend(self.follower.follow(course, sample));
        while let Some(fix) = self.waiting.front().copied() {
            let at_ms = fix.sample.since_boot_ms;
            let is_read = self
                .output
                .latest_ms()
                .is_none_or(|latest_ms| latest_ms >= at_ms);
            if !is_read && sample.since_boot_ms.abs_diff(at_ms) < MAX_READING_GAP_MS {
                break;
            }
            self.waiting.pop_front();
            self.account_for(course, fix);
        }
    }

    /// The aircraft is armed in its mission mode, whether or not it has a position.
    pub fn start(&mut self) {
        self.started = true;
    }

    pub fn hear_pump(&mut self, since_boot_ms: u32, reading: PumpReading) {
        self.is_out_of_contact = false;
        self.output.add(since_boot_ms, reading);
        self.follower.hear_pump(reading);
    }

    /// The pump's output has released this much more.
    pub fn release(&mut self, litres: f64) {
        self.tank.release(litres);
    }

    pub fn hear_tank(&mut self, course: &PlannedTrack, reading: TankReading) {
        self.tank
            .hear(reading, self.released_l(course), self.seen.length_m());
    }

    pub fn tank(&self) -> &Tank {
        &self.tank
    }

    /// What the flow meter or gauge says of the flight so far.
    pub fn measure(&self, course: &PlannedTrack) -> Option<TankMeasurement> {
        self.tank.measure(self.released_l(course))
    }

    fn released_l(&self, course: &PlannedTrack) -> f64 {
        self.tank
            .litres_for(self.seen.length_m(), course.litres_per_m())
    }

    /// The pump ran dry after this much spraying, so what was seen beyond it stayed dry.
    pub(super) fn end_spraying_at(&mut self, metres: f64) {
        self.seen = self.seen.first(metres);
    }

    pub(super) fn doubt_flow(&mut self) {
        self.unseen.append(&std::mem::take(&mut self.seen));
        self.uncertainty = Some(Uncertainty::NoFlow);
    }

    /// The vehicle reports that it has arrived at `item`.
    pub fn reached(&mut self, item: u16) {
        self.follower.reached(item);
    }

    /// A command to stop the pump has gone out.
    pub fn stop_sent(&mut self) {
        self.follower.stop_sent();
    }

    pub fn stop_acknowledged(&mut self) {
        self.follower.stop_acknowledged();
    }

    /// Telemetry has stopped, or the daemon has.
    pub fn lose_contact(&mut self) {
        self.is_out_of_contact = true;
    }

    /// The aircraft's clock no longer tells how long it has gone unheard.
    pub fn lose_clock(&mut self) {
        self.follower.lose_clock();
    }

    /// The mission is someone else's, so its item numbers say nothing about the course.
    pub fn lose_mission(&mut self) {
        self.follower.lose_mission();
    }

    /// Any of the sortie may have been sprayed before this flight was first heard.
    pub fn doubt_all(&mut self, course: &PlannedTrack) {
        self.unplaced = course.wet().clone();
        self.uncertainty = Some(Uncertainty::Unheard);
    }

    /// Its landing was never heard, so the crew have the last word whatever was seen.
    pub fn doubt_end(&mut self) {
        self.uncertainty.get_or_insert(Uncertainty::Silence);
    }

    /// The aircraft is on the ground and disarmed, at this time on its clock.
    pub fn finish(&mut self, course: &PlannedTrack, since_boot_ms: Option<u32>) {
        while let Some(fix) = self.waiting.pop_front() {
            self.account_for(course, fix);
        }
        if self.may_have_sprayed_until(since_boot_ms) {
            self.doubt_up_to(course, f64::INFINITY);
            if self.done.is_some_and(|last| {
                self.pump_after(&last) != PumpState::Off || self.has_run_since(&last)
            }) {
                self.uncertainty.get_or_insert(Uncertainty::Silence);
            }
            if self.is_running_after_silence() {
                self.uncertainty = Some(Uncertainty::RanOn);
            }
        }
        let flown_wet = self.flown.without(&self.flown.without(course.wet()));
        if self.is_read() && !self.output.has_run() && flown_wet.length() > 2.0 * SWITCH_TOLERANCE_M
        {
            self.unseen.append(&Traces::along(&flown_wet));
            self.uncertainty.get_or_insert(Uncertainty::PumpNeverRan);
        }
    }

    pub fn has_started(&self) -> bool {
        self.started
    }

    pub fn is_mission_lost(&self) -> bool {
        self.follower.is_mission_lost()
    }

    /// Whether the pump is switched on, by its items, our commands and its output.
    pub fn pump(&self) -> PumpState {
        self.follower.pump()
    }

    /// Whether the pump's output has been heard.
    pub fn is_read(&self) -> bool {
        self.output.latest_ms().is_some()
    }

    pub(super) fn seen(&self) -> &Traces {
        &self.seen
    }

    pub(super) fn unseen(&self) -> Traces {
        // What was heard later, wet or dry, is no longer in question.
        let open = self
            .unplaced
            .without(&self.flown)
            .without(&self.seen.spans())
            .without(&self.unseen.spans());
        let mut unseen = self.unseen.clone();
        unseen.append(&Traces::along(&open));
        unseen
    }

    pub(super) fn flown(&self) -> &Spans {
        &self.flown
    }

    /// The parts of passes that were sprayed by hand, if `sprayed` is what the flight sprayed.
    pub(super) fn by_hand(&self, course: &PlannedTrack, sprayed: &Traces) -> Spans {
        let denied = self.unseen_by_hand.without(&sprayed.passes_by_hand(course));
        let mut by_hand = self.unseen_by_hand.without(&denied);
        by_hand.extend(self.by_hand.iter());
        by_hand
    }

    pub(super) fn uncertainty(&self, course: &PlannedTrack) -> Option<Uncertainty> {
        let negligible_m = NEGLIGIBLE_M.max(NEGLIGIBLE_SHARE * course.wet_length_m());
        // A flight that was under way when format 1 was upgraded has only the passes.
        if self.uncertainty.is_none() && self.unplaced.length() > negligible_m {
            return Some(Uncertainty::Silence);
        }
        if self.uncertainty.is_none() && self.unseen.length_m() > negligible_m {
            return Some(Uncertainty::PumpUnread);
        }
        self.uncertainty
    }

    fn account_for(&mut self, course: &PlannedTrack, fix: Fix) {
        match self.done {
            Some(last) if !fix.follows_silence() => {
                let seen_m = self.seen.length_m();
                self.account_for_step(course, &last, &fix);
                self.tank.cover(self.seen.length_m() - seen_m);
            }
            Some(last) => self.account_for_silence(course, &last, &fix),
            None if is_at_start(course, &fix.sample) => {}
            None => self.doubt_silence(course, &fix),
        }
        let is_spraying = self.pump_after(&fix) != PumpState::Off;
        let is_jitter = |metres: f64| {
            is_spraying && fix.flew_on && (0.0..JITTER_M).contains(&(self.at_m - metres))
        };
        if let Some(metres) = fix.course_m.filter(|&metres| !is_jitter(metres)) {
            self.at_m = metres;
        }
        if fix.sample.control == Control::Mission {
            self.left_mission_ms = fix.sample.since_boot_ms;
            // After a jump it is on its way to another part of the course.
            if let (None, Some(leg)) = (fix.course_m, course.legs().get(fix.target)) {
                self.at_m = self.at_m.clamp(leg.start_m, leg.end_m);
            }
        }
        self.output.forget_before(fix.sample.since_boot_ms);
        self.done = Some(fix);
    }

    fn account_for_step(&mut self, course: &PlannedTrack, last: &Fix, fix: &Fix) {
        let how = if fix.sample.pump_is_pilots {
            SprayKind::ByHand
        } else {
            SprayKind::OffPlan
        };
        let free = Trace::Free {
            from: last.sample.at,
            to: fix.sample.at,
            how,
        };
        let step_m = (fix.sample.at - last.sample.at).magnitude();
        // After a jump it may cross a leg, and cover more ground than it does of that leg.
        let is_lengthwise =
            |to_m: &f64| fix.is_as_planned || (to_m - self.at_m).abs() >= step_m / 2.0;
        let course_m = fix
            .course_m
            .filter(is_lengthwise)
            .filter(|_| fix.flew_on && how != SprayKind::ByHand);
        if let Some(to_m) = course_m {
            self.flown.add(self.at_m, to_m);
        }
        let parts = if self.is_read() {
            self.output
                .parts(last.sample.since_boot_ms, fix.sample.since_boot_ms)
        } else if let Some(to_m) = course_m.filter(|_| fix.is_as_planned) {
            return self.spray_as_planned(course, last.inferred, last.is_as_planned, to_m);
        } else {
            vec![Part {
                from: 0.0,
                to: 1.0,
                state: self.infer_step(last, fix),
            }]
        };
        for part in parts
            .into_iter()
            .filter(|part| part.state != PumpState::Off)
        {
            let is_seen = part.state == PumpState::On;
            let pass = if course_m.is_none() {
                course.pass_under(&last.sample, &fix.sample)
            } else {
                None
            };
            let trace = match (course_m, pass) {
                (Some(to_m), _) if self.at_m - to_m >= JITTER_M => Trace::Along(to_m, self.at_m),
                (Some(to_m), _) => Trace::Along(self.at_m, to_m.max(self.at_m)),
                (None, Some((from_m, to_m))) if how == SprayKind::ByHand => {
                    let spans = if is_seen {
                        &mut self.by_hand
                    } else {
                        &mut self.unseen_by_hand
                    };
                    spans.add(from_m.min(to_m), from_m.max(to_m));
                    free
                }
                // An aircraft that leaves the mission brakes along its pass.
                (None, Some((from_m, to_m))) => Trace::Along(from_m.min(to_m), from_m.max(to_m)),
                (None, None) => free,
            };
            let traces = if is_seen {
                &mut self.seen
            } else {
                &mut self.unseen
            };
            traces.push(trace.part(part.from, part.to));
        }
    }

    /// What a pump that cannot be read did during a step.
    fn infer_step(&self, last: &Fix, fix: &Fix) -> PumpState {
        let has_braked = fix
            .sample
            .since_boot_ms
            .saturating_sub(self.left_mission_ms)
            > BRAKING_MS;
        if fix.sample.control == Control::Pilot && has_braked {
            // The pilot has a switch for it.
            return PumpState::Unknown;
        }
        match (last.inferred, fix.inferred) {
            // A stop has been sent and takes a moment to arrive, or has been acknowledged.
            (PumpState::On, PumpState::Unknown) => PumpState::On,
            (_, state) => state,
        }
    }

    /// Sprays the passes up to `to_m`. Until the first pump item on the way, the pump stays as it was.
    fn spray_as_planned(
        &mut self,
        course: &PlannedTrack,
        before: PumpState,
        was_as_planned: bool,
        to_m: f64,
    ) {
        let mut from_m = self.at_m;
        if !was_as_planned {
            let switch_m = course.wet().next_edge(from_m).min(to_m);
            match before {
                PumpState::On => self.seen.push(Trace::Along(from_m, switch_m)),
                PumpState::Unknown => self.unseen.push(Trace::Along(from_m, switch_m)),
                PumpState::Off => {}
            }
            from_m = switch_m;
        }
        self.seen
            .append(&Traces::along(&course.wet().within(from_m, to_m)));
    }
}

/// Whether it has yet to take off, whatever item it still reports from the flight before.
fn is_at_start(course: &PlannedTrack, sample: &FlightSample) -> bool {
    let start = course.legs().first().map(|leg| leg.point_at(0.0));
    sample.above_home_m.abs() < LANDING_M
        && start.is_some_and(|start| (sample.at - start).magnitude() < MAX_BRAKING_M)
}
