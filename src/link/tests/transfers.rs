//! Uploads, read-backs and clearing, and the ways in which they have failed for others.

#![expect(deprecated, reason = "ArduPilot asks with MISSION_REQUEST")]

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{MISSION_ACK_DATA, MavCmd, MavMessage, MavMissionResult};

use super::rig::{AUTOPILOTS, LinkRig, RADIO, fence, mission, pump};
use crate::link::{LinkAnswer, LinkEvent, LinkRequest, MissionType, TransferError};
use crate::mission::Autopilot::{ArduPilot, Px4};

fn ack(mavtype: MavMissionResult) -> MavMessage {
    MavMessage::MISSION_ACK(MISSION_ACK_DATA {
        mavtype,
        target_system: 250,
        ..Default::default()
    })
}

fn is_request(message: &MavMessage) -> bool {
    matches!(
        message,
        MavMessage::MISSION_REQUEST(_) | MavMessage::MISSION_REQUEST_INT(_)
    )
}

fn items_sent(rig: &LinkRig) -> usize {
    rig.sent
        .iter()
        .filter(|message| matches!(message, MavMessage::MISSION_ITEM_INT(_)))
        .count()
}

#[test]
fn a_mission_and_a_fence_are_stored_side_by_side_and_cleared_one_by_one() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        let items = mission(autopilot, 30, 0);
        assert_eq!(rig.upload(MissionType::Fence, &fence(50_000)), Ok(()));
        assert_eq!(rig.upload(MissionType::Mission, &items), Ok(()));
        assert!(rig.holds(&items));
        assert_eq!(items_sent(&rig), 34, "a clean link needs no repeats");
        assert_eq!(
            rig.count(&LinkEvent::Transferred {
                done: 60,
                total: 60
            }),
            1
        );
        assert_eq!(rig.clear(MissionType::Mission), Ok(()));
        assert!(
            rig.verify(MissionType::Mission, &items)
                .unwrap_err()
                .found_empty()
        );
        assert_eq!(rig.verify(MissionType::Fence, &fence(50_000)), Ok(()));
        assert_eq!(rig.clear(MissionType::Fence), Ok(()));
        assert!(rig.station.aircraft.missions.fence.is_empty());
        assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Mission)), 0);
    }
}

#[test]
fn a_wrongly_stored_coordinate_is_named() {
    let mut rig = LinkRig::new(ArduPilot, "--wrong-coordinate");
    let error = rig
        .upload(MissionType::Mission, &mission(ArduPilot, 10, 0))
        .unwrap_err();
    assert!(!error.found_empty());
    assert_eq!(
        error.to_string(),
        "what the aircraft holds is not what was sent: item 2 (NAV_WAYPOINT) has the position \
         47.3010000, 8.5000000 instead of 47.3000000, 8.5000000"
    );
}

#[test]
fn an_armed_or_absent_aircraft_is_sent_no_list() {
    for autopilot in AUTOPILOTS {
        for (mut rig, error) in [
            (LinkRig::new(autopilot, "--armed"), TransferError::Armed),
            (
                LinkRig::switched_on(autopilot, "--loss 1"),
                TransferError::NoAircraft,
            ),
        ] {
            rig.sent.clear();
            assert_eq!(
                rig.upload(MissionType::Mission, &mission(autopilot, 10, 0)),
                Err(error.clone())
            );
            assert_eq!(rig.clear(MissionType::Mission), Err(error));
            assert_eq!(capacity(&mut rig), None);
            for sent in &rig.sent {
                let is_harmless =
                    matches!(sent, MavMessage::HEARTBEAT(_) | MavMessage::COMMAND_LONG(_));
                assert!(is_harmless, "{sent:?}");
            }
        }
    }
}

#[test]
fn an_upload_stops_when_the_aircraft_arms_reboots_or_falls_silent() {
    let cases = [
        ("arm", TransferError::Armed),
        ("reboot", TransferError::Rebooted),
        ("radio off", TransferError::NoAircraft),
    ];
    for autopilot in AUTOPILOTS {
        for (order, error) in cases.clone() {
            let mut rig = LinkRig::new(autopilot, RADIO);
            rig.upload_as_far_as(&mission(autopilot, 400, 0), 20);
            rig.order(order);
            assert_eq!(rig.finish(), Err(error), "{autopilot}");
        }
    }
}

