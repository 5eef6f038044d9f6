//! The one owner of all that is known about the aircraft: the mission aboard, whether that is
//! verified, the flight in progress and the pump. No I/O: events and the time go in, and effects
//! come out.
//!
//! `fleet` decides which aircraft an event is about. `state` defines one aircraft, and these files
//! each add one of its duties:
//!
//! | File | Duty |
//! |---|---|
//! | `link_events` | What each report from the link changes |
//! | `choice`, `dispatch` | Which job to serve, and the next step towards a verified sortie |
//! | `operation_requests`, `operation_answers` | Uploading, verifying and clearing |
//! | `doubts` | Why a verified sortie must still not be started |
//! | `flight` | Beginning, ending and saving each flight's `monitor` |
//! | `pump` | Feeding the `pump_guard`, and sending its stops |

mod choice;
mod contact;
mod dispatch;
mod doubts;
mod events;
mod fleet;
mod flight;
mod flow;
mod hover;
mod link_events;
mod monitor;
mod operation;
mod operation_answers;
mod operation_requests;
mod outage;
mod overspeed;
mod pump;
mod pump_guard;
mod retry;
mod sortie;
mod state;
mod step;
#[cfg(test)]
mod tests;

pub use self::events::{
    FleetContext, FleetEffect, FleetEvent, FlightSave, JobTable, Moment, SortieRequest,
};
pub use self::fleet::Fleet;
pub use self::operation::LinkOperation;
pub use self::pump_guard::{PumpAlarm, PumpStatus};
pub use self::sortie::PreparedSortie;
pub use self::state::Aircraft;
pub use self::step::{DispatchStep, WaitReason};
