//! Others on the link: the pilot's ground station, radios, gimbals and other aircraft.

use mavlink::dialects::ardupilotmega::{
    HEARTBEAT_DATA, MISSION_ACK_DATA, MavAutopilot, MavMessage, MavMissionResult, MavMissionType,
    MavModeFlag, MavType,
};
use mavlink::{MavlinkVersion, Message};

use super::rig::{AIRCRAFT, AUTOPILOTS, LinkRig, PILOT, RADIO, encode, fence, mission};
use crate::link::address::MavAddress;
use crate::link::mission_protocol::MissionMessage;
use crate::link::session::LinkSession;
use crate::link::signing_key::SigningKey;
use crate::link::{LinkEvent, LinkSettings, MissionType, TransferError};
use crate::mission::Autopilot::{ArduPilot, Px4};
use crate::mission::MissionItem;

fn heartbeat(mavtype: MavType, autopilot: MavAutopilot) -> MavMessage {
    let base_mode = MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED;
    MavMessage::HEARTBEAT(HEARTBEAT_DATA {
        mavtype,
        autopilot,
        base_mode,
        ..Default::default()
    })
}

/// The pilot's ground station uploads the first `sent` of these items.
fn pilot_uploads(rig: &mut LinkRig, list: MissionType, items: &[MissionItem], sent: usize) {
    let mut messages = vec![MissionMessage::Count(items.len() as u16)];
    for (seq, &item) in items[..sent].iter().enumerate() {
        messages.push(MissionMessage::Item(seq as u16, item));
    }
    for message in messages {
        let message = message.to_mavlink(AIRCRAFT, list);
        rig.station
            .receive(rig.now, &encode(PILOT, &message, MavlinkVersion::V2));
    }
}

/// Hides what the aircraft sends to the pilot, as if that went by another radio.
fn put_pilot_on_another_port(rig: &mut LinkRig) {
    rig.filter_downlink(|message| {
        if message.target_system_id() == Some(PILOT.system) {
            vec![]
        } else {
            vec![message]
        }
    });
}

#[test]
fn our_heartbeat_is_not_one_that_either_failsafe_counts() {
    let mut rig = LinkRig::new(Px4, "");
    rig.run_for(3.0);
    let mut heartbeats = 0;
    for sent in &rig.sent {
        if let MavMessage::HEARTBEAT(heartbeat) = sent {
            assert_ne!(heartbeat.mavtype, MavType::MAV_TYPE_GCS);
            heartbeats += 1;
        }
    }
    assert_eq!(heartbeats, 4);
    assert_ne!(LinkSettings::default().system_id, PILOT.system);
}

/// A frame each from a ground station, a gimbal, a neighbour of this kind and a radio.
fn inject_other_senders(rig: &mut LinkRig, neighbour: MavType) {
    use {MavAutopilot::*, MavType::*};
    rig.inject(PILOT, &heartbeat(MAV_TYPE_GCS, MAV_AUTOPILOT_INVALID));
    rig.inject(
        MavAddress::new(1, 154),
        &heartbeat(MAV_TYPE_GIMBAL, MAV_AUTOPILOT_GENERIC),
    );
    rig.inject(
        MavAddress::new(2, 1),
        &heartbeat(neighbour, MAV_AUTOPILOT_PX4),
    );
    rig.version = MavlinkVersion::V1;
    rig.inject(
        MavAddress::new(51, 68),
        &MavMessage::RADIO_STATUS(Default::default()),
    );
    rig.version = MavlinkVersion::V2;
}

#[test]
fn radios_gimbals_ground_stations_and_other_aircraft_are_ignored() {
    use MavType::*;
    let mut rig = LinkRig::switched_on(ArduPilot, RADIO);
    inject_other_senders(&mut rig, MAV_TYPE_GROUND_ROVER);
    assert_eq!(rig.events, []);
    rig.run_for(2.0);
    rig.upload_as_far_as(&mission(ArduPilot, 50, 0), 10);
    inject_other_senders(&mut rig, MAV_TYPE_QUADROTOR);
    inject_other_senders(&mut rig, MAV_TYPE_QUADROTOR);
    assert_eq!(rig.finish(), Ok(()));
    rig.order("radio off");
    rig.run_for(10.0);
    inject_other_senders(&mut rig, MAV_TYPE_QUADROTOR);
    assert!(
        rig.events.iter().all(
            |event| !matches!(event, LinkEvent::Telemetry(it) if it.armed || it.system_id != 1)
        )
    );
    let notice = "Ignoring the aircraft with system id 2; if that is the one to fly, set \
                  link.vehicle_id = 2";
    assert_eq!(rig.count(&LinkEvent::Notice(notice.to_owned())), 1);
}

