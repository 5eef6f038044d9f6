//! What the link knows of the aircraft.

use crate::mission::Autopilot;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Telemetry {
    pub system_id: u32,
    /// `None` for an autopilot that is neither ArduPilot nor PX4.
    pub autopilot: Option<Autopilot>,
    pub armed: bool,
    pub mode: FlightMode,
    /// `None` without a fix, or when the last one is stale.
    pub position: Option<GlobalPosition>,
    /// The sequence number of the mission item that it is flying to.
    pub current_item: Option<u16>,
    pub battery_pct: Option<u8>,
    pub serial: SerialNumber,
    /// `None` until it is received, after every loss and restart.
    pub home: Option<HomePosition>,
    pub feasibility: Feasibility,
    /// That of `swathe.lua`, for as long as the script keeps reporting it.
    pub script_version: Option<u16>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SerialNumber {
    /// As it is after every loss, restart and twin.
    Pending,
    /// The autopilot has none, or has not answered so far.
    Absent,
    /// A hash of the hardware's id, which stays the same from release to release.
    Known(u64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HomePosition {
    pub lat: f64,
    pub lon: f64,
}

/// The autopilot's present verdict on the mission that it holds. Only PX4 ever rejects one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feasibility {
    Accepted,
    Rejected,
    Unknown,
}

/// A report that may be of the spray tank.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TankReport {
    /// `consumed` is in mAh for a battery, and in mL for a flow meter or gauge that stands in for
    /// one.
    Battery {
        id: u8,
        consumed: f64,
        remaining_pct: Option<u8>,
    },
    Fuel {
        remaining_ml: f64,
        remaining_pct: Option<u8>,
    },
}

/// The signals on one bank of outputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ServoOutputs {
    pub port: u8,
    /// On the same clock as a position's.
    pub since_boot_ms: u32,
    pub microseconds: [u16; 16],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlightMode {
    /// AUTO on ArduPilot, Mission on PX4.
    Mission,
    Return,
    Land,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GlobalPosition {
    pub lat: f64,
    pub lon: f64,
    pub above_home_m: f64,
    pub ground_speed_mps: f64,
    /// Upwards.
    pub climb_mps: f64,
    /// The aircraft's own clock when it was there.
    pub since_boot_ms: u32,
}
