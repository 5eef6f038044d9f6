//! Parameters that must agree with the flow curve and the planned speeds.

use super::*;

fn calibrated(pump: PumpKind, pairs: &[[f64; 2]]) -> TestAircraft {
    let mut aircraft = TestAircraft::new(Autopilot::ArduPilot, pump, ARDUPILOT);
    aircraft.preflight.equipment.flow_curve = Some(FlowCurve::new(pairs));
    aircraft
}

/// 15 L/ha takes 1560 µs, which is 57.5 % of an output from 1100 to 1900.
const BENT: [[f64; 2]; 4] = [[1100.0, 0.0], [1200.0, 0.0], [1600.0, 2.5], [2000.0, 3.5]];

#[test]
fn the_sprayers_rate_is_held_to_the_curve_and_the_value_named_is_accepted() {
    let aircraft = calibrated(PumpKind::Sprayer, &BENT);
    aircraft.assert_one_doubt("would be 12.5 L/ha, not 15: SPRAY_PUMP_RATE is 10; set it to 11.5");
    aircraft.with(&[("SPRAY_PUMP_RATE", 11.5)]).assert_sound();

    let reversed = || calibrated(PumpKind::Sprayer, &[[1100.0, 9.0], [1900.0, 0.0]]);
    reversed()
        .assert_one_doubt("SERVO10_REVERSED is the opposite of vehicle.flow_curve; set it to 1");
    reversed()
        .with(&[("SERVO10_REVERSED", 1.0)])
        .assert_one_doubt("SPRAY_PUMP_RATE is 10; set it to 5");
}

#[test]
fn the_sprayers_floor_and_limits_are_held_to_the_curve() {
    for (change, words) in [
        (
            ("SPRAY_PUMP_MIN", 70.0),
            "SPRAY_PUMP_MIN holds the pump at 70 %",
        ),
        (
            ("SERVO10_MAX", 1500.0),
            "takes a signal of 1560, and SERVO10_MAX is 1500; set it to 2000",
        ),
        (
            ("SERVO10_MIN", 1300.0),
            "never stop: it rests at SERVO10_MIN",
        ),
    ] {
        calibrated(PumpKind::Sprayer, &BENT)
            .with(&[("SPRAY_PUMP_RATE", 11.5), change])
            .assert_one_doubt(words);
    }
}

#[test]
fn the_script_needs_an_output_that_rests_where_the_pump_stops() {
    let script = || calibrated(PumpKind::Script, &BENT);
    script().assert_sound();
    assert_eq!(script().running(10, [1100, 1300]), [false, true]);
    script()
        .with(&[("SERVO10_FUNCTION", 0.0)])
        .assert_one_doubt("no SERVOn_FUNCTION is 22");
    script()
        .with(&[("SERVO10_REVERSED", 1.0)])
        .assert_one_doubt("SERVO10_REVERSED is not 0");
    script()
        .with(&[("SERVO10_MIN", 1250.0)])
        .assert_one_doubt("gives 0.31 L/min; set it to 1100");
}

#[test]
fn a_pump_that_does_not_follow_the_speed_needs_the_handling_that_was_planned_for() {
    let servo = || TestAircraft::new(Autopilot::ArduPilot, PumpKind::Servo, ARDUPILOT);
    let px4 = || TestAircraft::new(Autopilot::Px4, PumpKind::Auto, PX4);
    servo()
        .with(&[("WPNAV_JERK", 1.0), ("WPNAV_ACCEL", 250.0)])
        .assert_sound();
    px4()
        .with(&[("MPC_JERK_AUTO", 4.0), ("MPC_ACC_HOR", 3.0)])
        .assert_sound();
    servo()
        .with(&[("WPNAV_ACCEL", 100.0)])
        .assert_one_doubt("vehicle.acceleration_mps2 to 1.0");
    px4()
        .with(&[("MPC_JERK_AUTO", 2.0)])
        .assert_one_doubt("vehicle.jerk_mps3 to 2.0");
    let mut brisk = servo().with(&[("WP_JERK", 4.0)]);
    brisk.assert_one_doubt("vehicle.jerk_mps3 to 4.0");
    brisk.preflight.aircraft.jerk_mps3 = 4.0;
    brisk.assert_sound();
    assert!(
        sprayer()
            .with(&[("WPNAV_JERK", 4.0)])
            .findings()
            .doubts
            .is_empty()
    );
}

fn with_fast_transits(mut aircraft: TestAircraft, parameters: ParameterList) -> TestAircraft {
    aircraft.preflight.sortie = fast_transit_sortie();
    // The sample's far home is outside the round fence.
    aircraft.with(&[("FENCE_RADIUS", 2000.0)]).with(parameters)
}

#[test]
fn px4_must_be_allowed_the_transit_speed() {
    let px4 = || TestAircraft::new(Autopilot::Px4, PumpKind::Auto, PX4);
    px4().with(&[("MPC_XY_VEL_MAX", 8.0)]).assert_sound();
    with_fast_transits(px4(), &[("MPC_XY_CRUISE", 10.0)]).assert_sound();
    with_fast_transits(px4(), &[("MPC_XY_VEL_MAX", 8.0)]).assert_one_doubt("set it to 10 or more");
}

#[test]
fn a_return_that_is_slower_than_the_transits_is_warned_of() {
    let px4 = TestAircraft::new(Autopilot::Px4, PumpKind::Auto, PX4);
    let cases: [(TestAircraft, ParameterList, &str); 4] = [
        (px4, &[("MPC_XY_CRUISE", 5.0)], "MPC_XY_CRUISE gives 5.0"),
        (
            sprayer(),
            &[("RTL_SPEED", 0.0), ("WPNAV_SPEED", 500.0)],
            "set it to 1000",
        ),
        (
            sprayer(),
            &[("RTL_SPEED", 600.0), ("WPNAV_SPEED", 1000.0)],
            "RTL_SPEED gives 6.0",
        ),
        (
            sprayer(),
            &[("RTL_SPEED_MS", 0.0), ("WP_SPD", 7.0)],
            "WP_SPD gives 7.0",
        ),
    ];
    for (aircraft, parameters, words) in cases {
        let found = with_fast_transits(aircraft, parameters).findings();
        assert!(
            matches!(&found.warnings[..], [only] if only.contains(words)),
            "{words}: {found:?}"
        );
    }
    with_fast_transits(sprayer(), &[("RTL_SPEED", 1000.0), ("WPNAV_SPEED", 500.0)]).assert_sound();
}
