//! Turns a site into sorties. Pure: no files, clock or tokio.

mod plan;
mod settings;

pub use plan::*;
pub use settings::*;
