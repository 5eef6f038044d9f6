//! The default search: an ant colony whose ants keep their tours and learn from each other.
//!
//! Ants set out in waves, each guided by the pheromone of those before, and improve their tours
//! by local search. Then, round after round, each ant compares its tour with another's and takes
//! over the detour that helps it most (Nagata's edge assembly). Such a detour can turn round
//! every swath of a field at once, which no short chain of exchanges does. An ant whose tour has
//! become another's sets out afresh.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::ant::Pheromone;
use super::costs::{Cost, Costs};
use super::improve::improve;
use super::tour::Tour;

const WAVES: usize = 4;
/// The detours that an ant tries in a round.
const DETOURS: usize = 20;
const MOST_ROUNDS: usize = 300;
/// The search ends after so many rounds without a better tour.
const PATIENCE: usize = 20;

struct Ant {
    tour: Tour,
    /// Its own, so that threads cannot change what it draws.
    random: ChaCha8Rng,
}

pub fn search(costs: &Costs, seed: u64, progress: &(dyn Fn(f64) + Sync)) -> Tour {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut pheromone = Pheromone::new(costs);
    let mut ants: Vec<Ant> = Vec::new();
    let per_wave = (costs.ends() / 16).clamp(4, 10);
    for _ in 0..WAVES {
        let wave = release(per_wave, costs, &pheromone, &mut random);
        pheromone.lay(costs, &wave.iter().map(|ant| &ant.tour).collect::<Vec<_>>());
        ants.extend(wave);
    }
    let (mut best, mut stale) = (Cost::MAX, 0);
    let (detours, patience) = (DETOURS, PATIENCE);
    for round in 0..MOST_ROUNDS {
        progress(round as f64 / MOST_ROUNDS as f64);
        ants.shuffle(&mut random);
        let guides: Vec<Vec<usize>> =
            ants.iter().cycle().skip(1).take(ants.len()).map(|ant| ant.tour.mates().to_vec()).collect();
        ants.par_iter_mut().zip(guides).for_each(|(ant, guide)| ant.learn(&guide, costs, detours));
        let shortest = ants.iter().map(|ant| ant.tour.length).min().unwrap_or(best);
        stale = if shortest < best { 0 } else { stale + 1 };
        best = shortest;
        if stale == patience {
            break;
        }
    }
    let first = (0..ants.len()).min_by_key(|&ant| ants[ant].tour.length).unwrap_or(0);
    let mut tour = ants.swap_remove(first).tour;
    improve(&mut tour, costs);
    tour
}

fn release(count: usize, costs: &Costs, pheromone: &Pheromone, random: &mut ChaCha8Rng) -> Vec<Ant> {
    let generators: Vec<ChaCha8Rng> = (0..count).map(|_| ChaCha8Rng::from_rng(random)).collect();
    let ant = |mut random: ChaCha8Rng| {
        let mut tour = Tour::new(&pheromone.walk(costs, &mut random), costs);
        improve(&mut tour, costs);
        Ant { tour, random }
    };
    generators.into_par_iter().map(ant).collect()
}

impl Ant {
    fn learn(&mut self, guide: &[usize], costs: &Costs, tries: usize) {
        let mut detours = detours(self.tour.mates(), guide);
        detours.shuffle(&mut self.random);
        let mut best = (0, None);
        for &start in detours.iter().take(tries) {
            if let Some(gain) = self.follow(start, guide, costs, best.0) {
                best = (gain, Some(start));
            }
            self.tour.roll_back();
        }
        if let Some(start) = best.1 {
            match self.follow(start, guide, costs, 0) {
                Some(_) => self.tour.commit(),
                None => self.tour.roll_back(),
            }
        }
    }

    /// Puts the guide's links on trial round the detour from `start`. Returns the gain, if it is over `least`.
    fn follow(&mut self, start: usize, guide: &[usize], costs: &Costs, least: Cost) -> Option<Cost> {
        let (mut gain, mut end) = (0, start);
        let last = self.tour.mate(start);
        gain += self.tour.toll(start);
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
        Some(gain - self.tour.join_loops(costs, gain - least, usize::MAX)?)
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
