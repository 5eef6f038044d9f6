//! What each release of PX4 lets us know about its mission.

use mavlink::dialects::ardupilotmega::MavMessage;

use super::rig::{RADIO, Rig, fence, mission};
use crate::link::{Event, Feasibility, List, TransferError};
use crate::mission::Autopilot::{ArduPilot, Px4};

const RELEASES: [&str; 4] = ["1.14", "1.15", "1.16", "main"];

fn px4(release: &str, flags: &str) -> Rig {
    Rig::new(Px4, &format!("{RADIO} --px4-release {release} {flags}"))
}

fn feasibility(rig: &Rig) -> Feasibility {
    rig.vehicle().unwrap().feasibility
}

#[test]
fn ardupilot_flies_whatever_it_has_stored() {
    assert_eq!(feasibility(&Rig::new(ArduPilot, RADIO)), Feasibility::Accepted);
}

#[test]
fn a_rejected_mission_is_never_accepted_whatever_the_radio_loses() {
    for release in RELEASES {
        for seed in 0..20 {
            let mut rig = px4(release, &format!("--loss 0.2 --noise 0.03 --seed {seed}"));
            rig.order("reject on");
            let outcome = rig.upload(List::Mission, &mission(Px4, 10, 0));
            rig.run_for(10.0);
            let was_accepted = |event: &Event| matches!(event, Event::Vehicle(it) if it.feasibility == Feasibility::Accepted);
            assert!(!rig.events.iter().any(was_accepted), "{release}, seed {seed}: {outcome:?}");
        }
    }
}

#[test]
fn a_px4_that_neither_states_its_verdict_nor_numbers_its_events_leaves_it_unknown() {
    let mut rig = px4("1.15", "");
    rig.meddle(|message| match message {
        MavMessage::EVENT(_)
        | MavMessage::CURRENT_EVENT_SEQUENCE(_)
        | MavMessage::RESPONSE_EVENT_ERROR(_) => vec![],
        other => vec![other],
    });
    assert_eq!(rig.upload(List::Mission, &mission(Px4, 10, 0)), Ok(()));
    assert_eq!(feasibility(&rig), Feasibility::Unknown);
}

#[test]
fn a_stated_verdict_is_followed_as_it_changes() {
    let mut rig = px4("main", "");
    rig.upload(List::Mission, &mission(Px4, 10, 0)).unwrap();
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
    rig.upload(List::Fence, &fence(5000)).unwrap();
    assert!(matches!(rig.upload(List::Mission, &mission(Px4, 10, 0)), Err(TransferError::Infeasible(_))));
}

#[test]
fn without_a_checksum_the_lists_are_read_back_to_notice_a_change_through_another_port() {
    for (order, list) in [("replace", List::Mission), ("unfence", List::Fence)] {
        let mut rig = px4("1.14", "");
        rig.upload(List::Fence, &fence(50_000)).unwrap();
        rig.upload(List::Mission, &mission(Px4, 10, 0)).unwrap();
        rig.run_for(50.0);
        assert_eq!(rig.count(&Event::Changed(list)), 0);
        rig.order(order);
        rig.run_for(24.0);
        assert_eq!(rig.count(&Event::Changed(list)), 1, "{order}");
        assert_eq!(feasibility(&rig), Feasibility::Unknown);
    }
}

#[test]
fn our_own_read_back_gives_way_at_once_to_a_request_or_to_arming() {
    for arms in [false, true] {
        let mut rig = px4("1.14", "");
        rig.upload(List::Mission, &mission(Px4, 100, 0)).unwrap();
        rig.run_for(23.0);
        assert!(!rig.station.sprayer.missions.is_idle());
        let start = rig.now;
        if arms {
            rig.order("arm");
            rig.run_until(|rig| rig.station.sprayer.missions.is_idle());
        } else {
            assert_eq!(rig.verify(List::Fence, &[]), Ok(()));
        }
        assert!((rig.now - start).as_secs_f64() < 0.5);
    }
}
