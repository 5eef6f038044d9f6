//! Flight with the pump off: the way that it takes, and its cost under each model.

mod airspace;
mod corner;
mod roadmap;
mod routing;

pub use routing::{TransitEndpoint, TransitPlanner};
