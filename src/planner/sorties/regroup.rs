//! Moves runs between sorties: strings of neighbouring runs are taken out and put back where they
//! cost least, under simulated annealing (after Christiaens and Vanden Berghe, 2020).
//!
//! Good sorties are nearly full, which leaves no room to move anything. So a tank may be
//! overfilled during the search, at a fine that grows for as long as it stays so.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::Base;
use super::load::pumped_m;
use super::route::{Block, Route};
use super::scales::Scales;
use crate::planner::order::{self, Cost, Costs, PER_METRE};
use crate::planner::track::Run;

/// A step works on the sorties nearest to one end, found among so many of its neighbours.
const NEIGHBOURS: usize = 120;

const MAX_SORTIES: usize = 5;
const MAX_RUINED: usize = 4;
const LONGEST_STRING: usize = 5;
const CLOSE: usize = 8;
/// The chance that a place is overlooked, which keeps the search from repeating itself.
const BLINK: f64 = 0.02;
/// The final temperature, as a share of the mean length of a run.
const COLD: f64 = 0.02;
const MAX_OVERFILL: f64 = 1.1;
/// The fine is in metres of flight for each metre of spraying too many. Its floor rises from
/// the first figure to the second as the search cools.
const MIN_FINE: [f64; 2] = [0.5, 5.0];
const MAX_FINE: f64 = 1e3;
/// After this share of the steps the fine is at its most, so that the search ends within the limits.
const LENIENT_SHARE: f64 = 0.92;
/// What the fine is multiplied by when a step finds the sortie overfull, and when it does not.
const FINE_RISE: f64 = 1.008;
const FINE_FALL: f64 = 0.995;

/// How long and how boldly to search.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub steps: usize,
    /// The first temperature, as a share of the mean length of a run.
    pub heat: f64,
}

/// The best sorties found, starting from `sorties`, which must fit the limits.
pub fn regroup(
    sorties: &[Vec<Run>],
    base: &Base,
    schedule: Schedule,
    random: &mut ChaCha8Rng,
) -> Vec<Vec<Run>> {
    let runs = sorties.concat();
    let costs = Costs::of(&runs, Some(base.home), base.transfers);
    let mut search = Search::new(sorties, &runs, &costs, base);
    let mean_length = runs.iter().map(Run::length).sum::<f64>() / runs.len() as f64 * PER_METRE;
    let mut best = (search.total(), None);

    for step in 0..schedule.steps {
        let done = step as f64 / schedule.steps as f64;
        let between = |[first, last]: [f64; 2]| first * (last / first).powf(done);
        let least_fine = if done < LENIENT_SHARE {
            between(MIN_FINE)
        } else {
            MAX_FINE
        };
        let temperature = mean_length * between([schedule.heat, COLD]);
        let allowance = (-temperature * (1.0 - random.random::<f64>()).ln()) as Cost;
        if search.step(allowance, least_fine, random).is_some()
            && search.fits()
            && search.total() < best.0
        {
            best = (search.total(), Some(search.routes.clone()));
        }
    }
    let flown = |route: &Route| Some(order::entered(&runs, &search.scales.fitting(route)?));
    let regrouped = best.1.and_then(|routes| {
        routes
            .iter()
            .filter(|route| !route.runs.is_empty())
            .map(flown)
            .collect()
    });
    regrouped.unwrap_or_else(|| sorties.to_vec())
}

/// A place for a block.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    /// What it adds to the price of all routes.
    cost: Cost,
    route: usize,
    is_reversed: bool,
    place: usize,
    /// The part of that which is the same for every place in the route.
    extra: Cost,
}

struct Search<'a> {
    costs: &'a Costs<'a>,
    scales: Scales<'a>,
    /// What each run takes from the tank, in the same measure as `tank_m`.
    lengths: Vec<f64>,
    /// The length of spraying that a tank lasts.
    tank_m: f64,
    turnaround: Cost,
    /// For each end, the runs nearest to it, its own first.
    neighbours: Vec<Vec<usize>>,
    /// For each run, the nearest few to either end.
    close: Vec<[usize; CLOSE]>,
    routes: Vec<Route>,
    route_of: Vec<usize>,
    /// Whether the battery or the autopilot is near enough its limit to be minded at every insertion.
    is_tight: bool,
}

