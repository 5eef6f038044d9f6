//! Stage 3: what the numbers of a layer mean, and where on the globe they lie.

pub mod crs;
pub mod place;
pub mod space;
