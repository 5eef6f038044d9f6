//! A mission as the files that other ground stations load.

mod qgc_plan;
mod waypoint_list;

pub use qgc_plan::qgc_plan;
pub use waypoint_list::waypoint_list;
