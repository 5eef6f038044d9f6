//! Moves runs between sorties: strings of neighbouring runs are taken out and put back where they
//! cost least, under simulated annealing (after Christiaens and Vanden Berghe, 2020).

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::Base;
use super::load::Effort;
use super::route::{Route, Scales};
use crate::planner::order::{self, Cost, Costs, PER_METRE};
use crate::planner::track::Run;

/// A step works on the sorties nearest to one run, found among so many of its neighbours.
const NEIGHBOURS: usize = 120;
const MOST_SORTIES: usize = 5;
const MOST_RUINED: usize = 3;
const LONGEST_STRING: usize = 8;
/// The chance that a place is overlooked, which keeps the search from repeating itself.
const BLINK: f64 = 0.02;
/// The temperature falls between these shares of the mean length of a run.
const HOT: f64 = 0.25;
const COLD: f64 = 0.01;

/// The best sorties found in `steps` steps from `sorties`, which must fit the limits.
pub fn regroup(
    sorties: Vec<Vec<Run>>,
    base: &Base,
    steps: usize,
    heat: f64,
    random: &mut ChaCha8Rng,
) -> Vec<Vec<Run>> {
    let runs = sorties.concat();
    let costs = Costs::of(&runs, Some(base.home), base.transfers);
    let mut search = Search::new(&sorties, &runs, &costs, base);
    let mean_length = runs.iter().map(Run::length).sum::<f64>() / runs.len() as f64 * PER_METRE;
    let (mut saved, mut best) = (0, (0, None));
    let (hot, cold) = (HOT * heat, COLD);
    for step in 0..steps {
        let temperature = mean_length * hot * (cold / hot).powf(step as f64 / steps as f64);
        let allowance = (-temperature * (1.0 - random.random::<f64>()).ln()) as Cost;
        saved += search.step(allowance, random).unwrap_or(0);
        if saved > best.0 {
            best = (saved, Some(search.routes.iter().map(|route| route.runs.clone()).collect::<Vec<_>>()));
        }
    }
    let flown = |members: Vec<usize>| {
        Some(order::entered(&runs, &search.scales.fitting(&route(members, &costs, &search.efforts))?))
    };
    let regrouped =
        best.1.and_then(|routes| routes.into_iter().filter(|runs| !runs.is_empty()).map(flown).collect());
    regrouped.unwrap_or(sorties)
}

fn route(runs: Vec<usize>, costs: &Costs, efforts: &[Effort]) -> Route {
    let mut route = Route::default();
    route.runs = runs;
    route.update(costs, efforts);
    route
}

struct Search<'a> {
    costs: &'a Costs<'a>,
    scales: Scales<'a>,
    efforts: Vec<Effort>,
    tank_l: f64,
    turnaround: Cost,
    /// For each run, itself and those nearest to it.
    neighbours: Vec<Vec<usize>>,
    /// At least one is always empty, ready to become a new sortie.
    routes: Vec<Route>,
    route_of: Vec<usize>,
}

impl<'a> Search<'a> {
    fn new(sorties: &[Vec<Run>], runs: &'a [Run], costs: &'a Costs, base: &'a Base) -> Self {
        let efforts: Vec<Effort> =
            runs.iter().map(|run| Effort::spraying(run, base.transfers.settings)).collect();
        let route_of: Vec<usize> =
            sorties.iter().enumerate().flat_map(|(index, runs)| vec![index; runs.len()]).collect();
        let members = |index| {
            (route_of.partition_point(|&r| r < index)..route_of.partition_point(|&r| r <= index)).collect()
        };
        let index = costs.index(0..2 * runs.len());
        let nearest = |end: usize| {
            index.nearest_neighbor_iter(costs.point(end).into()).take(NEIGHBOURS).map(|e| e.data / 2)
        };
        Self {
            neighbours: (0..2 * runs.len()).map(|end| nearest(end).collect()).collect(),
            routes: (0..=sorties.len()).map(|index| route(members(index), costs, &efforts)).collect(),
            scales: Scales::new(base, runs, costs),
            tank_l: base.limits.tank_l,
            turnaround: (base.turnaround_m * PER_METRE) as Cost,
            costs,
            efforts,
            route_of,
        }
    }

