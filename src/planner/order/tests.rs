use geo::Coord;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::colony;
use super::costs::{Cost, EdgeCosts};
use super::end::{PassEnd, PerEnd};
use super::tour::Tour;
use crate::planner::geometry::distance;

/// Random passes and a home at the origin. Some edges cost more, as if they had to climb.
fn scattered(passes: usize, seed: u64) -> EdgeCosts<'static> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let points: PerEnd<Coord> = (0..2 * passes)
        .map(|_| Coord {
            x: random.random_range(0.0..200.0),
            y: random.random_range(0.0..200.0),
        })
        .chain([Coord::zero(); 2])
        .collect();
    EdgeCosts::new(
        points.clone(),
        &vec![0; passes + 1],
        Box::new(move |a, b| {
            let climbs =
                a.index().is_multiple_of(3) && b.index().is_multiple_of(2) && b.pass() < passes;
            distance(points[a], points[b]) + if climbs { 36.0 } else { 0.0 }
        }),
    )
}

/// The least cost from `exit` through all of the passes `left` to home.
fn by_brute_force(costs: &EdgeCosts, exit: PassEnd, left: &mut [usize]) -> Cost {
    if left.is_empty() {
        return costs.between(exit, costs.home());
    }
    let mut least = Cost::MAX;
    for next in 0..left.len() {
        left.swap(0, next);
        for entry in PassEnd::both_of(left[0]) {
            let rest = by_brute_force(costs, entry.opposite(), &mut left[1..]);
            least = least.min(costs.between(exit, entry) + rest);
        }
        left.swap(0, next);
    }
    least
}

#[test]
fn the_colony_matches_brute_force_on_small_sites() {
    for seed in 0..28 {
        let passes = 1 + seed as usize % 7;
        let costs = scattered(passes, seed);
        let least = by_brute_force(&costs, costs.home(), &mut Vec::from_iter(0..passes));
        assert_eq!(colony::search(&costs, seed, &|_| {}).cost, least, "{seed}");
    }
}

#[test]
fn a_large_tour_enters_every_pass_once_and_knows_its_cost() {
    let costs = scattered(300, 1);
    let tour = colony::search(&costs, 0, &|_| {});
    let mut entries = tour.entries_from(costs.home());
    entries.push(costs.home().opposite());
    assert_eq!(Tour::new(&entries, &costs).cost, tour.cost);
    entries.sort_unstable();
    assert!(entries.iter().map(|entry| entry.pass()).eq(0..=300));
}

#[test]
fn the_cache_never_confuses_two_pairs() {
    // Too many for a table, so that pairs share slots.
    const ENDS: usize = 1200;
    let number = |a: PassEnd, b: PassEnd| a.index() * ENDS + b.index();
    let costs = EdgeCosts::new(
        PerEnd::filled(Coord::zero(), ENDS),
        &[0; ENDS / 2],
        Box::new(move |a, b| number(a, b) as f64),
    );
    for b in costs.ends() {
        for a in costs.ends().take_while(|&a| a < b) {
            assert_eq!(costs.between(b, a), number(a, b) as Cost * 1000);
        }
    }
}
