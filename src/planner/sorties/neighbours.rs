//! Which passes lie near each other on the map.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::planner::order::{EdgeCosts, PassEnd, PerEnd};

/// For each end, the passes of so many of the nearest ends are listed.
const NEAREST_ENDS: usize = 120;
/// The first few of them, after its own pass, count as adjacent.
const ADJACENT_PER_END: usize = 4;

pub struct PassNeighbours {
    /// Nearest first, so each end's own pass leads.
    nearest: PerEnd<Vec<usize>>,
    /// For each pass. The search asks about these in its innermost loop, so they are kept in
    /// arrays, filled up with a number that is no pass.
    adjacent: Vec<[usize; 2 * ADJACENT_PER_END]>,
}

impl PassNeighbours {
    /// Home, which follows the `pass_count` passes in `costs`, is nobody's neighbour.
    pub fn new(pass_count: usize, costs: &EdgeCosts) -> Self {
        let ends = (0..pass_count).flat_map(PassEnd::both_of);
        let index = costs.spatial_index(ends.clone());
        let nearest: PerEnd<Vec<usize>> = ends
            .map(|end| {
                index
                    .nearest_neighbor_iter(costs.point(end).into())
                    .take(NEAREST_ENDS)
                    .map(|entry| entry.data.pass())
                    .collect()
            })
            .collect();
        let mut adjacent = vec![[usize::MAX; 2 * ADJACENT_PER_END]; pass_count];
        for (pass, slots) in adjacent.iter_mut().enumerate() {
            let others = PassEnd::both_of(pass)
                .into_iter()
                .flat_map(|end| nearest[end].iter().skip(1).take(ADJACENT_PER_END));
            for (slot, &other) in slots.iter_mut().zip(others) {
                *slot = other;
            }
        }
        Self { nearest, adjacent }
    }

    /// The passes round a random end, nearest first. A pass may be listed twice.
    pub fn of_random_end(&self, random: &mut ChaCha8Rng) -> &[usize] {
        let end = PassEnd::from_index(random.random_range(0..self.nearest.count()));
        &self.nearest[end]
    }

    /// Whether `other` is among the nearest to either end of `pass`.
    pub fn is_adjacent(&self, pass: usize, other: usize) -> bool {
        self.adjacent[pass].contains(&other)
    }
}
