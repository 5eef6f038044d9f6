//! Pheromone on the candidate edges, and the tour of an ant that follows it.

use rand_chacha::ChaCha8Rng;

use super::costs::{COST_PER_METRE, EdgeCosts};
use super::end::{PassEnd, PerEnd};
use super::tour::Tour;
use super::walk::{UnvisitedPasses, random_end, roulette, walk};

/// Pheromone stays between this and 1, so that no edge is ever ruled out, as in Stützle and Hoos's
/// MAX-MIN Ant System.
const MIN_LEVEL: f64 = 0.01;

pub struct Pheromone {
    /// For each end, one level for each of its candidates.
    levels: PerEnd<Vec<f64>>,
}

impl Pheromone {
    pub fn new(costs: &EdgeCosts) -> Self {
        let levels = costs
            .ends()
            .map(|end| vec![1.0; costs.candidates(end).len()]);
        Self {
            levels: levels.collect(),
        }
    }

    /// Lets the share `evaporation` go, and has `tours` lay as much again on their edges.
    pub fn update<'a>(
        &mut self,
        costs: &EdgeCosts,
        tours: impl ExactSizeIterator<Item = &'a Tour>,
        evaporation: f64,
    ) {
        let deposit = evaporation / tours.len() as f64;
        for level in self.levels.values_mut().flatten() {
            *level *= 1.0 - evaporation;
        }
        for tour in tours {
            for end in costs.ends() {
                if let Some(rank) = costs.rank(end, tour.mate(end)) {
                    self.levels[end][rank] += deposit;
                }
            }
        }
        for level in self.levels.values_mut().flatten() {
            *level = level.max(MIN_LEVEL);
        }
    }

    /// The level on an edge, which may be a candidate of either of its ends, or of neither.
    pub fn level(&self, costs: &EdgeCosts, from: PassEnd, to: PassEnd) -> f64 {
        if let Some(rank) = costs.rank(from, to) {
            self.levels[from][rank]
        } else if let Some(rank) = costs.rank(to, from) {
            self.levels[to][rank]
        } else {
            MIN_LEVEL
        }
    }

    /// A new tour from a random end. Where every candidate is visited, it takes the nearest end.
    pub fn build_tour(&self, costs: &EdgeCosts, random: &mut ChaCha8Rng) -> Tour {
        let first_entry = random_end(costs, random);
        let entries = walk(costs, first_entry, |exit, unvisited| {
            self.choose_candidate(costs, exit, unvisited, random)
                .or_else(|| {
                    unvisited
                        .ends()
                        .min_by_key(|&end| costs.lower_bound(exit, end))
                })
        });
        Tour::new(&entries, costs)
    }

    /// Cost weighs only lightly: local search mends a poor choice, and the colony needs variety.
    fn choose_candidate(
        &self,
        costs: &EdgeCosts,
        exit: PassEnd,
        unvisited: &UnvisitedPasses,
        random: &mut ChaCha8Rng,
    ) -> Option<PassEnd> {
        let weighted = costs
            .candidates(exit)
            .iter()
            .zip(&self.levels[exit])
            .filter(|(candidate, _)| unvisited.contains(candidate.end.pass()))
            .map(|(candidate, level)| {
                let cost_m = candidate.cost as f64 / COST_PER_METRE;
                (candidate.end, level / (cost_m + 1.0))
            });
        roulette(weighted, random)
    }
}
