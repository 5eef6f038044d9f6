//! What every reader gives: layers of features, as the file wrote them.

pub mod extent;
pub mod feature;
pub mod layer;
