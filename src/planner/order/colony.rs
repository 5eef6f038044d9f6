//! The default search: an ant colony whose ants keep their tours and learn from each other.
//!
//! Ants set out in waves, each guided by the pheromone of those before, and improve their tours
//! by local search. Then, round after round, each ant compares its tour with another's and takes
//! over the detour that helps it most (Nagata's edge assembly). Such a detour can turn round
//! every swath of a field at once, which no short chain of exchanges does. Pheromone then marks
//! the links that many ants share, and counts against a detour that would add to them.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::ant::Pheromone;
use super::costs::{Cost, Costs};
use super::improve::{DEEP, SHALLOW, improve};
use super::tour::Tour;

const WAVES: usize = 4;
/// The share of the pheromone that goes after a wave, and after a round.
const WAVE_EVAPORATION: f64 = 0.15;
const ROUND_EVAPORATION: f64 = 0.5;
/// The detours that an ant tries in a round. It takes the best, and one more for every so many ends.
const DETOURS: usize = 12;
const ENDS_PER_DETOUR: usize = 2000;
const MAX_ROUNDS: usize = 200;
/// The search ends after so many rounds without a better tour.
const PATIENCE: usize = 12;
/// Ants times ends is held to this on large sites, which bounds time and memory.
const MAX_LINKS: usize = 250_000;

struct Ant {
    tour: Tour,
    /// Its own, so that threads cannot change what it draws.
    random: ChaCha8Rng,
}

pub fn search(costs: &Costs, seed: u64, progress: &(dyn Fn(f64) + Sync)) -> Tour {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut pheromone = Pheromone::new(costs);
    let mut ants: Vec<Ant> = Vec::new();
    for _ in 0..WAVES {
        let wave = release(ants_per_wave(costs), costs, &pheromone, &mut random);
        pheromone.lay(costs, wave.iter().map(|ant| &ant.tour), WAVE_EVAPORATION);
        ants.extend(wave);
    }
    let (mut best, mut stale) = (Cost::MAX, 0);
    for round in 0..MAX_ROUNDS {
        progress(round as f64 / MAX_ROUNDS as f64);
        ants.shuffle(&mut random);
        let mut guides: Vec<Vec<usize>> =
            ants.iter().map(|ant| ant.tour.mates().to_vec()).collect();
        guides.rotate_left(1);
        ants.par_iter_mut().zip(guides).for_each(|(ant, guide)| {
            (0..=costs.ends() / ENDS_PER_DETOUR).for_each(|_| ant.learn(&guide, costs, &pheromone));
        });
        pheromone.lay(costs, ants.iter().map(|ant| &ant.tour), ROUND_EVAPORATION);
        let shortest = ants.iter().map(|ant| ant.tour.length).min().unwrap_or(best);
        stale = if shortest < best { 0 } else { stale + 1 };
        best = shortest;
        if stale == PATIENCE {
            break;
        }
    }
    ants.sort_by_key(|ant| ant.tour.length);
    let mut tour = ants.swap_remove(0).tour;
    improve(&mut tour, costs, DEEP);
    tour
}

/// What makes an order hard is less the number of swaths than the ways of linking fields.
fn ants_per_wave(costs: &Costs) -> usize {
    (3 + 3 * costs.fields() / 2)
        .min(40)
        .min(MAX_LINKS / WAVES / costs.ends())
        .max(3)
}

fn release(
    count: usize,
    costs: &Costs,
    pheromone: &Pheromone,
    random: &mut ChaCha8Rng,
) -> Vec<Ant> {
    let generators: Vec<ChaCha8Rng> = (0..count).map(|_| ChaCha8Rng::from_rng(random)).collect();
    let ant = |mut random: ChaCha8Rng| {
        let mut tour = Tour::new(&pheromone.walk(costs, &mut random), costs);
        improve(&mut tour, costs, SHALLOW);
        Ant { tour, random }
    };
    generators.into_par_iter().map(ant).collect()
}

impl Ant {
    /// Takes the detour that gains most for the least conformity, which keeps the ants different
    /// from each other for longer.
    fn learn(&mut self, guide: &[usize], costs: &Costs, pheromone: &Pheromone) {
        const MIN_CONFORMITY: f64 = 0.01;
        let mut detours = detours(self.tour.mates(), guide);
        let mut best = (0.0, None);
        for &start in &*detours.partial_shuffle(&mut self.random, DETOURS).0 {
            let gain = self.follow(start, guide, costs);
            let merit = gain.map_or(0.0, |gain| {
                gain as f64 / self.conformity(costs, pheromone).max(MIN_CONFORMITY)
            });
            if merit > best.0 {
                best = (merit, Some(start));
            }
            self.tour.roll_back();
        }
        if best
            .1
            .and_then(|start| self.follow(start, guide, costs))
            .is_some()
        {
            self.tour.commit();
        }
    }

    /// How much better trodden the links on trial are than those that they replace.
    fn conformity(&self, costs: &Costs, pheromone: &Pheromone) -> f64 {
        let ratio = |(end, before)| {
            pheromone.level(costs, end, self.tour.mate(end)) / pheromone.level(costs, end, before)
        };
        self.tour.relinked().map(|link| ratio(link).ln()).sum()
    }

    /// Puts the guide's links on trial round the detour from `start`. Returns the gain, if there is one.
    fn follow(&mut self, start: usize, guide: &[usize], costs: &Costs) -> Option<Cost> {
        let (mut gain, mut end, last) = (self.tour.toll(start), start, self.tour.mate(start));
        loop {
            let (other, cost) = (guide[end], costs.between(end, guide[end]));
            let (next, toll) = (self.tour.mate(other), self.tour.toll(other));
            self.tour.link(end, other, cost);
            gain -= cost;
            if other == last {
                break;
            }
            gain += toll;
            end = next;
        }
        Some(gain - self.tour.join_loops(costs, gain, usize::MAX)?)
    }
}

/// Where two tours differ, their links alternate round closed detours. Returns one end of each.
fn detours(own: &[usize], guide: &[usize]) -> Vec<usize> {
    let mut is_seen: Vec<bool> = own.iter().zip(guide).map(|(a, b)| a == b).collect();
    let mut starts = Vec::new();
    for start in 0..own.len() {
        starts.extend((!is_seen[start]).then_some(start));
        let mut end = start;
        while !is_seen[end] {
            (is_seen[end], is_seen[guide[end]]) = (true, true);
            end = own[guide[end]];
        }
    }
    starts
}
