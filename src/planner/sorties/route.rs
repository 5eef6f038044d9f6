//! One sortie during the search: a series of runs, each flown in whichever direction is best.

use std::ops::Range;

use super::Base;
use super::load::{Effort, Load};
use crate::planner::order::{self, Cost, Costs};
use crate::planner::track::Run;
use crate::planner::transfers::Port;

#[derive(Clone, Default)]
pub struct Route {
    pub runs: Vec<usize>,
    /// For each run, the least cost from home if it is entered by its first or by its second end.
    arrival: Vec<[Cost; 2]>,
    /// The same for the way on to home.
    remainder: Vec<[Cost; 2]>,
    pub cost: Cost,
    pub sprayed_m: f64,
    /// What the search charges for each metre of spraying that the tank does not last.
    pub fine: f64,
}

impl Route {
    pub fn new(runs: Vec<usize>, costs: &Costs, lengths: &[f64]) -> Self {
        let mut route = Self { runs, ..Self::default() };
        route.update(0..route.runs.len(), costs, lengths);
        route
    }

    pub fn empty(fine: f64) -> Self {
        Self { fine, ..Self::default() }
    }

    /// Puts `runs` in the place of those in `span`, which it returns.
    pub fn replace(
        &mut self,
        span: Range<usize>,
        runs: &[usize],
        costs: &Costs,
        lengths: &[f64],
    ) -> Vec<usize> {
        let added = span.start..span.start + runs.len();
        self.arrival.splice(span.clone(), runs.iter().map(|_| [0; 2]));
        self.remainder.splice(span.clone(), runs.iter().map(|_| [0; 2]));
        let removed = self.runs.splice(span, runs.iter().copied()).collect();
        self.update(added, costs, lengths);
        removed
    }

    fn update(&mut self, added: Range<usize>, costs: &Costs, lengths: &[f64]) {
        let (count, home) = (self.runs.len(), costs.home());
        self.arrival.resize(count, [0; 2]);
        self.remainder.resize(count, [0; 2]);
        for place in added.start..count {
            self.arrival[place] = [0, 1].map(|end| self.reaching(place, 2 * self.runs[place] + end, costs));
        }
        for place in (0..added.end).rev() {
            self.remainder[place] =
                [1, 0].map(|exit| self.leaving(place + 1, 2 * self.runs[place] + exit, costs));
        }
        self.cost = if count == 0 { 0 } else { self.leaving(0, home, costs) };
        self.sprayed_m = self.runs.iter().map(|&run| lengths[run]).sum();
    }

    /// The cost of the route with `block` put in before `place`, and whether it is reversed for that.
    pub fn cost_with(&self, block: &Block, place: usize, costs: &Costs) -> (Cost, bool) {
        let through = |first: usize, last: usize, is_reversed: bool| {
            let before = [0, 1].map(|end| self.reaching(place, 2 * first + end, costs));
            let after = [0, 1].map(|end| self.leaving(place, 2 * last + end, costs));
            let within =
                |a: usize, b: usize| if is_reversed { block.within[b][a] } else { block.within[a][b] };
            let [p, q, r, s] =
                [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(a, b)| before[a] + within(a, b) + after[b]);
            (p.min(q).min(r.min(s)), is_reversed)
        };
        let (first, last) = (block.runs[0], block.runs[block.runs.len() - 1]);
        let forwards = through(first, last, false);
        if first == last { forwards } else { forwards.min(through(last, first, true)) }
    }

    /// The least cost from home through the runs before `place` to `end`.
    #[inline]
    fn reaching(&self, place: usize, end: usize, costs: &Costs) -> Cost {
        let Some(before) = place.checked_sub(1) else { return costs.between(costs.home(), end) };
        let (first, [forwards, backwards]) = (2 * self.runs[before], self.arrival[before]);
        (forwards + costs.between(first + 1, end)).min(backwards + costs.between(first, end))
    }

