//! One step of regrouping: strings of neighbouring passes are taken out of a few sorties, and put
//! back where they cost least (after Christiaens and Vanden Berghe, 2020).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::context::Grouping;
use super::edge_usage::EdgeUsages;
use super::limit_checker::LimitChecker;
use super::neighbours::PassNeighbours;
use super::route::{PassBlock, SortieRoute};
use super::usage::pumped_m;
use crate::planner::order::{self, COST_PER_METRE, Cost, EdgeCosts, PassEnd};
use crate::planner::pass::DrapedPass;

/// A step works on so many of the sorties near one place, and takes strings out of so many.
const MAX_NEAR_ROUTES: usize = 5;
const MAX_RUINED_ROUTES: usize = 4;
const MAX_STRING_PASSES: usize = 5;
/// The chance that a place is overlooked, which keeps the search from repeating itself.
const SKIP_CHANCE: f64 = 0.02;
/// No sortie takes more than so many tanks, even at a penalty.
const MAX_OVERFILL: f64 = 1.1;
/// A penalty rate is in metres of flight for each metre of spraying too many.
pub const MAX_PENALTY_RATE: f64 = 1e3;
/// What the rate is multiplied by when a step finds the sortie overfull, and when it does not.
/// They balance when about two steps in five find it so.
const PENALTY_RISE: f64 = 1.008;
const PENALTY_FALL: f64 = 0.995;

pub struct RuinAndRecreate<'a> {
    passes: &'a [DrapedPass],
    costs: &'a EdgeCosts<'a>,
    checker: LimitChecker<'a>,
    neighbours: PassNeighbours,
    /// What each pass takes from the tank, as a length of spraying.
    pumped_m: Vec<f64>,
    /// The length of spraying that a tank lasts.
    tank_m: f64,
    turnaround: Cost,
    /// Some may be empty.
    routes: Vec<SortieRoute>,
    /// For each pass.
    route_of: Vec<usize>,
    /// Whether the battery or the autopilot is near enough its limit to check every insertion.
    checks_each_insertion: bool,
}

/// A route that a step works on, and the pass of it that its string will include.
struct ChosenRoute {
    route: usize,
    pass: usize,
}

/// A place for a block. The cheapest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Insertion {
    /// What it adds to the total cost.
    added_cost: Cost,
    route: usize,
    is_reversed: bool,
    place: usize,
    /// `added_cost` less the route's new transits. It is the same for every place in the route.
    base_cost: Cost,
}

impl<'a> RuinAndRecreate<'a> {
    /// `costs` and `edges` are for the passes of `start`, one sortie after another.
    pub fn new(start: &Grouping, costs: &'a EdgeCosts, edges: &'a EdgeUsages) -> Self {
        let passes = edges.passes;
        let context = edges.context;
        let pumped_m: Vec<f64> = passes
            .iter()
            .map(|pass| pumped_m(&pass.track, context.settings))
            .collect();
        let mut routes = Vec::new();
        let mut route_of = Vec::new();
        for (index, sortie) in start.iter().enumerate() {
            let members = route_of.len()..route_of.len() + sortie.len();
            route_of.resize(members.end, index);
            routes.push(SortieRoute::new(&Vec::from_iter(members), costs, &pumped_m));
        }
        let mut checker = LimitChecker::new(costs, edges);
        Self {
            checks_each_insertion: routes.iter().any(|route| checker.is_near_a_limit(route)),
            passes,
            costs,
            checker,
            neighbours: PassNeighbours::new(passes.len(), costs),
            pumped_m,
            tank_m: context.limits.tank_l / context.settings.spray.litres_per_metre(),
            turnaround: (context.turnaround_m * COST_PER_METRE) as Cost,
            routes,
            route_of,
        }
    }

    pub fn routes(&self) -> &[SortieRoute] {
        &self.routes
    }

    pub fn total_cost(&self) -> Cost {
        self.cost_of_all(&self.routes)
    }

    pub fn fits_the_tank(&self) -> bool {
        self.routes
            .iter()
            .all(|route| route.pumped_m <= self.tank_m)
    }

    /// The passes of `routes` as they are flown, or `None` if a route fits in neither direction.
    pub fn grouping_of(&mut self, routes: &[SortieRoute]) -> Option<Grouping> {
        let mut grouping = Vec::new();
        for route in routes.iter().filter(|route| !route.is_empty()) {
            let entries = self.checker.entries_that_fit(route)?;
            grouping.push(order::passes_entered_by(&entries, self.passes));
        }
        Some(grouping)
    }

