//! A sortie as an autopilot flies it.
//!
//! `mission` turns a sortie into MAVLink items, and `export` into the files that ground stations
//! load. `motion` predicts its speed, and `dosing` what the pump is told and releases. `fence`
//! encloses it, and `preflight` checks the autopilot's parameters against it.

mod dosing;
mod export;
mod fence;
mod flow_curve;
mod mission;
mod motion;
mod preflight;
mod settings;
mod waypoint_role;

pub use dosing::{Dosing, FlowControl};
pub use export::{qgc_plan, waypoint_list};
pub use fence::Fence;
pub use flow_curve::FlowCurve;
pub use mission::{EncodeError, Mission, MissionEncoder, SCRIPT_VERSION};
pub use preflight::{Preflight, PreflightFindings, PumpOutput, TankSensor};
pub use settings::EquipmentSettings;
