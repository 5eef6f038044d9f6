//! The MAVLink connection to one vehicle. It knows items, not fields.
//!
//! `session` and all that it uses are state machines without I/O, with time passed in.
//! `driver` and `transport` connect them to the world.

mod choice;
mod codec;
mod command;
mod driver;
mod error;
mod feasibility;
mod handle;
mod outputs;
mod pace;
mod parameters;
mod polls;
mod protocol;
mod queue;
mod request;
mod serial;
mod session;
mod settings;
mod streams;
mod telemetry;
#[cfg(test)]
mod tests;
mod tracker;
mod transfer;
mod transport;
mod twin;
mod url;
mod vehicle;
mod watch;

pub use error::{LinkError, TransferError};
pub use handle::{LinkHandle, start};
pub use protocol::MissionType;
pub use request::{LinkAnswer, LinkRequest};
pub use session::LinkSession;
pub use settings::LinkSettings;
pub use url::LinkUrl;
pub use vehicle::*;
