//! The cost of the edge between any two ends, and each end's few edges that are worth trying.
//!
//! Routing every pair would take far longer than the search, so a cost is worked out only when it
//! is first asked for.

use geo::Coord;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::cache::CostCache;
use super::end::{PassEnd, PerEnd};
use crate::planner::geometry::distance;
use crate::planner::pass::DrapedPass;
use crate::planner::transit::{TransitEndpoint, TransitPlanner};

/// Millimetres. Whole numbers add up the same in any order.
pub type Cost = i64;
pub const COST_PER_METRE: f64 = 1000.0;

/// Each end's candidates are the cheapest few among its nearest ends...
const CHEAPEST_CANDIDATES: usize = 8;
const NEAREST_ENDS_COSTED: usize = 40;
/// ...and the nearest ends in a few other fields, without which far fields would never be
/// connected.
const OTHER_FIELDS: usize = 3;
const CANDIDATES_PER_OTHER_FIELD: usize = 2;

/// The cost between two ends, in metres.
type CostFunction<'a> = Box<dyn Fn(PassEnd, PassEnd) -> f64 + Sync + 'a>;
pub type EndIndex = RTree<GeomWithData<[f64; 2], PassEnd>>;

/// An end that is worth connecting to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeCandidate {
    pub cost: Cost,
    pub end: PassEnd,
}

pub struct EdgeCosts<'a> {
    points: PerEnd<Coord>,
    field_count: usize,
    cost_m: CostFunction<'a>,
    cache: CostCache,
    candidates: PerEnd<Vec<EdgeCandidate>>,
}

/// The endpoints of `passes`, and then those of `home`.
pub fn endpoints(
    passes: &[DrapedPass],
    home: Option<TransitEndpoint>,
    transit: &TransitPlanner,
) -> PerEnd<TransitEndpoint> {
    passes
        .iter()
        .flat_map(|pass| [transit.start_of(pass), transit.end_of(pass)])
        .chain(home)
        .chain(home)
        .collect()
}

impl<'a> EdgeCosts<'a> {
    /// Without `home`, the last pass stands in for it.
    pub fn of(
        passes: &[DrapedPass],
        home: Option<TransitEndpoint>,
        transit: &'a TransitPlanner,
    ) -> Self {
        let endpoints = endpoints(passes, home, transit);
        // Drawn to this scale, no two ends are further apart than their edge costs.
        let scale = transit.min_cost_per_metre();
        let points = endpoints
            .values()
            .map(|endpoint| endpoint.point.at * scale)
            .collect();
        // Home is a field of its own, with the number 0.
        let mut fields: Vec<usize> = passes.iter().map(|pass| pass.field + 1).collect();
        if home.is_some() {
            fields.push(0);
        }
        let cost_m = move |a: PassEnd, b: PassEnd| transit.cost_m(&endpoints[a], &endpoints[b]);
        Self::new(points, &fields, Box::new(cost_m))
    }

    /// `cost_m` is never less than the distance between the `points`. `fields` is by pass.
    pub fn new(points: PerEnd<Coord>, fields: &[usize], cost_m: CostFunction<'a>) -> Self {
        let mut costs = Self {
            field_count: fields.chunk_by(usize::eq).count(),
            cache: CostCache::new(points.count()),
            candidates: PerEnd::filled(Vec::new(), points.count()),
            points,
            cost_m,
        };
        costs.candidates = costs.find_candidates(fields);
        costs
    }

    pub fn ends(&self) -> impl Iterator<Item = PassEnd> + use<> {
        self.points.ends()
    }

    pub fn end_count(&self) -> usize {
        self.points.count()
    }

    /// Home counts as one.
    pub fn pass_count(&self) -> usize {
        self.end_count() / 2
    }

    /// How many fields the passes lie in. Home counts as one.
    pub fn field_count(&self) -> usize {
        self.field_count
    }

    pub fn home(&self) -> PassEnd {
        PassEnd::from_index(self.end_count() - 1)
    }

    pub fn point(&self, end: PassEnd) -> Coord {
        self.points[end]
    }

    #[inline]
    pub fn between(&self, a: PassEnd, b: PassEnd) -> Cost {
        match self.cache.get(a, b) {
            Some(cost) => Cost::from(cost),
            None => self.work_out(a, b),
        }
    }