impl<'a> Search<'a> {
    fn new(sorties: &[Vec<Run>], runs: &'a [Run], costs: &'a Costs, base: &'a Base) -> Self {
        let lengths: Vec<f64> = runs
            .iter()
            .map(|run| pumped_m(&run.track, base.transfers.settings))
            .collect();
        let mut numbers = 0..runs.len();
        let route = |sortie: &Vec<Run>| {
            Route::new(
                numbers.by_ref().take(sortie.len()).collect(),
                costs,
                &lengths,
            )
        };
        let (routes, mut scales): (Vec<Route>, _) = (
            sorties.iter().map(route).collect(),
            Scales::new(base, runs, costs),
        );
        let index = costs.index(0..2 * runs.len());
        let nearest = |end| {
            index
                .nearest_neighbor_iter(costs.point(end).into())
                .take(NEIGHBOURS)
                .map(|e| e.data / 2)
        };
        let neighbours: Vec<Vec<usize>> = (0..2 * runs.len())
            .map(|end| nearest(end).collect())
            .collect();
        let close = |ends: &[Vec<usize>]| {
            std::array::from_fn(|rank| {
                ends[rank % 2]
                    .get(1 + rank / 2)
                    .copied()
                    .unwrap_or(usize::MAX)
            })
        };
        Self {
            close: neighbours.chunks(2).map(close).collect(),
            is_tight: routes.iter().any(|route| scales.is_tight(route)),
            routes,
            route_of: sorties
                .iter()
                .enumerate()
                .flat_map(|(index, runs)| vec![index; runs.len()])
                .collect(),
            neighbours,
            scales,
            tank_m: base.limits.tank_l / base.transfers.settings.spray.litres_per_metre(),
            turnaround: (base.turnaround_m * PER_METRE) as Cost,
            costs,
            lengths,
        }
    }

    /// Ruins and rebuilds a few sorties, and keeps the result unless it costs over `allowance` more.
    fn step(&mut self, allowance: Cost, least_fine: f64, random: &mut ChaCha8Rng) -> Option<()> {
        let chosen = self.choose(random);
        let mut trial = Vec::new();
        for &(index, _) in &chosen {
            let route = &mut self.routes[index];
            let change = if route.sprayed_m > self.tank_m {
                FINE_RISE
            } else {
                FINE_FALL
            };
            route.fine = (route.fine * change).clamp(least_fine, MAX_FINE);
            trial.push(route.clone());
        }
        trial.push(Route::empty(least_fine));
        let before: Cost = trial.iter().map(|route| self.price(route)).sum();
        let ruined = random.random_range(1..=MAX_RUINED);
        let mut strings = Vec::new();
        for (route, &(_, run)) in trial.iter_mut().zip(&chosen).take(ruined) {
            let span = string_through(run, &route.runs, random);
            strings.push(route.replace(span, &[], self.costs, &self.lengths));
        }
        for block in self.blocks(&strings, random) {
            self.insert(&block, &mut trial, random)?;
        }
        let after: Cost = trial.iter().map(|route| self.price(route)).sum();
        let is_kept =
            after <= before + allowance && trial.iter().all(|route| self.scales.allow(route));
        is_kept.then(|| self.keep(&chosen, trial))
    }

    /// The sorties nearest to a random end, each with its nearest run, and one from anywhere,
    /// which may be passing on its way out.
    fn choose(&self, random: &mut ChaCha8Rng) -> Vec<(usize, usize)> {
        let mut chosen: Vec<(usize, usize)> = Vec::new();
        let mut add = |run: usize, most: usize| {
            if chosen.len() < most && chosen.iter().all(|&(index, _)| index != self.route_of[run]) {
                chosen.push((self.route_of[run], run));
            }
        };
        self.neighbours[random.random_range(0..self.neighbours.len())]
            .iter()
            .for_each(|&run| add(run, MAX_SORTIES));
        add(random.random_range(0..self.route_of.len()), MAX_SORTIES + 1);
        chosen
    }

