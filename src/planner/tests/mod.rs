//! Tests of whole plans.

mod coverage;
mod fast_transit;
mod paper;
mod properties;
mod random_sites;
mod resume;
mod sampling;
mod sorties;
pub mod support;
mod terrain;
mod transit;
