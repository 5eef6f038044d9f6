//! Stage 1: which files make one boundary, and their bytes.

pub mod bundle;
pub mod source;
