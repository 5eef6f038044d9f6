//! An aircraft with a mission aboard, and missions of one pass to give it.

use std::time::Duration;

use mavlink::MavHeader;
use mavlink::dialects::ardupilotmega::MavCmd::{self, *};
use mavlink::dialects::ardupilotmega::{
    COMMAND_LONG_DATA, MISSION_COUNT_DATA, MavFrame, MavMessage, PARAM_REQUEST_READ_DATA,
};

use crate::sim::{SimAircraft, SimLatLon, SimMissionItem, SimOptions};

/// How far the end of a sprayed line may be from where it is expected.
const TOLERANCE_M: f64 = 0.25;

pub const HOME: SimLatLon = SimLatLon {
    lat: -33.9,
    lon: 151.2,
};

pub struct SimRig {
    pub aircraft: SimAircraft,
    now: Duration,
    pub notices: Vec<String>,
}

pub fn at(command: MavCmd, north_m: f64, east_m: f64, z: f32) -> SimMissionItem {
    let place = HOME.moved(north_m, east_m);
    SimMissionItem {
        command,
        frame: MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT,
        x: place.lat_e7(),
        y: place.lon_e7(),
        z,
        autocontinue: 1,
        ..SimMissionItem::default()
    }
}

/// An order with a place that is this far north of home.
pub fn towards(order: &str, north_m: f64) -> String {
    format!("{order} {},{}", HOME.moved(north_m, 0.0).lat, HOME.lon)
}

pub fn command_item(command: MavCmd, param1: f32, param2: f32) -> SimMissionItem {
    SimMissionItem {
        command,
        frame: MavFrame::MAV_FRAME_MISSION,
        param1,
        param2,
        ..SimMissionItem::default()
    }
}

fn waypoint(north_m: f64) -> SimMissionItem {
    at(MAV_CMD_NAV_WAYPOINT, north_m, 0.0, 3.0)
}

/// One pass from 50 m to 150 m north of home at 5 m/s, with a run-up and a run-out.
fn pass(on: SimMissionItem, off: SimMissionItem) -> Vec<SimMissionItem> {
    let takeoff = at(MAV_CMD_NAV_TAKEOFF, 0.0, 0.0, 3.0);
    let land = at(MAV_CMD_NAV_LAND, 0.0, 0.0, 0.0);
    let speed = command_item(MAV_CMD_DO_CHANGE_SPEED, 1.0, 5.0);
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

pub fn ardupilot(on: SimMissionItem, off: SimMissionItem) -> Vec<SimMissionItem> {
    [vec![at(MAV_CMD_NAV_WAYPOINT, 0.0, 0.0, 0.0)], pass(on, off)].concat()
}

pub fn by_sprayer() -> Vec<SimMissionItem> {
    ardupilot(
        command_item(MAV_CMD_DO_SPRAYER, 1.0, 0.0),
        command_item(MAV_CMD_DO_SPRAYER, 0.0, 0.0),
    )
}

pub fn by_servo() -> Vec<SimMissionItem> {
    ardupilot(
        command_item(MAV_CMD_DO_SET_SERVO, 9.0, 2000.0),
        command_item(MAV_CMD_DO_SET_SERVO, 9.0, 1000.0),
    )
}

pub fn by_actuator() -> Vec<SimMissionItem> {
    pass(
        command_item(MAV_CMD_DO_SET_ACTUATOR, 1.0, f32::NAN),
        command_item(MAV_CMD_DO_SET_ACTUATOR, -1.0, f32::NAN),
    )
}

impl SimRig {
    pub fn new(flags: &str, mission: &[SimMissionItem]) -> Self {
        let aircraft = SimAircraft::new(&SimOptions::from_flags(&format!(
            "--home {},{} {flags}",
            HOME.lat, HOME.lon
        )));
        let mut rig = Self {
            aircraft,
            now: Duration::ZERO,
            notices: Vec::new(),
        };
        rig.exchange(MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
            count: mission.len() as u16,
            ..Default::default()
        }));
        for (seq, item) in (0..).zip(mission) {
            rig.exchange(MavMessage::MISSION_ITEM_INT(SimMissionItem {
                seq,
                ..item.clone()
            }));
        }
        rig
    }

    pub fn exchange(&mut self, message: MavMessage) -> Vec<MavMessage> {
        self.aircraft.take_messages();
        self.aircraft.receive(MavHeader::default(), &message);
        self.aircraft.take_messages()
    }

    pub fn command(&mut self, command: MavCmd, param1: f32, param2: f32) -> Vec<MavMessage> {
        self.exchange(MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
            command,
            param1,
            param2,
            ..Default::default()
        }))
    }

    pub fn request(&mut self, id: u32) -> Vec<MavMessage> {
        self.command(MAV_CMD_REQUEST_MESSAGE, id as f32, 0.0)
    }

    pub fn north_m(&self) -> f64 {
        north_of_home_m(self.aircraft.flight.airframe.spot.place)
    }

    pub fn orders(&mut self, lines: &[&str]) -> &mut Self {
        for line in lines {
            self.aircraft.order(line).unwrap();
        }
        self
    }

    pub fn run_for(&mut self, seconds: u32) -> &mut Self {
        for _ in 0..seconds * 10 {
            self.now += Duration::from_millis(100);
            self.aircraft.advance(self.now);
        }
        self.notices.extend(self.aircraft.take_notices());
        self
    }

    /// How far north of home each sprayed line begins and ends.
    pub fn sprayed(&self) -> Vec<(f64, f64)> {
        let mut ends = Vec::new();
        for line in &self.aircraft.flight.pump.lines {
            ends.push((
                north_of_home_m(line[0]),
                north_of_home_m(line[line.len() - 1]),
            ));
        }
        ends
    }

    pub fn parameter(&mut self, name: &str) -> f32 {
        let request = PARAM_REQUEST_READ_DATA {
            param_id: name.into(),
            ..Default::default()
        };
        let [MavMessage::PARAM_VALUE(value)] =
            &self.exchange(MavMessage::PARAM_REQUEST_READ(request))[..]
        else {
            panic!()
        };
        value.param_value
    }
}

fn north_of_home_m(place: SimLatLon) -> f64 {
    HOME.scale().offset(HOME, place).north_m
}

pub fn assert_sprayed(rig: &SimRig, expected: &[(f64, f64)]) {
    let sprayed = rig.sprayed();
    assert_eq!(sprayed.len(), expected.len(), "{sprayed:?}");
    for ((start, end), (expected_start, expected_end)) in sprayed.iter().zip(expected) {
        assert!((start - expected_start).abs() < TOLERANCE_M, "{sprayed:?}");
        assert!((end - expected_end).abs() < TOLERANCE_M, "{sprayed:?}");
    }
}
