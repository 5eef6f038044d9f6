//! Turns a site into sorties. Pure: no files, clock or tokio.
//!
//! `pipeline` runs the stages: `swaths` lays out the passes, `transit` finds the ways between them,
//! `order` makes one tour of them, `sorties` divides the tour, and `check` judges the result.
//! `docs/developers/planning.md` describes the method.

mod areas;
mod check;
mod coverage;
mod geometry;
mod home;
mod input_limits;
mod motion;
mod order;
mod pass;
mod pipeline;
mod plan;
mod pumping;
mod region;
mod settings;
mod slopes;
mod sorties;
mod summary;
mod surface;
mod swaths;
#[cfg(test)]
mod tests;
mod track;
mod transit;
mod warnings;

pub use pipeline::plan;
pub use plan::*;
pub use pumping::{PumpModel, steps_at_bend};
pub use settings::*;
