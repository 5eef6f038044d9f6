//! Turns a site into sorties. Pure: no files, clock or tokio.
//!
//! `docs/developers/planning.md` describes the method.

mod areas;
mod check;
mod coverage;
mod geometry;
mod home;
mod motion;
mod order;
mod pass;
mod pipeline;
mod plan;
mod pumping;
mod region;
mod settings;
mod sorties;
mod summary;
mod surface;
mod swaths;
#[cfg(test)]
mod tests;
mod track;
mod transfers;
mod warnings;

pub use pipeline::plan;
pub use plan::*;
pub use pumping::{PumpModel, steps_at_bend};
pub use settings::*;
