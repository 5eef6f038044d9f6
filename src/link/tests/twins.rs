//! Two aircraft with the same ids, and one aircraft that might be taken for two.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MavCmd, MavMessage};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::rig::{AUTOPILOTS, LinkRig, OUR_ADDRESS, RADIO, mission, pump};
use crate::link::{
    FlightMode, LinkAnswer, LinkEvent, LinkRequest, MissionType, SerialNumber, TransferError,
};
use crate::mission::Autopilot::{self, ArduPilot, Px4};

/// About 11 m north of ours.
const BESIDE: &str = "--home 47.3001,8.5";

/// The seconds from the twin's first frame to the verdict.
fn seconds_to_notice(rig: &mut LinkRig) -> f64 {
    rig.run_until(|rig| rig.twin_has_sent);
    let start = rig.now;
    rig.run_until(|rig| {
        rig.count(&LinkEvent::Twin(true)) > 0 || rig.now > start + Duration::from_secs(30)
    });
    (rig.now - start).as_secs_f64()
}

fn in_flight(autopilot: Autopilot, flags: &str) -> LinkRig {
    let mut rig = LinkRig::new(autopilot, flags);
    rig.upload(MissionType::Mission, &mission(autopilot, 30, 0))
        .unwrap();
    rig.order("fly");
    rig.run_for(15.0);
    rig.events.clear();
    rig
}

#[test]
fn a_twin_on_the_ground_is_noticed_within_four_seconds_however_alike_it_is() {
    let kinds = [
        ("", "--serial 7".to_owned()),
        ("", String::new()),
        ("", "--uptime 900".to_owned()),
        ("", "--armed".to_owned()),
        ("--serial 0", "--serial 0".to_owned()),
        // Switched on at the same moment, in another place and in the same.
        ("", format!("--uptime 70 {BESIDE}")),
        ("", "--uptime 70".to_owned()),
    ];
    for autopilot in AUTOPILOTS {
        for (ours, theirs) in &kinds {
            for moment in 0..8 {
                let mut rig = LinkRig::new(autopilot, &format!("{RADIO} {ours}"));
                rig.run_for(9.5 + 0.13 * f64::from(moment));
                rig.add_twin(&format!("{RADIO} {theirs}"));
                let seconds = seconds_to_notice(&mut rig);
                assert!(
                    seconds < 4.0,
                    "{autopilot}, \"{theirs}\", moment {moment}: {seconds} s"
                );
                rig.run_for(20.0);
                assert_eq!(
                    rig.count(&LinkEvent::Twin(false)),
                    0,
                    "{autopilot}, \"{theirs}\""
                );
            }
        }
    }
}

#[test]
fn a_twin_is_noticed_and_not_forgotten_over_a_bad_radio() {
    for autopilot in AUTOPILOTS {
        for seed in 0..20 {
            let radio = format!("{RADIO} --loss 0.1 --noise 0.02");
            let mut rig = LinkRig::new(autopilot, &format!("{radio} --seed {seed}"));
            rig.run_for(10.0);
            rig.add_twin(&format!("{radio} --seed {} {BESIDE}", seed + 100));
            let seconds = seconds_to_notice(&mut rig);
            assert!(seconds < 4.0, "{autopilot}, seed {seed}: {seconds} s");
            rig.run_for(30.0);
            assert_eq!(
                rig.count(&LinkEvent::Twin(false)),
                0,
                "{autopilot}, seed {seed}"
            );
        }
    }
}

#[test]
fn a_twin_switched_on_during_our_flight_is_never_taken_for_ours() {
    for autopilot in AUTOPILOTS {
        for uptime in [1, 900] {
            for moment in 0..8 {
                let mut rig = in_flight(autopilot, RADIO);
                rig.run_for(0.37 * f64::from(moment));
                rig.add_twin(&format!("{RADIO} --uptime {uptime} --home 47.31,8.5"));
                assert!(seconds_to_notice(&mut rig) < 4.0);
                for event in &rig.events {
                    match event {
                        LinkEvent::Telemetry(it) => {
                            assert!(
                                it.armed && it.mode == FlightMode::Mission,
                                "{autopilot}, {moment}: {it:?}"
                            );
                            assert!(it.position.unwrap().lat < 47.305);
                        }
                        LinkEvent::Outputs(it) => {
                            assert!((60_000..200_000).contains(&it.since_boot_ms))
                        }
                        other => assert_ne!(*other, LinkEvent::Rebooted),
                    }
                }
            }
        }
    }
}

#[test]
fn beside_a_twin_on_the_same_radio_nothing_is_accepted_or_sent_until_it_has_gone() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        let items = mission(autopilot, 400, 0);
        rig.upload_as_far_as(&items, 10);
        rig.add_twin(&format!("{RADIO} --serial 7 --uptime 900 {BESIDE}"));
        assert_eq!(rig.finish(), Err(TransferError::Twin), "{autopilot}");
        assert!(
            rig.events
                .iter()
                .any(|event| matches!(event, LinkEvent::Lost(why) if why.contains("two aircraft")))
        );

        rig.events.clear();
        rig.sent.clear();
        rig.begin(LinkRequest::Command(pump(autopilot, false)));
        assert_eq!(
            rig.upload(MissionType::Mission, &items),
            Err(TransferError::Twin)
        );
        assert_eq!(
            rig.ask(LinkRequest::Capacity(autopilot)),
            LinkAnswer::Capacity(None)
        );
        assert_eq!(
            rig.ask(LinkRequest::Parameters(vec!["RTL_ALT".into()])),
            LinkAnswer::Parameters([].into())
        );
        rig.order("reboot");
        rig.run_for(20.0);
        for event in &rig.events {
            assert!(
                matches!(
                    event,
                    LinkEvent::Answer(_)
                        | LinkEvent::Acknowledged {
                            refusal: Some(_),
                            ..
                        }
                ),
                "{event:?}"
            );
        }
        for sent in &rig.sent {
            let is_poll = match sent {
                MavMessage::COMMAND_LONG(it) => it.command == MavCmd::MAV_CMD_REQUEST_MESSAGE,
                _ => false,
            };
            assert!(
                is_poll || matches!(sent, MavMessage::HEARTBEAT(_)),
                "{sent:?}"
            );
        }

        rig.twin = None;
        rig.run_for(10.0);
        assert_eq!(rig.count(&LinkEvent::Twin(false)), 1);
        let aircraft = rig.aircraft().unwrap();
        assert!(
            matches!(aircraft.serial, SerialNumber::Known(_))
                && aircraft.position.unwrap().lat == 47.3
        );
        assert_eq!(rig.upload(MissionType::Mission, &items[..20]), Ok(()));
    }
}

