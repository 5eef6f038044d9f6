//! The default search: an ant colony whose ants keep their tours and learn from each other.
//!
//! Ants set out in waves, each guided by the pheromone of those before, and improve their tours
//! by local search. Then, round after round, each ant compares its tour with another's. Where two
//! tours differ, their edges alternate round closed cycles, and the ant takes over the other's
//! edges round the cycle that helps it most (Nagata's edge assembly crossover). That can turn round
//! every pass of a field at once, which no short chain of exchanges does. Pheromone then marks
//! the edges that many ants share, and counts against a cycle that would add to them.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::costs::{Cost, EdgeCosts};
use super::end::{PassEnd, PerEnd};
use super::improve::{DEEP, SHALLOW, improve};
use super::pheromone::Pheromone;
use super::tour::Tour;

const WAVES: usize = 4;
const MIN_ANTS_PER_WAVE: usize = 3;
const MAX_ANTS_PER_WAVE: usize = 40;
/// Ants times ends is held to this on large sites, which bounds time and memory.
const MAX_EDGES: usize = 250_000;
/// The share of the pheromone that evaporates after a wave, and after a round.
const WAVE_EVAPORATION: f64 = 0.15;
const ROUND_EVAPORATION: f64 = 0.5;
/// An ant tries so many cycles, and takes the best.
const CYCLES_TRIED: usize = 12;
/// It does so once in a round, and once more for every so many ends.
const ENDS_PER_CROSSOVER: usize = 2000;
/// A cycle that makes an ant no more like the others counts as doing so by this much.
const MIN_CONFORMITY: f64 = 0.01;
const MAX_ROUNDS: usize = 200;
const MAX_ROUNDS_WITHOUT_GAIN: usize = 12;

struct Ant {
    tour: Tour,
    /// Its own, so that threads cannot change what it draws.
    random: ChaCha8Rng,
}

pub fn search(costs: &EdgeCosts, seed: u64, progress: &(dyn Fn(f64) + Sync)) -> Tour {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut pheromone = Pheromone::new(costs);
    let mut ants: Vec<Ant> = Vec::new();
    for _ in 0..WAVES {
        let wave = new_wave(costs, &pheromone, &mut random);
        pheromone.update(costs, wave.iter().map(|ant| &ant.tour), WAVE_EVAPORATION);
        ants.extend(wave);
    }

    let mut best_cost = Cost::MAX;
    let mut rounds_without_gain = 0;
    for round in 0..MAX_ROUNDS {
        progress(round as f64 / MAX_ROUNDS as f64);
        ants.shuffle(&mut random);
        cross_with_neighbours(&mut ants, costs, &pheromone);
        pheromone.update(costs, ants.iter().map(|ant| &ant.tour), ROUND_EVAPORATION);
        let cost = ants
            .iter()
            .map(|ant| ant.tour.cost)
            .min()
            .unwrap_or(best_cost);
        if cost < best_cost {
            rounds_without_gain = 0;
        } else {
            rounds_without_gain += 1;
        }
        best_cost = cost;
        if rounds_without_gain == MAX_ROUNDS_WITHOUT_GAIN {
            break;
        }
    }

    ants.sort_by_key(|ant| ant.tour.cost);
    let mut tour = ants.swap_remove(0).tour;
    improve(&mut tour, costs, DEEP);
    tour
}

/// What makes an order hard is less the number of passes than the ways of connecting fields.
fn ants_per_wave(costs: &EdgeCosts) -> usize {
    let wanted = MIN_ANTS_PER_WAVE + 3 * costs.field_count() / 2;
    let affordable = MAX_EDGES / WAVES / costs.end_count();
    wanted
        .min(affordable)
        .clamp(MIN_ANTS_PER_WAVE, MAX_ANTS_PER_WAVE)
}

