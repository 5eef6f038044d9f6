//! Pheromone on the candidate links, and the walk of one ant.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::costs::{Cost, Costs, PER_METRE};
use super::tour::Tour;

/// Pheromone stays between this and 1, so that no link is ever ruled out (Stützle and Hoos).
const FAINTEST: f64 = 0.01;

pub struct Pheromone {
    /// For each end, one level for each of its candidates.
    levels: Vec<Vec<f64>>,
}

impl Pheromone {
    pub fn new(costs: &Costs) -> Self {
        Self {
            levels: (0..costs.ends())
                .map(|end| vec![1.0; costs.candidates(end).len()])
                .collect(),
        }
    }

    /// Lets a share evaporate, then each of `tours` mark its links.
    pub fn lay<'a>(
        &mut self,
        costs: &Costs,
        tours: impl ExactSizeIterator<Item = &'a Tour>,
        evaporation: f64,
    ) {
        let deposit = evaporation / tours.len() as f64;
        self.levels
            .iter_mut()
            .flatten()
            .for_each(|level| *level *= 1.0 - evaporation);
        for tour in tours {
            for (end, levels) in self.levels.iter_mut().enumerate() {
                if let Some(rank) = costs.rank(end, tour.mate(end)) {
                    levels[rank] += deposit;
                }
            }
        }
        self.levels
            .iter_mut()
            .flatten()
            .for_each(|level| *level = level.max(FAINTEST));
    }

    pub fn level(&self, costs: &Costs, from: usize, to: usize) -> f64 {
        let listed = |a: usize, b| costs.rank(a, b).map(|rank| self.levels[a][rank]);
        listed(from, to)
            .or_else(|| listed(to, from))
            .unwrap_or(FAINTEST)
    }

    /// The entries of a new tour, from a random end.
    pub fn walk(&self, costs: &Costs, random: &mut ChaCha8Rng) -> Vec<usize> {
        let mut free = Free::new(costs);
        let mut entries = Vec::with_capacity(costs.ends() / 2);
        let mut next = Some(random.random_range(0..costs.ends()));
        while let Some(entry) = next {
            entries.push(entry);
            free.take(entry);
            next = self
                .choose(costs, entry ^ 1, &free, random)
                .or_else(|| free.nearest(costs, entry ^ 1));
        }
        entries
    }

    /// Cost weighs only lightly: local search mends a poor choice, and the colony needs variety.
    fn choose(
        &self,
        costs: &Costs,
        exit: usize,
        free: &Free,
        random: &mut ChaCha8Rng,
    ) -> Option<usize> {
        let appeal = |cost: Cost, level: f64| level / (cost as f64 / PER_METRE + 1.0);
        let options = costs
            .candidates(exit)
            .iter()
            .zip(&self.levels[exit])
            .filter(|((end, _), _)| free.holds(*end));
        roulette(
            options.map(|(&(end, cost), &level)| (end, appeal(cost, level))),
            random,
        )
    }
}

/// Picks an option with a chance in proportion to its weight.
pub fn roulette(
    options: impl Iterator<Item = (usize, f64)> + Clone,
    random: &mut ChaCha8Rng,
) -> Option<usize> {
    let mut left = random.random::<f64>() * options.clone().map(|(_, weight)| weight).sum::<f64>();
    let mut chosen = None;
    for (option, weight) in options {
        chosen = Some(option);
        left -= weight;
        if left < 0.0 {
            break;
        }
    }
    chosen
}

/// The runs that are still to be visited.
pub struct Free {
    runs: Vec<usize>,
    /// Where each run stands in `runs`.
    place: Vec<Option<usize>>,
}

impl Free {
    pub fn new(costs: &Costs) -> Self {
        let runs = 0..costs.ends() / 2;
        Self {
            runs: runs.clone().collect(),
            place: runs.map(Some).collect(),
        }
    }

    pub fn take(&mut self, end: usize) {
        let Some(place) = self.place[end / 2].take() else {
            return;
        };
        self.runs.swap_remove(place);
        if let Some(&moved) = self.runs.get(place) {
            self.place[moved] = Some(place);
        }
    }

    pub fn ends(&self) -> impl Iterator<Item = usize> + Clone {
        self.runs.iter().flat_map(|run| [2 * run, 2 * run + 1])
    }

    fn holds(&self, end: usize) -> bool {
        self.place[end / 2].is_some()
    }

    fn nearest(&self, costs: &Costs, from: usize) -> Option<usize> {
        self.ends().min_by_key(|&end| costs.at_least(from, end))
    }
}
