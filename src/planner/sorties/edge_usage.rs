//! What each edge between two passes takes from the battery and the autopilot.
//!
//! Making a transit's track is slow, so each is made once, for all the searches that run side by
//! side.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::context::SortieContext;
use super::usage::PartUsage;
use crate::planner::order::{self, PassEnd, PerEnd};
use crate::planner::pass::DrapedPass;
use crate::planner::transit::TransitEndpoint;

/// By entry. `None` for an edge that cannot be flown.
type KnownEdges = HashMap<PassEnd, Option<PartUsage>>;

pub struct EdgeUsages<'a> {
    pub context: &'a SortieContext<'a>,
    pub passes: &'a [DrapedPass],
    endpoints: PerEnd<TransitEndpoint>,
    /// For each exit.
    known: PerEnd<Mutex<KnownEdges>>,
}

impl<'a> EdgeUsages<'a> {
    pub fn new(context: &'a SortieContext, passes: &'a [DrapedPass]) -> Self {
        let endpoints = order::endpoints(passes, Some(context.home), context.transit);
        Self {
            context,
            passes,
            known: endpoints.ends().map(|_| Mutex::default()).collect(),
            endpoints,
        }
    }

    /// `None` if it cannot be flown.
    pub fn between(&self, exit: PassEnd, entry: PassEnd) -> Option<PartUsage> {
        if let Some(&usage) = self.known_from(exit).get(&entry) {
            return usage;
        }
        let usage = self.work_out(exit, entry);
        self.known_from(exit).insert(entry, usage);
        usage
    }

    fn known_from(&self, exit: PassEnd) -> MutexGuard<'_, KnownEdges> {
        self.known[exit]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// An edge is a transit, or the joint between two parts of a pass that was cut.
    fn work_out(&self, exit: PassEnd, entry: PassEnd) -> Option<PartUsage> {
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
