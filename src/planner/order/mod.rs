//! The order and direction in which passes are flown, as one closed tour.

mod cache;
mod colony;
mod costs;
mod end;
mod improve;
mod paper;
mod pheromone;
#[cfg(test)]
mod tests;
mod tour;
mod walk;

pub use costs::{COST_PER_METRE, Cost, EdgeCosts, endpoints};
pub use end::{PassEnd, PerEnd, passes_entered_by};

use super::pass::DrapedPass;
use super::settings::{OrderMethod, SearchSettings};
use super::transit::{TransitEndpoint, TransitPlanner};
use crate::site::Finding;

/// The paper's colony weighs every pair of passes at every step, which takes minutes beyond this.
const MAX_PASSES_FOR_PAPER: usize = 2000;

/// The passes in flying order, each turned the way that it is flown. Only the paper's colony does
/// without a `home`: its tour then starts where home should be.
pub fn arrange(
    passes: &[DrapedPass],
    home: Option<TransitEndpoint>,
    transit: &TransitPlanner,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<DrapedPass>, Finding> {
    let SearchSettings { order, seed, .. } = transit.settings.search;
    if order == OrderMethod::Paper && passes.len() > MAX_PASSES_FOR_PAPER {
        return Err(Finding::new(format!(
            "the job has {} passes, but planner.order = \"paper\" takes at most \
             {MAX_PASSES_FOR_PAPER}; use \"colony\"",
            passes.len()
        )));
    }
    let costs = EdgeCosts::of(passes, home, transit);
    let entries = match order {
        OrderMethod::Colony => colony::search(&costs, seed, progress).entries_from(costs.home()),
        OrderMethod::Paper => paper::colony(&costs, home.map(|_| costs.home()), seed, progress),
        OrderMethod::Greedy => paper::greedy(&costs),
    };
    Ok(passes_entered_by(&entries, passes))
}
