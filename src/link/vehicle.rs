//! What the link knows of the vehicle, and what it tells the daemon.

use super::List;
use crate::mission::Autopilot;

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    /// The vehicle was heard, and this is its state now.
    Vehicle(Vehicle),
    /// The vehicle has gone quiet or the transport has closed, and why.
    Lost(String),
    /// The autopilot has restarted.
    Rebooted,
    /// The vehicle has arrived at the mission item with this sequence number.
    Reached(u16),
    /// Someone else has changed this list on the vehicle.
    Changed(List),
    /// The vehicle has announced a new value for this parameter, which was read earlier.
    ParameterChanged(String),
    /// A warning or error that the vehicle sent as text.
    Text(String),
    /// How far the present transfer has come, read-back included.
    Transferred { done: usize, total: usize },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Vehicle {
    pub system_id: u32,
    /// `None` for an autopilot that is neither ArduPilot nor PX4.
    pub autopilot: Option<Autopilot>,
    pub armed: bool,
    pub mode: Mode,
    /// `None` without a fix, or when the last one is stale.
    pub position: Option<Position>,
    /// The sequence number of the mission item that it is flying to.
    pub current_item: Option<u16>,
    pub battery_pct: Option<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// AUTO on ArduPilot, Mission on PX4.
    Mission,
    Return,
    Land,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    pub lat: f64,
    pub lon: f64,
    pub above_home_m: f64,
    /// The vehicle's own clock when it was there.
    pub since_boot_ms: u32,
}
