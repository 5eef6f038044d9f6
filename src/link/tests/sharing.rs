//! Others on the link: the pilot's ground station, radios, gimbals and other vehicles.

use mavlink::dialects::ardupilotmega::{
    HEARTBEAT_DATA, MISSION_ACK_DATA, MavAutopilot, MavMessage, MavMissionResult, MavMissionType,
    MavModeFlag, MavType,
};
use mavlink::{MavlinkVersion, Message};

use super::rig::{BOTH, PILOT, RADIO, Rig, VEHICLE, encode, fence, mission};
use crate::link::codec::Key;
use crate::link::protocol::{Address, Say, Wire};
use crate::link::session::LinkSession;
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
fn pilot_uploads(rig: &mut Rig, list: MissionType, items: &[MissionItem], sent: usize) {
    let mut wire = Wire {
        vehicle: VEHICLE,
        ..Wire::default()
    };
    wire.say(list, Say::Count(items.len() as u16));
    (0..sent).for_each(|seq| wire.say(list, Say::Item(seq as u16, items[seq])));
    for message in wire.outbox {
        rig.station
            .receive(rig.now, &encode(PILOT, &message, MavlinkVersion::V2));
    }
}

/// Hides what the vehicle says to the pilot, as if that went by another radio.
fn put_pilot_on_another_port(rig: &mut Rig) {
    rig.meddle(|message| {
        if message.target_system_id() == Some(PILOT.system) {
            vec![]
        } else {
            vec![message]
        }
    });
}

#[test]
fn our_heartbeat_is_not_one_that_either_failsafe_counts() {
    let mut rig = Rig::new(Px4, "");
    rig.run_for(3.0);
    let is_ground_station = |sent: &MavMessage| match sent {
        MavMessage::HEARTBEAT(heartbeat) => Some(heartbeat.mavtype == MavType::MAV_TYPE_GCS),
        _ => None,
    };
    assert_eq!(
        rig.sent
            .iter()
            .filter_map(is_ground_station)
            .collect::<Vec<_>>(),
        [false; 4]
    );
    assert_ne!(LinkSettings::default().system_id, PILOT.system);
}

#[test]
fn radios_gimbals_ground_stations_and_other_vehicles_are_ignored() {
    use {MavAutopilot::*, MavType::*};
    let mut rig = Rig::cold(ArduPilot, RADIO);
    let chatter = |rig: &mut Rig, neighbour| {
        rig.inject(PILOT, &heartbeat(MAV_TYPE_GCS, MAV_AUTOPILOT_INVALID));
        rig.inject(
            Address {
                system: 1,
                component: 154,
            },
            &heartbeat(MAV_TYPE_GIMBAL, MAV_AUTOPILOT_GENERIC),
        );
        rig.inject(
            Address {
                system: 2,
                component: 1,
            },
            &heartbeat(neighbour, MAV_AUTOPILOT_PX4),
        );
        rig.version = MavlinkVersion::V1;
        rig.inject(
            Address {
                system: 51,
                component: 68,
            },
            &MavMessage::RADIO_STATUS(Default::default()),
        );
        rig.version = MavlinkVersion::V2;
    };
    chatter(&mut rig, MAV_TYPE_GROUND_ROVER);
    assert_eq!(rig.events, []);
    rig.run_for(2.0);
    rig.upload_as_far_as(&mission(ArduPilot, 50, 0), 10);
    (0..2).for_each(|_| chatter(&mut rig, MAV_TYPE_QUADROTOR));
    assert_eq!(rig.finish(), Ok(()));
    rig.order("radio off");
    rig.run_for(10.0);
    chatter(&mut rig, MAV_TYPE_QUADROTOR);
    assert!(
        rig.events
            .iter()
            .all(|event| !matches!(event, LinkEvent::Vehicle(it) if it.armed || it.system_id != 1))
    );
    let notice = "Ignoring vehicle 2; if that is the sprayer, set link.vehicle_id = 2";
    assert_eq!(rig.count(&LinkEvent::Notice(notice.to_owned())), 1);
}

