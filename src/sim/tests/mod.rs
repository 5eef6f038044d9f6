//! The simulator as a ground station and a pilot meet it. Its mission protocol is also held
//! against recordings of the real firmware, in sitl/test_conformance.py.

use std::time::Duration;

use mavlink::MavHeader;
use mavlink::dialects::ardupilotmega::MavCmd::{self, *};
use mavlink::dialects::ardupilotmega::{
    COMMAND_LONG_DATA, MISSION_COUNT_DATA, MISSION_REQUEST_INT_DATA, MISSION_REQUEST_LIST_DATA,
};
use mavlink::dialects::ardupilotmega::{MavFrame, MavMessage, PARAM_REQUEST_READ_DATA};

mod accidents;
mod reports;
mod steps;

use super::Options;
use super::account::AccountFile;
use super::firmware::Item;
use super::flight::Mode;
use super::place::Place;
use super::sprayer::Sprayer;

const HOME: Place = Place {
    lat: -33.9,
    lon: 151.2,
};

struct Field {
    sprayer: Sprayer,
    now: Duration,
    notices: Vec<String>,
}

fn at(command: MavCmd, north_m: f64, east_m: f64, z: f32) -> Item {
    let (x, y) = HOME.moved(north_m, east_m).units();
    Item {
        command,
        frame: MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT,
        x,
        y,
        z,
        autocontinue: 1,
        ..Item::default()
    }
}

/// An order with a place that is this far north of home.
fn towards(order: &str, north_m: f64) -> String {
    format!("{order} {},{}", HOME.moved(north_m, 0.0).lat, HOME.lon)
}

fn act(command: MavCmd, param1: f32, param2: f32) -> Item {
    Item {
        command,
        frame: MavFrame::MAV_FRAME_MISSION,
        param1,
        param2,
        ..Item::default()
    }
}

/// One pass from 50 m to 150 m north of home at 5 m/s, with a run-up and a run-out.
fn pass(on: Item, off: Item) -> Vec<Item> {
    let waypoint = |north_m| at(MAV_CMD_NAV_WAYPOINT, north_m, 0.0, 3.0);
    let (takeoff, land) = (
        at(MAV_CMD_NAV_TAKEOFF, 0.0, 0.0, 3.0),
        at(MAV_CMD_NAV_LAND, 0.0, 0.0, 0.0),
    );
    let speed = act(MAV_CMD_DO_CHANGE_SPEED, 1.0, 5.0);
    vec![
        takeoff,
        waypoint(10.0),
        speed,
        waypoint(50.0),
        on,
        waypoint(150.0),
        off,
        waypoint(170.0),
        land,
    ]
}

fn ardupilot(on: Item, off: Item) -> Vec<Item> {
    [vec![at(MAV_CMD_NAV_WAYPOINT, 0.0, 0.0, 0.0)], pass(on, off)].concat()
}

fn by_sprayer() -> Vec<Item> {
    ardupilot(
        act(MAV_CMD_DO_SPRAYER, 1.0, 0.0),
        act(MAV_CMD_DO_SPRAYER, 0.0, 0.0),
    )
}

fn by_servo() -> Vec<Item> {
    ardupilot(
        act(MAV_CMD_DO_SET_SERVO, 9.0, 2000.0),
        act(MAV_CMD_DO_SET_SERVO, 9.0, 1000.0),
    )
}

fn by_actuator() -> Vec<Item> {
    pass(
        act(MAV_CMD_DO_SET_ACTUATOR, 1.0, f32::NAN),
        act(MAV_CMD_DO_SET_ACTUATOR, -1.0, f32::NAN),
    )
}

