//! Follows one flight, and keeps apart what was seen sprayed and what may have been.

use geo::Coord;
use serde::{Deserialize, Serialize};

use super::course::Course;
use super::spans::Spans;

/// An aircraft this near to the leg that it reports is flying that leg.
const ON_COURSE_M: f64 = 2.5;
/// The reported item may run this far ahead of the reported position.
const REPORTING_LEAD_M: f64 = 15.0;
/// Too short a silence for a pilot to rejoin the mission, spray, and leave it again.
const BRIEF_GAP_S: f64 = 10.0;

/// The vehicle's state at one moment.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    /// Armed, and flying the mission by itself.
    pub in_mission: bool,
    pub item: Option<u16>,
    pub at: Coord,
    pub since_boot_ms: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tracker {
    last: Option<Sample>,
    leg: usize,
    at_m: f64,
    /// The aircraft is working along the course, not steered by its pilot or on its way back to it.
    following: bool,
    /// Telemetry has been missing since `last`.
    in_gap: bool,
    pump_on: bool,
    /// The pump may be on although it was not seen to start.
    pump_unknown: bool,
    /// The vehicle has acknowledged the pump's stop since it last left the mission.
    stop_acknowledged: bool,
    started: bool,
    sprayed: Spans,
    doubtful: Spans,
}

impl Tracker {
    pub fn observe(&mut self, course: &Course, sample: Sample) {
        // A new item with the old position would look like a jump.
        let same_fix = |last: Sample| (last.at, last.since_boot_ms) == (sample.at, sample.since_boot_ms);
        if sample.in_mission && self.last.is_some_and(|last| last.in_mission && same_fix(last)) {
            return;
        }
        let target = sample.item.map_or(self.leg, |item| course.leg_towards(item));
        let Some(leg) = course.legs().get(target) else { return };
        let (metres, off_course) = leg.nearest(sample.at);
        let on_course = sample.in_mission && off_course <= ON_COURSE_M;
        // An item just behind is only a report that is older than the last arrival.
        let onward = target + 1 >= self.leg && (on_course || leg.start_m - self.at_m <= REPORTING_LEAD_M);

        if std::mem::take(&mut self.in_gap) {
            self.bridge_gap(course, sample, target, on_course.then_some(metres));
        } else if sample.in_mission && self.following && onward {
            self.advance(course, target, metres);
        } else if on_course {
            self.join(target, metres);
        } else {
            self.following = false;
        }
        self.started |= sample.in_mission;
        self.stop_acknowledged &= !sample.in_mission;
        self.last = Some(sample);
    }

    /// The vehicle reports that it has arrived at `item`.
    pub fn reached(&mut self, course: &Course, item: u16) {
        let arrived = course.leg_ending_at(item).filter(|&leg| leg == self.leg || leg == self.leg + 1);
        if let (Some(leg), true) = (arrived, self.following && !self.in_gap) {
            self.advance(course, leg, course.legs()[leg].end_m);
        }
    }

    /// Telemetry has stopped, or the daemon has.
    pub fn lose_contact(&mut self) {
        self.in_gap = true;
    }

    /// The vehicle is heard but has no position, so only its mode is known.
    pub fn observe_mode(&mut self, in_mission: bool) {
        self.lose_contact();
        self.last.iter_mut().for_each(|last| last.in_mission = in_mission);
    }

    /// The aircraft is on the ground and disarmed.
    pub fn finish(&mut self, course: &Course, since_boot_ms: Option<u32>) {
        if std::mem::take(&mut self.in_gap) && (self.following || !self.was_brief(since_boot_ms)) {
            self.doubt_up_to(course, f64::INFINITY);
        }
        self.following = false;
        self.last.iter_mut().for_each(|last| last.in_mission = false);
    }

    /// Whether the aircraft has left the mission with a pump that is on, or may be.
    pub fn pump_must_stop(&self, course: &Course) -> bool {
        let about_to_start =
            course.wet().iter().any(|(start, _)| (0.0..ON_COURSE_M).contains(&(start - self.at_m)));
        let has_left = self.started && self.last.is_none_or(|last| !last.in_mission);
        has_left && !self.stop_acknowledged && (self.pump_on || self.pump_unknown || about_to_start)
    }

