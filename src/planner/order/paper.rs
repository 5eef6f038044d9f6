//! The ant colony and the greedy baseline as Wang and others (2020) describe them.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::ant::{Free, roulette};
use super::costs::{Cost, Costs, PER_METRE};

const ANTS: usize = 50;
const ROUNDS: usize = 200;
/// The paper's β; its α is 1.
const GREED: i32 = 5;
const EVAPORATION: f64 = 0.1;
const DEPOSIT_M: f64 = 100.0;

/// Always goes to the cheapest free end. The first entry is home.
pub fn greedy(costs: &Costs) -> Vec<usize> {
    walk(costs, costs.home(), |exit, free| {
        let mut best = (Cost::MAX, f64::MAX, None);
        for end in free.ends() {
            if costs.at_least(exit, end) <= best.0 {
                // Neighbouring swaths are often within a millimetre of being equally near.
                let offer = (
                    costs.between(exit, end),
                    costs.unrounded_m(exit, end),
                    Some(end),
                );
                best = if offer < best { offer } else { best };
            }
        }
        best.2
    })
}

/// The entries of the best closed tour. Without a `start`, each ant takes a random one.
pub fn colony(
    costs: &Costs,
    start: Option<usize>,
    seed: u64,
    progress: &(dyn Fn(f64) + Sync),
) -> Vec<usize> {
    let (ends, runs) = (costs.ends(), costs.ends() / 2);
    let appeal_of = |pair: usize| {
        (PER_METRE / costs.between(pair / ends, pair % ends).max(1) as f64).powi(GREED)
    };
    let appeal: Vec<f64> = (0..ends * ends).into_par_iter().map(appeal_of).collect();
    let mut pheromone = vec![1.0; runs * runs];
    let mut seeds = ChaCha8Rng::seed_from_u64(seed);
    let mut best = (Cost::MAX, Vec::new());
    for round in 0..ROUNDS {
        progress(round as f64 / ROUNDS as f64);
        let ant = |mut random: ChaCha8Rng| {
            let start = start.unwrap_or_else(|| random.random_range(0..ends));
            let entries = walk(costs, start, |exit, free| {
                let weight =
                    |end: usize| pheromone[exit / 2 * runs + end / 2] * appeal[exit * ends + end];
                roulette(free.ends().map(|end| (end, weight(end))), &mut random)
            });
            (
                links(&entries)
                    .map(|(exit, entry)| costs.between(exit, entry))
                    .sum::<Cost>(),
                entries,
            )
        };
        let generators: Vec<_> = (0..ANTS)
            .map(|_| ChaCha8Rng::from_rng(&mut seeds))
            .collect();
        let tours: Vec<(Cost, Vec<usize>)> = generators.into_par_iter().map(ant).collect();
        pheromone
            .iter_mut()
            .for_each(|level| *level *= 1.0 - EVAPORATION);
        for (length, entries) in tours {
            for (exit, entry) in links(&entries) {
                for pair in [exit / 2 * runs + entry / 2, entry / 2 * runs + exit / 2] {
                    pheromone[pair] += DEPOSIT_M * PER_METRE / length.max(1) as f64;
                }
            }
            best = best.min((length, entries));
        }
    }
    best.1
}

fn walk(
    costs: &Costs,
    start: usize,
    mut choose: impl FnMut(usize, &Free) -> Option<usize>,
) -> Vec<usize> {
    let mut free = Free::new(costs);
    let next = |&entry: &usize| {
        free.take(entry);
        choose(entry ^ 1, &free)
    };
    std::iter::successors(Some(start), next).collect()
}

fn links(entries: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    entries
        .iter()
        .zip(entries.iter().cycle().skip(1))
        .map(|(&from, &to)| (from ^ 1, to))
}
