//! Flying. `navigation` turns the mode and the mission into legs, and `motion` flies them.

mod airframe;
mod home;
mod motion;
mod navigation;
mod state;

pub use home::SimHome;
pub use state::{SimFlight, SimMode};