fn new_wave(costs: &EdgeCosts, pheromone: &Pheromone, seeds: &mut ChaCha8Rng) -> Vec<Ant> {
    let generators: Vec<ChaCha8Rng> = (0..ants_per_wave(costs))
        .map(|_| ChaCha8Rng::from_rng(seeds))
        .collect();
    generators
        .into_par_iter()
        .map(|mut random| {
            let mut tour = pheromone.build_tour(costs, &mut random);
            improve(&mut tour, costs, SHALLOW);
            Ant { tour, random }
        })
        .collect()
}

/// Each ant learns from the tour that the next in line had when the round began.
fn cross_with_neighbours(ants: &mut [Ant], costs: &EdgeCosts, pheromone: &Pheromone) {
    let mut donors: Vec<PerEnd<PassEnd>> =
        ants.iter().map(|ant| ant.tour.mates().clone()).collect();
    donors.rotate_left(1);
    ants.par_iter_mut().zip(donors).for_each(|(ant, donor)| {
        for _ in 0..=costs.end_count() / ENDS_PER_CROSSOVER {
            ant.cross_with(&donor, costs, pheromone);
        }
    });
}

impl Ant {
    /// Takes over the cycle that gains most for the least conformity, which keeps the ants
    /// different from each other for longer. `donor` has the mates of the other tour.
    fn cross_with(&mut self, donor: &PerEnd<PassEnd>, costs: &EdgeCosts, pheromone: &Pheromone) {
        let mut starts = alternating_cycles(self.tour.mates(), donor);
        let (tried, _) = starts.partial_shuffle(&mut self.random, CYCLES_TRIED);
        let mut best_start = None;
        let mut best_merit = 0.0;
        for &start in &*tried {
            if let Some(gain) = self.try_cycle(start, donor, costs) {
                let merit = gain as f64 / self.conformity(costs, pheromone).max(MIN_CONFORMITY);
                if merit > best_merit {
                    best_merit = merit;
                    best_start = Some(start);
                }
            }
            self.tour.roll_back();
        }
        if let Some(start) = best_start
            && self.try_cycle(start, donor, costs).is_some()
        {
            self.tour.commit();
        }
    }

    /// How much more pheromone the edges on trial have than those that they replace.
    fn conformity(&self, costs: &EdgeCosts, pheromone: &Pheromone) -> f64 {
        let mut sum = 0.0;
        for replaced in self.tour.replaced_edges() {
            let now = pheromone.level(costs, replaced.end, self.tour.mate(replaced.end));
            let before = pheromone.level(costs, replaced.end, replaced.mate);
            sum += (now / before).ln();
        }
        sum
    }

    /// Puts the donor's edges on trial round the cycle through `start`, and joins up the loops
    /// that this leaves. Returns the gain, if there is one.
    fn try_cycle(
        &mut self,
        start: PassEnd,
        donor: &PerEnd<PassEnd>,
        costs: &EdgeCosts,
    ) -> Option<Cost> {
        let last = self.tour.mate(start);
        let mut gain = self.tour.edge_cost(start);
        let mut end = start;
        loop {
            let new_mate = donor[end];
            let new_cost = costs.between(end, new_mate);
            let displaced = self.tour.mate(new_mate);
            let displaced_cost = self.tour.edge_cost(new_mate);
            self.tour.connect(end, new_mate, new_cost);
            gain -= new_cost;
            if new_mate == last {
                break;
            }
            gain += displaced_cost;
            end = displaced;
        }
        Some(gain - self.tour.join_loops(costs, gain, usize::MAX)?)
    }
}

/// One end of each cycle in which the edges of two tours alternate.
fn alternating_cycles(own: &PerEnd<PassEnd>, donor: &PerEnd<PassEnd>) -> Vec<PassEnd> {
    // An edge that both tours have is in no cycle.
    let mut is_done: PerEnd<bool> = own
        .values()
        .zip(donor.values())
        .map(|(a, b)| a == b)
        .collect();
    let mut starts = Vec::new();
    for start in own.ends() {
        if is_done[start] {
            continue;
        }
        starts.push(start);
        let mut end = start;
        while !is_done[end] {
            is_done[end] = true;
            is_done[donor[end]] = true;
            end = own[donor[end]];
        }
    }
    starts
}
