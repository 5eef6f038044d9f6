//! The ant colony and the greedy baseline as Wang and others (2020) describe them.
//!
//! An ant goes on to an end with a chance in proportion to τ^α · (1 / cost)^β, where τ is the
//! pheromone between the two passes. After each round the share ρ of it evaporates, and each ant
//! adds Q, divided by the cost of its tour, to every pair of passes that it connected.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::costs::{COST_PER_METRE, Cost, EdgeCosts};
use super::end::PassEnd;
use super::walk::{UnvisitedPasses, random_end, roulette, walk};

const ANTS: usize = 50;
const ROUNDS: usize = 200;
/// The paper's β. Its α is 1.
const COST_EXPONENT: i32 = 5;
/// The paper's ρ and Q.
const EVAPORATION: f64 = 0.1;
const DEPOSIT_M: f64 = 100.0;

/// Always goes to the cheapest unvisited end. The first entry is home.
pub fn greedy(costs: &EdgeCosts) -> Vec<PassEnd> {
    walk(costs, costs.home(), |exit, unvisited| {
        cheapest_end(costs, exit, unvisited)
    })
}

/// Compared field by field.
#[derive(PartialEq, PartialOrd)]
struct GreedyStep {
    cost: Cost,
    /// Neighbouring passes are often within a millimetre of being equally near.
    unrounded_m: f64,
    end: PassEnd,
}

fn cheapest_end(costs: &EdgeCosts, exit: PassEnd, unvisited: &UnvisitedPasses) -> Option<PassEnd> {
    let mut best: Option<GreedyStep> = None;
    for end in unvisited.ends() {
        if best
            .as_ref()
            .is_some_and(|best| costs.lower_bound(exit, end) > best.cost)
        {
            continue;
        }
        let step = GreedyStep {
            cost: costs.between(exit, end),
            unrounded_m: costs.unrounded_m(exit, end),
            end,
        };
        if best.as_ref().is_none_or(|best| step < *best) {
            best = Some(step);
        }
    }
    best.map(|step| step.end)
}

/// The entries of the best closed tour. Without a `start`, each ant takes a random one.
pub fn colony(
    costs: &EdgeCosts,
    start: Option<PassEnd>,
    seed: u64,
    progress: &(dyn Fn(f64) + Sync),
) -> Vec<PassEnd> {
    let mut colony = PaperColony::new(costs);
    let mut seeds = ChaCha8Rng::seed_from_u64(seed);
    let mut best = AntTour {
        cost: Cost::MAX,
        entries: Vec::new(),
    };
    for round in 0..ROUNDS {
        progress(round as f64 / ROUNDS as f64);
        // Each ant has its own generator, so that threads cannot change what it draws.
        let generators: Vec<ChaCha8Rng> = (0..ANTS)
            .map(|_| ChaCha8Rng::from_rng(&mut seeds))
            .collect();
        let tours: Vec<AntTour> = generators
            .into_par_iter()
            .map(|mut random| colony.build_tour(start, &mut random))
            .collect();
        colony.update_pheromone(&tours);
        best = tours.into_iter().fold(best, Ord::min);
    }
    best.entries
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct AntTour {
    cost: Cost,
    entries: Vec<PassEnd>,
}

struct PaperColony<'a> {
    costs: &'a EdgeCosts<'a>,
    /// (1 / cost)^β, from each end to each end.
    closeness: Vec<Vec<f64>>,
    /// From each pass to each pass.
    pheromone: Vec<Vec<f64>>,
}

impl<'a> PaperColony<'a> {
    fn new(costs: &'a EdgeCosts) -> Self {
        let closeness = (0..costs.end_count())
            .into_par_iter()
            .map(PassEnd::from_index)
            .map(|exit| {
                costs
                    .ends()
                    .map(|end| {
                        (COST_PER_METRE / costs.between(exit, end).max(1) as f64)
                            .powi(COST_EXPONENT)
                    })
                    .collect()
            })
            .collect();
        Self {
            costs,
            closeness,
            pheromone: vec![vec![1.0; costs.pass_count()]; costs.pass_count()],
        }
    }

    fn build_tour(&self, start: Option<PassEnd>, random: &mut ChaCha8Rng) -> AntTour {
        let start = start.unwrap_or_else(|| random_end(self.costs, random));
        let entries = walk(self.costs, start, |exit, unvisited| {
            let pheromone = &self.pheromone[exit.pass()];
            let closeness = &self.closeness[exit.index()];
            let weighted = unvisited
                .ends()
                .map(|end| (end, pheromone[end.pass()] * closeness[end.index()]));
            roulette(weighted, random)
        });
        let cost = edges(&entries)
            .map(|(exit, entry)| self.costs.between(exit, entry))
            .sum();
        AntTour { cost, entries }
    }

    fn update_pheromone(&mut self, tours: &[AntTour]) {
        for level in self.pheromone.iter_mut().flatten() {
            *level *= 1.0 - EVAPORATION;
        }
        for tour in tours {
            let deposit = DEPOSIT_M * COST_PER_METRE / tour.cost.max(1) as f64;
            for (exit, entry) in edges(&tour.entries) {
                self.pheromone[exit.pass()][entry.pass()] += deposit;
                self.pheromone[entry.pass()][exit.pass()] += deposit;
            }
        }
    }
}

/// Each exit of a closed tour, with the entry that follows it.
fn edges(entries: &[PassEnd]) -> impl Iterator<Item = (PassEnd, PassEnd)> {
    let following = entries.iter().cycle().skip(1);
    entries
        .iter()
        .zip(following)
        .map(|(entry, &next)| (entry.opposite(), next))
}
