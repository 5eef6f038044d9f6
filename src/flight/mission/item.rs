//! Builds mission items.

use mavlink::dialects::ardupilotmega::{MavCmd, MavFrame};

use crate::mission::{MissionItem, UNITS_PER_DEGREE};
use crate::site::LatLon;

pub fn item_without_position(command: MavCmd, frame: MavFrame, params: [f32; 4]) -> MissionItem {
    MissionItem {
        command,
        frame,
        params,
        x: 0,
        y: 0,
        z: 0.0,
    }
}

pub fn item_at(
    command: MavCmd,
    frame: MavFrame,
    params: [f32; 4],
    place: LatLon,
    altitude_m: f64,
) -> MissionItem {
    // ArduPilot keeps whole centimetres, so finer figures would only differ on read-back.
    let z = ((altitude_m * 100.0).round() / 100.0) as f32;
    MissionItem {
        command,
        frame,
        params,
        x: to_units(place.lat),
        y: to_units(place.lon),
        z,
    }
}

fn to_units(degrees: f64) -> i32 {
    (degrees * UNITS_PER_DEGREE).round() as i32
}
