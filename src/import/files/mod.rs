//! Stage 1: which files make one boundary, and their bytes.
//!
//! [`listing`] sorts a folder into [`source`]s and [`stray`] files, going by the names that
//! [`kinds`] knows. [`bundle`] then reads the files of one source, and unpacks its zips.

pub mod bundle;
pub mod kinds;
pub mod listing;
pub mod source;
pub mod stray;