    /// The vehicle has acknowledged a command to stop the pump. Rejoining a pass does not restart it.
    pub fn pump_stopped(&mut self) {
        (self.pump_on, self.pump_unknown, self.stop_acknowledged) = (false, false, true);
    }

    pub fn has_started(&self) -> bool {
        self.started
    }

    pub(super) fn sprayed(&self) -> &Spans {
        &self.sprayed
    }

    pub(super) fn doubtful(&self) -> Spans {
        self.doubtful.without(&self.sprayed)
    }

    /// Moves on along the course, running the pump items on the way.
    fn advance(&mut self, course: &Course, target: usize, metres: f64) {
        while let Some(leg) = course.legs().get(self.leg).filter(|_| self.leg <= target) {
            let to_m = if self.leg < target { leg.end_m } else { metres.max(self.at_m) };
            if self.pump_on && leg.spraying.is_some() {
                self.sprayed.add(self.at_m, to_m);
            }
            self.at_m = to_m;
            let Some(next) = course.legs().get(self.leg + 1).filter(|_| self.leg < target) else { return };
            if leg.spraying.is_some() != next.spraying.is_some() {
                (self.pump_on, self.pump_unknown) = (next.spraying.is_some(), false);
            }
            self.leg += 1;
        }
    }

    /// Takes up the course at a new place. The items in between were skipped, so the pump stays as it is.
    fn join(&mut self, leg: usize, metres: f64) {
        (self.leg, self.at_m, self.following) = (leg, metres, true);
    }

    /// A silence counts as flown only if the aircraft is just where flying on would have put it.
    fn bridge_gap(&mut self, course: &Course, sample: Sample, target: usize, on_course_m: Option<f64>) {
        let seconds = self.seconds_until(Some(sample.since_boot_ms));
        match on_course_m {
            Some(metres)
                if self.following && seconds.is_some_and(|s| course.could_take(self.at_m, metres, s)) =>
            {
                self.advance(course, target, metres);
            }
            Some(metres) => {
                self.doubt_up_to(course, metres);
                self.join(target, metres);
                self.pump_on = course.legs()[target].spraying.is_some();
            }
            None if !self.following && self.last.is_some_and(|last| last.item == sample.item) => {}
            None => {
                // Both autopilots keep their place in the mission while they are steered or return.
                let place_is_known = sample.item.is_some() && target >= self.leg && seconds.is_some();
                self.doubt_up_to(
                    course,
                    if place_is_known { course.legs()[target].end_m } else { f64::INFINITY },
                );
                self.following = false;
            }
        }
    }

    fn doubt_up_to(&mut self, course: &Course, metres: f64) {
        let unseen = course.wet().within(self.at_m, metres);
        if unseen.length() > 0.0 {
            (self.pump_unknown, self.stop_acknowledged, self.started) = (true, false, true);
        }
        self.doubtful.extend(unseen.iter());
    }

    fn was_brief(&self, since_boot_ms: Option<u32>) -> bool {
        self.seconds_until(since_boot_ms).is_some_and(|seconds| seconds < BRIEF_GAP_S)
    }

