//! Geometry in WGS84 for telling whether two things are the same ground.
//!
//! A job's local frame moves whenever its file is revised, so whatever must outlive a revision is
//! kept and compared in degrees.

mod degree_box;
mod line_divider;
mod outline;
mod outline_index;
mod plane;

pub use self::degree_box::DegreeBox;
pub use self::line_divider::{LineDivider, LineSection};
pub use self::outline::{FieldOutline, MAX_SLIVER_M2, bounds_of};
pub use self::outline_index::OutlineIndex;
pub use self::plane::place_along;