    /// Ruins and rebuilds a few sorties, and keeps the result unless it costs over `allowance`
    /// more. Returns what it saves.
    fn step(&mut self, allowance: Cost, random: &mut ChaCha8Rng) -> Option<Cost> {
        let chosen = self.choose(random);
        let mut trial: Vec<Route> = chosen.iter().map(|&(index, _)| self.routes[index].clone()).collect();
        trial.push(Route::default());
        let before = self.total(&trial);
        let ruined = random.random_range(1..=MOST_RUINED);
        let mut loose = Vec::new();
        for (route, &(_, run)) in trial.iter_mut().zip(&chosen).take(ruined) {
            loose.extend(remove_string(&mut route.runs, run, random));
            route.update(self.costs, &self.efforts);
        }
        self.sort(&mut loose, random);
        for run in loose {
            self.insert(run, &mut trial, random)?;
        }
        let saving = before - self.total(&trial);
        if saving < -allowance || !trial.iter().take(ruined).all(|route| self.scales.allow(route)) {
            return None;
        }
        let spare = self.routes.iter().position(|route| route.runs.is_empty()).unwrap_or_else(|| {
            self.routes.push(Route::default());
            self.routes.len() - 1
        });
        for (index, route) in chosen.iter().map(|&(index, _)| index).chain([spare]).zip(trial) {
            route.runs.iter().for_each(|&run| self.route_of[run] = index);
            self.routes[index] = route;
        }
        Some(saving)
    }

    /// The sorties nearest to a random end, each with its nearest run.
    fn choose(&self, random: &mut ChaCha8Rng) -> Vec<(usize, usize)> {
        let mut chosen: Vec<(usize, usize)> = Vec::new();
        for &run in &self.neighbours[random.random_range(0..self.neighbours.len())] {
            if chosen.len() < MOST_SORTIES && chosen.iter().all(|&(index, _)| index != self.route_of[run]) {
                chosen.push((self.route_of[run], run));
            }
        }
        chosen
    }

    fn sort(&self, loose: &mut [usize], random: &mut ChaCha8Rng) {
        let from_home = |&run: &usize| self.costs.at_least(self.costs.home(), 2 * run);
        match random.random_range(0..8) {
            0..2 => loose.shuffle(random),
            2..4 => loose.sort_by(|&a, &b| self.efforts[b].litres.total_cmp(&self.efforts[a].litres)),
            4 => loose.sort_by_key(|run| -from_home(run)),
            5 => loose.sort_by_key(from_home),
            6 => loose.reverse(),
            _ => {}
        }
    }

    fn insert(&mut self, run: usize, trial: &mut [Route], random: &mut ChaCha8Rng) -> Option<()> {
        let mut offers = Vec::new();
        for (index, route) in trial.iter().enumerate() {
            if route.litres + self.efforts[run].litres <= self.tank_l {
                let places =
                    (0..=route.runs.len()).filter(|_| route.runs.is_empty() || !random.random_bool(BLINK));
                let best = places.map(|place| (route.cost_with(run, place, self.costs), place)).min();
                offers.extend(
                    best.map(|(cost, place)| (cost + self.turnaround - self.price(route), index, place)),
                );
            }
        }
        offers.sort_unstable();
        for (_, index, place) in offers {
            let route = &mut trial[index];
            route.runs.insert(place, run);
            route.update(self.costs, &self.efforts);
            if self.scales.allow(route) {
                return Some(());
            }
            route.runs.remove(place);
            route.update(self.costs, &self.efforts);
        }
        None
    }

    fn price(&self, route: &Route) -> Cost {
        if route.runs.is_empty() { 0 } else { route.cost + self.turnaround }
    }

    fn total(&self, routes: &[Route]) -> Cost {
        routes.iter().map(|route| self.price(route)).sum()
    }
}

/// Takes out a random string of runs that includes `run`.
fn remove_string(runs: &mut Vec<usize>, run: usize, random: &mut ChaCha8Rng) -> Vec<usize> {
    let place = runs.iter().position(|&other| other == run).unwrap_or(0);
    let length = random.random_range(1..=runs.len().min(LONGEST_STRING));
    let first = random.random_range((place + 1).saturating_sub(length)..=place.min(runs.len() - length));
    runs.drain(first..first + length).collect()
}