#[test]
fn on_a_port_that_listens_our_flight_is_followed_past_a_twin_but_nothing_is_written() {
    for autopilot in AUTOPILOTS {
        let mut rig = in_flight(autopilot, RADIO);
        rig.address = Some(OUR_ADDRESS);
        rig.run_for(1.0);
        rig.add_twin("");
        assert!(seconds_to_notice(&mut rig) < 2.0);
        let off = pump(autopilot, false);
        rig.begin(LinkRequest::Command(off));
        rig.run_for(10.0);
        assert_eq!(
            rig.count(&LinkEvent::Acknowledged {
                command: off.command,
                refusal: None
            }),
            1
        );
        for event in &rig.events {
            assert!(
                !matches!(
                    event,
                    LinkEvent::Lost(_) | LinkEvent::Rebooted | LinkEvent::Twin(false)
                ),
                "{event:?}"
            );
            assert!(!matches!(event, LinkEvent::Telemetry(it) if !it.armed));
        }
        assert_eq!(
            rig.verify(MissionType::Mission, &mission(autopilot, 30, 0)),
            Err(TransferError::Twin)
        );
        rig.twin = None;
        rig.run_for(7.0);
        assert_eq!(rig.count(&LinkEvent::Twin(false)), 1);
    }
}

#[test]
fn on_a_port_that_listens_we_go_back_to_an_aircraft_that_fell_silent_in_flight() {
    let mut rig = in_flight(ArduPilot, RADIO);
    rig.address = Some(OUR_ADDRESS);
    rig.run_for(1.0);
    rig.add_twin("--serial 7");
    rig.run_for(3.0);
    rig.order("radio off");
    rig.run_for(10.0);
    assert!(!rig.aircraft().unwrap().armed);
    rig.order("radio on");
    rig.run_for(2.0);
    assert!(rig.aircraft().unwrap().armed);
    assert_eq!(rig.count(&LinkEvent::Twin(true)), 2);
}

#[test]
fn an_aircraft_that_changes_its_address_is_lost_and_found_but_no_twin() {
    let mut rig = LinkRig::new(ArduPilot, RADIO);
    for port in [1, 2] {
        rig.address = Some(([127, 0, 0, 1], port).into());
        rig.run_for(6.0);
    }
    assert_eq!(rig.losses(), 1);
    assert_eq!(rig.count(&LinkEvent::Twin(true)), 0);
    assert_eq!(
        rig.upload(MissionType::Mission, &mission(ArduPilot, 20, 0)),
        Ok(())
    );
}

#[test]
fn one_aircraft_is_no_twin_whatever_it_and_its_radio_do() {
    let orders = [
        "fly",
        "fly",
        "takeover",
        "rtl",
        "disarm",
        "arm",
        "reboot",
        "move 47.301,8.5",
        "move 47.3,8.5",
        "radio off",
        "radio on",
        "radio on",
        "fix off",
        "fix on",
    ];
    let radios = [
        "--baud 57600 --noise 0.1 --loss 0.2",
        "--noise 0.05 --speedup 20",
        "--noise 0.2",
        "--loss 0.3 --speedup 20",
    ];
    for autopilot in AUTOPILOTS {
        for (seed, radio) in (0..12).zip(radios.iter().cycle()) {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let mut rig = LinkRig::new(
                autopilot,
                &format!("{radio} --round-trip-ms 80 --seed {seed}"),
            );
            rig.records_sent = false;
            rig.begin_upload(MissionType::Mission, &mission(autopilot, 30, 0));
            rig.run_for(20.0);
            for _ in 0..40 {
                rig.order(orders[random.random_range(0..orders.len())]);
                rig.run_for(random.random_range(0.2..6.0));
                assert!(
                    !rig.events.contains(&LinkEvent::Twin(true)),
                    "{autopilot}, seed {seed}, at {:?}",
                    rig.now
                );
                rig.events.clear();
            }
        }
    }
}

#[test]
fn a_glitching_receiver_and_a_flicking_mode_switch_are_no_twin() {
    let mut rig = in_flight(Px4, RADIO);
    let mut reports = 0;
    rig.filter_downlink(move |mut message| {
        if let MavMessage::GLOBAL_POSITION_INT(position) = &mut message {
            reports += 1;
            position.lat += if reports % 6 < 3 { 5000 } else { 0 };
        }
        vec![message]
    });
    for order in ["takeover", "fly"].repeat(10) {
        rig.order(order);
        rig.run_for(0.6);
    }
    assert_eq!(rig.count(&LinkEvent::Twin(true)), 0);
}
