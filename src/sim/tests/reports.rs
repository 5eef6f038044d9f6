//! What each firmware reports of itself.

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::{
    AUTOPILOT_VERSION_DATA, HEARTBEAT_DATA, MISSION_COUNT_DATA, MISSION_CURRENT_DATA, MavMessage,
    MavMissionResult, MavMissionType, MavType, MissionState, REQUEST_EVENT_DATA,
    SERVO_OUTPUT_RAW_DATA,
};

use super::rig::*;

/// The signal on SERVO9, or on PX4's AUX 1.
fn pump_signal_us(rig: &mut SimRig) -> Option<u16> {
    let mut signal_us = None;
    for message in rig.request(SERVO_OUTPUT_RAW_DATA::ID) {
        match message {
            MavMessage::SERVO_OUTPUT_RAW(outputs) if outputs.port == 1 => {
                signal_us = Some(outputs.servo1_raw)
            }
            MavMessage::SERVO_OUTPUT_RAW(outputs) if outputs.servo9_raw > 0 => {
                signal_us = Some(outputs.servo9_raw)
            }
            _ => {}
        }
    }
    signal_us
}

fn mission_current(rig: &mut SimRig) -> MISSION_CURRENT_DATA {
    let MavMessage::MISSION_CURRENT(current) = rig.request(MISSION_CURRENT_DATA::ID).remove(0)
    else {
        panic!()
    };
    current
}

#[test]
fn the_pumps_output_is_reported_unless_it_is_a_relay_or_in_a_bank_that_is_left_out() {
    let by_relay = ardupilot(
        command_item(MAV_CMD_DO_SET_RELAY, 0.0, 1.0),
        command_item(MAV_CMD_DO_SET_RELAY, 0.0, 0.0),
    );
    let cases = [
        ("", by_sprayer(), Some(1500)),
        ("", by_servo(), Some(2000)),
        ("", by_relay, Some(1000)),
        ("--autopilot px4", by_actuator(), Some(2000)),
        ("--autopilot px4 --first-bank-only", by_actuator(), None),
    ];
    for (flags, mission, signal_us) in cases {
        let mut rig = SimRig::new(flags, &mission);
        assert!(
            rig.orders(&["fly"])
                .run_for(25)
                .aircraft
                .flight
                .pump
                .is_running()
        );
        assert_eq!(pump_signal_us(&mut rig), signal_us, "{flags}");
    }
}

#[test]
fn px4_hides_a_latched_actuator_while_it_is_disarmed() {
    let mut rig = SimRig::new("--autopilot px4", &by_actuator());
    for (orders, signal_us) in [(&["arm", "pump on", "disarm"][..], 1000), (&["arm"], 2000)] {
        rig.orders(orders).run_for(1);
        assert_eq!(pump_signal_us(&mut rig), Some(signal_us));
        assert_eq!(rig.aircraft.flight.pump.is_running(), signal_us == 2000);
    }
}

#[test]
fn a_ground_test_shows_on_the_output() {
    for (flags, mission, signal_us) in [
        ("", by_sprayer(), 1100),
        ("", by_servo(), 2000),
        ("--autopilot px4", by_actuator(), 2000),
    ] {
        let mut rig = SimRig::new(flags, &mission);
        assert!(
            rig.orders(&["pump on"])
                .run_for(2)
                .aircraft
                .flight
                .pump
                .standing_s
                > 1.9
        );
        assert_eq!(pump_signal_us(&mut rig), Some(signal_us));
        assert_eq!(pump_signal_us(rig.orders(&["pump off"])), Some(1000));
    }
}

#[test]
fn the_serial_number_is_where_each_firmware_puts_it() {
    for (flags, uid, last_byte) in [
        ("--serial 7", 0, 7),
        ("--autopilot px4 --serial 7", 7, 7),
        ("--serial 0", 0, 0),
    ] {
        let answer = SimRig::new(flags, &[]).request(AUTOPILOT_VERSION_DATA::ID);
        let MavMessage::AUTOPILOT_VERSION(version) = &answer[0] else {
            panic!()
        };
        assert_eq!((version.uid, version.uid2[7]), (uid, last_byte));
    }
}

