//! One sortie during the search: a series of runs, each flown in whichever direction is best.

use std::ops::Range;

use crate::planner::order::{Cost, Costs};

/// The cost between two ends, or a bound on it.
pub trait Between: Fn(usize, usize) -> Cost + Copy {}
impl<F: Fn(usize, usize) -> Cost + Copy> Between for F {}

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
        let mut route = Self {
            runs,
            ..Self::default()
        };
        route.update(0..route.runs.len(), costs, lengths);
        route
    }

    pub fn empty(fine: f64) -> Self {
        Self {
            fine,
            ..Self::default()
        }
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
        self.arrival
            .splice(span.clone(), runs.iter().map(|_| [0; 2]));
        self.remainder
            .splice(span.clone(), runs.iter().map(|_| [0; 2]));
        let removed = self.runs.splice(span, runs.iter().copied()).collect();
        self.update(added, costs, lengths);
        removed
    }

    fn update(&mut self, added: Range<usize>, costs: &Costs, lengths: &[f64]) {
        let (count, home) = (self.runs.len(), costs.home());
        let between = |a, b| costs.between(a, b);
        self.arrival.resize(count, [0; 2]);
        self.remainder.resize(count, [0; 2]);
        for place in added.start..count {
            self.arrival[place] =
                [0, 1].map(|end| self.reaching(place, 2 * self.runs[place] + end, home, between));
        }
        for place in (0..added.end).rev() {
            self.remainder[place] = [1, 0]
                .map(|exit| self.leaving(place + 1, 2 * self.runs[place] + exit, home, between));
        }
        self.cost = if count == 0 {
            0
        } else {
            self.leaving(0, home, home, between)
        };
        self.sprayed_m = self.runs.iter().map(|&run| lengths[run]).sum();
    }

    /// The cost of the route with `block` put in before `place`, and whether it is reversed for that.
    pub fn cost_with(
        &self,
        block: &Block,
        place: usize,
        home: usize,
        between: impl Between,
    ) -> (Cost, bool) {
        let through = |first: usize, last: usize, is_reversed: bool| {
            let before = [0, 1].map(|end| self.reaching(place, 2 * first + end, home, between));
            let after = [0, 1].map(|end| self.leaving(place, 2 * last + end, home, between));
            let within = |a: usize, b: usize| {
                if is_reversed {
                    block.within[b][a]
                } else {
                    block.within[a][b]
                }
            };
            let [p, q, r, s] =
                [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(a, b)| before[a] + within(a, b) + after[b]);
            (p.min(q).min(r.min(s)), is_reversed)
        };
        let (first, last) = (block.runs[0], block.runs[block.runs.len() - 1]);
        let forwards = through(first, last, false);
        if first == last {
            forwards
        } else {
            forwards.min(through(last, first, true))
        }
    }

    /// The least cost from home through the runs before `place` to `end`.
    #[inline]
    fn reaching(&self, place: usize, end: usize, home: usize, between: impl Between) -> Cost {
        let Some(before) = place.checked_sub(1) else {
            return between(home, end);
        };
        let (first, [forwards, backwards]) = (2 * self.runs[before], self.arrival[before]);
        (forwards + between(first + 1, end)).min(backwards + between(first, end))
    }

    /// The least cost from `end` through the runs from `place` on to home.
    #[inline]
    fn leaving(&self, place: usize, end: usize, home: usize, between: impl Between) -> Cost {
        let Some(run) = self.runs.get(place) else {
            return between(end, home);
        };
        let [forwards, backwards] = self.remainder[place];
        (between(end, 2 * run) + forwards).min(between(end, 2 * run + 1) + backwards)
    }

    /// The end by which each run is entered.
    pub fn entries(&self, costs: &Costs) -> Vec<usize> {
        let mut exit = costs.home();
        let enter = |(&run, remainder): (&usize, &[Cost; 2])| {
            let [forwards, backwards] =
                [0, 1].map(|end| costs.between(exit, 2 * run + end) + remainder[end]);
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
        Self {
            runs,
            sprayed_m: runs.iter().map(|&run| lengths[run]).sum(),
            within,
        }
    }
}
