//! Reads the aircraft's messages into our own types.

use mavlink::dialects::ardupilotmega::{
    BATTERY_STATUS_DATA, FUEL_STATUS_DATA, GLOBAL_POSITION_INT_DATA, HEARTBEAT_DATA,
    HOME_POSITION_DATA, MavAutopilot, MavModeFlag, STATUSTEXT_DATA,
};

use super::telemetry::{FlightMode, GlobalPosition, HomePosition, TankReport};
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
    let is_auto = heartbeat
        .base_mode
        .contains(MavModeFlag::MAV_MODE_FLAG_AUTO_ENABLED);
    match autopilot(heartbeat) {
        Some(Autopilot::ArduPilot) => ardupilot_mode(heartbeat.custom_mode),
        Some(Autopilot::Px4) => px4_mode(heartbeat.custom_mode),
        None if is_auto => FlightMode::Mission,
        None => FlightMode::Other,
    }
}

fn ardupilot_mode(custom_mode: u32) -> FlightMode {
    const AUTO: u8 = 3;
    const RTL: u8 = 6;
    const LAND: u8 = 9;
    const SMART_RTL: u8 = 21;
    const AUTO_RTL: u8 = 27;
    match custom_mode as u8 {
        AUTO => FlightMode::Mission,
        RTL | SMART_RTL | AUTO_RTL => FlightMode::Return,
        LAND => FlightMode::Land,
        _ => FlightMode::Other,
    }
}

fn px4_mode(custom_mode: u32) -> FlightMode {
    const AUTO: u8 = 4;
    const MISSION: u8 = 4;
    const RTL: u8 = 5;
    const LAND: u8 = 6;
    const PRECISION_LAND: u8 = 9;
    let [_, _, main_mode, sub_mode] = custom_mode.to_le_bytes();
    match (main_mode, sub_mode) {
        (AUTO, MISSION) => FlightMode::Mission,
        (AUTO, RTL) => FlightMode::Return,
        (AUTO, LAND | PRECISION_LAND) => FlightMode::Land,
        _ => FlightMode::Other,
    }
}

/// `None` for the zeros that stand for no position, and for nonsense.
fn degrees(lat_e7: i32, lon_e7: i32) -> Option<[f64; 2]> {
    let lat = f64::from(lat_e7) / UNITS_PER_DEGREE;
    let lon = f64::from(lon_e7) / UNITS_PER_DEGREE;
    if (lat_e7 == 0 && lon_e7 == 0) || lat.abs() > 90.0 || lon.abs() > 180.0 {
        return None;
    }
    Some([lat, lon])
}

/// `None` if the battery's consumption is not measured.
pub fn battery_as_tank(battery: &BATTERY_STATUS_DATA) -> Option<TankReport> {
    const NOT_MEASURED: i32 = -1;
    if battery.current_consumed == NOT_MEASURED {
        return None;
    }
    Some(TankReport::Battery {
        id: battery.id,
        consumed: battery.current_consumed.into(),
        remaining_pct: battery.battery_remaining.try_into().ok(),
    })
}

pub fn fuel_as_tank(fuel: &FUEL_STATUS_DATA) -> Option<TankReport> {
    if !fuel.remaining_fuel.is_finite() {
        return None;
    }
    Some(TankReport::Fuel {
        remaining_ml: fuel.remaining_fuel.into(),
        remaining_pct: Some(fuel.percent_remaining).filter(|&pct| pct <= 100),
    })
}

/// The limit that ArduPilot states in its reply to an oversized `MISSION_COUNT`.
pub fn capacity_in_text(text: &str) -> Option<usize> {
    text.strip_prefix("Only ")?
        .strip_suffix(" items are supported")?
        .parse()
        .ok()
}

pub fn position(report: &GLOBAL_POSITION_INT_DATA) -> Option<GlobalPosition> {
    let [lat, lon] = degrees(report.lat, report.lon)?;
    // The message has millimetres, and centimetres a second to the north, east and down.
    Some(GlobalPosition {
        lat,
        lon,
        above_home_m: f64::from(report.relative_alt) / 1000.0,
        ground_speed_mps: f64::from(report.vx).hypot(report.vy.into()) / 100.0,
        climb_mps: -f64::from(report.vz) / 100.0,
        since_boot_ms: report.time_boot_ms,
    })
}
