//! The sample sortie, flown at 5 m/s with the interruptions of a real day.

use geo::{Coord, Vector2DOps};
use jiff::Timestamp;

use super::*;
use crate::samples::two_pass_track;
use crate::site::AboveHome;

/// Distances along the sample sortie, whose items are its waypoints' indices.
const FIRST_PASS_M: f64 = 12.5;
const SECOND_PASS_M: f64 = 117.5;
const END_M: f64 = 233.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum PumpOutputIs {
    Read,
    /// As a relay's is.
    Hidden,
}

struct TestFlight {
    track: PlannedTrack,
    progress: FlightProgress,
    output: PumpOutputIs,
    is_pump_on: bool,
    sample: FlightSample,
    at_m: f64,
}

impl TestFlight {
    fn new(output: PumpOutputIs) -> Self {
        let sample = FlightSample {
            control: Control::Mission,
            item: Some(0),
            at: Coord::zero(),
            altitude: AboveHome(5.0),
            since_boot_ms: 0,
            is_pump_manual: false,
        };
        let progress = FlightProgress::begin(1, Timestamp::UNIX_EPOCH);
        Self {
            track: two_pass_track(),
            progress,
            output,
            is_pump_on: false,
            sample,
            at_m: 0.0,
        }
        .report()
    }

    fn report(mut self) -> Self {
        self.sample.since_boot_ms += 100;
        if self.output == PumpOutputIs::Read {
            let reading = if self.is_pump_on {
                PumpReading::Running
            } else {
                PumpReading::Stopped
            };
            self.progress
                .tracker
                .on_pump_reading(self.sample.since_boot_ms, reading);
        }
        self.progress.tracker.on_sample(&self.track, self.sample);
        self
    }

    /// Moves half a metre along the course, running the pump's items.
    fn advance(&mut self) {
        let was_on_pass = self.track.is_item_on_pass(self.sample.item.unwrap());
        self.at_m += 0.5;
        let leg = self
            .track
            .legs()
            .iter()
            .position(|leg| leg.span.to_m > self.at_m)
            .unwrap();
        self.sample.item = Some(leg as u16);
        self.sample.at = self.track.legs()[leg].point_at(self.at_m);
        if self.track.is_pass_leg(leg) != was_on_pass {
            self.is_pump_on = !was_on_pass;
        }
    }

    fn fly_to(mut self, metres: f64) -> Self {
        self.sample.control = Control::Mission;
        self.sample.is_pump_manual = false;
        while self.at_m < metres {
            self.advance();
            self = self.report();
        }
        self
    }

