//! What every reader gives: layers of features, as the file wrote them.

pub mod attribute;
pub mod extent;
pub mod feature;
pub mod layer;
pub mod marks;
mod nesting;
pub mod old_datums;
pub mod polyline;
