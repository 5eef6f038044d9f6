//! What the pump is told along a sortie, and what it then releases.
//!
//! A pump that cannot follow the speed by itself is turned up and down in `steps`, at places that
//! the model of the aircraft's motion gives. `docs/developers/dose.md` describes the method.

mod model;
pub(super) mod px4_waypoints;
mod steps;

pub use model::{Dosing, FlowControl};
pub(super) use steps::FlowStep;