#[test]
fn a_companion_computer_that_sends_first_is_not_taken_for_the_autopilot() {
    use {MavAutopilot::*, MavType::*};
    let companions = [
        (1, 191, MAV_TYPE_GENERIC, MAV_AUTOPILOT_GENERIC),
        (1, 191, MAV_TYPE_GENERIC, MAV_AUTOPILOT_ARDUPILOTMEGA),
        (1, 0, MAV_TYPE_QUADROTOR, MAV_AUTOPILOT_GENERIC),
        (2, 1, MAV_TYPE_GENERIC, MAV_AUTOPILOT_GENERIC),
    ];
    for (system, component, mavtype, autopilot) in companions {
        let mut rig = LinkRig::switched_on(ArduPilot, RADIO);
        rig.inject(
            MavAddress { system, component },
            &heartbeat(mavtype, autopilot),
        );
        assert_eq!(rig.events, []);
        rig.run_for(2.0);
        assert_eq!(
            rig.upload(MissionType::Mission, &mission(ArduPilot, 10, 0)),
            Ok(())
        );
    }
}

#[test]
fn a_generic_autopilot_is_taken_once_it_has_given_a_position() {
    let mut rig = LinkRig::switched_on(ArduPilot, "");
    rig.inject(
        AIRCRAFT,
        &MavMessage::GLOBAL_POSITION_INT(Default::default()),
    );
    rig.inject(
        AIRCRAFT,
        &heartbeat(
            MavType::MAV_TYPE_GENERIC,
            MavAutopilot::MAV_AUTOPILOT_GENERIC,
        ),
    );
    assert_eq!(
        rig.aircraft().map(|aircraft| aircraft.autopilot),
        Some(None)
    );
}

#[test]
fn only_the_named_aircraft_is_taken() {
    let mut rig = LinkRig::switched_on(ArduPilot, "");
    rig.session = LinkSession::new(
        &LinkSettings {
            vehicle_id: 2,
            ..LinkSettings::default()
        },
        None,
    );
    rig.run_for(3.0);
    assert_eq!(rig.aircraft(), None);
    rig.inject(
        MavAddress::new(2, 1),
        &heartbeat(MavType::MAV_TYPE_QUADROTOR, MavAutopilot::DEFAULT),
    );
    assert_eq!(rig.aircraft().map(|aircraft| aircraft.system_id), Some(2));
}

#[test]
fn an_aircraft_that_does_not_sign_is_ignored_and_the_crew_is_told_once() {
    let mut rig = LinkRig::switched_on(ArduPilot, "");
    rig.session = LinkSession::new(&LinkSettings::default(), SigningKey::parse("barley"));
    rig.run_for(5.0);
    let [LinkEvent::Lost(reason)] = &rig.events[..] else {
        panic!("{:?}", rig.events)
    };
    assert!(reason.contains("link.signing_key_file"));
}

#[test]
fn a_refusal_from_another_sender_for_another_target_or_about_another_list_is_not_ours() {
    let mut rig = LinkRig::new(Px4, RADIO);
    rig.upload_as_far_as(&mission(Px4, 50, 0), 10);
    let mavtype = MavMissionResult::MAV_MISSION_UNSUPPORTED;
    let ours = MISSION_ACK_DATA {
        mavtype,
        target_system: 250,
        target_component: 190,
        ..Default::default()
    };
    for (from, ack) in [
        (MavAddress::new(2, 1), ours.clone()),
        (MavAddress::new(1, 100), ours.clone()),
        (
            AIRCRAFT,
            MISSION_ACK_DATA {
                target_system: 255,
                ..ours
            },
        ),
        (
            AIRCRAFT,
            MISSION_ACK_DATA {
                target_component: 191,
                ..ours
            },
        ),
        (
            AIRCRAFT,
            MISSION_ACK_DATA {
                mission_type: MavMissionType::MAV_MISSION_TYPE_FENCE,
                ..ours
            },
        ),
    ] {
        rig.inject(from, &MavMessage::MISSION_ACK(ack));
    }
    assert_eq!(
        (rig.finish(), rig.station.aircraft.missions.uploads_begun),
        (Ok(()), 1)
    );
}

