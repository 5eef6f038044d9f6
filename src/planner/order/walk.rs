//! Builds a tour one pass at a time, as every kind of ant does.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::costs::EdgeCosts;
use super::end::PassEnd;

/// The entries of a tour that begins with `first_entry`. From each exit, `choose` picks the next
/// entry among the unvisited passes, until there are none.
pub fn walk(
    costs: &EdgeCosts,
    first_entry: PassEnd,
    mut choose: impl FnMut(PassEnd, &UnvisitedPasses) -> Option<PassEnd>,
) -> Vec<PassEnd> {
    let mut unvisited = UnvisitedPasses::new(costs.pass_count());
    let mut entries = Vec::with_capacity(costs.pass_count());
    let mut next = Some(first_entry);
    while let Some(entry) = next {
        entries.push(entry);
        unvisited.remove(entry.pass());
        next = choose(entry.opposite(), &unvisited);
    }
    entries
}

pub fn random_end(costs: &EdgeCosts, random: &mut ChaCha8Rng) -> PassEnd {
    PassEnd::from_index(random.random_range(0..costs.end_count()))
}

/// Picks an end with a chance in proportion to its weight.
pub fn roulette(
    weighted: impl Iterator<Item = (PassEnd, f64)> + Clone,
    random: &mut ChaCha8Rng,
) -> Option<PassEnd> {
    let total: f64 = weighted.clone().map(|(_, weight)| weight).sum();
    let mut left = random.random::<f64>() * total;
    // If rounding leaves something over, the last end is taken.
    let mut chosen = None;
    for (end, weight) in weighted {
        chosen = Some(end);
        left -= weight;
        if left < 0.0 {
            break;
        }
    }
    chosen
}

/// A set of passes, with removal and look-up in constant time.
pub struct UnvisitedPasses {
    passes: Vec<usize>,
    /// Where each pass is in `passes`.
    position: Vec<Option<usize>>,
}

impl UnvisitedPasses {
    fn new(count: usize) -> Self {
        Self {
            passes: (0..count).collect(),
            position: (0..count).map(Some).collect(),
        }
    }

    fn remove(&mut self, pass: usize) {
        let Some(position) = self.position[pass].take() else {
            return;
        };
        self.passes.swap_remove(position);
        if let Some(&moved) = self.passes.get(position) {
            self.position[moved] = Some(position);
        }
    }

    pub fn ends(&self) -> impl Iterator<Item = PassEnd> + Clone {
        self.passes.iter().flat_map(|&pass| PassEnd::both_of(pass))
    }

    pub fn contains(&self, pass: usize) -> bool {
        self.position[pass].is_some()
    }
}
