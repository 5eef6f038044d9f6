//! The whole aircraft: messages, orders and the time go in; messages and notices come out.
//!
//! Messages come in through `commands`, orders through `pilot`, and the time through `clock`. They
//! share `actions`, which change the `state`, and `reports`, which make the telemetry.

mod actions;
mod clock;
mod commands;
mod events;
mod pilot;
mod reports;
mod schedule;
mod state;

pub use state::SimAircraft;
#[cfg(test)]
pub use state::SimFix;
