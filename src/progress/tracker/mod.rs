//! Follows one flight, and keeps apart what was seen sprayed and what may have been.
//!
//! The pump's output decides. Only where it has never been read does the follower's inference stand
//! in. `state` defines the tracker and takes its events. The move from one position to the next is
//! accounted for in `steps`, or in `gaps` if they are too far apart in time for a straight line.

mod gaps;
mod state;
mod steps;

pub use self::state::FlightTracker;
