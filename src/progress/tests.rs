//! The sample sortie, flown at 5 m/s with the interruptions of a real day.

use geo::{Coord, Vector2DOps};
use jiff::Timestamp;

use super::*;
use crate::samples::two_pass_course;

/// Distances along the sample sortie, whose items are its waypoints' indices.
const FIRST_PASS_M: f64 = 12.5;
const SECOND_PASS_M: f64 = 117.5;
const END_M: f64 = 233.0;

struct Pilot {
    course: PlannedTrack,
    flight: FlightProgress,
    /// False for a relay.
    is_read: bool,
    is_pump_on: bool,
    sample: FlightSample,
    at_m: f64,
}

impl Pilot {
    fn new(is_read: bool) -> Self {
        let sample = FlightSample {
            control: Control::Mission,
            item: Some(0),
            at: Coord::zero(),
            above_home_m: 5.0,
            since_boot_ms: 0,
            pump_is_pilots: false,
        };
        let flight = FlightProgress::begin(1, Timestamp::UNIX_EPOCH);
        Self {
            course: two_pass_course(),
            flight,
            is_read,
            is_pump_on: false,
            sample,
            at_m: 0.0,
        }
        .report()
    }

    fn report(mut self) -> Self {
        self.sample.since_boot_ms += 100;
        if self.is_read {
            let reading = if self.is_pump_on {
                PumpReading::Running
            } else {
                PumpReading::Stopped
            };
            self.flight
                .tracker
                .hear_pump(self.sample.since_boot_ms, reading);
        }
        self.flight.tracker.observe(&self.course, self.sample);
        self
    }

    /// Moves half a metre along the course, running the pump's items.
    fn advance(&mut self) {
        let was_wet = self.course.is_wet_item(self.sample.item.unwrap());
        self.at_m += 0.5;
        let leg = self
            .course
            .legs()
            .iter()
            .position(|leg| leg.end_m > self.at_m)
            .unwrap();
        self.sample.item = Some(leg as u16);
        self.sample.at = self.course.legs()[leg].point_at(self.at_m);
        if self.course.is_wet_leg(leg) != was_wet {
            self.is_pump_on = !was_wet;
        }
    }

    fn fly_to(mut self, metres: f64) -> Self {
        self.sample.control = Control::Mission;
        self.sample.pump_is_pilots = false;
        while self.at_m < metres {
            self.advance();
            self = self.report();
        }
        self
    }

    fn unheard_to(mut self, metres: f64, seconds: u32) -> Self {
        while self.at_m < metres {
            self.advance();
        }
        self.sample.since_boot_ms += 1000 * seconds;
        self
    }

    fn leave(mut self, control: Control) -> Self {
        self.sample.control = control;
        self.report()
    }

    fn stop_pump(mut self, is_acknowledged: bool) -> Self {
        self.flight.tracker.stop_sent();
        self.is_pump_on = false;
        if is_acknowledged {
            self.flight.tracker.stop_acknowledged();
        }
        self.report()
    }

    fn steer_north(mut self, metres: u32) -> Self {
        for _ in 0..2 * metres {
            self.sample.at.y += 0.5;
            self = self.report();
        }
        self
    }

    fn land(mut self) -> Self {
        self.flight.end(
            &self.course,
            Some(self.sample.since_boot_ms),
            Timestamp::UNIX_EPOCH,
        );
        self
    }

    fn mark(mut self, answer: CrewAnswer) -> Self {
        self.flight
            .mark(&self.course, answer, Timestamp::UNIX_EPOCH);
        self
    }

    fn sprayed_m(&self, how: SprayKind) -> f64 {
        let lines = self.flight.sprayed(&self.course);
        lines
            .iter()
            .filter(|line| line.how == how)
            .map(|line| (line.to - line.from).magnitude())
            .sum()
    }