#[test]
fn a_mission_changed_by_the_pilot_is_noticed_on_any_port_and_left_alone() {
    for autopilot in AUTOPILOTS {
        for is_on_our_link in [true, false] {
            let mut rig = LinkRig::new(autopilot, RADIO);
            let theirs = mission(autopilot, 12, 5);
            if !is_on_our_link {
                put_pilot_on_another_port(&mut rig);
            }
            rig.upload(MissionType::Mission, &mission(autopilot, 12, 0))
                .unwrap();
            rig.run_for(50.0);
            assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Mission)), 0);
            pilot_uploads(&mut rig, MissionType::Mission, &theirs, 12);
            rig.run_for(if is_on_our_link || autopilot == Px4 {
                2.0
            } else {
                22.0
            });
            assert!(
                rig.count(&LinkEvent::Changed(MissionType::Mission)) > 0,
                "{autopilot}, overheard: {is_on_our_link}"
            );
            rig.run_for(60.0);
            assert!(rig.holds(&theirs));
        }
    }
}

#[test]
fn a_fence_changed_by_the_pilot_is_noticed_on_any_port_and_told_from_a_mission() {
    for autopilot in AUTOPILOTS {
        for is_on_our_link in [true, false] {
            let mut rig = LinkRig::new(autopilot, RADIO);
            if !is_on_our_link {
                put_pilot_on_another_port(&mut rig);
            }
            rig.upload(MissionType::Fence, &fence(90_000)).unwrap();
            rig.upload(MissionType::Mission, &mission(autopilot, 12, 0))
                .unwrap();
            rig.run_for(50.0);
            assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Fence)), 0);
            pilot_uploads(&mut rig, MissionType::Fence, &fence(80_000), 4);
            rig.run_for(if is_on_our_link || autopilot == Px4 {
                2.0
            } else {
                23.0
            });
            assert!(
                rig.count(&LinkEvent::Changed(MissionType::Fence)) > 0,
                "{autopilot}, overheard: {is_on_our_link}"
            );
            assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Mission)), 0);
        }
    }
}

#[test]
fn an_acceptance_for_another_station_is_no_certain_change_without_an_upload() {
    let mut rig = LinkRig::new(ArduPilot, RADIO);
    rig.upload(MissionType::Mission, &mission(ArduPilot, 12, 0))
        .unwrap();
    rig.filter_downlink(|message| match message {
        MavMessage::SYS_STATUS(_) => {
            let mavtype = MavMissionResult::MAV_MISSION_ACCEPTED;
            vec![MavMessage::MISSION_ACK(MISSION_ACK_DATA {
                mavtype,
                target_system: 255,
                ..Default::default()
            })]
        }
        other => vec![other],
    });
    rig.run_for(3.0);
    assert!(rig.count(&LinkEvent::MaybeChanged(MissionType::Mission)) > 0);
    assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Mission)), 0);
}

#[test]
fn an_upload_that_the_pilot_abandons_counts_as_a_change() {
    let mut rig = LinkRig::new(ArduPilot, RADIO);
    rig.upload(MissionType::Mission, &mission(ArduPilot, 12, 0))
        .unwrap();
    pilot_uploads(
        &mut rig,
        MissionType::Mission,
        &mission(ArduPilot, 12, 5),
        4,
    );
    rig.run_for(5.0);
    assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Mission)), 1);
}

#[test]
fn an_upload_by_the_pilot_during_our_read_back_fails_ours() {
    let mut rig = LinkRig::new(ArduPilot, RADIO);
    rig.upload_as_far_as(&mission(ArduPilot, 100, 0), 150);
    pilot_uploads(
        &mut rig,
        MissionType::Mission,
        &mission(ArduPilot, 100, 5),
        4,
    );
    assert_eq!(rig.finish(), Err(TransferError::Interfered));
}

#[test]
fn we_wait_our_turn_behind_an_upload_on_another_port() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        let ours = mission(autopilot, 12, 0);
        put_pilot_on_another_port(&mut rig);
        pilot_uploads(
            &mut rig,
            MissionType::Mission,
            &mission(autopilot, 12, 5),
            4,
        );
        rig.begin_upload(MissionType::Mission, &ours);
        rig.run_for(4.0);
        assert_eq!(rig.station.aircraft.missions.uploads_begun, 1);
        assert_eq!(rig.finish(), Ok(()));
        assert!(rig.holds(&ours));
    }
}
