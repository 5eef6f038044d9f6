//! What each release of PX4 lets us know about its mission.

use mavlink::dialects::ardupilotmega::MavMessage;

use super::rig::{LinkRig, RADIO, fence, mission, states};
use crate::link::{Feasibility, LinkEvent, MissionType, TransferError};
use crate::mission::Autopilot::{ArduPilot, Px4};

const RELEASES: [&str; 4] = ["1.14", "1.15", "1.16", "main"];

fn px4(release: &str, flags: &str) -> LinkRig {
    LinkRig::new(Px4, &format!("{RADIO} --px4-release {release} {flags}"))
}

fn feasibility(rig: &LinkRig) -> Feasibility {
    rig.aircraft().unwrap().feasibility
}

#[test]
fn ardupilot_flies_whatever_it_has_stored() {
    assert_eq!(
        feasibility(&LinkRig::new(ArduPilot, RADIO)),
        Feasibility::Accepted
    );
}

#[test]
fn a_sound_mission_is_accepted_on_every_release_even_over_a_bad_radio() {
    for release in RELEASES {
        for seed in 0..20 {
            let mut rig = px4(
                release,
                &format!("--loss {} --seed {seed}", f64::from(seed) / 100.0),
            );
            assert_eq!(
                rig.upload(MissionType::Mission, &mission(Px4, 10, 0)),
                Ok(())
            );
            assert_eq!(
                feasibility(&rig),
                Feasibility::Accepted,
                "{release}, seed {seed}"
            );
            assert_eq!(rig.count(&LinkEvent::Changed(MissionType::Mission)), 0);
        }
    }
}

#[test]
fn a_rejection_is_noticed_each_time_and_not_held_against_the_next_mission() {
    for release in RELEASES {
        let mut rig = px4(release, "");
        let items = mission(Px4, 10, 0);
        rig.upload(MissionType::Fence, &fence(5000)).unwrap();
        for is_repeat in [false, true] {
            let error = rig.upload(MissionType::Mission, &items).unwrap_err();
            assert!(
                matches!(error, TransferError::Infeasible(_)) && error.is_lasting(),
                "{release}: {error}"
            );
            // Where the verdict is stated the mission is not erased first, so PX4 gives no reason
            // twice.
            let is_explained = error
                .to_string()
                .ends_with("Geofence violation for waypoint 4");
            assert_eq!(
                is_explained,
                !(is_repeat && release == "main"),
                "{release}: {error}"
            );
            assert_eq!(feasibility(&rig), Feasibility::Rejected);
        }
        rig.upload(MissionType::Fence, &fence(50_000)).unwrap();
        assert_eq!(rig.upload(MissionType::Mission, &items), Ok(()));
        assert_eq!(feasibility(&rig), Feasibility::Accepted, "{release}");
    }
}

#[test]
fn a_rejection_of_the_old_mission_that_is_fetched_late_is_not_held_against_the_new() {
    let mut rig = px4("1.15", "");
    rig.upload(MissionType::Mission, &mission(Px4, 10, 0))
        .unwrap();
    for order in ["radio off", "reject on", "reject off", "radio on"] {
        rig.order(order);
    }
    assert_eq!(
        rig.upload(MissionType::Mission, &mission(Px4, 10, 1)),
        Ok(())
    );
    assert_eq!(feasibility(&rig), Feasibility::Accepted);
}

#[test]
fn an_inferred_verdict_is_unknown_after_a_loss_or_reboot_until_the_mission_is_written_again() {
    for release in &RELEASES[..3] {
        for order in ["radio off", "reboot"] {
            let mut rig = px4(release, "");
            let items = mission(Px4, 10, 0);
            rig.upload(MissionType::Mission, &items).unwrap();
            rig.order(order);
            rig.run_for(6.0);
            rig.order("radio on");
            rig.run_for(2.0);
            assert_eq!(rig.verify(MissionType::Mission, &items), Ok(()));
            assert_eq!(
                feasibility(&rig),
                Feasibility::Unknown,
                "{release}, {order}"
            );
            rig.upload(MissionType::Mission, &items).unwrap();
            assert_eq!(
                feasibility(&rig),
                Feasibility::Accepted,
                "{release}, {order}"
            );
        }
    }
}

#[test]
fn lost_events_are_fetched_and_one_that_cannot_be_leaves_the_verdict_unknown() {
    let cases = [
        ("commander_armed_by", 12, Feasibility::Accepted),
        ("commander_armed_by", 21, Feasibility::Unknown),
        ("navigator_mis_land_missing", 1, Feasibility::Rejected),
        ("navigator_mis_no_pos_lock", 1, Feasibility::Unknown),
    ];
    for (name, count, verdict) in cases {
        let mut rig = px4("1.16", "");
        rig.upload(MissionType::Mission, &mission(Px4, 10, 0))
            .unwrap();
        rig.order("radio off");
        for _ in 0..count {
            rig.station.aircraft.raise_event(name, 0);
        }
        rig.order("radio on");
        rig.run_for(8.0);
        assert_eq!(feasibility(&rig), verdict, "{count} of {name}");
    }
}

