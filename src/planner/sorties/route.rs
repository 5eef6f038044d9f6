//! One sortie during the search: a series of passes, each flown in whichever direction is best.
//!
//! The best directions follow by dynamic programming. The least cost is kept from home to each
//! pass and from each pass to home, for both of its directions. So the cost of putting passes in
//! at any place is known without going through the route again.

use std::ops::Range;

use crate::planner::order::{Cost, EdgeCosts, PassEnd};

/// Stands for a way that does not exist. A few of them can be added without overflow.
const IMPOSSIBLE: Cost = Cost::MAX / 4;

/// A cost for each direction in which a pass can be flown.
#[derive(Clone, Copy, Default)]
struct ByDirection {
    forwards: Cost,
    backwards: Cost,
}

impl ByDirection {
    /// The least cost on to `end`, if these are the costs of getting to `pass`.
    #[inline]
    fn on_to(self, pass: usize, end: PassEnd, edge: impl Fn(PassEnd, PassEnd) -> Cost) -> Cost {
        // An edge costs the same both ways. Asking from `end` keeps to one row of the cache.
        let forwards = self.forwards + edge(end, PassEnd::last_of(pass));
        let backwards = self.backwards + edge(end, PassEnd::first_of(pass));
        forwards.min(backwards)
    }

    /// The costs from `end`, if these are the costs of going on from `pass`.
    #[inline]
    fn reached_from(
        self,
        end: PassEnd,
        pass: usize,
        edge: impl Fn(PassEnd, PassEnd) -> Cost,
    ) -> Self {
        Self {
            forwards: edge(end, PassEnd::first_of(pass)) + self.forwards,
            backwards: edge(end, PassEnd::last_of(pass)) + self.backwards,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            forwards: self.forwards + other.forwards,
            backwards: self.backwards + other.backwards,
        }
    }

    fn swapped(self) -> Self {
        Self {
            forwards: self.backwards,
            backwards: self.forwards,
        }
    }

    fn least(self) -> Cost {
        self.forwards.min(self.backwards)
    }
}

#[derive(Clone, Default)]
pub struct SortieRoute {
    pub passes: Vec<usize>,
    /// For each pass, the least cost from home to its entry.
    from_home: Vec<ByDirection>,
    /// For each pass, the least cost from its exit to home.
    to_home: Vec<ByDirection>,
    pub cost: Cost,
    /// What it takes from the tank, as a length of spraying.
    pub pumped_m: f64,
    /// What the search charges for each metre of spraying that the tank does not last.
    pub penalty_rate: f64,
    /// Whether it has been found to fit the battery and the autopilot since it last changed.
    pub is_known_to_fit: bool,
}

/// The cost of a route with a block put in, and whether the block's order is reversed for that.
pub struct CostWithBlock {
    pub cost: Cost,
    pub is_reversed: bool,
}

impl SortieRoute {
    /// `pumped_m` has what each pass of the job takes from the tank.
    pub fn new(passes: &[usize], costs: &EdgeCosts, pumped_m: &[f64]) -> Self {
        let mut route = Self::default();
        route.replace(0..0, passes, costs, pumped_m);
        route
    }

