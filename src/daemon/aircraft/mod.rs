//! The one owner of all that is known about the aircraft: what is aboard, whether that is confirmed,
//! the flight in progress and the pump. No I/O: events and the time go in, and effects come out.
//!
//! `fleet` decides which aircraft an event is about, and `state` holds one aircraft. `dispatch` says
//! which `transfer` it needs, `watch` follows its flight, and `pump_guard` stops its pump.

mod absence;
mod choice;
mod contact;
mod dispatch;
mod doubts;
mod events;
mod fleet;
mod flow;
mod flying;
mod pump_guard;
mod sortie;
mod stall;
mod state;
#[cfg(test)]
mod tests;
mod transfer;
mod watch;

pub use self::dispatch::{DispatchStep, LinkOperation, WaitReason};
pub use self::events::{
    FleetContext, FleetEffect, FleetEvent, FlightSave, JobTable, Moment, UploadRequest,
};
pub use self::fleet::Fleet;
pub use self::pump_guard::{Alarm, PumpStatus};
pub use self::sortie::PreparedSortie;
pub use self::state::Aircraft;
