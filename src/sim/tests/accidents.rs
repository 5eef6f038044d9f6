//! What a pilot does besides flying the mission through, and what goes wrong by itself.

use mavlink::dialects::ardupilotmega::MavMissionResult::{MAV_MISSION_ACCEPTED, MAV_MISSION_ERROR};

use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavMessage;

use super::rig::*;
use crate::sim::{SimMissionItem, SimMode};

const PX4: &str = "--autopilot px4";

#[test]
fn a_pause_stays_in_the_mission_and_only_a_fixed_flow_sprays_the_spot() {
    for (mission, standing_s) in [(by_servo(), 18.0..20.0), (by_sprayer(), 0.0..0.2)] {
        let mut rig = SimRig::new("", &mission);
        rig.orders(&["at 30 pause", "at 30 after 20 resume", "fly"])
            .run_for(30);
        assert!(rig.aircraft.flight.is_paused && rig.aircraft.flight.mode == SimMode::Mission);
        rig.run_for(120);
        assert!(
            standing_s.contains(&rig.aircraft.flight.pump.standing_s),
            "{:?}",
            rig.aircraft.flight.pump
        );
        assert!((rig.sprayed().last().unwrap().1 - 150.0).abs() < 0.25);
    }
}

#[test]
fn only_ardupilot_takes_the_command_to_pause() {
    for (flags, mission, is_paused) in [("", by_servo(), true), (PX4, by_actuator(), false)] {
        let mut rig = SimRig::new(flags, &mission);
        rig.orders(&["fly"])
            .run_for(20)
            .command(MAV_CMD_DO_PAUSE_CONTINUE, 0.0, 0.0);
        assert_eq!(rig.aircraft.flight.is_paused, is_paused);
    }
}

#[test]
fn ardupilot_answers_a_go_to_like_an_upload_but_only_flies_it_when_guided() {
    let mut rig = SimRig::new("", &by_servo());
    rig.orders(&["fly"]).run_for(20);
    let go_to = MavMessage::MISSION_ITEM_INT(SimMissionItem {
        current: 2,
        ..at(MAV_CMD_NAV_WAYPOINT, -20.0, 0.0, 3.0)
    });
    for (order, result) in [
        ("takeover", MAV_MISSION_ERROR),
        ("guided", MAV_MISSION_ACCEPTED),
    ] {
        let answer = rig.orders(&[order]).exchange(go_to.clone());
        assert!(matches!(&answer[..], [MavMessage::MISSION_ACK(ack)] if ack.mavtype == result));
    }
    assert!((rig.run_for(30).north_m() + 20.0).abs() < 0.1);
    rig.aircraft.take_messages();
    let answer = rig
        .orders(&[&towards("goto", 0.0)])
        .aircraft
        .take_messages();
    assert!(matches!(&answer[..], [MavMessage::MISSION_ACK(ack)] if ack.target_system == 255));
    assert_eq!(rig.aircraft.missions.mission.len(), by_servo().len());
}

#[test]
fn a_jump_runs_the_commands_from_its_item_on_and_none_that_it_skips() {
    // Item 5 switches the pump on, and item 7 off.
    for (orders, is_on) in [
        ("after 8 jump 5", true),
        ("after 8 jump 6", false),
        ("at 30 jump 8", true),
    ] {
        let mut rig = SimRig::new("", &by_servo());
        rig.orders(&[orders, "fly"]).run_for(28);
        assert_eq!(rig.aircraft.flight.pump.is_running(), is_on, "{orders}");
    }
}

#[test]
fn from_the_ground_only_px4_starts_in_the_middle() {
    let mut rig = SimRig::new("", &by_servo());
    rig.orders(&["jump 5", "fly"]).run_for(1);
    assert_eq!(
        rig.notices,
        ["jump 5", "cannot fly: the next item is no take-off"]
    );
    assert_eq!(
        rig.aircraft
            .flight
            .reported_item(&rig.aircraft.missions.mission),
        6
    );
    let mut rig = SimRig::new(PX4, &by_actuator());
    assert_sprayed(rig.orders(&["jump 4", "fly"]).run_for(120), &[(0.0, 148.0)]);
}