    /// The loose runs, singly or in pairs, in one of several orders.
    fn blocks<'b>(&self, strings: &'b [Vec<usize>], random: &mut ChaCha8Rng) -> Vec<Block<'b>> {
        let size = if random.random_bool(0.5) { 1 } else { 2 };
        let chunks = strings.iter().flat_map(|string| string.chunks(size));
        let mut blocks: Vec<Block> = chunks
            .map(|runs| Block::new(runs, self.costs, &self.lengths))
            .collect();
        let from_home = |block: &Block| self.costs.at_least(self.costs.home(), 2 * block.runs[0]);
        match random.random_range(0..8) {
            0..2 => blocks.shuffle(random),
            2..4 => blocks.sort_by(|a, b| b.sprayed_m.total_cmp(&a.sprayed_m)),
            4 => blocks.sort_by_key(|block| -from_home(block)),
            5 => blocks.sort_by_key(from_home),
            6 => blocks.reverse(),
            _ => {}
        }
        blocks
    }

    /// Puts the block in the cheapest place, or in another route's cheapest if that does not fit.
    fn insert(
        &mut self,
        block: &Block,
        trial: &mut [Route],
        random: &mut ChaCha8Rng,
    ) -> Option<()> {
        let (costs, mut offers) = (self.costs, self.offers(block, trial, random));
        while let Some(Reverse(offer)) = offers.pop() {
            let (route, place) = (&mut trial[offer.route], offer.place);
            let (cost, is_reversed) =
                route.cost_with(block, place, costs.home(), |a, b| costs.between(a, b));
            let priced = Offer {
                cost: cost + offer.extra,
                is_reversed,
                ..offer
            };
            if priced > offer {
                offers.push(Reverse(priced));
                continue;
            }
            let mut runs = block.runs.to_vec();
            if is_reversed {
                runs.reverse();
            }
            route.replace(place..place, &runs, costs, &self.lengths);
            if !self.is_tight || self.scales.allow(route) {
                return Some(());
            }
            route.replace(place..place + runs.len(), &[], costs, &self.lengths);
            offers.retain(|Reverse(other)| other.route != offer.route);
        }
        None
    }

    /// Each at no more than its true cost. Among obstacles, that takes too long to find for all of them.
    fn offers(
        &self,
        block: &Block,
        trial: &[Route],
        random: &mut ChaCha8Rng,
    ) -> BinaryHeap<Reverse<Offer>> {
        let (costs, mut offers) = (self.costs, Vec::new());
        for (index, route) in trial.iter().enumerate() {
            let sprayed_m = route.sprayed_m + block.sprayed_m;
            if sprayed_m
                <= self.tank_m
                    * if route.runs.is_empty() {
                        1.0
                    } else {
                        MAX_OVERFILL
                    }
            {
                let extra = self.turnaround + self.fine(route, sprayed_m) - self.price(route);
                let places =
                    (0..=route.runs.len()).filter(|&place| self.is_promising(block, route, place));
                let places = places.filter(|_| route.runs.is_empty() || !random.random_bool(BLINK));
                offers.extend(places.map(|place| {
                    let (least, _) =
                        route.cost_with(block, place, costs.home(), |a, b| costs.at_hand(a, b));
                    Reverse(Offer {
                        cost: least + extra,
                        route: index,
                        is_reversed: false,
                        place,
                        extra,
                    })
                }));
            }
        }
        offers.into()
    }

    /// Whether a place is beside a neighbour of the block, or on a long way, which the block may
    /// shorten as it is flown.
    fn is_promising(&self, block: &Block, route: &Route, place: usize) -> bool {
        let Some(&[before, after]) = place
            .checked_sub(1)
            .and_then(|before| route.runs.get(before..=place))
        else {
            return true;
        };
        let is_close = |a: usize, b: usize| self.close[a].contains(&b);
        !is_close(before, after)
            || is_close(block.runs[0], before)
            || is_close(block.runs[0], after)
    }

    /// The last route of `trial` is a new one, which takes the place of an empty one.
    fn keep(&mut self, chosen: &[(usize, usize)], trial: Vec<Route>) {
        let spare = self
            .routes
            .iter()
            .position(|route| route.runs.is_empty())
            .unwrap_or(self.routes.len());
        self.routes
            .resize_with(self.routes.len().max(spare + 1), Route::default);
        for (index, route) in chosen
            .iter()
            .map(|&(index, _)| index)
            .chain([spare])
            .zip(trial)
        {
            route
                .runs
                .iter()
                .for_each(|&run| self.route_of[run] = index);
            self.routes[index] = route;
        }
    }

    fn fine(&self, route: &Route, sprayed_m: f64) -> Cost {
        ((sprayed_m - self.tank_m).max(0.0) * route.fine * PER_METRE) as Cost
    }

    fn price(&self, route: &Route) -> Cost {
        if route.runs.is_empty() {
            0
        } else {
            route.cost + self.turnaround + self.fine(route, route.sprayed_m)
        }
    }

    fn total(&self) -> Cost {
        self.routes.iter().map(|route| self.price(route)).sum()
    }

    fn fits(&self) -> bool {
        self.routes
            .iter()
            .all(|route| route.sprayed_m <= self.tank_m)
    }
}

/// A random stretch of `runs` that includes `run`.
fn string_through(run: usize, runs: &[usize], random: &mut ChaCha8Rng) -> Range<usize> {
    let place = runs.iter().position(|&other| other == run).unwrap_or(0);
    let length = random.random_range(1..=runs.len().min(LONGEST_STRING));
    let first =
        random.random_range((place + 1).saturating_sub(length)..=place.min(runs.len() - length));
    first..first + length
}
