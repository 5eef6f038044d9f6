//! Stage 5: groups the fields into jobs, and builds the site of each.

pub mod group;
pub mod job;
