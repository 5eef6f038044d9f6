//! Our side of MAVLink's mission protocol.
//!
//! `queue` runs one transfer at a time. `stages` takes a transfer through `clear`, `upload`,
//! `download` and `ready`, and starts another attempt where that can help.

mod capacity;
mod clear;
mod compare;
mod download;
mod queue;
mod ready;
mod spec;
mod stages;
mod stall;
mod upload;

pub use queue::{LinkConditions, QueuedTransfer, TransferQueue};
pub use spec::TransferSpec;