#[test]
fn silence_is_no_verdict_while_px4_has_no_home() {
    let mut rig = LinkRig::switched_on(Px4, "--px4-release 1.15");
    rig.filter_downlink(|message| {
        if matches!(message, MavMessage::HOME_POSITION(_)) {
            vec![]
        } else {
            vec![message]
        }
    });
    rig.run_for(2.0);
    assert_eq!(
        rig.upload(MissionType::Mission, &mission(Px4, 10, 0)),
        Ok(())
    );
    assert_eq!(feasibility(&rig), Feasibility::Unknown);
    rig.filter_downlink(|message| vec![message]);
    rig.run_for(4.0);
    assert_eq!(feasibility(&rig), Feasibility::Accepted);
}

#[test]
fn a_rejected_mission_is_never_accepted_whatever_the_radio_loses() {
    for release in RELEASES {
        for seed in 0..20 {
            let mut rig = px4(release, &format!("--loss 0.2 --noise 0.03 --seed {seed}"));
            rig.order("reject on");
            let outcome = rig.upload(MissionType::Mission, &mission(Px4, 10, 0));
            rig.run_for(10.0);
            assert!(
                states(&rig.events)
                    .iter()
                    .all(|state| state.feasibility != Feasibility::Accepted),
                "{release}, seed {seed}: {outcome:?}"
            );
            assert!(
                matches!(outcome, Err(TransferError::Infeasible(_))),
                "{release}, seed {seed}: {outcome:?}"
            );
        }
    }
}

#[test]
fn a_px4_that_neither_states_its_verdict_nor_numbers_its_events_leaves_it_unknown() {
    let mut rig = px4("1.15", "");
    rig.filter_downlink(|message| match message {
        MavMessage::EVENT(_)
        | MavMessage::CURRENT_EVENT_SEQUENCE(_)
        | MavMessage::RESPONSE_EVENT_ERROR(_) => vec![],
        other => vec![other],
    });
    assert_eq!(
        rig.upload(MissionType::Mission, &mission(Px4, 10, 0)),
        Ok(())
    );
    assert_eq!(feasibility(&rig), Feasibility::Unknown);
}

#[test]
fn a_stated_verdict_is_followed_as_it_changes() {
    let mut rig = px4("main", "");
    rig.upload(MissionType::Mission, &mission(Px4, 10, 0))
        .unwrap();
    assert_eq!(feasibility(&rig), Feasibility::Accepted);
    for (order, verdict) in [
        ("reject on", Feasibility::Rejected),
        ("reject off", Feasibility::Accepted),
        ("reboot", Feasibility::Accepted),
    ] {
        rig.order(order);
        rig.run_for(4.0);
        assert_eq!(feasibility(&rig), verdict, "{order}");
    }
    rig.upload(MissionType::Fence, &fence(5000)).unwrap();
    assert!(matches!(
        rig.upload(MissionType::Mission, &mission(Px4, 10, 0)),
        Err(TransferError::Infeasible(_))
    ));
}

#[test]
fn without_a_checksum_the_lists_are_read_back_to_notice_a_change_through_another_port() {
    for (order, list) in [
        ("replace", MissionType::Mission),
        ("unfence", MissionType::Fence),
    ] {
        let mut rig = px4("1.14", "");
        rig.upload(MissionType::Fence, &fence(50_000)).unwrap();
        rig.upload(MissionType::Mission, &mission(Px4, 10, 0))
            .unwrap();
        rig.run_for(50.0);
        assert_eq!(rig.count(&LinkEvent::Changed(list)), 0);
        rig.order(order);
        rig.run_for(24.0);
        assert_eq!(rig.count(&LinkEvent::Changed(list)), 1, "{order}");
        assert_eq!(
            feasibility(&rig) == Feasibility::Unknown,
            list == MissionType::Mission
        );
    }
}

#[test]
fn the_verdict_stands_when_the_pilot_removes_the_fence() {
    for release in RELEASES {
        let mut rig = px4(release, "");
        rig.upload(MissionType::Fence, &fence(50_000)).unwrap();
        rig.upload(MissionType::Mission, &mission(Px4, 10, 0))
            .unwrap();
        rig.events.clear();
        rig.order("unfence");
        rig.run_for(25.0);
        assert_eq!(
            rig.count(&LinkEvent::Changed(MissionType::Fence)),
            1,
            "{release}"
        );
        for state in states(&rig.events) {
            assert_eq!(state.feasibility, Feasibility::Accepted, "{release}");
        }
    }
}

#[test]
fn our_own_read_back_gives_way_at_once_to_a_request_or_to_arming() {
    for arms in [false, true] {
        let mut rig = px4("1.14", "");
        rig.upload(MissionType::Mission, &mission(Px4, 100, 0))
            .unwrap();
        rig.run_for(23.0);
        assert!(!rig.station.aircraft.missions.is_idle());
        let start = rig.now;
        if arms {
            rig.order("arm");
            rig.run_until(|rig| rig.station.aircraft.missions.is_idle());
        } else {
            assert_eq!(rig.verify(MissionType::Fence, &[]), Ok(()));
        }
        assert!((rig.now - start).as_secs_f64() < 0.5);
    }
}
