//! The pump, the autopilot's outputs and the script that drive it, and the tank that it empties.

mod outputs;
mod script;
mod state;
mod tank;
mod wiring;

pub use script::{ScriptActivity, SimScript};
pub use state::{SimPump, StepMovement};
pub use tank::{SimTank, SimTankSensor, TANK_MONITOR_PARAMETER};
pub use wiring::SimPumpKind;