    /// Rebuilds a few sorties, and keeps the result if it fits and costs at most `max_loss` more.
    /// Returns whether it did.
    pub fn step(&mut self, max_loss: Cost, min_penalty_rate: f64, random: &mut ChaCha8Rng) -> bool {
        let chosen = self.choose_routes(random);
        let mut trial = Vec::new();
        for &ChosenRoute { route, .. } in &chosen {
            let route = &mut self.routes[route];
            let factor = if route.pumped_m > self.tank_m {
                PENALTY_RISE
            } else {
                PENALTY_FALL
            };
            route.penalty_rate =
                (route.penalty_rate * factor).clamp(min_penalty_rate, MAX_PENALTY_RATE);
            trial.push(route.clone());
        }
        // Passes may also go into a new sortie.
        trial.push(SortieRoute::empty(min_penalty_rate));
        let cost_before = self.cost_of_all(&trial);

        let ruined = random.random_range(1..=MAX_RUINED_ROUTES);
        let mut strings = Vec::new();
        for (route, chosen) in trial.iter_mut().zip(&chosen).take(ruined) {
            let span = string_through(chosen.pass, &route.passes, random);
            strings.push(route.replace(span, &[], self.costs, &self.pumped_m));
        }
        for block in self.blocks(&strings, random) {
            if !self.insert(&block, &mut trial, random) {
                return false;
            }
        }

        let is_kept = self.cost_of_all(&trial) <= cost_before + max_loss
            && trial.iter_mut().all(|route| self.checker.allows(route));
        if is_kept {
            self.keep(&chosen, trial);
        }
        is_kept
    }

    /// The sorties nearest to a random end, and one from anywhere, which may pass on its way out.
    fn choose_routes(&self, random: &mut ChaCha8Rng) -> Vec<ChosenRoute> {
        let mut chosen = Vec::new();
        for &pass in self.neighbours.of_random_end(random) {
            if chosen.len() == MAX_NEAR_ROUTES {
                break;
            }
            self.choose_route_of(pass, &mut chosen);
        }
        self.choose_route_of(random.random_range(0..self.passes.len()), &mut chosen);
        chosen
    }

    fn choose_route_of(&self, pass: usize, chosen: &mut Vec<ChosenRoute>) {
        let route = self.route_of[pass];
        if chosen.iter().all(|other| other.route != route) {
            chosen.push(ChosenRoute { route, pass });
        }
    }

