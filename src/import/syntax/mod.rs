//! The notations that several formats share. Nothing here knows what a field is.

pub mod angle;
pub mod binary;
pub mod heading;
pub mod html;
pub mod json;
pub mod number;
pub mod text;
pub mod xml;
