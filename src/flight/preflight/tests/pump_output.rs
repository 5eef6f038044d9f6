//! Finding the pump among the outputs that telemetry reports.

use super::*;

#[test]
fn the_sprayer_rests_at_its_outputs_own_limit() {
    assert_eq!(sprayer().output().unwrap().port, 0);
    assert_eq!(
        sprayer().running(10, [0, 1000, 1110, 1111, 1900]),
        [false, false, false, true, true]
    );
    let reversed = sprayer().with(&[("SERVO10_REVERSED", 1.0)]);
    assert_eq!(
        reversed.running(10, [0, 1900, 1890, 1889, 1100]),
        [false, false, false, true, true]
    );
}

#[test]
fn a_servo_rests_at_the_level_in_the_settings_on_either_port() {
    assert_eq!(servo().running(9, [0, 1000, 2000]), [false, false, true]);
    let mut far = servo().with(&[("SERVO18_FUNCTION", 0.0)]);
    far.preflight.equipment = EquipmentSettings {
        servo_channel: 18,
        servo_off_us: 1900,
        servo_on_us: 1200,
        ..far.preflight.equipment
    };
    assert_eq!(far.output().unwrap().port, 1);
    assert_eq!(far.running(2, [0, 1900, 1200]), [false, false, true]);
}

#[test]
fn an_actuator_rests_where_its_off_level_falls_between_its_limits() {
    assert_eq!(px4().output().unwrap().port, 1);
    assert_eq!(
        px4().running(3, [0, 900, 1000, 1011, 2000]),
        [false, false, false, true, true]
    );
    let reversed = px4().with(&[("PWM_AUX_REV", 4.0), ("PWM_AUX_DIS3", 2000.0)]);
    reversed.assert_sound();
    assert_eq!(reversed.running(3, [0, 2000, 1000]), [false, false, true]);
    let mut centred = px4().with(&[("PWM_AUX_MIN3", 1100.0)]);
    centred.preflight.equipment.actuator_off = 0.0;
    assert_eq!(centred.running(3, [1000, 1550, 1600]), [false, false, true]);
}

#[test]
fn the_outputs_of_px4s_simulator_have_fixed_levels() {
    let simulated = px4()
        .without(&["PWM_AUX_FUNC3"])
        .with(&[("PWM_MAIN_FUNC5", 301.0), ("PWM_MAIN_REV", 0.0)]);
    simulated.assert_sound();
    assert_eq!(simulated.output().unwrap().port, 0);
    assert_eq!(
        simulated.running(5, [900, 1000, 2000]),
        [false, false, true]
    );
    simulated
        .without(&["PWM_MAIN_REV"])
        .assert_one_doubt("did not report PWM_MAIN_REV, PWM_MAIN_MIN5");
}

#[test]
fn a_pump_whose_output_is_not_known_is_not_read() {
    for aircraft in [
        relay(),
        sprayer().with(&[("SERVO10_FUNCTION", 0.0)]),
        sprayer().without(&["SERVO10_REVERSED"]),
        servo().with(&[("SERVO9_FUNCTION", 33.0)]),
        px4().without(&["PWM_AUX_MIN3"]),
    ] {
        assert_eq!(aircraft.output(), None);
    }
}

#[test]
fn an_empty_channel_is_an_idle_pump_on_arducopter_and_another_drivers_port_on_px4() {
    assert!(sprayer().output().unwrap().is_shown_in(&[0; 16]));
    assert!(!px4().output().unwrap().is_shown_in(&[0; 16]));
    assert!(px4().output().unwrap().is_shown_in(&[1000; 16]));
}

#[test]
fn a_stored_output_is_read_back() {
    let stored =
        r#"{"port":0,"channel":10,"rest_us":1100,"is_reversed":false,"is_always_driven":false}"#;
    assert_eq!(
        serde_json::from_str::<PumpOutput>(stored).ok(),
        sprayer().output()
    );
}
