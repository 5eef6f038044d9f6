//! One sortie during the search: a series of runs, each flown in whichever direction is best.

use std::collections::HashMap;

use super::Base;
use super::load::{Effort, Load};
use crate::planner::order::{Cost, Costs};
use crate::planner::track::Run;

#[derive(Clone, Default)]
pub struct Route {
    pub runs: Vec<usize>,
    /// For each run, the least cost from home if it is entered by its first or by its second end.
    arrival: Vec<[Cost; 2]>,
    /// The same for the way on to home.
    remainder: Vec<[Cost; 2]>,
    pub cost: Cost,
    pub litres: f64,
}

impl Route {
    /// Works the costs out again after `runs` has changed.
    pub fn update(&mut self, costs: &Costs, efforts: &[Effort]) {
        let (count, home) = (self.runs.len(), costs.home());
        self.arrival.resize(count, [0; 2]);
        self.remainder.resize(count, [0; 2]);
        for place in 0..count {
            self.arrival[place] = [0, 1].map(|end| self.reaching(place, 2 * self.runs[place] + end, costs));
        }
        for place in (0..count).rev() {
            self.remainder[place] =
                [1, 0].map(|exit| self.leaving(place + 1, 2 * self.runs[place] + exit, costs));
        }
        self.cost = if count == 0 { 0 } else { self.leaving(0, home, costs) };
        self.litres = self.runs.iter().map(|&run| efforts[run].litres).sum();
    }

    /// The cost of the route with `run` put in before `place`.
    pub fn cost_with(&self, run: usize, place: usize, costs: &Costs) -> Cost {
        let through = |entry| self.reaching(place, entry, costs) + self.leaving(place, entry ^ 1, costs);
        through(2 * run).min(through(2 * run + 1))
    }

    /// The least cost from home through the runs before `place` to `end`.
    fn reaching(&self, place: usize, end: usize, costs: &Costs) -> Cost {
        let Some(before) = place.checked_sub(1) else { return costs.between(costs.home(), end) };
        let (first, [forwards, backwards]) = (2 * self.runs[before], self.arrival[before]);
        (forwards + costs.between(first + 1, end)).min(backwards + costs.between(first, end))
    }

    /// The least cost from `end` through the runs from `place` on to home.
    fn leaving(&self, place: usize, end: usize, costs: &Costs) -> Cost {
        let Some(run) = self.runs.get(place) else { return costs.between(end, costs.home()) };
        let [forwards, backwards] = self.remainder[place];
        (costs.between(end, 2 * run) + forwards).min(costs.between(end, 2 * run + 1) + backwards)
    }

    fn entries(&self, costs: &Costs) -> Vec<usize> {
        let mut exit = costs.home();
        let enter = |(&run, remainder): (&usize, &[Cost; 2])| {
            let [forwards, backwards] = [0, 1].map(|end| costs.between(exit, 2 * run + end) + remainder[end]);
            let entry = 2 * run + usize::from(backwards < forwards);
            exit = entry ^ 1;
            entry
        };
        self.runs.iter().zip(&self.remainder).map(enter).collect()
    }
}

/// Tells whether routes fit the limits, and remembers the transfers that it has flown to find out.
pub struct Scales<'a> {
    base: &'a Base<'a>,
    runs: &'a [Run],
    costs: &'a Costs<'a>,
    /// For each run, flown forwards and backwards.
    spraying: Vec<Effort>,
    /// `None` for one that cannot be flown.
    transfers: HashMap<(usize, usize), Option<Effort>>,
}

impl<'a> Scales<'a> {
    pub fn new(base: &'a Base, runs: &'a [Run], costs: &'a Costs) -> Self {
        let both_ways =
            |run: &Run| [run, &run.reversed()].map(|run| Effort::spraying(run, base.transfers.settings));
        Self {
            base,
            runs,
            costs,
            spraying: runs.iter().flat_map(both_ways).collect(),
            transfers: HashMap::new(),
        }
    }

    /// The route's entries in a direction that fits. One may fit where the other does not, since
    /// it matters how far the full tank is carried.
    pub fn fitting(&mut self, route: &Route) -> Option<Vec<usize>> {
        let forwards = route.entries(self.costs);
        if self.fits(&forwards) {
            return Some(forwards);
        }
        Some(forwards.iter().rev().map(|entry| entry ^ 1).collect::<Vec<_>>())
            .filter(|backwards| self.fits(backwards))
    }

    pub fn allow(&mut self, route: &Route) -> bool {
        let limits = self.base.limits;
        route.runs.is_empty()
            || (route.litres <= limits.tank_l
                && (!limits.depend_on_transfers() || self.fitting(route).is_some()))
    }

    fn fits(&mut self, entries: &[usize]) -> bool {
        let (limits, home) = (self.base.limits, self.costs.home());
        let (mut load, mut next) = (Load::LANDED, home);
        for &entry in entries.iter().rev() {
            let Some(onward) = self.transfer(entry ^ 1, next) else { return false };
            (load, next) = (load.after(onward, &limits).after(self.spraying[entry], &limits), entry);
        }
        self.transfer(home, next).is_some_and(|outward| limits.allow(load.after(outward, &limits)))
    }

    fn transfer(&mut self, exit: usize, entry: usize) -> Option<Effort> {
        let (base, runs) = (self.base, self.runs);
        *self.transfers.entry((exit, entry)).or_insert_with(|| {
            let flown = crate::planner::order::entered(runs, &[exit ^ 1, entry]);
            let port =
                |end: usize| runs.get(end / 2).map_or(base.home, |run| base.transfers.ports(run)[end % 2]);
            let joined =
                flown.get(1).and_then(|next| Effort::joining(&flown[0], next, base.transfers.motion));
            joined.or_else(|| Effort::between(&port(exit), &port(entry), base.transfers).ok())
        })
    }
}
