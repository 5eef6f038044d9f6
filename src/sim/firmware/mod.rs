//! How ArduPilot and the releases of PX4 differ in what they do with mission items.

mod feasibility;
mod item;
mod release;
mod storage;

pub use feasibility::{SimRejection, px4_rejection};
pub use item::{ItemFrame, SimMissionItem, is_navigation, params_of};
pub use release::{Firmware, Px4Release};
pub use storage::as_stored;
