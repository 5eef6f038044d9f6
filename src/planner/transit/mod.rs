//! Flight with the pump off: the way that it takes, and its cost under each model.

mod airspace;
mod corner;
mod high;
mod roadmap;
mod routing;
mod track;

pub use routing::{TransitEndpoint, TransitPlanner};
pub use track::TransitTrack;