    /// The cost if it is cached, and otherwise a lower bound. Which of them depends on the timing
    /// of threads, so no result may hang on the difference.
    #[inline]
    pub fn cached_or_lower_bound(&self, a: PassEnd, b: PassEnd) -> Cost {
        match self.cache.get(a, b) {
            Some(cost) => Cost::from(cost),
            None => self.lower_bound(a, b),
        }
    }

    /// The straight distance, which is much quicker to work out than the cost.
    pub fn lower_bound(&self, a: PassEnd, b: PassEnd) -> Cost {
        (distance(self.points[a], self.points[b]) * COST_PER_METRE) as Cost
    }

    pub fn unrounded_m(&self, a: PassEnd, b: PassEnd) -> f64 {
        // Always asking in one direction makes both cost exactly the same.
        (self.cost_m)(a.min(b), a.max(b))
    }

    /// Kept out of line, so that `between` is small enough to be inlined into the searches.
    #[inline(never)]
    fn work_out(&self, a: PassEnd, b: PassEnd) -> Cost {
        let cost = (self.unrounded_m(a, b) * COST_PER_METRE).ceil() as u32;
        self.cache.put(a, b, cost);
        Cost::from(cost)
    }

    /// Cheapest first.
    pub fn candidates(&self, end: PassEnd) -> &[EdgeCandidate] {
        &self.candidates[end]
    }

    /// The position of `other` among the candidates of `end`.
    pub fn rank(&self, end: PassEnd, other: PassEnd) -> Option<usize> {
        self.candidates[end]
            .iter()
            .position(|candidate| candidate.end == other)
    }

    pub fn spatial_index(&self, ends: impl IntoIterator<Item = PassEnd>) -> EndIndex {
        let entries = ends
            .into_iter()
            .map(|end| GeomWithData::new(self.points[end].into(), end));
        RTree::bulk_load(entries.collect())
    }

    fn find_candidates(&self, fields: &[usize]) -> PerEnd<Vec<EdgeCandidate>> {
        let all = self.spatial_index(self.ends());
        let mut ends_by_field = vec![Vec::new(); fields.iter().max().map_or(0, |last| last + 1)];
        for end in self.ends() {
            ends_by_field[fields[end.pass()]].push(end);
        }
        let by_field: Vec<EndIndex> = ends_by_field
            .into_iter()
            .map(|ends| self.spatial_index(ends))
            .collect();
        let lists: Vec<Vec<EdgeCandidate>> = (0..self.end_count())
            .into_par_iter()
            .map(PassEnd::from_index)
            .map(|end| {
                let mut found = self.cheapest_nearby(end, &all);
                found.extend(self.nearest_in_other_fields(end, fields[end.pass()], &by_field));
                found.sort();
                found.dedup();
                found
            })
            .collect();
        lists.into_iter().collect()
    }

    fn cheapest_nearby(&self, from: PassEnd, all: &EndIndex) -> Vec<EdgeCandidate> {
        let mut found: Vec<EdgeCandidate> = Vec::new();
        let nearest = all
            .nearest_neighbor_iter(self.points[from].into())
            .map(|entry| entry.data)
            .filter(|end| end.pass() != from.pass())
            .take(NEAREST_ENDS_COSTED);
        for end in nearest {
            // Once the list is full, an end that is further off than its dearest cannot get in.
            if let Some(dearest) = found.get(CHEAPEST_CANDIDATES - 1)
                && self.lower_bound(from, end) >= dearest.cost
            {
                break;
            }
            let cost = self.between(from, end);
            let place = found.partition_point(|listed| listed.cost <= cost);
            found.insert(place, EdgeCandidate { cost, end });
            found.truncate(CHEAPEST_CANDIDATES);
        }
        found
    }

    fn nearest_in_other_fields(
        &self,
        from: PassEnd,
        own_field: usize,
        by_field: &[EndIndex],
    ) -> Vec<EdgeCandidate> {
        let point: [f64; 2] = self.points[from].into();
        let mut others: Vec<(f64, &EndIndex)> = by_field
            .iter()
            .enumerate()
            .filter(|&(field, index)| field != own_field && index.size() > 0)
            .map(|(_, index)| (index.root().envelope().distance_2(&point), index))
            .collect();
        others.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let mut found = Vec::new();
        for (_, index) in others.into_iter().take(OTHER_FIELDS) {
            for entry in index
                .nearest_neighbor_iter(point)
                .take(CANDIDATES_PER_OTHER_FIELD)
            {
                let end = entry.data;
                found.push(EdgeCandidate {
                    cost: self.between(from, end),
                    end,
                });
            }
        }
        found
    }
}