    fn skip_telemetry_to(mut self, metres: f64, seconds: u32) -> Self {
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

    fn stop_pump(mut self) -> Self {
        self.progress.tracker.on_stop_sent();
        self.progress.tracker.on_stop_acknowledged();
        self.is_pump_on = false;
        self.report()
    }

    fn stop_pump_unacknowledged(mut self) -> Self {
        self.progress.tracker.on_stop_sent();
        self.is_pump_on = false;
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
        self.progress.end(
            &self.track,
            Some(self.sample.since_boot_ms),
            Timestamp::UNIX_EPOCH,
        );
        self
    }

    fn mark(mut self, answer: CrewAnswer) -> Self {
        self.progress
            .mark(&self.track, answer, Timestamp::UNIX_EPOCH);
        self
    }

    fn sprayed_m(&self, how: SprayKind) -> f64 {
        let lines = self.progress.sprayed(&self.track);
        lines
            .iter()
            .filter(|line| line.how == how)
            .map(|line| (line.to - line.from).magnitude())
            .sum()
    }

    /// A flow meter, if there is one, that counts this share of what the pump should give.
    fn read_meter(&mut self, ratio: Option<f64>, released_l: f64) {
        let Some(ratio) = ratio else { return };
        let reading = TankReading {
            sensor: TankSensorKind::FlowMeter,
            used_l: ratio * released_l,
            is_empty: false,
        };
        self.progress.tracker.on_tank_reading(&self.track, reading);
    }

    #[track_caller]
    fn assert_litres(&self, planned_l: f64, by_hand_l: f64) {
        let lines = self.progress.sprayed(&self.track);
        for (how, expected_l) in [
            (SprayKind::AsPlanned, planned_l),
            (SprayKind::ByHand, by_hand_l),
        ] {
            let alike = lines.iter().filter(|line| line.how == how);
            let litres: f64 = alike.map(|line| line.litres).sum();
            assert!((litres - expected_l).abs() < 0.01, "{litres} L {how:?}");
        }
    }

    #[track_caller]
    fn assert_ends(&self, outcome: FlightOutcome, planned_m: f64) {
        assert_eq!(self.progress.outcome, outcome);
        let sprayed_m = self.sprayed_m(SprayKind::AsPlanned);
        assert!(
            (sprayed_m - planned_m).abs() <= 1.0,
            "{sprayed_m} m, with the output {:?}",
            self.output
        );
    }
}

#[test]
fn a_whole_flight_sprays_both_passes() {
    for output in [PumpOutputIs::Read, PumpOutputIs::Hidden] {
        let flight = TestFlight::new(output).fly_to(END_M).land();
        flight.assert_ends(FlightOutcome::Flown, 200.0);
        assert_eq!(flight.sprayed_m(SprayKind::OffPlan), 0.0);
    }
}

#[test]
fn swinging_out_over_a_pass_on_the_way_down_to_it_starts_no_relay() {
    let mut flight = TestFlight::new(PumpOutputIs::Hidden).fly_to(FIRST_PASS_M - 0.5);
    flight.sample.item = Some(2);
    flight.sample.altitude = AboveHome(17.0);
    for x in [10.0, 10.3, 10.6, 10.0] {
        flight.sample.at = Coord { x, y: 7.5 };
        flight = flight.report();
        assert_eq!(flight.progress.tracker.pump_switch(), PumpSwitch::Off);
    }
    flight.sample.altitude = AboveHome(5.0);
    flight
        .fly_to(END_M)
        .land()
        .assert_ends(FlightOutcome::Flown, 200.0);
}

#[test]
fn a_telemetry_gap_on_the_way_back_to_the_start_of_a_pass_puts_the_whole_pass_in_question() {
    let mut flight = TestFlight::new(PumpOutputIs::Read).fly_to(SECOND_PASS_M - 1.0);
    flight.sample.item = Some(2);
    for x in [60.0, 59.5, 59.0] {
        flight.sample.at = Coord { x, y: 7.5 };
        flight = flight.report();
    }
    flight.at_m = FIRST_PASS_M - 1.0;
    let flight = flight
        .skip_telemetry_to(SECOND_PASS_M - 1.0, 60)
        .fly_to(END_M)
        .land()
        .mark(CrewAnswer::Flown);
    assert!(
        (flight.sprayed_m(SprayKind::Again) - 100.0).abs() <= 1.0,
        "{}",
        flight.sprayed_m(SprayKind::Again)
    );
}

#[test]
fn a_pass_rejoined_after_the_pump_was_stopped_stays_dry() {
    for output in [PumpOutputIs::Read, PumpOutputIs::Hidden] {
        let paused = TestFlight::new(output)
            .fly_to(FIRST_PASS_M + 40.0)
            .leave(Control::Pilot)
            .stop_pump();
        paused
            .fly_to(END_M)
            .land()
            .assert_ends(FlightOutcome::Interrupted, 140.0);
    }
}

#[test]
fn without_an_acknowledgement_the_output_decides_and_a_relay_is_asked_about() {
    let flown = |output| {
        let paused = TestFlight::new(output)
            .fly_to(FIRST_PASS_M + 40.0)
            .leave(Control::Pilot)
            .stop_pump_unacknowledged();
        paused
            .skip_telemetry_to(0.0, 7)
            .report()
            .fly_to(END_M)
            .land()
    };
    flown(PumpOutputIs::Read).assert_ends(FlightOutcome::Interrupted, 140.0);
    flown(PumpOutputIs::Hidden).assert_ends(FlightOutcome::Unsure, 140.0);
    flown(PumpOutputIs::Hidden)
        .mark(CrewAnswer::NotFlown)
        .assert_ends(FlightOutcome::Interrupted, 140.0);
    flown(PumpOutputIs::Hidden)
        .mark(CrewAnswer::Flown)
        .assert_ends(FlightOutcome::Flown, 200.0);
}

#[test]
fn a_pump_that_the_pilot_switches_off_in_the_mission_leaves_dry_ground() {
    let mut flight = TestFlight::new(PumpOutputIs::Read).fly_to(FIRST_PASS_M + 25.0);
    flight.is_pump_on = false;
    flight
        .fly_to(END_M)
        .land()
        .assert_ends(FlightOutcome::Interrupted, 125.0);
}

#[test]
fn ground_flown_twice_is_recorded_twice() {
    for output in [PumpOutputIs::Read, PumpOutputIs::Hidden] {
        let mut flight = TestFlight::new(output).fly_to(SECOND_PASS_M - 2.0);
        flight.at_m = 0.0;
        flight.sample.item = Some(0);
        let flight = flight.fly_to(END_M).land();
        assert!((flight.sprayed_m(SprayKind::Again) - 100.0).abs() <= 1.0);
        assert!((flight.sprayed_m(SprayKind::AsPlanned) - 200.0).abs() <= 1.0);
    }
}

#[test]
fn spraying_off_the_plan_and_by_hand_are_told_apart_and_finish_no_pass() {
    let mut flight = TestFlight::new(PumpOutputIs::Read)
        .fly_to(FIRST_PASS_M + 40.0)
        .leave(Control::Pilot)
        .steer_north(6);
    flight = flight.stop_pump().steer_north(10);
    flight.sample.is_pump_manual = true;
    flight.is_pump_on = true;
    let flight = flight.report().steer_north(30).land();
    flight.assert_ends(FlightOutcome::Interrupted, 40.0);
    assert_eq!(
        [SprayKind::OffPlan, SprayKind::ByHand].map(|how| flight.sprayed_m(how).round()),
        [6.0, 30.0]
    );
    assert_eq!(flight.progress.finished(&flight.track).len(), 1);
}

#[test]
fn flying_by_hand_with_a_pump_that_cannot_be_read_is_asked_about() {
    let left = |control| {
        TestFlight::new(PumpOutputIs::Hidden)
            .fly_to(FIRST_PASS_M + 40.0)
            .leave(control)
            .stop_pump()
    };
    left(Control::Pilot)
        .steer_north(40)
        .land()
        .assert_ends(FlightOutcome::Unsure, 40.0);
    left(Control::Returning)
        .steer_north(40)
        .land()
        .assert_ends(FlightOutcome::Interrupted, 40.0);
}

#[test]
fn a_pass_that_the_crew_say_was_finished_by_hand_is_not_planned_again() {
    for (answer, finished_m) in [(CrewAnswer::Flown, 100.0), (CrewAnswer::NotFlown, 40.0)] {
        let mut flight = TestFlight::new(PumpOutputIs::Hidden)
            .fly_to(FIRST_PASS_M + 40.0)
            .leave(Control::Pilot)
            .stop_pump();
        flight.sample.is_pump_manual = true;
        for _ in 0..40 {
            flight = flight.report();
        }
        for _ in 0..120 {
            flight.sample.at.x += 0.5;
            flight = flight.report();
        }
        let flight = flight.land().mark(answer);
        let finished = flight.progress.finished(&flight.track);
        let length_m: f64 = finished
            .iter()
            .map(|line| (line.to - line.from).magnitude())
            .sum();
        assert!((length_m - finished_m).abs() <= 1.0, "{length_m} m");
    }
}

#[test]
fn a_pump_that_runs_on_through_a_return_out_of_contact_gets_a_question_of_its_own() {
    let mut flight = TestFlight::new(PumpOutputIs::Read).fly_to(FIRST_PASS_M + 40.0);
    flight.sample.since_boot_ms += 30_000;
    flight.sample.at = Coord::zero();
    let flight = flight.leave(Control::Returning).report().land();
    flight.assert_ends(FlightOutcome::Unsure, 40.0);
    assert_eq!(flight.progress.uncertainty, Uncertainty::PumpRanOn);
}

#[test]
fn a_telemetry_gap_is_flown_only_if_there_was_no_time_for_anything_else() {
    for output in [PumpOutputIs::Read, PumpOutputIs::Hidden] {
        let flown = |to_m, seconds| {
            TestFlight::new(output)
                .fly_to(50.0)
                .skip_telemetry_to(to_m, seconds)
                .fly_to(END_M)
                .land()
        };
        flown(110.0, 12).assert_ends(FlightOutcome::Flown, 200.0);
        flown(150.0, 21).assert_ends(FlightOutcome::Flown, 200.0);
        // Of a relay, the rest of the second pass is not known either.
        let seen_m = if output == PumpOutputIs::Read {
            104.5
        } else {
            37.5
        };
        flown(150.0, 30).assert_ends(FlightOutcome::Unsure, seen_m);
        flown(150.0, 5).assert_ends(FlightOutcome::Unsure, seen_m);
    }
}

#[test]
fn a_telemetry_gap_on_the_way_home_is_asked_about_only_if_the_mission_could_have_gone_on() {
    let returning = || {
        TestFlight::new(PumpOutputIs::Read)
            .fly_to(52.5)
            .leave(Control::Returning)
            .stop_pump()
    };
    returning()
        .skip_telemetry_to(0.0, 30)
        .report()
        .land()
        .assert_ends(FlightOutcome::Interrupted, 40.0);
    returning()
        .skip_telemetry_to(0.0, 60)
        .land()
        .assert_ends(FlightOutcome::Unsure, 40.0);
    TestFlight::new(PumpOutputIs::Read)
        .fly_to(END_M - 10.0)
        .skip_telemetry_to(0.0, 60)
        .land()
        .assert_ends(FlightOutcome::Flown, 200.0);
}

#[test]
fn the_crew_settles_what_nobody_saw() {
    let unsure = || {
        TestFlight::new(PumpOutputIs::Read)
            .fly_to(FIRST_PASS_M + 30.0)
            .skip_telemetry_to(END_M, 100)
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
    let mut flight = TestFlight::new(PumpOutputIs::Read);
    while flight.at_m < END_M {
        flight.advance();
        flight.is_pump_on = false;
        flight = flight.report();
    }
    let flight = flight.land();
    flight.assert_ends(FlightOutcome::Unsure, 0.0);
    assert_eq!(flight.progress.uncertainty, Uncertainty::PumpNeverRan);
}

#[test]
fn a_late_start_is_in_the_record_but_is_not_planned_again() {
    let mut flight = TestFlight::new(PumpOutputIs::Read).fly_to(FIRST_PASS_M - 0.5);
    for _ in 0..6 {
        flight.advance();
        flight.is_pump_on = false;
        flight = flight.report();
    }
    flight.is_pump_on = true;
    flight
        .fly_to(END_M)
        .land()
        .assert_ends(FlightOutcome::Flown, 197.0);
}

/// The first 40 m of the first pass at the planned 7.5 mL a metre, and then 1 L in a hover.
fn pass_and_hover(meter_ratio: Option<f64>) -> TestFlight {
    let mut flight = TestFlight::new(PumpOutputIs::Read).fly_to(FIRST_PASS_M - 0.5);
    flight.read_meter(meter_ratio, 0.0);
    for _ in 0..80 {
        flight.progress.tracker.add_released_litres(0.3 / 80.0);
        flight.advance();
        flight = flight.report();
    }
    flight = flight.leave(Control::Pilot).stop_pump().report();
    flight.read_meter(meter_ratio, 0.3);
    flight.sample.is_pump_manual = true;
    flight.is_pump_on = true;
    for _ in 0..100 {
        flight.progress.tracker.add_released_litres(0.01);
        flight = flight.report();
    }
    flight.read_meter(meter_ratio, 1.3);
    flight.land()
}

#[test]
fn a_measured_total_is_shared_out_as_the_pump_released_it() {
    pass_and_hover(None).assert_litres(0.3, 1.0);
    pass_and_hover(Some(0.8)).assert_litres(0.24, 0.8);
}

#[test]
fn the_crews_litres_go_first_to_what_was_seen_and_then_to_the_passes() {
    let marked = |litres| pass_and_hover(None).mark(CrewAnswer::Litres(litres));
    marked(0.8).assert_litres(0.3, 0.5);
    marked(1.6).assert_litres(0.6, 1.0);
    marked(1.6).assert_ends(FlightOutcome::Interrupted, 80.0);
}

#[test]
fn litres_released_without_a_position_are_counted_once() {
    let mut flight = TestFlight::new(PumpOutputIs::Read).fly_to(FIRST_PASS_M + 10.0);
    for _ in 0..80 {
        flight.advance();
        flight.sample.since_boot_ms += 100;
        let tracker = &mut flight.progress.tracker;
        tracker.on_pump_reading(flight.sample.since_boot_ms, PumpReading::Running);
        tracker.add_released_litres(0.3 / 80.0);
    }
    flight.report().land().assert_litres(0.375, 0.0);
}

#[test]
fn a_flight_as_the_first_format_stored_it_can_still_be_marked() {
    let stored = r#"{"sortie": 1, "outcome": "unsure", "marked_by_crew": false, "started": "2026-05-01T10:00:00Z",
        "ended": "2026-05-01T10:05:00Z", "sprayed": [[12.5, 42.5]], "tracker": {"last": null, "leg": 3, "at_m": 42.5,
        "following": false, "in_gap": false, "pump_on": true, "pump_unknown": true, "stop_acknowledged": false,
        "started": true, "sprayed": [[12.5, 42.5]], "doubtful": [[42.5, 112.5], [117.5, 217.5]]}}"#;
    let flight = TestFlight {
        progress: serde_json::from_str(stored).unwrap(),
        ..TestFlight::new(PumpOutputIs::Hidden)
    };
    flight.assert_ends(FlightOutcome::Unsure, 30.0);
    flight
        .mark(CrewAnswer::Flown)
        .assert_ends(FlightOutcome::Flown, 200.0);
}

#[test]
fn a_mission_that_rewinds_after_its_landing_leaves_the_pump_known_to_be_off() {
    for (item, expected) in [(0, PumpSwitch::Off), (4, PumpSwitch::Unknown)] {
        let mut flight = TestFlight::new(PumpOutputIs::Hidden).fly_to(END_M - 1.0);
        flight.sample.item = Some(item);
        assert_eq!(flight.report().progress.tracker.pump_switch(), expected);
    }
}