    #[track_caller]
    fn assert_ends(&self, outcome: FlightOutcome, planned_m: f64) {
        assert_eq!(self.flight.outcome, outcome);
        let sprayed_m = self.sprayed_m(SprayKind::AsPlanned);
        assert!(
            (sprayed_m - planned_m).abs() <= 1.0,
            "{sprayed_m} m, read: {}",
            self.is_read
        );
    }
}

#[test]
fn a_whole_flight_sprays_both_passes() {
    for is_read in [true, false] {
        let pilot = Pilot::new(is_read).fly_to(END_M).land();
        pilot.assert_ends(FlightOutcome::Flown, 200.0);
        assert_eq!(pilot.sprayed_m(SprayKind::OffPlan), 0.0);
    }
}

#[test]
fn swinging_out_over_a_pass_on_the_way_down_to_it_starts_no_relay() {
    let mut pilot = Pilot::new(false).fly_to(FIRST_PASS_M - 0.5);
    pilot.sample.item = Some(2);
    pilot.sample.above_home_m = 17.0;
    for x in [10.0, 10.3, 10.6, 10.0] {
        pilot.sample.at = Coord { x, y: 7.5 };
        pilot = pilot.report();
        assert_eq!(pilot.flight.tracker.pump(), PumpState::Off);
    }
    pilot.sample.above_home_m = 5.0;
    pilot
        .fly_to(END_M)
        .land()
        .assert_ends(FlightOutcome::Flown, 200.0);
}

#[test]
fn a_silence_on_the_way_back_to_the_start_of_a_pass_puts_the_whole_pass_in_question() {
    let mut pilot = Pilot::new(true).fly_to(SECOND_PASS_M - 1.0);
    pilot.sample.item = Some(2);
    for x in [60.0, 59.5, 59.0] {
        pilot.sample.at = Coord { x, y: 7.5 };
        pilot = pilot.report();
    }
    pilot.at_m = FIRST_PASS_M - 1.0;
    let pilot = pilot
        .unheard_to(SECOND_PASS_M - 1.0, 60)
        .fly_to(END_M)
        .land()
        .mark(CrewAnswer::Flown);
    assert!(
        (pilot.sprayed_m(SprayKind::Again) - 100.0).abs() <= 1.0,
        "{}",
        pilot.sprayed_m(SprayKind::Again)
    );
}

#[test]
fn a_pass_rejoined_after_the_pump_was_stopped_stays_dry() {
    for is_read in [true, false] {
        let paused = Pilot::new(is_read)
            .fly_to(FIRST_PASS_M + 40.0)
            .leave(Control::Pilot)
            .stop_pump(true);
        paused
            .fly_to(END_M)
            .land()
            .assert_ends(FlightOutcome::Interrupted, 140.0);
    }
}

#[test]
fn without_an_acknowledgement_the_output_decides_and_a_relay_is_asked_about() {
    let flown = |is_read| {
        let paused = Pilot::new(is_read)
            .fly_to(FIRST_PASS_M + 40.0)
            .leave(Control::Pilot)
            .stop_pump(false);
        paused.unheard_to(0.0, 7).report().fly_to(END_M).land()
    };
    flown(true).assert_ends(FlightOutcome::Interrupted, 140.0);
    flown(false).assert_ends(FlightOutcome::Unsure, 140.0);
    flown(false)
        .mark(CrewAnswer::NotFlown)
        .assert_ends(FlightOutcome::Interrupted, 140.0);
    flown(false)
        .mark(CrewAnswer::Flown)
        .assert_ends(FlightOutcome::Flown, 200.0);
}

#[test]
fn a_pump_that_the_pilot_switches_off_in_the_mission_leaves_dry_ground() {
    let mut pilot = Pilot::new(true).fly_to(FIRST_PASS_M + 25.0);
    pilot.is_pump_on = false;
    pilot
        .fly_to(END_M)
        .land()
        .assert_ends(FlightOutcome::Interrupted, 125.0);
}