#[test]
fn the_mixture_that_a_broken_upload_leaves_is_detected_and_can_be_cleared_at_once() {
    let mut rig = LinkRig::new(ArduPilot, RADIO);
    let old = mission(ArduPilot, 100, 0);
    let new = mission(ArduPilot, 100, 5);
    rig.upload(MissionType::Mission, &old).unwrap();
    rig.upload_as_far_as(&new, 20);
    rig.order("arm");
    assert_eq!(rig.finish(), Err(TransferError::Armed));
    assert!(!rig.holds(&old) && !rig.holds(&new));
    rig.order("disarm");
    rig.run_for(0.5);
    let start = rig.now;
    assert_eq!(rig.clear(MissionType::Mission), Ok(()));
    assert!(
        rig.holds(&[]) && (rig.now - start).as_secs() < 2,
        "it must not wait for the dead upload to time out"
    );
}

#[test]
fn an_acceptance_that_comes_too_early_is_not_accepted() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        let items = mission(autopilot, 152, 0);
        rig.filter_downlink(|message| {
            if is_request(&message) {
                vec![ack(MavMissionResult::MAV_MISSION_ACCEPTED), message]
            } else {
                vec![message]
            }
        });
        assert_eq!(rig.upload(MissionType::Mission, &items), Ok(()));
        assert!(rig.holds(&items));
    }
}

#[test]
fn an_aircraft_that_accepts_but_keeps_fewer_items_is_found_out() {
    let mut rig = LinkRig::new(ArduPilot, "");
    rig.filter_downlink(|mut message| {
        if let MavMessage::MISSION_COUNT(count) = &mut message {
            count.count = 60;
        }
        vec![message]
    });
    let error = rig
        .upload(MissionType::Mission, &mission(ArduPilot, 152, 0))
        .unwrap_err();
    assert!(
        error
            .to_string()
            .ends_with("it has 60 items instead of 152"),
        "{error}"
    );
}

#[test]
fn invalid_sequence_and_repeated_requests_cause_neither_failure_nor_repeats() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        rig.filter_downlink(|message| {
            if !is_request(&message) {
                return vec![message];
            }
            let error = ack(MavMissionResult::MAV_MISSION_INVALID_SEQUENCE);
            vec![message.clone(), error, message.clone(), message]
        });
        assert_eq!(
            rig.upload(MissionType::Mission, &mission(autopilot, 30, 0)),
            Ok(())
        );
        assert_eq!(items_sent(&rig), 30);
    }
}

#[test]
fn an_aircraft_that_asks_for_the_same_item_for_ever_is_given_up_on() {
    let mut rig = LinkRig::new(Px4, RADIO);
    rig.filter_downlink(|mut message| {
        if let MavMessage::MISSION_REQUEST_INT(request) = &mut message {
            request.seq = 0;
        }
        vec![message]
    });
    assert_eq!(
        rig.upload(MissionType::Mission, &mission(Px4, 30, 0)),
        Err(TransferError::Timeout)
    );
    assert!(rig.now.as_secs() < 30);
}

#[test]
fn a_lost_final_acknowledgement_is_settled_by_the_read_back() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        let accepted = MavMissionResult::MAV_MISSION_ACCEPTED;
        rig.filter_downlink(move |message| match &message {
            MavMessage::MISSION_ACK(ack) if ack.mavtype == accepted => vec![],
            _ => vec![message],
        });
        assert_eq!(
            rig.upload(MissionType::Mission, &mission(autopilot, 30, 0)),
            Ok(())
        );
        assert_eq!(rig.station.aircraft.missions.uploads_begun, 1);
    }
}

#[test]
fn a_refused_item_is_named_even_over_a_lossy_radio() {
    for seed in 0..20 {
        let mut items = mission(Px4, 30, 0);
        items[14] = pump(ArduPilot, true);
        let error = LinkRig::new(Px4, &format!("{RADIO} --loss 0.1 --seed {seed}"))
            .upload(MissionType::Mission, &items)
            .unwrap_err();
        assert!(error.is_lasting());
        assert!(
            error
                .to_string()
                .starts_with("the aircraft refused item 14 (DO_SPRAYER) as \"unsupported\""),
            "{error}"
        );
    }
}

#[test]
fn ardupilot_refusing_a_nan_is_put_in_words() {
    let mut items = mission(ArduPilot, 10, 0);
    items[4].params[0] = f32::NAN;
    let error = LinkRig::new(ArduPilot, "")
        .upload(MissionType::Mission, &items)
        .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("item 4 (NAV_WAYPOINT) as \"invalid param1\""),
        "{error}"
    );
}

fn capacity(rig: &mut LinkRig) -> Option<usize> {
    let LinkAnswer::Capacity(capacity) = rig.ask(LinkRequest::Capacity(rig.autopilot)) else {
        panic!()
    };
    capacity
}

