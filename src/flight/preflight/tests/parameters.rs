//! The doubts and warnings that each parameter gives rise to.

use super::*;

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