#[test]
fn ground_flown_twice_is_recorded_twice() {
    for is_read in [true, false] {
        let mut pilot = Pilot::new(is_read).fly_to(SECOND_PASS_M - 2.0);
        pilot.at_m = 0.0;
        pilot.sample.item = Some(0);
        let pilot = pilot.fly_to(END_M).land();
        assert!((pilot.sprayed_m(SprayKind::Again) - 100.0).abs() <= 1.0);
        assert!((pilot.sprayed_m(SprayKind::AsPlanned) - 200.0).abs() <= 1.0);
    }
}

#[test]
fn spraying_off_the_plan_and_by_hand_are_told_apart_and_finish_no_pass() {
    let mut pilot = Pilot::new(true)
        .fly_to(FIRST_PASS_M + 40.0)
        .leave(Control::Pilot)
        .steer_north(6);
    pilot = pilot.stop_pump(true).steer_north(10);
    pilot.sample.pump_is_pilots = true;
    pilot.is_pump_on = true;
    let pilot = pilot.report().steer_north(30).land();
    pilot.assert_ends(FlightOutcome::Interrupted, 40.0);
    assert_eq!(
        [SprayKind::OffPlan, SprayKind::ByHand].map(|how| pilot.sprayed_m(how).round()),
        [6.0, 30.0]
    );
    assert_eq!(pilot.flight.finished(&pilot.course).len(), 1);
}

#[test]
fn flying_by_hand_with_a_pump_that_cannot_be_read_is_asked_about() {
    let left = |control| {
        Pilot::new(false)
            .fly_to(FIRST_PASS_M + 40.0)
            .leave(control)
            .stop_pump(true)
    };
    left(Control::Pilot)
        .steer_north(40)
        .land()
        .assert_ends(FlightOutcome::Unsure, 40.0);
    left(Control::Homing)
        .steer_north(40)
        .land()
        .assert_ends(FlightOutcome::Interrupted, 40.0);
}

#[test]
fn a_pass_that_the_crew_say_was_finished_by_hand_is_not_planned_again() {
    for (answer, finished_m) in [(CrewAnswer::Flown, 100.0), (CrewAnswer::NotFlown, 40.0)] {
        let mut pilot = Pilot::new(false)
            .fly_to(FIRST_PASS_M + 40.0)
            .leave(Control::Pilot)
            .stop_pump(true);
        pilot.sample.pump_is_pilots = true;
        for _ in 0..40 {
            pilot = pilot.report();
        }
        for _ in 0..120 {
            pilot.sample.at.x += 0.5;
            pilot = pilot.report();
        }
        let pilot = pilot.land().mark(answer);
        let finished = pilot.flight.finished(&pilot.course);
        let length_m: f64 = finished
            .iter()
            .map(|line| (line.to - line.from).magnitude())
            .sum();
        assert!((length_m - finished_m).abs() <= 1.0, "{length_m} m");
    }
}

#[test]
fn a_pump_that_runs_on_through_an_unheard_return_gets_a_question_of_its_own() {
    let mut pilot = Pilot::new(true).fly_to(FIRST_PASS_M + 40.0);
    pilot.sample.since_boot_ms += 30_000;
    pilot.sample.at = Coord::zero();
    let pilot = pilot.leave(Control::Homing).report().land();
    pilot.assert_ends(FlightOutcome::Unsure, 40.0);
    assert_eq!(pilot.flight.uncertainty, Uncertainty::RanOn);
}

#[test]
fn a_silence_is_flown_only_if_there_was_no_time_for_anything_else() {
    for is_read in [true, false] {
        let flown = |to_m, seconds| {
            Pilot::new(is_read)
                .fly_to(50.0)
                .unheard_to(to_m, seconds)
                .fly_to(END_M)
                .land()
        };
        flown(110.0, 12).assert_ends(FlightOutcome::Flown, 200.0);
        flown(150.0, 21).assert_ends(FlightOutcome::Flown, 200.0);
        // Of a relay, the rest of the second pass is not known either.
        let seen_m = if is_read { 104.5 } else { 37.5 };
        flown(150.0, 30).assert_ends(FlightOutcome::Unsure, seen_m);
        flown(150.0, 5).assert_ends(FlightOutcome::Unsure, seen_m);
    }
}