#[test]
fn only_ardupilot_changes_its_heartbeat_and_zero_brings_back_the_default() {
    for (flags, counts) in [("", [50, 0, 10]), ("--autopilot px4", [10, 10, 10])] {
        let mut rig = SimRig::new(flags, &[]);
        for (interval_us, count) in [200e3, -1.0, 0.0].into_iter().zip(counts) {
            rig.command(
                MAV_CMD_SET_MESSAGE_INTERVAL,
                HEARTBEAT_DATA::ID as f32,
                interval_us,
            );
            let messages = rig.run_for(10).aircraft.take_messages();
            let heartbeats = messages
                .iter()
                .filter(|message| matches!(message, MavMessage::HEARTBEAT(_)));
            assert_eq!(heartbeats.count(), count, "{flags} {interval_us}");
        }
    }
}

#[test]
fn each_px4_release_shows_what_it_can_of_a_replaced_or_rejected_mission() {
    for (release, shows_change, shows_rejection) in [
        ("1.14", false, false),
        ("1.15", true, false),
        ("1.16", true, false),
        ("main", true, true),
    ] {
        let mut rig = SimRig::new(
            &format!("--autopilot px4 --px4-release {release}"),
            &by_actuator(),
        );
        let before = mission_current(&mut rig);
        assert_eq!(
            mission_current(rig.orders(&["replace"])) != before,
            shows_change
        );
        let state = mission_current(rig.orders(&["reject on"])).mission_state;
        assert_eq!(
            state == MissionState::MISSION_STATE_NO_MISSION,
            shows_rejection
        );

        let mission_type = MavMissionType::MAV_MISSION_TYPE_FENCE;
        let answer = rig.exchange(MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
            count: 64,
            mission_type,
            ..Default::default()
        }));
        let no_space = MavMissionResult::MAV_MISSION_NO_SPACE;
        assert_eq!(
            matches!(&answer[0], MavMessage::MISSION_ACK(ack) if ack.mavtype == no_space),
            release == "1.14"
        );
    }
}

#[test]
fn px4_keeps_its_text_for_five_seconds_for_a_ground_station() {
    for (mavtype, wait_s, texts) in [
        (MavType::MAV_TYPE_GENERIC, 1, 0),
        (MavType::MAV_TYPE_GCS, 1, 1),
        (MavType::MAV_TYPE_GCS, 6, 0),
    ] {
        let mut rig = SimRig::new("--autopilot px4", &by_actuator());
        let unasked = rig
            .orders(&["reject on"])
            .run_for(wait_s)
            .aircraft
            .take_messages();
        assert!(
            !unasked
                .iter()
                .any(|message| matches!(message, MavMessage::STATUSTEXT(_)))
        );
        assert_eq!(
            rig.exchange(MavMessage::HEARTBEAT(HEARTBEAT_DATA {
                mavtype,
                ..Default::default()
            }))
            .len(),
            texts
        );
    }
}

#[test]
fn px4_raises_an_event_for_a_rejection_and_keeps_the_last_twenty() {
    let mut rig = SimRig::new("--autopilot px4 --px4-release 1.14", &by_actuator());
    rig.aircraft.take_messages();
    let raised = rig.orders(&["reject on"]).aircraft.take_messages();
    let [MavMessage::EVENT(event)] = &raised[..] else {
        panic!("{raised:?}")
    };
    let sequence = event.sequence;
    let request = REQUEST_EVENT_DATA {
        first_sequence: sequence,
        last_sequence: sequence,
        ..Default::default()
    };
    assert_eq!(
        rig.exchange(MavMessage::REQUEST_EVENT(request.clone())),
        raised
    );

    let answer = rig
        .orders(&["arm", "disarm"].repeat(10))
        .exchange(MavMessage::REQUEST_EVENT(request));
    let [MavMessage::RESPONSE_EVENT_ERROR(error)] = &answer[..] else {
        panic!("{answer:?}")
    };
    assert_eq!(error.sequence_oldest_available, sequence + 1);
}
