//! Whether a route fits the battery and the autopilot. The tank is the search's concern.

use super::Base;
use super::load::{Effort, Load};
use super::route::Route;
use crate::planner::order::{self, Costs};
use crate::planner::track::Run;
use crate::planner::transfers::Port;

/// Remembers the transfers that it has flown to weigh a route.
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
        let both_ways = |run: &Run| {
            [run, &run.reversed()].map(|run| Effort::spraying(run, base.transfers.settings))
        };
        Self {
            base,
            runs,
            costs,
            spraying: runs.iter().flat_map(both_ways).collect(),
            ports: runs
                .iter()
                .flat_map(|run| base.transfers.ports(run))
                .chain([base.home; 2])
                .collect(),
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
        Some(
            forwards
                .iter()
                .rev()
                .map(|entry| entry ^ 1)
                .collect::<Vec<_>>(),
        )
        .filter(|backwards| self.fits(backwards))
    }

    pub fn allow(&mut self, route: &Route) -> bool {
        let limits = self.base.limits;
        route.runs.is_empty() || !limits.depend_on_transfers() || self.fitting(route).is_some()
    }

    /// Whether the route would no longer fit if it were a fifth longer.
    pub fn is_tight(&mut self, route: &Route) -> bool {
        let limits = self.base.limits;
        let is_near = |load: Load| {
            1.2 * load.battery_s > limits.battery_s || 1.2 * load.items as f64 > limits.items
        };
        limits.depend_on_transfers() && self.load(&route.entries(self.costs)).is_none_or(is_near)
    }

    fn fits(&mut self, entries: &[usize]) -> bool {
        self.load(entries).is_some_and(|load| {
            self.base.limits.allow(Load {
                litres: 0.0,
                ..load
            })
        })
    }

    fn load(&mut self, entries: &[usize]) -> Option<Load> {
        let (limits, home) = (self.base.limits, self.costs.home());
        let (mut load, mut next) = (Load::LANDED, home);
        for &entry in entries.iter().rev() {
            let onward = self.transfer(entry ^ 1, next)?;
            (load, next) = (
                load.after(onward, &limits)
                    .after(self.spraying[entry], &limits),
                entry,
            );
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
        let flown = if from.fix == to.fix {
            order::entered(self.runs, &[exit ^ 1, entry])
        } else {
            Vec::new()
        };
        let joined = flown
            .get(1)
            .and_then(|next| Effort::joining(&flown[0], next, transfers.settings));
        joined.or_else(|| Effort::between(from, to, transfers).ok())
    }
}
