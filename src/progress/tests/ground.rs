//! Which ground is recorded as sprayed, and when the crew are asked.

use super::*;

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
