//! Parameters and commands.

use std::collections::BTreeMap;

use mavlink::dialects::ardupilotmega::{MavCmd, MavMessage};

use super::rig::{AUTOPILOTS, LinkRig, RADIO, mission, pump};
use crate::link::{FlightMode, LinkAnswer, LinkEvent, LinkRequest, MissionType};
use crate::mission::Autopilot::{ArduPilot, Px4};

fn read(rig: &mut LinkRig, names: &[&str]) -> BTreeMap<String, f64> {
    let names = names.iter().map(|&name| name.to_owned()).collect();
    let LinkAnswer::Parameters(values) = rig.ask(LinkRequest::Parameters(names)) else {
        panic!()
    };
    values
}

#[test]
fn parameters_that_exist_are_read_through_loss_in_each_autopilots_encoding() {
    let unknown: Vec<String> = (0..30).map(|number| format!("NO_SUCH_{number}")).collect();
    let mut names: Vec<&str> = unknown.iter().map(String::as_str).collect();
    names.extend([
        "RTL_ALT",
        "SERVO10_FUNCTION",
        "GF_ACTION",
        "RTL_RETURN_ALT",
        "SERVO10_FUNCTION_AND_MORE",
    ]);
    for seed in 0..20 {
        let flags = format!("{RADIO} --loss 0.2 --seed {seed}");
        let found = AUTOPILOTS.map(|autopilot| {
            read(&mut LinkRig::new(autopilot, &flags), &names)
                .into_iter()
                .collect::<Vec<_>>()
        });
        assert_eq!(
            found[0],
            [
                ("RTL_ALT".to_owned(), 2000.0),
                ("SERVO10_FUNCTION".to_owned(), 0.0)
            ]
        );
        assert_eq!(
            found[1],
            [
                ("GF_ACTION".to_owned(), 2.0),
                ("RTL_RETURN_ALT".to_owned(), 30.0)
            ]
        );
    }
}

#[test]
fn only_a_new_value_of_a_parameter_that_was_read_is_reported() {
    for (autopilot, name) in [(ArduPilot, "FENCE_ENABLE"), (Px4, "GF_ACTION")] {
        let mut rig = LinkRig::new(autopilot, RADIO);
        let first = read(&mut rig, &[name])[name];
        for (set, value, changes) in [
            (name, first, 0),
            ("UNREAD", 1.0, 0),
            (name, 0.0, 1),
            (name, 0.0, 1),
        ] {
            rig.order(&format!("set {set} {value}"));
            rig.run_for(1.0);
            let reported = rig
                .events
                .iter()
                .filter(|event| matches!(event, LinkEvent::ParameterChanged(_)));
            assert_eq!(reported.count(), changes, "{autopilot}: {set} {value}");
        }
        assert_eq!(rig.count(&LinkEvent::ParameterChanged(name.to_owned())), 1);
    }
}

#[test]
fn an_aircraft_that_answers_no_parameter_costs_two_seconds() {
    let mut rig = LinkRig::new(ArduPilot, RADIO);
    let start = rig.now;
    assert!(read(&mut rig, &["NO_SUCH"; 100]).is_empty());
    assert!((rig.now - start).as_secs_f64() < 2.1);
}

#[test]
fn the_pump_is_commanded_off_through_loss_after_a_return_left_it_running() {
    for autopilot in AUTOPILOTS {
        let mut rig = LinkRig::new(autopilot, &format!("{RADIO} --loss 0.3"));
        rig.upload(MissionType::Mission, &mission(autopilot, 12, 0))
            .unwrap();
        rig.order("at 40 rtl");
        rig.order("fly");
        rig.run_until(|rig| {
            rig.aircraft()
                .is_some_and(|aircraft| aircraft.mode == FlightMode::Return)
        });
        assert!(rig.station.aircraft.flight.pump.is_commanded_on());
        let off = pump(autopilot, false);
        rig.run_until(|rig| {
            rig.begin(LinkRequest::Command(off));
            rig.run_for(0.25);
            rig.count(&LinkEvent::Acknowledged {
                command: off.command,
                refusal: None,
            }) > 0
        });
        assert!(!rig.station.aircraft.flight.pump.is_commanded_on());
    }
}

#[test]
fn a_command_does_not_wait_for_a_transfer_and_leaves_other_actuators_alone() {
    let mut rig = LinkRig::new(Px4, RADIO);
    rig.upload_as_far_as(&mission(Px4, 300, 0), 10);
    rig.begin(LinkRequest::Command(pump(Px4, false)));
    rig.step();
    assert!(rig.answers.is_empty());
    let Some(MavMessage::COMMAND_LONG(sent)) = rig
        .sent
        .iter()
        .rfind(|sent| matches!(sent, MavMessage::COMMAND_LONG(_)))
    else {
        panic!()
    };
    assert!(
        sent.param1 == -1.0 && sent.param5.is_nan() && sent.param6.is_nan() && sent.param7 == 0.0
    );
}

#[test]
fn a_command_is_sent_once_and_only_its_own_acknowledgement_is_passed_on() {
    let mut rig = LinkRig::new(Px4, RADIO);
    let command = MavCmd::MAV_CMD_DO_SPRAYER;
    rig.begin(LinkRequest::Command(pump(ArduPilot, false)));
    rig.run_for(5.0);
    let refusal = Some("the aircraft answered DO_SPRAYER with \"unsupported\"".to_owned());
    rig.events
        .retain(|event| matches!(event, LinkEvent::Acknowledged { .. } | LinkEvent::Answer(_)));
    assert_eq!(rig.events, [LinkEvent::Acknowledged { command, refusal }]);
    assert_eq!(rig.commands_sent(command).len(), 1);
}

#[test]
fn no_command_goes_out_before_an_aircraft_is_connected() {
    let mut rig = LinkRig::switched_on(ArduPilot, RADIO);
    rig.begin(LinkRequest::Command(pump(ArduPilot, false)));
    rig.run_for(3.0);
    assert!(rig.commands_sent(MavCmd::MAV_CMD_DO_SPRAYER).is_empty());
}
