//! Moves passes between sorties by simulated annealing.
//!
//! A step that makes the sorties dearer may be kept too, but less readily as the search cools.
//! Good sorties are nearly full, which leaves no room to move anything. So a tank may be overfilled
//! during the search, at a penalty that grows for as long as it stays so.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::context::Grouping;
use super::edge_usage::EdgeUsages;
use super::ruin_recreate::{MAX_PENALTY_RATE, RuinAndRecreate};
use crate::planner::order::{COST_PER_METRE, Cost, EdgeCosts};
use crate::planner::pass::DrapedPass;

/// As a share of the mean length of a pass.
const LAST_TEMPERATURE: f64 = 0.02;
/// The least penalty rate rises from the first figure to the second as the search cools.
const FIRST_MIN_PENALTY_RATE: f64 = 0.5;
const LAST_MIN_PENALTY_RATE: f64 = 5.0;
/// After this share of the steps the rate is at its most, so that the search ends within the tank.
const LENIENT_SHARE: f64 = 0.92;

#[derive(Clone, Copy)]
pub struct CoolingSchedule {
    pub steps: usize,
    /// As a share of the mean length of a pass.
    pub first_temperature: f64,
}

/// The best grouping found from `start`, which must fit the limits.
pub fn regroup(
    start: &Grouping,
    costs: &EdgeCosts,
    edges: &EdgeUsages,
    schedule: CoolingSchedule,
    random: &mut ChaCha8Rng,
) -> Grouping {
    let passes = edges.passes;
    let mut search = RuinAndRecreate::new(start, costs, edges);
    let length_m: f64 = passes.iter().map(DrapedPass::length).sum();
    let mean_length = length_m / passes.len() as f64 * COST_PER_METRE;
    let mut best_cost = search.total_cost();
    let mut best_routes = None;

    for step in 0..schedule.steps {
        let done = step as f64 / schedule.steps as f64;
        let min_penalty_rate = if done < LENIENT_SHARE {
            geometric_between(FIRST_MIN_PENALTY_RATE, LAST_MIN_PENALTY_RATE, done)
        } else {
            MAX_PENALTY_RATE
        };
        let temperature =
            mean_length * geometric_between(schedule.first_temperature, LAST_TEMPERATURE, done);
        // This keeps a loss with the chance exp(-loss / temperature): the Metropolis rule.
        let max_loss = (-temperature * (1.0 - random.random::<f64>()).ln()) as Cost;
        let is_kept = search.step(max_loss, min_penalty_rate, random);
        if is_kept && search.fits_the_tank() && search.total_cost() < best_cost {
            best_cost = search.total_cost();
            best_routes = Some(search.routes().to_vec());
        }
    }
    best_routes
        .and_then(|routes| search.grouping_of(&routes))
        .unwrap_or_else(|| start.clone())
}

/// The value that is `share` of the way from `first` to `last`, in equal ratios.
fn geometric_between(first: f64, last: f64, share: f64) -> f64 {
    first * (last / first).powf(share)
}