impl Field {
    fn new(flags: &str, mission: &[Item]) -> Self {
        let sprayer = Sprayer::new(&Options::from_flags(&format!(
            "--home {},{} {flags}",
            HOME.lat, HOME.lon
        )));
        let mut field = Self {
            sprayer,
            now: Duration::ZERO,
            notices: Vec::new(),
        };
        field.say(MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
            count: mission.len() as u16,
            ..Default::default()
        }));
        for (seq, item) in (0..).zip(mission) {
            field.say(MavMessage::MISSION_ITEM_INT(Item {
                seq,
                ..item.clone()
            }));
        }
        field
    }

    fn say(&mut self, message: MavMessage) -> Vec<MavMessage> {
        self.sprayer.take_messages();
        self.sprayer.receive(MavHeader::default(), &message);
        self.sprayer.take_messages()
    }

    fn command(&mut self, command: MavCmd, param1: f32, param2: f32) -> Vec<MavMessage> {
        self.say(MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
            command,
            param1,
            param2,
            ..Default::default()
        }))
    }

    fn request(&mut self, id: u32) -> Vec<MavMessage> {
        self.command(MAV_CMD_REQUEST_MESSAGE, id as f32, 0.0)
    }

    fn north_m(&self) -> f64 {
        HOME.offset_to(self.sprayer.flight.airframe.spot.place).0
    }

    fn orders(&mut self, lines: &[&str]) -> &mut Self {
        lines
            .iter()
            .for_each(|line| self.sprayer.order(line).unwrap());
        self
    }

    fn run_for(&mut self, seconds: u32) -> &mut Self {
        for _ in 0..seconds * 10 {
            self.now += Duration::from_millis(100);
            self.sprayer.advance(self.now);
        }
        self.notices.extend(self.sprayer.take_notices());
        self
    }

    /// How far north of home each sprayed line begins and ends.
    fn sprayed(&self) -> Vec<(f64, f64)> {
        let north = |place: &Place| HOME.offset_to(*place).0;
        self.sprayer
            .flight
            .pump
            .lines
            .iter()
            .map(|line| (north(&line[0]), north(&line[line.len() - 1])))
            .collect()
    }

    fn parameter(&mut self, name: &str) -> f32 {
        let request = PARAM_REQUEST_READ_DATA {
            param_id: name.into(),
            ..Default::default()
        };
        let [MavMessage::PARAM_VALUE(value)] =
            &self.say(MavMessage::PARAM_REQUEST_READ(request))[..]
        else {
            panic!()
        };
        value.param_value
    }
}

fn assert_sprayed(field: &Field, expected: &[(f64, f64)]) {
    let sprayed = field.sprayed();
    let is_near =
        |(a, b): (&(f64, f64), &(f64, f64))| (a.0 - b.0).abs() < 0.25 && (a.1 - b.1).abs() < 0.25;
    assert!(
        sprayed.len() == expected.len() && sprayed.iter().zip(expected).all(is_near),
        "{sprayed:?}"
    );
}

#[test]
fn each_pump_command_has_its_lag_or_lead() {
    let cases = [
        ("", by_servo(), (50.0, 150.0)),
        ("", by_sprayer(), (52.5, 150.0)),
        ("--autopilot px4", by_actuator(), (48.0, 148.0)),
    ];
    for (flags, mission, expected) in cases {
        let mut field = Field::new(flags, &mission);
        field.orders(&["fly"]).run_for(120);
        assert_sprayed(&field, &[expected]);
        assert_eq!(
            field.sprayer.flight.pump.lines[0].len(),
            2,
            "a straight line needs two points"
        );
        assert_eq!(field.notices, ["fly", "landed"]);
        assert!(field.sprayer.flight.airframe.spot.place.distance_to(HOME) < 0.02);
    }
}

#[test]
fn a_hold_on_px4_runs_from_the_edge_of_the_radius_and_so_takes_up_the_lead() {
    let mut mission = by_actuator();
    [3, 5].into_iter().for_each(|seq| mission[seq].param1 = 1.5);
    let mut field = Field::new("--autopilot px4", &mission);
    assert_sprayed(field.orders(&["fly"]).run_for(120), &[(50.0, 150.0)]);
}

#[test]
fn a_pump_that_is_not_set_up_sprays_nothing() {
    for (flags, mission, order) in [
        ("", by_sprayer(), "set SPRAY_ENABLE 0"),
        ("--autopilot px4", by_actuator(), "set PWM_AUX_FUNC1 0"),
    ] {
        let mut field = Field::new(flags, &mission);
        field.orders(&[order, "fly"]).run_for(120);
        assert_eq!((field.sprayer.flights, field.sprayed()), (1, vec![]));
    }
}

#[test]
fn a_return_sprays_all_the_way_home_and_only_a_reboot_stops_the_pump() {
    let mut field = Field::new("", &by_servo());
    field.orders(&["at 30 rtl", "fly"]).run_for(120);
    assert_sprayed(&field, &[(50.0, 0.0)]);
    // It brakes over 2.5 m, and comes back over them.
    assert!((field.sprayer.flight.pump.sprayed_m - 115.0).abs() < 0.5);
    assert!((field.sprayer.flight.pump.outside_mission_m - 85.0).abs() < 0.5);
    assert_eq!(field.notices, ["fly", "at 30 rtl", "landed"]);
    assert!(field.sprayer.flight.pump.is_commanded_on());
    assert!(
        !field
            .orders(&["reboot"])
            .sprayer
            .flight
            .pump
            .is_commanded_on()
    );
}

