//! The MAVLink connection to one aircraft. It knows items, not fields.
//!
//! `session` and all that it uses are state machines without I/O, with the time passed in. Each
//! takes messages in through `handle` and sends what is due from `tick`. `driver` and `transport`
//! connect them to real ports and the clock.

mod address;
mod changes;
mod codec;
mod command;
mod decode;
mod driver;
mod error;
mod event;
mod feasibility;
mod handle;
mod mission_protocol;
mod outputs;
mod parameters;
mod poller;
mod request;
mod retry;
mod selector;
mod serial_number;
mod session;
mod settings;
mod signing_key;
mod streams;
mod telemetry;
#[cfg(test)]
mod tests;
mod tracker;
mod transfer;
mod transport;
mod twin;
mod uplink;
mod url;

pub use error::TransferError;
pub use event::LinkEvent;
pub use handle::{LinkHandle, start};
pub use mission_protocol::MissionType;
pub use request::{LinkAnswer, LinkRequest};
#[cfg(test)]
pub use session::LinkSession;
pub use settings::LinkSettings;
pub use telemetry::*;
pub use url::LinkUrl;