#[test]
fn a_silence_on_the_way_home_is_asked_about_only_if_the_mission_could_have_gone_on() {
    let homing = || {
        Pilot::new(true)
            .fly_to(52.5)
            .leave(Control::Homing)
            .stop_pump(true)
    };
    homing()
        .unheard_to(0.0, 30)
        .report()
        .land()
        .assert_ends(FlightOutcome::Interrupted, 40.0);
    homing()
        .unheard_to(0.0, 60)
        .land()
        .assert_ends(FlightOutcome::Unsure, 40.0);
    Pilot::new(true)
        .fly_to(END_M - 10.0)
        .unheard_to(0.0, 60)
        .land()
        .assert_ends(FlightOutcome::Flown, 200.0);
}

#[test]
fn the_crew_settles_what_nobody_saw() {
    let unsure = || {
        Pilot::new(true)
            .fly_to(FIRST_PASS_M + 30.0)
            .unheard_to(END_M, 100)
            .land()
    };
    unsure().assert_ends(FlightOutcome::Unsure, 30.0);
    unsure()
        .mark(CrewAnswer::NotFlown)
        .assert_ends(FlightOutcome::Interrupted, 30.0);
    unsure()
        .mark(CrewAnswer::Flown)
        .assert_ends(FlightOutcome::Flown, 200.0);
    unsure()
        .mark(CrewAnswer::Litres(1.125))
        .assert_ends(FlightOutcome::Interrupted, 150.0);
    unsure()
        .mark(CrewAnswer::Flown)
        .mark(CrewAnswer::NotFlown)
        .assert_ends(FlightOutcome::NotFlown, 0.0);
}

#[test]
fn an_output_that_never_comes_on_may_not_be_the_pumps() {
    let mut pilot = Pilot::new(true);
    while pilot.at_m < END_M {
        pilot.advance();
        pilot.is_pump_on = false;
        pilot = pilot.report();
    }
    let pilot = pilot.land();
    pilot.assert_ends(FlightOutcome::Unsure, 0.0);
    assert_eq!(pilot.flight.uncertainty, Uncertainty::PumpNeverRan);
}

#[test]
fn a_late_start_is_in_the_record_but_is_not_planned_again() {
    let mut pilot = Pilot::new(true).fly_to(FIRST_PASS_M - 0.5);
    for _ in 0..6 {
        pilot.advance();
        pilot.is_pump_on = false;
        pilot = pilot.report();
    }
    pilot.is_pump_on = true;
    pilot
        .fly_to(END_M)
        .land()
        .assert_ends(FlightOutcome::Flown, 197.0);
}

#[test]
fn a_flight_as_the_first_format_stored_it_can_still_be_marked() {
    let stored = r#"{"sortie": 1, "outcome": "unsure", "marked_by_crew": false, "started": "2026-05-01T10:00:00Z",
        "ended": "2026-05-01T10:05:00Z", "sprayed": [[12.5, 42.5]], "tracker": {"last": null, "leg": 3, "at_m": 42.5,
        "following": false, "in_gap": false, "pump_on": true, "pump_unknown": true, "stop_acknowledged": false,
        "started": true, "sprayed": [[12.5, 42.5]], "doubtful": [[42.5, 112.5], [117.5, 217.5]]}}"#;
    let pilot = Pilot {
        flight: serde_json::from_str(stored).unwrap(),
        ..Pilot::new(false)
    };
    pilot.assert_ends(FlightOutcome::Unsure, 30.0);
    pilot
        .mark(CrewAnswer::Flown)
        .assert_ends(FlightOutcome::Flown, 200.0);
}