#[test]
fn capacity_is_learnt_without_touching_the_mission() {
    for (autopilot, fits, learnt) in [
        (ArduPilot, 303, Some(303)),
        (Px4, 1000, Some(1000)),
        (Px4, 700, Some(500)),
        (Px4, 40, None),
    ] {
        let mut rig = LinkRig::new(autopilot, &format!("{RADIO} --capacity {fits}"));
        let items = mission(autopilot, 20, 0);
        rig.upload(MissionType::Mission, &items).unwrap();
        assert_eq!(capacity(&mut rig), learnt);
        assert!(
            !rig.events
                .iter()
                .any(|event| matches!(event, LinkEvent::Text(_)))
        );
        assert_eq!(rig.verify(MissionType::Mission, &items), Ok(()));
        let capacity = match autopilot {
            ArduPilot => Some(fits),
            Px4 => None,
        };
        assert_eq!(
            rig.upload(MissionType::Mission, &mission(autopilot, fits + 1, 0)),
            Err(TransferError::NoSpace { capacity })
        );
        assert!(rig.holds(&items));
    }
}

#[test]
fn every_request_is_answered_once_and_in_order_whatever_happens() {
    for autopilot in AUTOPILOTS {
        for order in ["reboot", "radio off", "arm"] {
            let mut rig = LinkRig::new(autopilot, "--round-trip-ms 1500");
            rig.begin(LinkRequest::Capacity(autopilot));
            rig.begin_upload(MissionType::Mission, &mission(autopilot, 40, 0));
            rig.begin(LinkRequest::Clear(MissionType::Fence));
            rig.begin(LinkRequest::Capacity(autopilot));
            rig.order(order);
            rig.run_for(200.0);
            let answers = rig.answers.make_contiguous();
            let is_in_order = matches!(
                answers,
                [
                    LinkAnswer::Capacity(_),
                    LinkAnswer::Transfer(_),
                    LinkAnswer::Transfer(_),
                    LinkAnswer::Capacity(_)
                ]
            );
            assert!(is_in_order, "{autopilot}, {order}: {answers:?}");
        }
    }
}

#[test]
fn a_mission_starts_from_its_first_item_even_if_it_is_the_same_as_the_last() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        let items = mission(autopilot, 20, 0);
        rig.upload(MissionType::Mission, &items).unwrap();
        rig.station.aircraft.flight.current = 9;
        rig.run_for(1.5);
        assert_eq!(rig.upload(MissionType::Mission, &items), Ok(()));
        assert_eq!(rig.station.aircraft.flight.current, 0);
    }
}

#[test]
fn an_aircraft_that_will_not_go_back_to_the_start_is_not_ready() {
    let mut rig = LinkRig::new(ArduPilot, RADIO);
    rig.filter_downlink(|mut message| {
        if let MavMessage::MISSION_CURRENT(current) = &mut message {
            current.seq = 9;
        }
        vec![message]
    });
    assert_eq!(
        rig.upload(MissionType::Mission, &mission(ArduPilot, 20, 0)),
        Err(TransferError::NotRewound(9))
    );
}

#[test]
fn after_a_write_the_current_item_is_never_one_reported_before_it() {
    let mut rig = LinkRig::new(ArduPilot, "");
    rig.upload(MissionType::Mission, &mission(ArduPilot, 20, 0))
        .unwrap();
    rig.run_for(1.0);
    // The upload is over before the next report would show the jump.
    rig.order("jump 10");
    assert_eq!(
        rig.upload(MissionType::Mission, &mission(ArduPilot, 20, 0)),
        Ok(())
    );
    assert!(rig.aircraft().unwrap().current_item.unwrap() <= 1);
    assert!(rig.station.aircraft.flight.current <= 1);
}

#[test]
fn a_mavlink_1_aircraft_gets_its_mission_but_no_fence_in_its_place() {
    let mut rig = LinkRig::new(ArduPilot, RADIO);
    let items = mission(ArduPilot, 20, 0);
    rig.version = MavlinkVersion::V1;
    rig.filter_downlink(|message| vec![message]);
    rig.run_for(1.5);
    assert_eq!(rig.upload(MissionType::Mission, &items), Ok(()));
    assert_eq!(
        rig.upload(MissionType::Fence, &fence(50_000)),
        Err(TransferError::NeedsMavlink2)
    );
    assert!(rig.holds(&items));
}

#[test]
fn an_aircraft_with_only_a_heartbeat_and_the_mission_protocol_is_served() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::switched_on(autopilot, "");
        rig.filter_downlink(|message| match message {
            MavMessage::MISSION_CURRENT(_)
            | MavMessage::COMMAND_ACK(_)
            | MavMessage::STATUSTEXT(_) => vec![],
            other => vec![other],
        });
        rig.run_for(0.5);
        assert_eq!(capacity(&mut rig), None);
        assert_eq!(
            rig.upload(MissionType::Mission, &mission(autopilot, 20, 0)),
            Ok(())
        );
        assert_eq!(
            rig.station.aircraft.missions.mission[19].command,
            MavCmd::MAV_CMD_NAV_LAND
        );
    }
}
