//! The order and direction in which runs are flown, as one closed tour.

mod ant;
mod colony;
mod costs;
mod improve;
mod paper;
mod tour;

pub use costs::{Cost, Costs, PER_METRE};

use super::track::Run;
use super::transfers::{Port, Transfers};
use super::{Order, Search};
use crate::site::Finding;

/// The published colony weighs every pair of swaths at every step, which takes minutes beyond this.
const MOST_FOR_PAPER: usize = 2000;

/// The runs in flying order, each turned the way that it is flown. Only the paper's colony does
/// without a `home`: its tour then starts where home should be.
pub fn arrange(
    runs: &[Run],
    home: Option<Port>,
    transfers: &Transfers,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<Run>, Finding> {
    let Search { order, seed, .. } = transfers.settings.search;
    if order == Order::Paper && runs.len() > MOST_FOR_PAPER {
        return Err(Finding::new(format!(
            "the job has {} swaths, but planner.order = \"paper\" takes at most {MOST_FOR_PAPER}; use \"colony\"",
            runs.len()
        )));
    }
    let costs = Costs::of(runs, home, transfers);
    let entries = match order {
        Order::Colony => colony::search(&costs, seed, progress).entries_from(costs.home()),
        Order::Paper => paper::colony(&costs, home.map(|_| costs.home()), seed, progress),
        Order::Greedy => paper::greedy(&costs),
    };
    Ok(entered(runs, &entries))
}

/// The runs that `entries` name, each from that end. Home is passed over.
pub fn entered(runs: &[Run], entries: &[usize]) -> Vec<Run> {
    let turned = |entry: &usize| {
        runs.get(entry / 2).map(|run| if entry % 2 == 1 { run.reversed() } else { run.clone() })
    };
    entries.iter().filter_map(turned).collect()
}