    /// The passes that were taken out, singly or in pairs, in one of several orders.
    fn blocks<'b>(&self, strings: &'b [Vec<usize>], random: &mut ChaCha8Rng) -> Vec<PassBlock<'b>> {
        let size = if random.random_bool(0.5) { 1 } else { 2 };
        let mut blocks: Vec<PassBlock> = strings
            .iter()
            .flat_map(|string| string.chunks(size))
            .map(|passes| PassBlock::new(passes, self.costs, &self.pumped_m))
            .collect();
        match random.random_range(0..8) {
            0..2 => blocks.shuffle(random),
            2..4 => blocks.sort_by(|a, b| b.pumped_m.total_cmp(&a.pumped_m)),
            4 => blocks.sort_by_key(|block| Reverse(self.distance_from_home(block))),
            5 => blocks.sort_by_key(|block| self.distance_from_home(block)),
            6 => blocks.reverse(),
            _ => {}
        }
        blocks
    }

    fn distance_from_home(&self, block: &PassBlock) -> Cost {
        self.costs
            .lower_bound(self.costs.home(), PassEnd::first_of(block.passes[0]))
    }

    /// Puts the block in the cheapest place, or in another route's cheapest if that does not fit.
    /// Returns whether it found a place.
    fn insert(
        &mut self,
        block: &PassBlock,
        trial: &mut [SortieRoute],
        random: &mut ChaCha8Rng,
    ) -> bool {
        let costs = self.costs;
        let mut queue = self.estimate_insertions(block, trial, random);
        while let Some(Reverse(estimate)) = queue.pop() {
            let route = &mut trial[estimate.route];
            let place = estimate.place;
            let with_block =
                route.cost_with(block, place, costs.home(), |a, b| costs.between(a, b));
            let exact = Insertion {
                added_cost: with_block.cost + estimate.base_cost,
                is_reversed: with_block.is_reversed,
                ..estimate
            };
            // Only an insertion that heads the queue at its exact cost is sure to be the cheapest.
            if exact > estimate {
                queue.push(Reverse(exact));
                continue;
            }
            let mut passes = block.passes.to_vec();
            if exact.is_reversed {
                passes.reverse();
            }
            let was_known_to_fit = route.is_known_to_fit;
            route.replace(place..place, &passes, costs, &self.pumped_m);
            if !self.checks_each_insertion || self.checker.allows(route) {
                return true;
            }
            route.replace(place..place + passes.len(), &[], costs, &self.pumped_m);
            route.is_known_to_fit = was_known_to_fit;
            queue.retain(|Reverse(other)| other.route != exact.route);
        }
        false
    }

    /// The places for a block, each at no more than its exact cost. Among obstacles, that would
    /// take too long to find for all of them.
    fn estimate_insertions(
        &self,
        block: &PassBlock,
        trial: &[SortieRoute],
        random: &mut ChaCha8Rng,
    ) -> BinaryHeap<Reverse<Insertion>> {
        let costs = self.costs;
        let mut insertions = Vec::new();
        for (index, route) in trial.iter().enumerate() {
            let pumped_m = route.pumped_m + block.pumped_m;
            let max_tanks = if route.is_empty() { 1.0 } else { MAX_OVERFILL };
            if pumped_m > self.tank_m * max_tanks {
                continue;
            }
            let base_cost = self.turnaround + self.penalty(route, pumped_m) - self.cost_of(route);
            for place in 0..=route.passes.len() {
                if !self.is_promising(block, route, place) {
                    continue;
                }
                if !route.is_empty() && random.random_bool(SKIP_CHANCE) {
                    continue;
                }
                let with_block = route.cost_with(block, place, costs.home(), |a, b| {
                    costs.cached_or_lower_bound(a, b)
                });
                insertions.push(Reverse(Insertion {
                    added_cost: with_block.cost + base_cost,
                    route: index,
                    is_reversed: false,
                    place,
                    base_cost,
                }));
            }
        }
        insertions.into()
    }

    /// Whether a place is beside a neighbour of the block, or on a long transit, part of which the
    /// block may replace.
    fn is_promising(&self, block: &PassBlock, route: &SortieRoute, place: usize) -> bool {
        if place == 0 || place == route.passes.len() {
            return true;
        }
        let before = route.passes[place - 1];
        let after = route.passes[place];
        !self.neighbours.is_adjacent(before, after)
            || self.neighbours.is_adjacent(block.passes[0], before)
            || self.neighbours.is_adjacent(block.passes[0], after)
    }

    /// The last route of `trial` is a new one, which takes the place of an empty one.
    fn keep(&mut self, chosen: &[ChosenRoute], trial: Vec<SortieRoute>) {
        let spare = match self.routes.iter().position(SortieRoute::is_empty) {
            Some(index) => index,
            None => {
                self.routes.push(SortieRoute::default());
                self.routes.len() - 1
            }
        };
        let indices = chosen.iter().map(|chosen| chosen.route).chain([spare]);
        for (index, route) in indices.zip(trial) {
            for &pass in &route.passes {
                self.route_of[pass] = index;
            }
            self.routes[index] = route;
        }
    }

    fn penalty(&self, route: &SortieRoute, pumped_m: f64) -> Cost {
        let excess_m = (pumped_m - self.tank_m).max(0.0);
        (excess_m * route.penalty_rate * COST_PER_METRE) as Cost
    }

    fn cost_of(&self, route: &SortieRoute) -> Cost {
        if route.is_empty() {
            return 0;
        }
        route.cost + self.turnaround + self.penalty(route, route.pumped_m)
    }

    fn cost_of_all(&self, routes: &[SortieRoute]) -> Cost {
        routes.iter().map(|route| self.cost_of(route)).sum()
    }
}

/// The places of a random string of `passes` that includes `pass`.
fn string_through(pass: usize, passes: &[usize], random: &mut ChaCha8Rng) -> Range<usize> {
    let place = passes.iter().position(|&other| other == pass).unwrap_or(0);
    let length = random.random_range(1..=passes.len().min(MAX_STRING_PASSES));
    let earliest = (place + 1).saturating_sub(length);
    let latest = place.min(passes.len() - length);
    let first = random.random_range(earliest..=latest);
    first..first + length
}