#[test]
fn mis_restart_flies_the_mission_again_after_a_takeover() {
    let mut rig = SimRig::new("", &by_servo());
    rig.orders(&[
        "set MIS_RESTART 1",
        "at 30 takeover",
        "at 30 after 2 pump off",
        "at 30 after 3 fly",
    ]);
    assert_sprayed(
        rig.orders(&["fly"]).run_for(200),
        &[(50.0, 82.5), (50.0, 150.0)],
    );
}

#[test]
fn a_lost_fix_lands_it_five_seconds_later_unless_it_comes_back() {
    let mut rig = SimRig::new("", &by_servo());
    assert_sprayed(
        rig.orders(&["at 30 fix off", "fly"]).run_for(60),
        &[(50.0, 107.5)],
    );
    assert_eq!(
        rig.orders(&["fly"]).run_for(1).notices[2..],
        ["landed", "cannot fly: no position"]
    );
    let mut rig = SimRig::new("", &by_servo());
    rig.orders(&["at 30 fix off", "at 30 after 4 fix on", "fly"]);
    assert_sprayed(rig.run_for(120), &[(50.0, 150.0)]);
}

#[test]
fn spraying_by_hand_is_counted_apart() {
    for (flags, mission) in [("", by_servo()), ("", by_sprayer()), (PX4, by_actuator())] {
        let mut rig = SimRig::new(flags, &mission);
        rig.orders(&["arm", "pump on", &towards("steer", 40.0)])
            .run_for(30);
        assert!((rig.aircraft.flight.pump.by_hand_m - 40.0).abs() < 0.1);
        assert!(!rig.orders(&["pump off"]).aircraft.flight.pump.is_running());
    }
}

#[test]
fn home_is_stale_after_a_set_home_and_on_px4_main_in_an_unfinished_mission() {
    let carry = format!("{},6", towards("carry", 30.0));
    let cases = [
        ("", by_servo(), &[][..], 0.0),
        ("", by_servo(), &["sethome"], 6.0),
        (PX4, by_actuator(), &[], 0.0),
        (PX4, by_actuator(), &["fly", "disarm"], 6.0),
        (PX4, by_actuator(), &["fly", "disarm", "takeover"], 0.0),
        (
            "--autopilot px4 --px4-release 1.16",
            by_actuator(),
            &["fly", "disarm"],
            0.0,
        ),
    ];
    for (flags, mission, orders, above_home_m) in cases {
        let mut rig = SimRig::new(flags, &mission);
        rig.orders(orders).orders(&[&carry, "arm"]);
        assert_eq!(
            rig.aircraft.flight.above_home_m(),
            above_home_m,
            "{flags} {orders:?}"
        );
        assert_eq!(rig.orders(&["reboot"]).aircraft.flight.above_home_m(), 0.0);
    }
}

#[test]
fn ardupilots_flight_time_rises_late_or_is_lost_in_a_power_cut() {
    for (orders, rises) in [(&[][..], true), (&["power off", "power on"], false)] {
        let mut rig = SimRig::new("", &by_servo());
        rig.orders(&["after 10 land", "fly"]).run_for(20);
        assert_eq!(
            (rig.aircraft.flights, rig.parameter("STAT_FLTTIME")),
            (1, 0.0)
        );
        assert_eq!(
            rig.orders(orders).run_for(40).parameter("STAT_FLTTIME") > 10.0,
            rises
        );
    }
}

#[test]
fn a_command_is_obeyed_with_the_acks_off_and_lost_with_the_uplink_off() {
    for (order, is_on) in [("acks off", true), ("uplink off", false)] {
        let mut rig = SimRig::new("", &by_servo());
        assert_eq!(
            rig.orders(&[order])
                .command(MAV_CMD_DO_SET_SERVO, 9.0, 2000.0),
            []
        );
        assert_eq!(rig.run_for(1).aircraft.flight.pump.is_running(), is_on);
        assert!(!rig.aircraft.take_messages().is_empty());
    }
}
