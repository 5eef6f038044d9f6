use super::*;
use crate::flight::EquipmentSettings;
use crate::flight::FlowCurve;
use crate::flight::settings::PumpKind;
use crate::mission::Autopilot;
use crate::planner::SpraySettings;
use crate::planner::TerrainFollowing;
use crate::samples::{fast_transit_sortie, two_pass_sortie};
use crate::site::AboveGround;

type ParameterList<'a> = &'a [(&'a str, f64)];

/// ArduCopter 4.4 with a sprayer on output 10, a spare output 9, a relay and a rangefinder.
const ARDUPILOT: ParameterList = &[
    ("SPRAY_ENABLE", 1.0),
    ("SPRAY_SPEED_MIN", 100.0),
    ("SPRAY_PUMP_RATE", 10.0),
    ("SPRAY_PUMP_MIN", 0.0),
    ("SERVO9_FUNCTION", 0.0),
    ("SERVO10_FUNCTION", 22.0),
    ("SERVO10_MIN", 1100.0),
    ("SERVO10_MAX", 1900.0),
    ("SERVO10_REVERSED", 0.0),
    ("RELAY_PIN", 54.0),
    ("RELAY_DEFAULT", 0.0),
    ("FENCE_ENABLE", 1.0),
    ("FENCE_TYPE", 15.0),
    ("FENCE_ACTION", 1.0),
    ("FENCE_RADIUS", 300.0),
    ("FENCE_ALT_MAX", 100.0),
    ("FENCE_ALT_MIN", -10.0),
    ("RTL_ALT", 2000.0),
    ("BATT_FS_LOW_ACT", 0.0),
    ("BATT_FS_CRT_ACT", 0.0),
    ("MIS_RESTART", 0.0),
    ("WP_YAW_BEHAVIOR", 2.0),
    ("WPNAV_RADIUS", 200.0),
    ("WPNAV_RFND_USE", 1.0),
    ("RNGFND1_TYPE", 8.0),
    ("RNGFND1_ORIENT", 25.0),
    ("RNGFND1_MAX_CM", 4000.0),
];
/// PX4 1.14 with the pump on the third auxiliary output.
const PX4: ParameterList = &[
    ("PWM_AUX_FUNC3", 301.0),
    ("PWM_AUX_MIN3", 1000.0),
    ("PWM_AUX_MAX3", 2000.0),
    ("PWM_AUX_DIS3", 1000.0),
    ("PWM_AUX_FAIL3", -1.0),
    ("PWM_AUX_REV", 0.0),
    ("GF_ACTION", 2.0),
    ("GF_MAX_HOR_DIST", 0.0),
    ("GF_MAX_VER_DIST", 0.0),
    ("RTL_RETURN_ALT", 30.0),
    ("NAV_RCL_ACT", 2.0),
    ("NAV_DLL_ACT", 0.0),
    ("COM_LOW_BAT_ACT", 0.0),
    ("MPC_YAW_MODE", 0.0),
    ("MPC_XY_VEL_MAX", 12.0),
    ("NAV_ACC_RAD", 2.0),
];

struct TestAircraft {
    preflight: Preflight,
    parameters: AnsweredParameters,
}

impl TestAircraft {
    fn new(autopilot: Autopilot, pump: PumpKind, sound: ParameterList) -> Self {
        let preflight = Preflight {
            autopilot,
            equipment: EquipmentSettings {
                pump,
                ..EquipmentSettings::default()
            },
            aircraft: crate::planner::AircraftLimits::default(),
            spray: SpraySettings::default(),
            safe_height: AboveGround(18.0),
            sortie: two_pass_sortie(),
        };
        Self {
            preflight,
            parameters: AnsweredParameters::new(),
        }
        .with(sound)
    }

    fn with(mut self, changes: ParameterList) -> Self {
        self.parameters.extend(
            changes
                .iter()
                .map(|&(name, value)| (name.to_owned(), value)),
        );
        self
    }

    fn without(mut self, names: &[&str]) -> Self {
        self.parameters
            .retain(|name, _| !names.contains(&name.as_str()));
        self
    }

    /// Only what is asked for, in two rounds.
    fn answers(&self) -> AnsweredParameters {
        let mut wanted = self.preflight.wanted();
        let mut first = self.parameters.clone();
        first.retain(|name, _| wanted.contains(name));
        wanted.extend(self.preflight.wanted_next(&first));
        let mut both = self.parameters.clone();
        both.retain(|name, _| wanted.contains(name));
        both
    }

    fn findings(&self) -> PreflightFindings {
        self.preflight.findings(&self.answers())
    }

    fn output(&self) -> Option<PumpOutput> {
        self.preflight.pump_output(&self.answers())
    }

    #[track_caller]
    fn assert_sound(&self) {
        assert_eq!(self.findings(), PreflightFindings::default());
    }

    #[track_caller]
    fn assert_one_doubt(&self, words: &str) {
        let found = self.findings();
        assert!(
            matches!(&found.doubts[..], [only] if only.contains(words)),
            "{words}: {found:?}"
        );
    }

    /// Which of `signals` run the pump, when sent on `channel` while every other output is at
    /// mid-range.
    fn running<const N: usize>(&self, channel: usize, signals: [u16; N]) -> [bool; N] {
        signals.map(|signal| {
            let mut microseconds = [1500; 16];
            microseconds[channel - 1] = signal;
            self.output().unwrap().is_running(&microseconds)
        })
    }
}

fn sprayer() -> TestAircraft {
    TestAircraft::new(Autopilot::ArduPilot, PumpKind::Auto, ARDUPILOT)
}

fn servo() -> TestAircraft {
    TestAircraft::new(Autopilot::ArduPilot, PumpKind::Servo, ARDUPILOT)
}

fn relay() -> TestAircraft {
    TestAircraft::new(Autopilot::ArduPilot, PumpKind::Relay, ARDUPILOT)
}

fn ranging() -> TestAircraft {
    let mut aircraft = sprayer();
    aircraft.preflight.spray.terrain_following = TerrainFollowing::Rangefinder;
    aircraft
}

fn px4() -> TestAircraft {
    TestAircraft::new(Autopilot::Px4, PumpKind::Auto, PX4)
}

const EVERY_KIND: [fn() -> TestAircraft; 5] = [sprayer, servo, relay, ranging, px4];

#[test]
fn a_sound_aircraft_draws_no_remark() {
    for aircraft in EVERY_KIND {
        aircraft().assert_sound();
    }
    for change in [
        ("GF_ACTION", 3.0),
        ("GF_ACTION", 5.0),
        ("MPC_YAW_MODE", 3.0),
        ("MPC_YAW_MODE", 4.0),
    ] {
        px4().with(&[change]).assert_sound();
    }
    for change in [
        ("SPRAY_PUMP_RATE", 20.0),
        ("SPRAY_PUMP_MIN", 20.0),
        ("RNGFND1_ORIENT", 0.0),
    ] {
        sprayer().with(&[change]).assert_sound();
    }
}

#[test]
fn each_bad_parameter_of_arducopter_is_a_doubt_with_its_remedy() {
    for (change, words) in [
        (("SPRAY_ENABLE", 0.0), "SPRAY_ENABLE is not 1"),
        (("SERVO10_FUNCTION", 0.0), "no SERVOn_FUNCTION is 22"),
        (
            ("SERVO10_MAX", 1100.0),
            "SERVO10_MAX is not above SERVO10_MIN",
        ),
        (("SPRAY_SPEED_MIN", 600.0), "off below 6 m/s"),
        (("SPRAY_PUMP_RATE", 0.0), "SPRAY_PUMP_RATE is 0.0"),
        (
            ("SPRAY_PUMP_RATE", 25.0),
            "SPRAY_PUMP_RATE asks for 125 % of the pump",
        ),
        (
            ("SPRAY_PUMP_MIN", 80.0),
            "SPRAY_PUMP_MIN holds the pump at 80 %",
        ),
        (("FENCE_ENABLE", 0.0), "FENCE_ENABLE is not 1"),
        (
            ("FENCE_TYPE", 3.0),
            "FENCE_TYPE leaves out polygons; set it to 7",
        ),
        (("FENCE_ACTION", 0.0), "FENCE_ACTION is 0"),
        (
            ("FENCE_RADIUS", 100.0),
            "FENCE_RADIUS is 100 m; set it above 111",
        ),
        (
            ("FENCE_ALT_MAX", 15.0),
            "FENCE_ALT_MAX is 15 m; set it above 20",
        ),
        (
            ("FENCE_ALT_MIN", 8.0),
            "FENCE_ALT_MIN is 8 m; set it below 5",
        ),
        // The safe height alone would pass; the field lies 2 m above home.
        (
            ("RTL_ALT", 1900.0),
            "RTL_ALT gives 19 m and this sortie needs 20 m; set it to 2000 or more",
        ),
        (
            ("RTL_ALT_M", 15.0),
            "RTL_ALT_M gives 15 m and this sortie needs 20 m; set it to 20 or more",
        ),
        (
            ("BATT_FS_LOW_ACT", 5.0),
            "fall on a low battery: BATT_FS_LOW_ACT",
        ),
        (
            ("BATT_FS_CRT_ACT", 5.0),
            "fall on a critical battery: BATT_FS_CRT_ACT",
        ),
        (
            ("MIS_RESTART", 1.0),
            "sprayed twice after a pause: MIS_RESTART",
        ),
        (("WP_YAW_BEHAVIOR", 0.0), "WP_YAW_BEHAVIOR is 0"),
        (
            ("WPNAV_RADIUS", 800.0),
            "turn 8.0 m before a waypoint; set it to 100",
        ),
    ] {
        sprayer().with(&[change]).assert_one_doubt(words);
    }
    servo()
        .with(&[("SERVO9_FUNCTION", 33.0)])
        .assert_one_doubt("SERVO9_FUNCTION is 33");
}

#[test]
fn each_bad_parameter_of_px4_is_a_doubt_with_its_remedy() {
    for (change, words) in [
        (("PWM_AUX_FUNC3", 302.0), "Actuator Set 1"),
        (("PWM_MAIN_FUNC7", 306.0), "PWM_MAIN_FUNC7 to the middle"),
        (
            ("PWM_AUX_DIS3", 1500.0),
            "disarmed: PWM_AUX_DIS3 is 1500; set it to 1000",
        ),
        (
            ("PWM_AUX_FAIL3", 2000.0),
            "PWM_AUX_FAIL3 is 2000; set it to 1000",
        ),
        (("PWM_AUX_REV", 4.0), "PWM_AUX_DIS3 is 1000; set it to 2000"),
        (("GF_ACTION", 1.0), "The fence is off: GF_ACTION is 1"),
        (("GF_ACTION", 4.0), "fall at the fence: GF_ACTION is 4"),
        (("GF_MAX_HOR_DIST", 50.0), "GF_MAX_HOR_DIST is 50 m"),
        (("GF_MAX_VER_DIST", 10.0), "GF_MAX_VER_DIST is 10 m"),
        (("RTL_RETURN_ALT", 10.0), "RTL_RETURN_ALT gives 10 m"),
        (
            ("NAV_RCL_ACT", 5.0),
            "NAV_RCL_ACT is 5, which stops the motors",
        ),
        (
            ("NAV_DLL_ACT", 6.0),
            "NAV_DLL_ACT is 6, which stops the motors",
        ),
        (("COM_LOW_BAT_ACT", 4.0), "COM_LOW_BAT_ACT is 4"),
        (("COM_WIND_MAX_ACT", 4.0), "COM_WIND_MAX_ACT is 4"),
        (("COM_POS_LOW_ACT", 4.0), "COM_POS_LOW_ACT is 4"),
        (("COM_POS_FS_ACT", 1.0), "COM_POS_FS_ACT is 1"),
        (("COM_GNSSLOSS_ACT", 3.0), "COM_GNSSLOSS_ACT is 3"),
        (("MPC_YAW_MODE", 1.0), "MPC_YAW_MODE is 1"),
        (("MPC_YAW_MODE", 5.0), "MPC_YAW_MODE is 5"),
        (
            ("MPC_XY_VEL_MAX", 3.0),
            "MPC_XY_VEL_MAX holds the aircraft to 3.0 m/s",
        ),
        (
            ("NAV_ACC_RAD", 10.0),
            "NAV_ACC_RAD lets the aircraft turn 10.0 m",
        ),
        (("NAV_ACC_RAD", 0.3), "NAV_ACC_RAD is only 0.3 m"),
    ] {
        px4().with(&[change]).assert_one_doubt(words);
    }
}

fn px4_1_18() -> TestAircraft {
    px4().with(&[("MPC_Z_ERR_MAX", 1.0)])
}

/// Raises the end of the second pass.
fn sloping(mut aircraft: TestAircraft, rise_m: f64) -> TestAircraft {
    aircraft.preflight.sortie.waypoints[5].altitude.0 += rise_m;
    aircraft
}

#[test]
fn a_px4_that_changes_height_at_once_may_fly_only_level_passes() {
    px4_1_18().assert_sound();
    sloping(px4_1_18(), -0.8).assert_sound();
    for rise_m in [-1.5, 1.5] {
        sloping(px4(), rise_m).assert_sound();
        sloping(px4_1_18(), rise_m).assert_one_doubt("could fly into the ground");
    }
}

#[test]
fn that_px4_may_not_fly_through_a_waypoint_towards_another_height() {
    let mut stepped = px4_1_18();
    stepped.preflight.equipment.flow_curve = Some(FlowCurve::new(&[[1000.0, 0.0], [2000.0, 4.5]]));
    stepped.assert_sound();
    sloping(stepped, 0.1).assert_one_doubt("could fly into the ground");

    // The two passes and the turn between them become one pass, which rises by 10 cm.
    let mut bent = px4_1_18();
    bent.preflight.sortie.waypoints[4].spraying = Some(0);
    bent.assert_sound();
    sloping(bent, 0.1).assert_one_doubt("could fly into the ground");

    // Without a hold, the last pass heads straight for the climb.
    let mut unheld = px4_1_18();
    unheld.preflight.equipment.compensate_pump = false;
    unheld.assert_one_doubt("turn vehicle.compensate_pump on");
}

#[test]
fn all_doubts_are_given_at_once() {
    let spoilt = sprayer().with(&[
        ("FENCE_ACTION", 0.0),
        ("FENCE_RADIUS", 50.0),
        ("MIS_RESTART", 1.0),
    ]);
    assert_eq!(spoilt.findings().doubts.len(), 3);
}

#[test]
fn no_parameter_is_taken_for_sound_or_for_zero_when_it_is_not_answered() {
    for aircraft in EVERY_KIND {
        for name in aircraft().answers().keys() {
            // Outputs that are not the pump's need not exist, and the pump's is then not found.
            if name.contains("_FUNC") && aircraft().preflight.equipment.pump == PumpKind::Auto {
                continue;
            }
            let silent = aircraft().without(&[name]);
            silent.assert_one_doubt(&format!("did not report {name}"));
        }
    }
    sprayer()
        .without(&["SERVO10_FUNCTION"])
        .assert_one_doubt("no SERVOn_FUNCTION is 22");
    let findings = sprayer().preflight.findings(&AnsweredParameters::new());
    assert_eq!(findings.doubts, [NOTHING_ANSWERED]);
}

#[test]
fn newer_names_stand_in_for_older_ones() {
    ranging()
        .without(&[
            "RTL_ALT",
            "WPNAV_RADIUS",
            "WPNAV_RFND_USE",
            "RNGFND1_MAX_CM",
        ])
        .with(&[
            ("RTL_ALT_M", 20.0),
            ("WP_RADIUS_M", 2.0),
            ("WP_RFND_USE", 1.0),
            ("RNGFND1_MAX", 40.0),
        ])
        .assert_sound();
}

#[test]
fn a_crew_who_want_no_fence_are_only_warned_that_it_is_off() {
    let unfenced = |mut aircraft: TestAircraft, change| {
        aircraft.preflight.equipment.fence = false;
        aircraft.with(&[change])
    };
    for aircraft in [
        unfenced(sprayer(), ("FENCE_ENABLE", 0.0)),
        unfenced(sprayer(), ("FENCE_ACTION", 0.0)),
        unfenced(px4(), ("GF_ACTION", 0.0)),
    ] {
        let PreflightFindings { doubts, warnings } = aircraft.findings();
        assert_eq!(doubts, [""; 0]);
        assert!(
            matches!(&warnings[..], [only] if only.starts_with("The fence is off")),
            "{warnings:?}"
        );
    }
    // An older fence may still be aboard.
    unfenced(px4(), ("GF_ACTION", 4.0)).assert_one_doubt("fall at the fence");
}

#[test]
fn a_relay_needs_a_pin_and_on_newer_firmware_a_function() {
    let newer = || {
        let renamed = [
            ("RELAY1_PIN", 54.0),
            ("RELAY1_FUNCTION", 1.0),
            ("RELAY1_DEFAULT", 0.0),
        ];
        relay()
            .without(&["RELAY_PIN", "RELAY_DEFAULT"])
            .with(&renamed)
    };
    newer().assert_sound();
    newer()
        .with(&[("RELAY1_FUNCTION", 0.0)])
        .assert_one_doubt("RELAY1_FUNCTION is not 1");
    newer()
        .without(&["RELAY1_FUNCTION"])
        .assert_one_doubt("did not report RELAY1_FUNCTION");
    newer()
        .with(&[("RELAY1_DEFAULT", 1.0)])
        .assert_one_doubt("plugged in: RELAY1_DEFAULT is 1");
    relay()
        .with(&[("RELAY_PIN", -1.0)])
        .assert_one_doubt("relay 0 has no pin; set RELAY_PIN");
    relay()
        .with(&[("RELAY_DEFAULT", 1.0)])
        .assert_one_doubt("plugged in: RELAY_DEFAULT is 1");
}

#[test]
fn the_terrain_frame_needs_a_rangefinder_that_points_down_and_reaches() {
    for (change, words) in [
        (("RNGFND1_TYPE", 0.0), "RNGFND1_TYPE names no rangefinder"),
        (
            ("RNGFND1_ORIENT", 0.0),
            "none points down, as RNGFND1_ORIENT is 0",
        ),
        (
            ("RNGFND1_MAX_CM", 700.0),
            "gives 7 m and the sortie flies at 18 m; set it to 1800",
        ),
        (("WPNAV_RFND_USE", 0.0), "WPNAV_RFND_USE is 0"),
    ] {
        ranging().with(&[change]).assert_one_doubt(words);
    }
    let second = [
        ("RNGFND1_ORIENT", 0.0),
        ("RNGFND2_TYPE", 8.0),
        ("RNGFND2_ORIENT", 25.0),
    ];
    ranging()
        .with(&second)
        .with(&[("RNGFND2_MAX_CM", 4000.0)])
        .assert_sound();
    ranging()
        .with(&second)
        .with(&[("RNGFND2_MAX_CM", 700.0)])
        .assert_one_doubt("RNGFND2_MAX_CM gives 7 m");
}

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
