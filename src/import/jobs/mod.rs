//! Stage 5: groups the fields into jobs, and builds the site of each.

mod group;
pub mod job;
pub mod obstacle_file;
mod site;
