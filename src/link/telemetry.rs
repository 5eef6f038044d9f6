//! Reads the vehicle's messages into our own types.

use mavlink::dialects::ardupilotmega::{
    GLOBAL_POSITION_INT_DATA, HEARTBEAT_DATA, HOME_POSITION_DATA, MavAutopilot, MavModeFlag,
    STATUSTEXT_DATA,
};

use super::{FlightMode, GlobalPosition, HomePosition};
use crate::mission::{Autopilot, UNITS_PER_DEGREE};

pub fn autopilot(heartbeat: &HEARTBEAT_DATA) -> Option<Autopilot> {
    match heartbeat.autopilot {
        MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA => Some(Autopilot::ArduPilot),
        MavAutopilot::MAV_AUTOPILOT_PX4 => Some(Autopilot::Px4),
        _ => None,
    }
}

pub fn is_armed(heartbeat: &HEARTBEAT_DATA) -> bool {
    heartbeat
        .base_mode
        .contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED)
}

pub fn home(report: &HOME_POSITION_DATA) -> Option<HomePosition> {
    let [lat, lon] = degrees(report.latitude, report.longitude)?;
    Some(HomePosition { lat, lon })
}

/// A status text without its padding, or control characters that a terminal would obey.
pub fn text(status: &STATUSTEXT_DATA) -> String {
    let bytes = status
        .text
        .split(|&byte| byte == 0)
        .next()
        .unwrap_or_default();
    String::from_utf8_lossy(bytes)
        .replace(char::is_control, " ")
        .trim()
        .to_owned()
}

pub fn mode(heartbeat: &HEARTBEAT_DATA) -> FlightMode {
    const PX4_AUTO: u8 = 4;
    match (autopilot(heartbeat), heartbeat.custom_mode.to_le_bytes()) {
        (Some(Autopilot::ArduPilot), [3, ..]) => FlightMode::Mission,
        // RTL, SMART_RTL and AUTO_RTL.
        (Some(Autopilot::ArduPilot), [6 | 21 | 27, ..]) => FlightMode::Return,
        (Some(Autopilot::ArduPilot), [9, ..]) => FlightMode::Land,
        (Some(Autopilot::Px4), [_, _, PX4_AUTO, 4]) => FlightMode::Mission,
        (Some(Autopilot::Px4), [_, _, PX4_AUTO, 5]) => FlightMode::Return,
        // Land and Precision Land.
        (Some(Autopilot::Px4), [_, _, PX4_AUTO, 6 | 9]) => FlightMode::Land,
        (None, _)
            if heartbeat
                .base_mode
                .contains(MavModeFlag::MAV_MODE_FLAG_AUTO_ENABLED) =>
        {
            FlightMode::Mission
        }
        _ => FlightMode::Other,
    }
}

/// `None` for the zeros that stand for no position, and for nonsense.
fn degrees(lat: i32, lon: i32) -> Option<[f64; 2]> {
    let place = [lat, lon].map(|units| f64::from(units) / UNITS_PER_DEGREE);
    let is_real = (lat, lon) != (0, 0) && place[0].abs() <= 90.0 && place[1].abs() <= 180.0;
    is_real.then_some(place)
}

pub fn position(report: &GLOBAL_POSITION_INT_DATA) -> Option<GlobalPosition> {
    let [lat, lon] = degrees(report.lat, report.lon)?;
    Some(GlobalPosition {
        lat,
        lon,
        above_home_m: f64::from(report.relative_alt) / 1000.0,
        ground_speed_mps: f64::from(report.vx).hypot(report.vy.into()) / 100.0,
        climb_mps: -f64::from(report.vz) / 100.0,
        since_boot_ms: report.time_boot_ms,
    })
}
