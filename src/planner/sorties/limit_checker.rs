//! Whether a route fits the battery and the autopilot. The search minds the tank itself.

use super::context::SortieContext;
use super::route::SortieRoute;
use super::usage::{PartUsage, SortieUsage};
use crate::planner::order::{self, LinkCosts, PassEnd, PerEnd};
use crate::planner::pass::DrapedPass;
use crate::planner::transit::TransitEndpoint;

/// A route is near a limit if it would no longer fit at this many times its length.
const NEAR_LIMIT_FACTOR: f64 = 1.2;

/// Making a transit's track is slow, so this remembers what each one takes.
pub struct LimitChecker<'a> {
    context: &'a SortieContext<'a>,
    passes: &'a [DrapedPass],
    costs: &'a LinkCosts<'a>,
    /// For the pass that is entered by each end.
    spraying: PerEnd<PartUsage>,
    endpoints: PerEnd<TransitEndpoint>,
    /// For each exit, sorted by entry.
    known_links: PerEnd<Vec<KnownLink>>,
}

#[derive(Clone, Copy)]
struct KnownLink {
    entry: PassEnd,
    /// `None` if it cannot be flown.
    usage: Option<PartUsage>,
}

impl<'a> LimitChecker<'a> {
    pub fn new(context: &'a SortieContext, passes: &'a [DrapedPass], costs: &'a LinkCosts) -> Self {
        let spraying = passes.iter().flat_map(|pass| {
            [
                PartUsage::of_pass(pass, context.settings),
                PartUsage::of_pass(&pass.reversed(), context.settings),
            ]
        });
        Self {
            context,
            passes,
            costs,
            spraying: spraying.collect(),
            endpoints: order::endpoints(passes, Some(context.home), context.transit),
            known_links: PerEnd::filled(Vec::new(), costs.end_count()),
        }
    }

    pub fn allows(&mut self, route: &SortieRoute) -> bool {
        route.is_empty()
            || !self.context.limits.depend_on_transits()
            || self.entries_that_fit(route).is_some()
    }

    /// The route's entries in a direction that fits. One may fit where the other does not, since
    /// it matters how far the full tank is carried.
    pub fn entries_that_fit(&mut self, route: &SortieRoute) -> Option<Vec<PassEnd>> {
        let forwards = route.entries(self.costs);
        if self.fits(&forwards) {
            return Some(forwards);
        }
        let backwards: Vec<PassEnd> = forwards
            .iter()
            .rev()
            .map(|entry| entry.opposite())
            .collect();
        if self.fits(&backwards) {
            Some(backwards)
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
                .preceded_by(self.link_usage(entry.opposite(), next)?, &limits)
                .preceded_by(self.spraying[entry], &limits);
            next = entry;
        }
        Some(usage.preceded_by(self.link_usage(home, next)?, &limits))
    }

    fn link_usage(&mut self, exit: PassEnd, entry: PassEnd) -> Option<PartUsage> {
        match self.known_links[exit].binary_search_by_key(&entry, |link| link.entry) {
            Ok(place) => self.known_links[exit][place].usage,
            Err(place) => {
                let usage = self.work_out_link(exit, entry);
                self.known_links[exit].insert(place, KnownLink { entry, usage });
                usage
            }
        }
    }

    /// A link is a transit, or the joint between two parts of a pass that was cut.
    fn work_out_link(&self, exit: PassEnd, entry: PassEnd) -> Option<PartUsage> {
        let from = &self.endpoints[exit];
        let to = &self.endpoints[entry];
        if from.point == to.point
            && let [pass, next] =
                &order::passes_entered_by(&[exit.opposite(), entry], self.passes)[..]
            && let Some(joint) = PartUsage::of_joint(pass, next, self.context.settings)
        {
            return Some(joint);
        }
        PartUsage::of_transit_between(from, to, self.context.transit).ok()
    }
}