    pub fn empty(penalty_rate: f64) -> Self {
        Self {
            penalty_rate,
            ..Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.passes.is_empty()
    }

    /// Puts `passes` in the place of those in `span`, which it returns.
    pub fn replace(
        &mut self,
        span: Range<usize>,
        passes: &[usize],
        costs: &EdgeCosts,
        pumped_m: &[f64],
    ) -> Vec<usize> {
        let added = span.start..span.start + passes.len();
        let blanks = std::iter::repeat_n(ByDirection::default(), passes.len());
        self.from_home.splice(span.clone(), blanks.clone());
        self.to_home.splice(span.clone(), blanks);
        let removed = self.passes.splice(span, passes.iter().copied()).collect();
        self.update_costs(added, costs);
        self.is_known_to_fit = false;
        self.pumped_m = self.passes.iter().map(|&pass| pumped_m[pass]).sum();
        removed
    }

    /// Works out again the costs that lead through the passes at `changed`.
    fn update_costs(&mut self, changed: Range<usize>, costs: &EdgeCosts) {
        let home = costs.home();
        let edge = |a, b| costs.between(a, b);
        for place in changed.start..self.passes.len() {
            self.from_home[place] = self.costs_to_pass(place, self.passes[place], home, edge);
        }
        for place in (0..changed.end).rev() {
            self.to_home[place] = self.costs_from_pass(place + 1, self.passes[place], home, edge);
        }
        self.cost = if self.is_empty() {
            0
        } else {
            self.cost_from(0, home, home, edge)
        };
    }

    /// The cost of the route with `block` put in before `place`. `edge` gives the cost between two
    /// ends, or a lower bound on it.
    pub fn cost_with(
        &self,
        block: &PassBlock,
        place: usize,
        home: PassEnd,
        edge: impl Fn(PassEnd, PassEnd) -> Cost + Copy,
    ) -> CostWithBlock {
        let first = block.passes[0];
        let last = block.passes[block.passes.len() - 1];
        let cost = block.least_cost(
            self.costs_to_pass(place, first, home, edge),
            self.costs_from_pass(place, last, home, edge),
        );
        if first != last {
            // An edge costs the same both ways, so the reversed block is costed from its far end.
            let reversed_cost = block.least_cost(
                self.costs_from_pass(place, first, home, edge).swapped(),
                self.costs_to_pass(place, last, home, edge).swapped(),
            );
            if reversed_cost < cost {
                return CostWithBlock {
                    cost: reversed_cost,
                    is_reversed: true,
                };
            }
        }
        CostWithBlock {
            cost,
            is_reversed: false,
        }
    }

    /// The least costs from home, through the passes before `place`, to the entry of `pass`.
    #[inline]
    fn costs_to_pass(
        &self,
        place: usize,
        pass: usize,
        home: PassEnd,
        edge: impl Fn(PassEnd, PassEnd) -> Cost + Copy,
    ) -> ByDirection {
        ByDirection {
            forwards: self.cost_to(place, PassEnd::first_of(pass), home, edge),
            backwards: self.cost_to(place, PassEnd::last_of(pass), home, edge),
        }
    }

    /// The least costs from the exit of `pass`, through the passes from `place` on, to home.
    #[inline]
    fn costs_from_pass(
        &self,
        place: usize,
        pass: usize,
        home: PassEnd,
        edge: impl Fn(PassEnd, PassEnd) -> Cost + Copy,
    ) -> ByDirection {
        ByDirection {
            forwards: self.cost_from(place, PassEnd::last_of(pass), home, edge),
            backwards: self.cost_from(place, PassEnd::first_of(pass), home, edge),
        }
    }

    #[inline]
    fn cost_to(
        &self,
        place: usize,
        end: PassEnd,
        home: PassEnd,
        edge: impl Fn(PassEnd, PassEnd) -> Cost,
    ) -> Cost {
        match place.checked_sub(1) {
            Some(before) => self.from_home[before].on_to(self.passes[before], end, edge),
            None => edge(home, end),
        }
    }

    #[inline]
    fn cost_from(
        &self,
        place: usize,
        end: PassEnd,
        home: PassEnd,
        edge: impl Fn(PassEnd, PassEnd) -> Cost,
    ) -> Cost {
        match self.passes.get(place) {
            Some(&next) => self.to_home[place].reached_from(end, next, edge).least(),
            None => edge(end, home),
        }
    }

    /// The end by which each pass is entered.
    pub fn entries(&self, costs: &EdgeCosts) -> Vec<PassEnd> {
        let mut entries = Vec::with_capacity(self.passes.len());
        let mut exit = costs.home();
        for (&pass, to_home) in self.passes.iter().zip(&self.to_home) {
            let rest = to_home.reached_from(exit, pass, |a, b| costs.between(a, b));
            let entry = if rest.backwards < rest.forwards {
                PassEnd::last_of(pass)
            } else {
                PassEnd::first_of(pass)
            };
            entries.push(entry);
            exit = entry.opposite();
        }
        entries
    }
}

/// Passes that stay together. A lone pass leaves the aircraft on the far side of the field, so
/// it seldom fits where a pair does.
pub struct PassBlock<'a> {
    pub passes: &'a [usize],
    pub pumped_m: f64,
    /// The least costs through the block to its last pass, if the first is flown forwards.
    starting_forwards: ByDirection,
    starting_backwards: ByDirection,
}

impl<'a> PassBlock<'a> {
    pub fn new(passes: &'a [usize], costs: &EdgeCosts, pumped_m: &[f64]) -> Self {
        let only_forwards = ByDirection {
            forwards: 0,
            backwards: IMPOSSIBLE,
        };
        Self {
            passes,
            pumped_m: passes.iter().map(|&pass| pumped_m[pass]).sum(),
            starting_forwards: costs_through(passes, only_forwards, costs),
            starting_backwards: costs_through(passes, only_forwards.swapped(), costs),
        }
    }

    /// The least cost through the block, given those to its first pass and on from its last.
    #[inline]
    fn least_cost(&self, to_first: ByDirection, from_last: ByDirection) -> Cost {
        let forwards = to_first.forwards + self.starting_forwards.plus(from_last).least();
        let backwards = to_first.backwards + self.starting_backwards.plus(from_last).least();
        forwards.min(backwards)
    }
}

/// The least costs of getting to the last of `passes`, given those of getting to the first.
fn costs_through(passes: &[usize], mut so_far: ByDirection, costs: &EdgeCosts) -> ByDirection {
    let edge = |a, b| costs.between(a, b);
    for pair in passes.windows(2) {
        so_far = ByDirection {
            forwards: so_far.on_to(pair[0], PassEnd::first_of(pair[1]), edge),
            backwards: so_far.on_to(pair[0], PassEnd::last_of(pair[1]), edge),
        };
    }
    so_far
}
