//! Stage 3: what the numbers of a layer mean, and where on the globe they lie.
//!
//! [`place`] takes the steps: it finds each layer's [`system`], settles its [`axis_order`],
//! undoes the offsets of [`chinese_maps`], and converts it to the farm's [`space`].

mod axis_order;
pub mod chinese_maps;
pub mod crs;
mod datum_shift;
pub mod place;
pub mod space;
mod system;