    /// By the vehicle's clock, which tells nothing across a reboot.
    fn seconds_until(&self, since_boot_ms: Option<u32>) -> Option<f64> {
        Some(f64::from(since_boot_ms?.checked_sub(self.last?.since_boot_ms)?) / 1000.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::two_pass_course;

    /// Flies the sample sortie, whose items are its waypoints' indices, at 5 m/s.
    struct Pilot {
        course: Course,
        tracker: Tracker,
        at_m: f64,
        clock_ms: u32,
    }

    const FIRST_PASS_M: f64 = 12.5;
    const SECOND_PASS_M: f64 = 117.5;
    const END_M: f64 = 233.0;

    impl Pilot {
        fn new() -> Self {
            Self { course: two_pass_course(), tracker: Tracker::default(), at_m: 0.0, clock_ms: 0 }
        }

        fn sample(&self) -> Sample {
            let leg = self.course.legs().iter().position(|leg| leg.end_m > self.at_m).unwrap();
            let at = self.course.legs()[leg].point_at(self.at_m);
            Sample { in_mission: true, item: Some(leg as u16), at, since_boot_ms: self.clock_ms }
        }

        fn report(&mut self, change: impl Fn(&mut Sample)) {
            self.clock_ms += 1;
            let mut sample = self.sample();
            change(&mut sample);
            self.tracker.observe(&self.course, sample);
        }

        fn fly_to(mut self, metres: f64) -> Self {
            self.report(|_| {});
            while self.at_m < metres {
                self.at_m += 0.5;
                self.clock_ms += 100;
                self.report(|_| {});
            }
            self
        }

        fn unheard_to(mut self, metres: f64, seconds: u32) -> Self {
            self.tracker.lose_contact();
            (self.at_m, self.clock_ms) = (metres, self.clock_ms + 1000 * seconds);
            self
        }

        fn leave(mut self) -> Self {
            self.report(|sample| sample.in_mission = false);
            self
        }

        /// Metres sprayed and metres in doubt.
        fn land(mut self) -> (f64, f64) {
            self.tracker.finish(&self.course, Some(self.clock_ms));
            (self.tracker.sprayed().length().round(), self.tracker.doubtful().length().round())
        }
    }

    #[test]
    fn a_whole_flight_sprays_both_passes() {
        assert_eq!(Pilot::new().fly_to(END_M).land(), (200.0, 0.0));
    }

    #[test]
    fn a_return_in_mid_swath_keeps_the_break_point_and_stops_the_pump() {
        let pilot = Pilot::new().fly_to(SECOND_PASS_M + 30.0);
        assert!(!pilot.tracker.pump_must_stop(&pilot.course));
        let pilot = pilot.leave();
        assert!(pilot.tracker.pump_must_stop(&pilot.course));
        assert_eq!(pilot.land(), (130.0, 0.0));
    }

    #[test]
    fn leaving_in_transit_needs_no_command() {
        let pilot = Pilot::new().fly_to(4.0).leave();
        assert!(!pilot.tracker.pump_must_stop(&pilot.course));
    }

    #[test]
    fn a_pass_rejoined_after_the_pump_was_stopped_stays_dry() {
        let mut pilot = Pilot::new().fly_to(FIRST_PASS_M + 40.0).leave();
        pilot.tracker.pump_stopped();
        assert_eq!(pilot.fly_to(END_M).land(), (140.0, 0.0));
    }

    #[test]
    fn items_that_the_pilot_skips_are_not_sprayed() {
        let mut pilot = Pilot::new().fly_to(FIRST_PASS_M + 20.0);
        pilot.report(|sample| sample.item = Some(7));
        pilot.at_m = END_M - 10.0;
        assert_eq!(pilot.fly_to(END_M).land(), (20.0, 0.0));
    }

    #[test]
    fn a_silence_is_flown_only_if_the_time_fits() {
        assert_eq!(Pilot::new().fly_to(50.0).unheard_to(150.0, 24).fly_to(END_M).land(), (200.0, 0.0));
        assert_eq!(Pilot::new().fly_to(50.0).unheard_to(150.0, 90).fly_to(END_M).land(), (105.0, 95.0));
        assert_eq!(Pilot::new().fly_to(50.0).unheard_to(150.0, 5).fly_to(END_M).land(), (105.0, 95.0));
    }

    #[test]
    fn a_silence_that_ends_out_of_the_mission_leaves_doubt() {
        let in_first_pass = || Pilot::new().fly_to(FIRST_PASS_M + 10.0);
        assert_eq!(in_first_pass().unheard_to(END_M, 60).land(), (10.0, 190.0));
        let returning = in_first_pass().unheard_to(60.0, 9).leave();
        assert!(returning.tracker.pump_must_stop(&returning.course));
        assert_eq!(returning.land(), (10.0, 90.0));
    }

    #[test]
    fn a_silence_after_the_last_pass_or_on_the_way_home_leaves_none() {
        assert_eq!(Pilot::new().fly_to(END_M - 10.0).unheard_to(END_M, 60).land(), (200.0, 0.0));
        assert_eq!(Pilot::new().fly_to(52.5).leave().unheard_to(52.5, 30).leave().land(), (40.0, 0.0));
    }

    #[test]
    fn a_flight_that_nobody_saw_is_all_in_doubt() {
        assert_eq!(Pilot::new().unheard_to(END_M, 100).land(), (0.0, 200.0));
    }
}
