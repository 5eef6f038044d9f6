//! A sortie as MAVLink mission items.
//!
//! The `encoder` puts the items in order, and each autopilot's `dialect` gives their form.

mod ardupilot;
mod dialect;
mod encoder;
mod error;
mod item;
mod px4;
mod script;
#[cfg(test)]
pub(super) mod tests;

pub use encoder::{Mission, MissionEncoder};
pub use error::EncodeError;
pub(super) use item::item_at;
pub use script::SCRIPT_VERSION;
