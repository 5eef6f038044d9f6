//! Flying a mission, and what the pump does on the way.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::{
    MISSION_REQUEST_INT_DATA, MISSION_REQUEST_LIST_DATA, MavMessage,
};

use super::rig::*;
use crate::sim::account::SimStateFile;
use crate::sim::{SimLatLon, SimMode};

#[test]
fn each_pump_command_has_its_lag_or_lead() {
    let cases = [
        ("", by_servo(), (50.0, 150.0)),
        ("", by_sprayer(), (52.5, 150.0)),
        ("--autopilot px4", by_actuator(), (48.0, 148.0)),
    ];
    for (flags, mission, expected) in cases {
        let mut rig = SimRig::new(flags, &mission);
        rig.orders(&["fly"]).run_for(120);
        assert_sprayed(&rig, &[expected]);
        assert_eq!(
            rig.aircraft.flight.pump.lines[0].len(),
            2,
            "a straight line needs two points"
        );
        assert_eq!(rig.notices, ["fly", "landed"]);
        assert!(rig.aircraft.flight.airframe.spot.place.distance_to(HOME) < 0.02);
    }
}

#[test]
fn a_hold_on_px4_runs_from_the_edge_of_the_radius_and_so_takes_up_the_lead() {
    let mut mission = by_actuator();
    mission[3].param1 = 1.5;
    mission[5].param1 = 1.5;
    let mut rig = SimRig::new("--autopilot px4", &mission);
    assert_sprayed(rig.orders(&["fly"]).run_for(120), &[(50.0, 150.0)]);
}

#[test]
fn a_pump_that_is_not_set_up_sprays_nothing() {
    for (flags, mission, order) in [
        ("", by_sprayer(), "set SPRAY_ENABLE 0"),
        ("--autopilot px4", by_actuator(), "set PWM_AUX_FUNC1 0"),
    ] {
        let mut rig = SimRig::new(flags, &mission);
        rig.orders(&[order, "fly"]).run_for(120);
        assert_eq!((rig.aircraft.flights, rig.sprayed()), (1, vec![]));
    }
}

#[test]
fn a_return_sprays_all_the_way_home_and_only_a_reboot_stops_the_pump() {
    let mut rig = SimRig::new("", &by_servo());
    rig.orders(&["at 30 rtl", "fly"]).run_for(120);
    assert_sprayed(&rig, &[(50.0, 0.0)]);
    // It brakes over 2.5 m, and comes back over them.
    assert!((rig.aircraft.flight.pump.sprayed_m - 115.0).abs() < 0.5);
    assert!((rig.aircraft.flight.pump.outside_mission_m - 85.0).abs() < 0.5);
    assert_eq!(rig.notices, ["fly", "at 30 rtl", "landed"]);
    assert!(rig.aircraft.flight.pump.is_commanded_on());
    assert!(
        !rig.orders(&["reboot"])
            .aircraft
            .flight
            .pump
            .is_commanded_on()
    );
}

#[test]
fn after_a_takeover_the_mission_resumes_without_its_speed() {
    let mut rig = SimRig::new("", &by_servo());
    rig.orders(&["at 30 takeover", "fly"]).run_for(60);
    assert_sprayed(&rig, &[(50.0, 82.5)]);
    assert_eq!(
        (rig.aircraft.flight.mode, rig.aircraft.flight.is_armed),
        (SimMode::Hover, true)
    );
    rig.orders(&["fly"]).run_for(5);
    assert!((rig.aircraft.flight.airframe.velocity_mps[0] - 10.0).abs() < 0.01);
}

#[test]
fn ardupilot_loses_a_speed_that_follows_the_take_off() {
    let mut mission = by_servo();
    mission.swap(2, 3);
    let mut rig = SimRig::new("", &mission);
    rig.orders(&["fly"]).run_for(12);
    assert!(rig.aircraft.flight.airframe.velocity_mps[0] > 9.9);
}

