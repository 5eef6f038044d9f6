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
use super::{OrderMethod, SearchSettings};
use crate::site::Finding;

/// The published colony weighs every pair of swaths at every step, which takes minutes beyond this.
const MAX_FOR_PAPER: usize = 2000;

/// The runs in flying order, each turned the way that it is flown. Only the paper's colony does
/// without a `home`: its tour then starts where home should be.
pub fn arrange(
    runs: &[Run],
    home: Option<Port>,
    transfers: &Transfers,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<Run>, Finding> {
    let SearchSettings { order, seed, .. } = transfers.settings.search;
    if order == OrderMethod::Paper && runs.len() > MAX_FOR_PAPER {
        return Err(Finding::new(format!(
            "the job has {} swaths, but planner.order = \"paper\" takes at most {MAX_FOR_PAPER}; use \"colony\"",
            runs.len()
        )));
    }
    let costs = Costs::of(runs, home, transfers);
    let entries = match order {
        OrderMethod::Colony => colony::search(&costs, seed, progress).entries_from(costs.home()),
        OrderMethod::Paper => paper::colony(&costs, home.map(|_| costs.home()), seed, progress),
        OrderMethod::Greedy => paper::greedy(&costs),
    };
    Ok(entered(runs, &entries))
}

/// The runs that `entries` name, each from that end. Home is passed over.
pub fn entered(runs: &[Run], entries: &[usize]) -> Vec<Run> {
    let turned = |entry: &usize| {
        runs.get(entry / 2).map(|run| {
            if entry % 2 == 1 {
                run.reversed()
            } else {
                run.clone()
            }
        })
    };
    entries.iter().filter_map(turned).collect()
}

#[cfg(test)]
mod tests {
    use geo::Coord;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::planner::geometry::distance;

    /// Random swaths, with a toll on some pairs of ends as if they had to climb.
    fn scattered(runs: usize, seed: u64) -> Costs<'static> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut point = |_| Coord {
            x: random.random_range(0.0..200.0),
            y: random.random_range(0.0..200.0),
        };
        let points: Vec<Coord> = (0..2 * runs)
            .map(&mut point)
            .chain([Coord::zero(); 2])
            .collect();
        let ends = points.clone();
        let price = move |a: usize, b: usize| {
            distance(ends[a], ends[b])
                + if a.is_multiple_of(3) && b.is_multiple_of(2) && b < 2 * runs {
                    36.0
                } else {
                    0.0
                }
        };
        Costs::new(points, &vec![0; runs + 1], Box::new(price))
    }

    fn by_brute_force(costs: &Costs, exit: usize, left: u32) -> Cost {
        let next = (0..costs.ends()).filter(|entry| left & 1 << (entry / 2) != 0);
        let through = |entry: usize| {
            costs.between(exit, entry) + by_brute_force(costs, entry ^ 1, left ^ 1 << (entry / 2))
        };
        next.map(through)
            .min()
            .unwrap_or_else(|| costs.between(exit, costs.home()))
    }

    #[test]
    fn the_colony_matches_brute_force_on_small_sites() {
        for seed in 0..28 {
            let runs = 1 + seed as usize % 7;
            let costs = scattered(runs, seed);
            let best = by_brute_force(&costs, costs.home(), (1 << runs) - 1);
            assert_eq!(colony::search(&costs, seed, &|_| {}).length, best, "{seed}");
        }
    }

    #[test]
    fn a_large_tour_enters_every_run_once_and_knows_its_length() {
        let costs = scattered(300, 1);
        let tour = colony::search(&costs, 0, &|_| {});
        let mut entries = tour.entries_from(costs.home());
        assert_eq!(
            tour::Tour::new(&[&[costs.home() - 1], &entries[..]].concat(), &costs).length,
            tour.length
        );
        entries.sort_unstable();
        assert!(entries.iter().map(|entry| entry / 2).eq(0..300));
    }

    #[test]
    fn the_memo_never_confuses_two_pairs() {
        let ends = 1200;
        let costs = Costs::new(
            vec![Coord::zero(); ends],
            &vec![0; ends / 2],
            Box::new(move |a, b| (a * ends + b) as f64),
        );
        for (a, b) in (0..ends).flat_map(|b| (0..b).map(move |a| (a, b))) {
            assert_eq!(costs.between(b, a), (a * ends + b) as Cost * 1000);
        }
    }
}