#[test]
fn after_a_takeover_the_mission_resumes_without_its_speed() {
    let mut field = Field::new("", &by_servo());
    field.orders(&["at 30 takeover", "fly"]).run_for(60);
    assert_sprayed(&field, &[(50.0, 82.5)]);
    assert_eq!(
        (field.sprayer.flight.mode, field.sprayer.flight.is_armed),
        (Mode::Hover, true)
    );
    field.orders(&["fly"]).run_for(5);
    assert!((field.sprayer.flight.airframe.velocity_mps[0] - 10.0).abs() < 0.01);
}

#[test]
fn ardupilot_loses_a_speed_that_follows_the_take_off() {
    let mut mission = by_servo();
    mission.swap(2, 3);
    let mut field = Field::new("", &mission);
    field.orders(&["fly"]).run_for(12);
    assert!(field.sprayer.flight.airframe.velocity_mps[0] > 9.9);
}

#[test]
fn flying_faster_changes_nothing_but_the_wait() {
    let [mut slow, mut fast] = ["", "--speedup 40"].map(|flags| Field::new(flags, &by_sprayer()));
    slow.orders(&["fly"]).run_for(120);
    fast.orders(&["fly"]).run_for(3).orders(&["save"]);
    assert_eq!(
        (slow.sprayed(), slow.parameter("STAT_FLTTIME")),
        (fast.sprayed(), fast.parameter("STAT_FLTTIME"))
    );
    assert!((50.0..80.0).contains(&fast.parameter("STAT_FLTTIME")));
}

#[test]
fn px4_counts_each_disarming_but_not_a_flight_that_ends_in_a_power_cut() {
    let mut field = Field::new("--autopilot px4", &by_actuator());
    field
        .orders(&["arm", "disarm", "at 10 reboot", "fly"])
        .run_for(60);
    assert_eq!(field.parameter("COM_FLIGHT_UUID").to_bits(), 1);
    assert_sprayed(&field, &[(48.0, 58.0)]);
}

#[test]
fn px4_will_not_fly_an_actuator_before_the_take_off() {
    let mut mission = by_actuator();
    mission.insert(0, act(MAV_CMD_DO_SET_ACTUATOR, -1.0, 0.0));
    assert_eq!(
        Field::new("--autopilot px4", &mission)
            .orders(&["fly"])
            .run_for(1)
            .notices,
        ["cannot fly: no valid mission"]
    );
}

#[test]
fn the_automatic_pilot_flies_a_mission_once_and_only_after_its_read_back() {
    let mut field = Field::new("--auto-fly --speedup 50", &by_sprayer());
    assert_eq!(field.run_for(10).sprayer.flights, 0);
    for _ in 0..2 {
        field.say(MavMessage::MISSION_REQUEST_LIST(
            MISSION_REQUEST_LIST_DATA::default(),
        ));
        field.say(MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
            seq: 9,
            ..Default::default()
        }));
        assert_eq!(field.run_for(10).sprayer.flights, 1);
    }
}

#[test]
fn with_the_radio_off_nothing_is_said_or_heard() {
    let mut field = Field::new("", &by_sprayer());
    field
        .orders(&["radio off"])
        .say(MavMessage::MISSION_CLEAR_ALL(Default::default()));
    assert_eq!(
        (
            field.run_for(5).sprayer.take_messages(),
            field.sprayer.missions.mission.len()
        ),
        (vec![], 10)
    );
    assert!(
        !field
            .orders(&["radio on"])
            .run_for(1)
            .sprayer
            .take_messages()
            .is_empty()
    );
}

#[test]
fn nonsense_orders_are_refused_and_a_move_takes_home_along() {
    let mut field = Field::new("", &[]);
    for line in [
        "jump",
        "move 91,0",
        "set RTL_ALT high",
        "at 5",
        "at nan rtl",
        "radio",
        "after -1 rtl",
        "lights on",
    ] {
        assert!(field.sprayer.order(line).is_err(), "{line}");
    }
    assert_eq!(
        field.orders(&["move -34, 151"]).sprayer.flight.home.place,
        Place {
            lat: -34.0,
            lon: 151.0
        }
    );
}

#[test]
fn the_account_has_the_mission_and_the_lines_sprayed() {
    let (folder, mut field) = (tempfile::tempdir().unwrap(), Field::new("", &by_servo()));
    let path = folder.path().join("account.json");
    AccountFile::new(path.clone())
        .keep(
            &field.orders(&["fly"]).run_for(120).sprayer,
            Duration::ZERO,
            true,
        )
        .unwrap();
    let account: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert_eq!(
        (&account["uploads_begun"], &account["mission"][5]["command"]),
        (&1.into(), &183.into())
    );
    assert!(
        (account["sprayed"][0][1][0].as_f64().unwrap() - HOME.moved(150.0, 0.0).lat).abs() < 1e-6
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
