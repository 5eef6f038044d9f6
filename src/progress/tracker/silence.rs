//! What the aircraft may have sprayed while it was not heard, and when that is certain enough to record.

use geo::Vector2DOps;

use super::{FlightTracker, LANDING_M, MAX_BRAKING_M, NEGLIGIBLE_M, Uncertainty};
use crate::progress::course::{ON_COURSE_M, PlannedTrack};
use crate::progress::follower::{BRIEF_SILENCE_S, Control, Fix, MAX_STEP_S};
use crate::progress::pump_log::PumpState;
use crate::progress::spans::Spans;
use crate::progress::trace::Traces;

impl FlightTracker {
    pub(super) fn account_for_silence(&mut self, course: &PlannedTrack, last: &Fix, fix: &Fix) {
        let at_ms = fix.sample.since_boot_ms;
        if fix.after_s.is_some()
            && self
                .output
                .was_off_throughout(last.sample.since_boot_ms, at_ms)
        {
            return;
        }
        let before = self.pump_after(last);
        let after = if self.is_read() {
            self.output.near(at_ms)
        } else {
            fix.inferred
        };
        if let Some(to_m) = fix.course_m.filter(|_| fix.flew_on) {
            let switch_m = course.wet().next_edge(self.at_m);
            if to_m <= switch_m && before == after && before != PumpState::Unknown {
                self.flown.add(self.at_m, to_m);
                return self.spray_as_planned(course, before, false, to_m);
            }
            if to_m > switch_m && before != PumpState::Unknown && suits_plan(course, to_m, after) {
                self.flown.add(self.at_m, to_m);
                return self.spray_as_planned(
                    course,
                    before,
                    last.is_as_planned && self.agrees(last),
                    to_m,
                );
            }
        }
        // Both autopilots keep their place in the mission while they are steered or return.
        let kept_its_place =
            fix.after_s.is_some() && fix.sample.item.is_some() && fix.target == last.target;
        let has_run = self.output.ran_between(last.sample.since_boot_ms, at_ms);
        let stayed_off = before == PumpState::Off && after == PumpState::Off && !has_run;
        let has_moved = (fix.sample.at - last.sample.at).magnitude() > MAX_BRAKING_M;
        let may_be_by_hand = (has_moved || !self.is_read())
            && [last, fix]
                .iter()
                .any(|it| it.sample.control == Control::Pilot);
        if kept_its_place && stayed_off && !may_be_by_hand {
            return;
        }
        self.doubt_silence(course, fix);
        if !stayed_off || may_be_by_hand || fix.target < last.target {
            self.uncertainty.get_or_insert(Uncertainty::Silence);
        }
        if after == PumpState::On && fix.sample.control == Control::Homing {
            self.uncertainty = Some(Uncertainty::RanOn);
        }
    }

    /// Whether the output, if it can be read, showed what the items should have made it.
    fn agrees(&self, fix: &Fix) -> bool {
        !self.is_read() || self.output.near(fix.sample.since_boot_ms) == fix.inferred
    }

    /// The pump's state as a silence begins. A sprayer that is switched on reads as off at a standstill.
    pub(super) fn pump_after(&self, last: &Fix) -> PumpState {
        match self.output.near(last.sample.since_boot_ms) {
            _ if !self.is_read() => last.inferred,
            PumpState::Off if last.inferred != PumpState::Off => PumpState::Unknown,
            read => read,
        }
    }

    pub(super) fn may_have_sprayed_until(&self, since_boot_ms: Option<u32>) -> bool {
        let Some(last) = self.done else {
            return self.started;
        };
        let read_until_ms = self.output.latest_ms().filter(|_| !self.is_out_of_contact);
        let Some(end_ms) = since_boot_ms.or(read_until_ms) else {
            return !self.was_landing(&last);
        };
        let Some(seconds) = self.follower.seconds_until(end_ms) else {
            return !self.was_landing(&last);
        };
        // It may have been heard all the way down, only without a position.
        let stayed_off = self
            .output
            .was_off_throughout(last.sample.since_boot_ms, end_ms);
        let was_out = last.sample.control != Control::Mission
            && self.pump_after(&last) == PumpState::Off
            && !self.has_run_since(&last);
        let was_brief = seconds <= MAX_STEP_S || was_out && seconds <= BRIEF_SILENCE_S;
        !(stayed_off || was_brief || self.was_landing(&last))
    }

    pub(super) fn has_run_since(&self, last: &Fix) -> bool {
        self.output.ran_between(last.sample.since_boot_ms, u32::MAX)
    }

    /// Whether the output has been read as running, long after the last position.
    pub(super) fn is_running_after_silence(&self) -> bool {
        let Some((last, read_ms)) = self.done.zip(self.output.latest_ms()) else {
            return false;
        };
        let seconds = f64::from(read_ms.saturating_sub(last.sample.since_boot_ms)) / 1000.0;
        seconds > BRIEF_SILENCE_S && self.output.near(read_ms) == PumpState::On
    }

    /// Whether the flight was as good as over. A later one shows in the autopilot's flight counter.
    fn was_landing(&self, last: &Fix) -> bool {
        last.sample.control == Control::Homing
            && last.sample.above_home_m < LANDING_M
            && self.pump_after(last) == PumpState::Off
    }

    /// Doubts the passes that the aircraft may have flown on its way to `fix`.
    pub(super) fn doubt_silence(&mut self, course: &PlannedTrack, fix: &Fix) {
        let target_end_m = course
            .legs()
            .get(fix.target)
            .map_or(f64::INFINITY, |leg| leg.end_m);
        let is_place_known =
            self.done.is_none() || fix.after_s.is_some() && fix.sample.item.is_some();
        if !is_place_known || target_end_m + ON_COURSE_M < self.at_m {
            return self.doubt_up_to(course, f64::INFINITY);
        }
        let Some(metres) = fix.course_m else {
            return self.doubt_up_to(course, target_end_m);
        };
        let passes = self.ask_about(course, metres);
        self.unseen.append(&Traces::along(&passes));
    }

    pub(super) fn doubt_up_to(&mut self, course: &PlannedTrack, metres: f64) {
        let passes = self.ask_about(course, metres);
        self.unplaced.extend(passes.iter());
    }

    /// The passes from where it was last heard up to `metres`, unless they are too short for a question.
    fn ask_about(&mut self, course: &PlannedTrack, metres: f64) -> Spans {
        let passes = course.wet().within(self.going_on_from_m(course), metres);
        if passes.length() <= NEGLIGIBLE_M {
            return Spans::default();
        }
        self.uncertainty.get_or_insert(Uncertainty::Silence);
        self.started = true;
        passes
    }

    /// After a jump, it may be flying back over a pass to that pass's start.
    fn going_on_from_m(&self, course: &PlannedTrack) -> f64 {
        let Some(last) = self.done else {
            return self.at_m;
        };
        let is_on_the_way = !last.is_as_planned && self.pump_after(&last) != PumpState::On;
        match course.legs().get(last.target) {
            Some(leg) if is_on_the_way && last.course_m.is_some() => self.at_m.min(leg.end_m),
            _ => self.at_m,
        }
    }
}

/// Whether the plan could have the pump in this state at this distance from the sortie's start.
fn suits_plan(course: &PlannedTrack, metres: f64, state: PumpState) -> bool {
    let wet_m = course
        .wet()
        .within(metres - ON_COURSE_M, metres + ON_COURSE_M)
        .length();
    match state {
        PumpState::On => wet_m > 0.0,
        PumpState::Off => wet_m < 1.99 * ON_COURSE_M,
        PumpState::Unknown => false,
    }
}
