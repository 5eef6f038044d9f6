//! A sortie as MAVLink items, and the files that ground stations load.

mod ardupilot;
mod dosing;
mod fence;
mod flow_curve;
mod mission;
mod motion;
mod preflight;
mod px4;
mod qgc;
mod script;
mod settings;
mod steps;
mod switching;
mod wpl;

pub use dosing::FlowControl;
pub use fence::Fence;
pub use flow_curve::FlowCurve;
pub use mission::{EncodeError, Mission, MissionEncoder};
pub use preflight::{Preflight, PreflightFindings, PumpOutput, TankSensor};
pub use qgc::qgc_plan;
pub use script::SCRIPT_VERSION;
pub use settings::EquipmentSettings;
pub use wpl::waypoint_list;
