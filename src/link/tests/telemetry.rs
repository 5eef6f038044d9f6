//! Following the aircraft's state.

use mavlink::dialects::ardupilotmega::{
    GLOBAL_POSITION_INT_DATA, GpsFixType, MavMessage, MavSeverity, STATUSTEXT_DATA,
};

use super::rig::{AIRCRAFT, AUTOPILOTS, LinkRig, RADIO, mission, states};
use crate::link::{FlightMode, LinkEvent, MissionType};
use crate::mission::Autopilot::Px4;

#[test]
fn a_flight_is_followed_from_arming_to_landing() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, "--speedup 50");
        let items = mission(autopilot, 11, 0);
        rig.upload(MissionType::Mission, &items).unwrap();
        rig.events.clear();
        rig.order("fly");
        rig.run_until(|rig| rig.station.aircraft.flights == 1);
        rig.run_for(0.1);
        let flying: Vec<_> = states(&rig.events)
            .into_iter()
            .filter(|it| it.armed && it.mode == FlightMode::Mission)
            .collect();
        let mut targets: Vec<_> = flying
            .iter()
            .filter_map(|it| it.current_item)
            .filter(|&seq| seq > 1)
            .collect();
        targets.dedup();
        assert_eq!(
            targets,
            if autopilot == Px4 {
                vec![3, 5, 7, 9, 10]
            } else {
                vec![2, 4, 6, 8, 10]
            }
        );
        let mut clocks: Vec<_> = flying
            .iter()
            .filter_map(|it| Some(it.position?.since_boot_ms))
            .collect();
        clocks.dedup();
        assert!(
            clocks.len() > 150 && clocks[10..].windows(2).all(|pair| pair[1] - pair[0] == 200),
            "none is dropped, once the rate has been raised"
        );
        assert_eq!(
            (
                rig.count(&LinkEvent::Reached(10)),
                rig.aircraft().unwrap().armed
            ),
            (1, false)
        );
        assert!(rig.aircraft().unwrap().battery_pct.is_some());
    }
}

#[test]
fn a_reboot_is_told_from_a_gap_in_the_radio() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, RADIO);
        for (orders, reboots) in [
            (&["radio off"][..], 0),
            (&["reboot"], 1),
            (&["radio off", "reboot"], 2),
        ] {
            for order in orders {
                rig.order(order);
            }
            // After the last reboot, the new uptime passes the old one while the radio is off.
            rig.run_for(if reboots == 2 { 40.0 } else { 30.0 });
            rig.order("radio on");
            rig.run_for(5.0);
            assert_eq!(
                rig.count(&LinkEvent::Rebooted),
                reboots,
                "{autopilot} {orders:?}"
            );
            assert!(rig.aircraft().unwrap().position.is_some());
        }
        assert_eq!(rig.losses(), 2);
    }
}

#[test]
fn there_is_no_position_without_a_fix_or_at_zero_or_when_it_is_stale() {
    #[derive(Debug, Clone, Copy)]
    enum Fault {
        NoFix,
        Zero,
        Stale,
    }
    for fault in [Fault::NoFix, Fault::Zero, Fault::Stale] {
        let mut rig = LinkRig::new(Px4, "");
        rig.filter_downlink(move |mut message| {
            match (fault, &mut message) {
                (Fault::NoFix, MavMessage::GPS_RAW_INT(gps)) => {
                    gps.fix_type = GpsFixType::GPS_FIX_TYPE_2D_FIX
                }
                (Fault::Zero, MavMessage::GLOBAL_POSITION_INT(position)) => {
                    position.lat = 0;
                    position.lon = 0;
                }
                (Fault::Stale, MavMessage::GLOBAL_POSITION_INT(_)) => return vec![],
                _ => {}
            }
            vec![message]
        });
        rig.run_for(7.0);
        assert_eq!(
            (rig.aircraft().unwrap().position, rig.losses()),
            (None, 0),
            "{fault:?}"
        );
    }
}

#[test]
fn a_position_that_was_overtaken_is_neither_reported_nor_a_reboot() {
    let mut rig = LinkRig::new(Px4, "");
    let time_boot_ms = rig.aircraft().unwrap().position.unwrap().since_boot_ms - 400;
    rig.events.clear();
    let late = GLOBAL_POSITION_INT_DATA {
        time_boot_ms,
        lat: 1,
        ..Default::default()
    };
    rig.inject(AIRCRAFT, &MavMessage::GLOBAL_POSITION_INT(late));
    assert_eq!(rig.events, []);
}

#[test]
fn only_warnings_are_passed_on_and_without_control_characters() {
    let mut rig = LinkRig::new(Px4, "");
    rig.events.clear();
    for severity in [
        MavSeverity::MAV_SEVERITY_INFO,
        MavSeverity::MAV_SEVERITY_CRITICAL,
    ] {
        let status = STATUSTEXT_DATA {
            severity,
            text: "Low\x1bbattery\t".into(),
            ..Default::default()
        };
        rig.inject(AIRCRAFT, &MavMessage::STATUSTEXT(status));
    }
    assert_eq!(rig.events, [LinkEvent::Text("Low battery".to_owned())]);
}
