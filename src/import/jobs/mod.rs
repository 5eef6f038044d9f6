//! Stage 5: groups the fields into jobs, and builds the site of each.

mod group;
pub mod job;
mod site;