#[test]
fn a_companion_computer_that_speaks_first_is_not_taken_for_the_autopilot() {
    use {MavAutopilot::*, MavType::*};
    let companions = [
        (1, 191, MAV_TYPE_GENERIC, MAV_AUTOPILOT_GENERIC),
        (1, 191, MAV_TYPE_GENERIC, MAV_AUTOPILOT_ARDUPILOTMEGA),
        (1, 0, MAV_TYPE_QUADROTOR, MAV_AUTOPILOT_GENERIC),
        (2, 1, MAV_TYPE_GENERIC, MAV_AUTOPILOT_GENERIC),
    ];
    for (system, component, mavtype, autopilot) in companions {
        let mut rig = Rig::cold(ArduPilot, RADIO);
        rig.inject(
            Address { system, component },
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
    let mut rig = Rig::cold(ArduPilot, "");
    rig.inject(
        VEHICLE,
        &MavMessage::GLOBAL_POSITION_INT(Default::default()),
    );
    rig.inject(
        VEHICLE,
        &heartbeat(
            MavType::MAV_TYPE_GENERIC,
            MavAutopilot::MAV_AUTOPILOT_GENERIC,
        ),
    );
    assert_eq!(rig.vehicle().map(|vehicle| vehicle.autopilot), Some(None));
}

#[test]
fn only_the_named_vehicle_is_taken() {
    let mut rig = Rig::cold(ArduPilot, "");
    rig.session = LinkSession::new(
        &LinkSettings {
            vehicle_id: 2,
            ..LinkSettings::default()
        },
        None,
    );
    rig.run_for(3.0);
    assert_eq!(rig.vehicle(), None);
    rig.inject(
        Address {
            system: 2,
            component: 1,
        },
        &heartbeat(MavType::MAV_TYPE_QUADROTOR, MavAutopilot::DEFAULT),
    );
    assert_eq!(rig.vehicle().map(|vehicle| vehicle.system_id), Some(2));
}

#[test]
fn a_vehicle_that_does_not_sign_is_not_heard_and_the_crew_is_told_once() {
    let mut rig = Rig::cold(ArduPilot, "");
    rig.session = LinkSession::new(&LinkSettings::default(), Key::parse("barley"));
    rig.run_for(5.0);
    assert!(
        matches!(&rig.events[..], [LinkEvent::Lost(reason)] if reason.contains("link.signing_key_file"))
    );
}

#[test]
fn a_refusal_from_another_sender_for_another_target_or_about_another_list_is_not_ours() {
    let mut rig = Rig::new(Px4, RADIO);
    rig.upload_as_far_as(&mission(Px4, 50, 0), 10);
    let mavtype = MavMissionResult::MAV_MISSION_UNSUPPORTED;
    let ours = MISSION_ACK_DATA {
        mavtype,
        target_system: 250,
        target_component: 190,
        ..Default::default()
    };
    for (from, ack) in [
        (
            Address {
                system: 2,
                component: 1,
            },
            ours.clone(),
        ),
        (
            Address {
                system: 1,
                component: 100,
            },
            ours.clone(),
        ),
        (
            VEHICLE,
            MISSION_ACK_DATA {
                target_system: 255,
                ..ours
            },
        ),
        (
            VEHICLE,
            MISSION_ACK_DATA {
                target_component: 191,
                ..ours
            },
        ),
        (
            VEHICLE,
            MISSION_ACK_DATA {
                mission_type: MavMissionType::MAV_MISSION_TYPE_FENCE,
                ..ours
            },
        ),
    ] {
        rig.inject(from, &MavMessage::MISSION_ACK(ack));
    }
    assert_eq!(
        (rig.finish(), rig.station.sprayer.missions.uploads_begun),
        (Ok(()), 1)
    );
}

#[test]
fn a_mission_changed_by_the_pilot_is_noticed_on_any_port_and_left_alone() {
    for autopilot in BOTH {
        for is_overheard in [true, false] {
            let (mut rig, theirs) = (Rig::new(autopilot, RADIO), mission(autopilot, 12, 5));
            if !is_overheard {
                put_pilot_on_another_port(&mut rig);
            }
            rig.upload(MissionType::Mission, &mission(autopilot, 12, 0))
                .unwrap();
            rig.run_for(50.0);
            assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Mission)), 0);
            pilot_uploads(&mut rig, MissionType::Mission, &theirs, 12);
            rig.run_for(if is_overheard || autopilot == Px4 {
                2.0
            } else {
                22.0
            });
            assert!(
                rig.count(&LinkEvent::Changed(MissionType::Mission)) > 0,
                "{autopilot}, overheard: {is_overheard}"
            );
            rig.run_for(60.0);
            assert!(rig.holds(&theirs));
        }
    }
}

#[test]
fn a_fence_changed_by_the_pilot_is_noticed_on_any_port_and_told_from_a_mission() {
    for autopilot in BOTH {
        for is_overheard in [true, false] {
            let mut rig = Rig::new(autopilot, RADIO);
            if !is_overheard {
                put_pilot_on_another_port(&mut rig);
            }
            rig.upload(MissionType::Fence, &fence(90_000)).unwrap();
            rig.upload(MissionType::Mission, &mission(autopilot, 12, 0))
                .unwrap();
            rig.run_for(50.0);
            assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Fence)), 0);
            pilot_uploads(&mut rig, MissionType::Fence, &fence(80_000), 4);
            rig.run_for(if is_overheard || autopilot == Px4 {
                2.0
            } else {
                23.0
            });
            assert!(
                rig.count(&LinkEvent::Changed(MissionType::Fence)) > 0,
                "{autopilot}, overheard: {is_overheard}"
            );
            assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Mission)), 0);
        }
    }
}

#[test]
fn an_acceptance_for_another_station_is_no_certain_change_without_an_upload() {
    let mut rig = Rig::new(ArduPilot, RADIO);
    rig.upload(MissionType::Mission, &mission(ArduPilot, 12, 0))
        .unwrap();
    rig.meddle(|message| match message {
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
    let mut rig = Rig::new(ArduPilot, RADIO);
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
    let mut rig = Rig::new(ArduPilot, RADIO);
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
    for autopilot in BOTH {
        let (mut rig, ours) = (Rig::new(autopilot, RADIO), mission(autopilot, 12, 0));
        put_pilot_on_another_port(&mut rig);
        pilot_uploads(
            &mut rig,
            MissionType::Mission,
            &mission(autopilot, 12, 5),
            4,
        );
        rig.begin_upload(MissionType::Mission, &ours);
        rig.run_for(4.0);
        assert_eq!(rig.station.sprayer.missions.uploads_begun, 1);
        assert_eq!(rig.finish(), Ok(()));
        assert!(rig.holds(&ours));
    }
}