    /// The least cost from `end` through the runs from `place` on to home.
    #[inline]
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

/// Runs that stay together. A lone swath leaves the aircraft on the far side of the field, so
/// it seldom fits where a pair does.
pub struct Block<'a> {
    pub runs: &'a [usize],
    pub sprayed_m: f64,
    /// The cost from each end of the first run, through the block, to each end of the last.
    within: [[Cost; 2]; 2],
}

impl<'a> Block<'a> {
    pub fn new(runs: &'a [usize], costs: &Costs, lengths: &[f64]) -> Self {
        const NEVER: Cost = Cost::MAX / 4;
        let onwards = |so_far: [Cost; 2], pair: &[usize]| {
            let via = |end: usize, exit: usize| {
                so_far[end] + costs.between(2 * pair[0] + end, 2 * pair[1] + 1 - exit)
            };
            [0, 1].map(|exit| via(0, exit).min(via(1, exit)))
        };
        let within = [[NEVER, 0], [0, NEVER]].map(|first| runs.windows(2).fold(first, onwards));
        Self { runs, sprayed_m: runs.iter().map(|&run| lengths[run]).sum(), within }
    }
}

/// Tells whether routes fit the battery and the autopilot, and remembers the transfers that it
/// has flown to find out. The tank is the search's concern.
pub struct Scales<'a> {
    base: &'a Base<'a>,
    runs: &'a [Run],
    costs: &'a Costs<'a>,
    /// For each run, flown forwards and backwards.
    spraying: Vec<Effort>,
    ports: Vec<Port>,
    /// For each exit, sorted by entry. `None` is a transfer that cannot be flown.
    transfers: Vec<Vec<(usize, Option<Effort>)>>,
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
            ports: runs.iter().flat_map(|run| base.transfers.ports(run)).chain([base.home; 2]).collect(),
            transfers: vec![Vec::new(); costs.ends()],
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
        route.runs.is_empty() || !limits.depend_on_transfers() || self.fitting(route).is_some()
    }

    /// Whether the route would no longer fit if it were a fifth longer.
    pub fn is_tight(&mut self, route: &Route) -> bool {
        let limits = self.base.limits;
        let is_near =
            |load: Load| 1.2 * load.battery_s > limits.battery_s || 1.2 * load.items as f64 > limits.items;
        limits.depend_on_transfers() && self.load(&route.entries(self.costs)).is_none_or(is_near)
    }

    fn fits(&mut self, entries: &[usize]) -> bool {
        self.load(entries).is_some_and(|load| self.base.limits.allow(Load { litres: 0.0, ..load }))
    }

    fn load(&mut self, entries: &[usize]) -> Option<Load> {
        let (limits, home) = (self.base.limits, self.costs.home());
        let (mut load, mut next) = (Load::LANDED, home);
        for &entry in entries.iter().rev() {
            let onward = self.transfer(entry ^ 1, next)?;
            (load, next) = (load.after(onward, &limits).after(self.spraying[entry], &limits), entry);
        }
        Some(load.after(self.transfer(home, next)?, &limits))
    }

    fn transfer(&mut self, exit: usize, entry: usize) -> Option<Effort> {
        let place = match self.transfers[exit].binary_search_by_key(&entry, |&(entry, _)| entry) {
            Ok(place) => place,
            Err(place) => {
                let effort = self.fly(exit, entry);
                self.transfers[exit].insert(place, (entry, effort));
                place
            }
        };
        self.transfers[exit][place].1
    }

    fn fly(&self, exit: usize, entry: usize) -> Option<Effort> {
        let (from, to, transfers) = (&self.ports[exit], &self.ports[entry], self.base.transfers);
        let flown =
            if from.fix == to.fix { order::entered(self.runs, &[exit ^ 1, entry]) } else { Vec::new() };
        let joined = flown.get(1).and_then(|next| Effort::joining(&flown[0], next, transfers.motion));
        joined.or_else(|| Effort::between(from, to, transfers).ok())
    }
}
