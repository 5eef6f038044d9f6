//! Asking for telemetry, and for no more than is needed.

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    GLOBAL_POSITION_INT_DATA, MavCmd, MavMessage, SERVO_OUTPUT_RAW_DATA,
};

use super::rig::{AUTOPILOTS, LinkRig, RADIO, mission};
use crate::link::{FlightMode, HomePosition, LinkEvent, MissionType, SerialNumber, ServoOutputs};
use crate::mission::Autopilot::{ArduPilot, Px4};

const SET_INTERVAL: MavCmd = MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL;

/// The reports of the first bank over the next seconds.
fn outputs_for(rig: &mut LinkRig, seconds: f64) -> Vec<ServoOutputs> {
    rig.events.clear();
    rig.run_for(seconds);
    let mut reports = Vec::new();
    for event in &rig.events {
        if let LinkEvent::Outputs(outputs @ ServoOutputs { port: 0, .. }) = event {
            reports.push(*outputs);
        }
    }
    reports
}

#[test]
fn telemetry_is_asked_for_only_while_it_is_lacking() {
    for (autopilot, requests) in [(ArduPilot, 5), (Px4, 0)] {
        let mut rig = LinkRig::new(autopilot, RADIO);
        rig.run_for(60.0);
        assert_eq!(
            rig.commands_sent(SET_INTERVAL).len(),
            requests,
            "{autopilot}"
        );
    }
}

#[test]
fn outputs_come_ten_times_a_second_from_arming_to_disarming_even_if_a_request_is_lost() {
    for autopilot in AUTOPILOTS {
        for is_lost in [false, true] {
            let mut rig = LinkRig::new(autopilot, RADIO);
            rig.run_for(5.0);
            for (order, settling_s, expected) in [("arm", 0.2, 49..=51), ("disarm", 2.0, 4..=6)] {
                rig.order(if is_lost { "uplink off" } else { "uplink on" });
                rig.order(order);
                rig.run_for(0.2);
                rig.order("uplink on");
                rig.run_for(if is_lost { settling_s + 0.5 } else { 0.0 });
                let count = outputs_for(&mut rig, 5.0).len();
                assert!(
                    expected.contains(&count),
                    "{autopilot}, {order}, lost: {is_lost}: {count}"
                );
            }
        }
    }
}

#[test]
fn an_aircraft_first_seen_in_flight_is_asked_for_its_outputs_at_once() {
    let mut rig = LinkRig::switched_on(ArduPilot, &format!("{RADIO} --armed"));
    assert!(outputs_for(&mut rig, 0.5).len() >= 3);
}

#[test]
fn only_what_we_raised_is_lowered() {
    let mut rig = LinkRig::new(Px4, RADIO);
    for order in ["disarm", "arm", "disarm"] {
        rig.order(order);
        rig.run_for(10.0);
    }
    let outputs = SERVO_OUTPUT_RAW_DATA::ID as f32;
    assert_eq!(
        rig.commands_sent(SET_INTERVAL),
        [[outputs, 1e5], [outputs, 1e6]]
    );
}

#[test]
fn px4_keeps_its_rate_of_positions_though_it_had_no_fix_at_first() {
    let mut rig = LinkRig::switched_on(Px4, RADIO);
    rig.order("fix off");
    rig.run_for(20.0);
    let requests = rig.commands_sent(SET_INTERVAL);
    assert!(!requests.is_empty());
    assert!(
        requests
            .iter()
            .all(|&request| request == [GLOBAL_POSITION_INT_DATA::ID as f32, 2e5])
    );
}

#[test]
fn leaving_the_mission_is_seen_within_a_second_though_its_first_heartbeat_is_lost() {
    for autopilot in AUTOPILOTS {
        for moment in 0..10 {
            let mut rig = LinkRig::new(autopilot, RADIO);
            rig.upload(MissionType::Mission, &mission(autopilot, 12, 0))
                .unwrap();
            rig.order("fly");
            rig.run_for(10.0 + 0.1 * f64::from(moment));
            let mut mode = None;
            rig.filter_downlink(move |message| match &message {
                MavMessage::HEARTBEAT(it)
                    if mode
                        .replace(it.custom_mode)
                        .is_some_and(|old| old != it.custom_mode) =>
                {
                    vec![]
                }
                _ => vec![message],
            });
            rig.run_for(3.0);
            rig.order("rtl");
            rig.run_for(0.9);
            assert_eq!(
                rig.aircraft().unwrap().mode,
                FlightMode::Return,
                "{autopilot}, moment {moment}"
            );
        }
    }
}