#[test]
fn flying_faster_changes_nothing_but_the_wait() {
    let mut slow = SimRig::new("", &by_sprayer());
    let mut fast = SimRig::new("--speedup 40", &by_sprayer());
    slow.orders(&["fly"]).run_for(120);
    fast.orders(&["fly"]).run_for(3).orders(&["save"]);
    assert_eq!(
        (slow.sprayed(), slow.parameter("STAT_FLTTIME")),
        (fast.sprayed(), fast.parameter("STAT_FLTTIME"))
    );
    assert!((50.0..80.0).contains(&fast.parameter("STAT_FLTTIME")));
}

#[test]
fn px4_counts_each_disarming_but_not_a_flight_that_ends_in_a_power_cut() {
    let mut rig = SimRig::new("--autopilot px4", &by_actuator());
    rig.orders(&["arm", "disarm", "at 10 reboot", "fly"])
        .run_for(60);
    assert_eq!(rig.parameter("COM_FLIGHT_UUID").to_bits(), 1);
    assert_sprayed(&rig, &[(48.0, 58.0)]);
}

#[test]
fn px4_will_not_fly_an_actuator_before_the_take_off() {
    let mut mission = by_actuator();
    mission.insert(0, command_item(MAV_CMD_DO_SET_ACTUATOR, -1.0, 0.0));
    assert_eq!(
        SimRig::new("--autopilot px4", &mission)
            .orders(&["fly"])
            .run_for(1)
            .notices,
        ["cannot fly: no valid mission"]
    );
}

#[test]
fn the_automatic_pilot_flies_a_mission_once_and_only_after_its_read_back() {
    let mut rig = SimRig::new("--auto-fly --speedup 50", &by_sprayer());
    assert_eq!(rig.run_for(10).aircraft.flights, 0);
    for _ in 0..2 {
        rig.exchange(MavMessage::MISSION_REQUEST_LIST(
            MISSION_REQUEST_LIST_DATA::default(),
        ));
        rig.exchange(MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
            seq: 9,
            ..Default::default()
        }));
        assert_eq!(rig.run_for(10).aircraft.flights, 1);
    }
}

#[test]
fn with_the_radio_off_nothing_is_sent_or_received() {
    let mut rig = SimRig::new("", &by_sprayer());
    rig.orders(&["radio off"])
        .exchange(MavMessage::MISSION_CLEAR_ALL(Default::default()));
    assert_eq!(
        (
            rig.run_for(5).aircraft.take_messages(),
            rig.aircraft.missions.mission.len()
        ),
        (vec![], 10)
    );
    assert!(
        !rig.orders(&["radio on"])
            .run_for(1)
            .aircraft
            .take_messages()
            .is_empty()
    );
}

#[test]
fn nonsense_orders_are_refused_and_a_move_takes_home_along() {
    let mut rig = SimRig::new("", &[]);
    for line in [
        "jump",
        "move 91,0",
        "set RTL_ALT high",
        "at 5",
        "at nan rtl",
        "radio",
        "after -1 rtl",
        "lights on",
    ] {
        assert!(rig.aircraft.order(line).is_err(), "{line}");
    }
    assert_eq!(
        rig.orders(&["move -34, 151"]).aircraft.flight.home.place,
        SimLatLon {
            lat: -34.0,
            lon: 151.0
        }
    );
}

#[test]
fn the_account_has_the_mission_and_the_lines_sprayed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("account.json");
    let mut rig = SimRig::new("", &by_servo());
    rig.orders(&["fly"]).run_for(120);
    let mut file = SimStateFile::new(path.clone());
    file.update(&rig.aircraft, Duration::ZERO).unwrap();
    let account: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert_eq!(
        (&account["uploads_begun"], &account["mission"][5]["command"]),
        (&1.into(), &183.into())
    );
    assert!(
        (account["sprayed"][0][1][0].as_f64().unwrap() - HOME.moved(150.0, 0.0).lat).abs() < 1e-6
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
