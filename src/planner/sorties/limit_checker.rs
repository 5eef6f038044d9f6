//! Whether a route fits the battery and the autopilot. The search minds the tank itself.

use super::context::SortieContext;
use super::edge_usage::EdgeUsages;
use super::route::SortieRoute;
use super::usage::{PartUsage, SortieUsage};
use crate::planner::order::{EdgeCosts, PassEnd, PerEnd};

/// A route is near a limit if it would no longer fit at this many times its length.
const NEAR_LIMIT_FACTOR: f64 = 1.2;
/// So many edges of each end are kept at hand, as a step changes few edges.
const RECENT_LINKS_PER_END: usize = 16;

pub struct LimitChecker<'a> {
    context: &'a SortieContext<'a>,
    costs: &'a EdgeCosts<'a>,
    edges: &'a EdgeUsages<'a>,
    /// For the pass that is entered by each end.
    spraying: PerEnd<PartUsage>,
    /// An edge displaces any other from its slot.
    recent: PerEnd<[Option<RecentEdge>; RECENT_LINKS_PER_END]>,
}

#[derive(Clone, Copy)]
struct RecentEdge {
    exit: PassEnd,
    entry: PassEnd,
    usage: PartUsage,
}

impl<'a> LimitChecker<'a> {
    pub fn new(costs: &'a EdgeCosts, edges: &'a EdgeUsages) -> Self {
        let context = edges.context;
        let spraying = edges.passes.iter().flat_map(|pass| {
            [
                PartUsage::of_pass(pass, context.settings),
                PartUsage::of_pass(&pass.reversed(), context.settings),
            ]
        });
        Self {
            context,
            costs,
            edges,
            spraying: spraying.collect(),
            recent: PerEnd::filled([None; RECENT_LINKS_PER_END], costs.end_count()),
        }
    }

    /// The route keeps the answer until it is changed.
    pub fn allows(&mut self, route: &mut SortieRoute) -> bool {
        if !route.is_known_to_fit {
            route.is_known_to_fit = route.is_empty()
                || !self.context.limits.depend_on_transits()
                || self.entries_that_fit(route).is_some();
        }
        route.is_known_to_fit
    }

    /// The route's entries in a direction that fits. One may fit where the other does not, since
    /// it matters how far the full tank is carried.
    pub fn entries_that_fit(&mut self, route: &SortieRoute) -> Option<Vec<PassEnd>> {
        let mut entries = route.entries(self.costs);
        if self.fits(&entries) {
            return Some(entries);
        }
        entries.reverse();
        for entry in &mut entries {
            *entry = entry.opposite();
        }
        if self.fits(&entries) {
            Some(entries)
        } else {
            None
        }
    }

    pub fn is_near_a_limit(&mut self, route: &SortieRoute) -> bool {
        let limits = self.context.limits;
        if !limits.depend_on_transits() {
            return false;
        }
        let Some(usage) = self.usage(&route.entries(self.costs)) else {
            return true;
        };
        NEAR_LIMIT_FACTOR * usage.battery_s > limits.battery_s
            || NEAR_LIMIT_FACTOR * usage.items as f64 > limits.items
    }

    fn fits(&mut self, entries: &[PassEnd]) -> bool {
        self.usage(entries)
            .is_some_and(|usage| self.context.limits.allow_battery_and_items(usage))
    }

    /// `None` if one of the transits cannot be flown.
    fn usage(&mut self, entries: &[PassEnd]) -> Option<SortieUsage> {
        let limits = self.context.limits;
        let home = self.costs.home();
        let mut usage = SortieUsage::LAUNCH_AND_LANDING;
        let mut next = home;
        for &entry in entries.iter().rev() {
            usage = usage
                .preceded_by(self.edge_usage(entry.opposite(), next)?, &limits)
                .preceded_by(self.spraying[entry], &limits);
            next = entry;
        }
        Some(usage.preceded_by(self.edge_usage(home, next)?, &limits))
    }

    fn edge_usage(&mut self, exit: PassEnd, entry: PassEnd) -> Option<PartUsage> {
        // Home has edges to every sortie, so an edge is kept with its other end, which comes first.
        let slots = &mut self.recent[exit.min(entry)];
        let place = 2 * exit.max(entry).index() + usize::from(exit < entry);
        let slot = &mut slots[place % RECENT_LINKS_PER_END];
        if let Some(edge) = slot
            && edge.exit == exit
            && edge.entry == entry
        {
            return Some(edge.usage);
        }
        let usage = self.edges.between(exit, entry)?;
        *slot = Some(RecentEdge { exit, entry, usage });
        Some(usage)
    }
}