#[test]
fn outputs_keep_to_the_clock_of_the_positions_when_theirs_wraps_or_is_another() {
    for is_another in [false, true] {
        let mut rig = LinkRig::switched_on(ArduPilot, "--armed --uptime 4290 --noise 0.1");
        if is_another {
            rig.filter_downlink(|mut message| {
                if let MavMessage::SERVO_OUTPUT_RAW(outputs) = &mut message {
                    outputs.time_usec = outputs.time_usec.wrapping_add(1 << 30);
                }
                vec![message]
            });
        }
        rig.run_for(2.0);
        let clocks: Vec<_> = outputs_for(&mut rig, 8.0)
            .iter()
            .map(|it| it.since_boot_ms)
            .collect();
        assert!(clocks.len() > 50 && clocks.is_sorted(), "{clocks:?}");
        assert!(
            clocks[0].abs_diff(4_292_000) < 700
                && clocks[clocks.len() - 1].abs_diff(4_300_000) < 700
        );
    }
}

#[test]
fn nothing_is_polled_during_a_transfer() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        rig.run_for(5.0);
        rig.sent.clear();
        rig.upload(MissionType::Mission, &mission(autopilot, 300, 0))
            .unwrap();
        let polls = rig.commands_sent(MavCmd::MAV_CMD_REQUEST_MESSAGE);
        assert!(
            polls.len() <= 2,
            "only those that were due at its end: {polls:?}"
        );
        assert!(
            !polls
                .iter()
                .any(|&[id, _]| id == GLOBAL_POSITION_INT_DATA::ID as f32)
        );
    }
}

#[test]
fn the_serial_number_is_stable_and_asked_for_again_after_a_loss_or_reboot() {
    for autopilot in AUTOPILOTS {
        for (order, then) in [("reboot", "radio on"), ("radio off", "radio on")] {
            let mut rig = LinkRig::new(autopilot, RADIO);
            rig.run_for(1.0);
            // Uploads are stored with this number.
            let known = SerialNumber::Known(12_374_866_962_360_915_463);
            assert_eq!(rig.aircraft().unwrap().serial, known);
            rig.events.clear();
            rig.order(order);
            rig.run_for(6.0);
            rig.order(then);
            rig.run_for(3.0);
            assert!(rig.events.iter().any(
                |it| matches!(it, LinkEvent::Telemetry(it) if it.serial == SerialNumber::Pending)
            ));
            assert_eq!(rig.aircraft().unwrap().serial, known);
        }
    }
}

#[test]
fn a_serial_number_that_is_zero_or_unanswered_is_absent_until_one_comes() {
    let mut rig = LinkRig::new(ArduPilot, "--serial 0");
    assert_eq!(rig.aircraft().unwrap().serial, SerialNumber::Absent);

    rig = LinkRig::switched_on(ArduPilot, "");
    rig.order("uplink off");
    for (seconds, serial) in [(1.5, SerialNumber::Pending), (1.0, SerialNumber::Absent)] {
        rig.run_for(seconds);
        assert_eq!(rig.aircraft().unwrap().serial, serial);
    }
    rig.order("uplink on");
    rig.run_for(2.5);
    assert!(matches!(
        rig.aircraft().unwrap().serial,
        SerialNumber::Known(_)
    ));
}

#[test]
fn a_new_home_is_learnt_though_its_announcement_is_lost() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        rig.run_for(3.0);
        assert_eq!(
            rig.aircraft().unwrap().home,
            Some(HomePosition {
                lat: 47.3,
                lon: 8.5
            })
        );
        for order in ["radio off", "move 47.4,8.5", "radio on"] {
            rig.order(order);
        }
        rig.run_for(3.0);
        assert_eq!(
            rig.aircraft().unwrap().home,
            Some(HomePosition {
                lat: 47.4,
                lon: 8.5
            }),
            "{autopilot}"
        );
    }
}
