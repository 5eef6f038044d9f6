//! The cost of going between two ends, worked out when first asked for, and each end's likely partners.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use geo::Coord;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::planner::geometry::distance;
use crate::planner::track::Run;
use crate::planner::transfers::{Port, Transfers};

/// Millimetres. Whole numbers add up the same in any order.
pub type Cost = i64;
pub const PER_METRE: f64 = 1000.0;

/// Each end's candidates are the cheapest few among its nearest ends...
const CHEAPEST: usize = 8;
const MAX_PRICED: usize = 40;
/// ...and the nearest ends in a few other fields, without which far fields would never be linked.
const OTHER_FIELDS: usize = 3;
const PER_OTHER_FIELD: usize = 2;
const MAX_TABLED: usize = 1024;
const MEMO_SLOTS_PER_END: usize = 128;

type Price<'a> = Box<dyn Fn(usize, usize) -> f64 + Sync + 'a>;
type Index = RTree<GeomWithData<[f64; 2], usize>>;

/// Ends `2i` and `2i + 1` belong to run `i`. Home comes last, as a run of no length.
pub struct Costs<'a> {
    points: Vec<Coord>,
    fields: usize,
    price: Price<'a>,
    /// Every pair's cost, if the ends are few.
    table: Vec<AtomicU32>,
    /// Otherwise a direct-mapped cache: a slot holds the rest of a pair's key, then its cost.
    memo: Vec<AtomicU64>,
    candidates: Vec<Vec<(usize, Cost)>>,
}

impl<'a> Costs<'a> {
    /// Without `home`, the last run stands in for it.
    pub fn of(runs: &[Run], home: Option<Port>, transfers: &'a Transfers) -> Self {
        let ports: Vec<Port> = runs
            .iter()
            .map(|run| transfers.ports(run))
            .chain(home.map(|h| [h; 2]))
            .flatten()
            .collect();
        let fields: Vec<usize> = runs
            .iter()
            .map(|run| run.field + 1)
            .chain(home.map(|_| 0))
            .collect();
        let points = ports.iter().map(|port| port.fix.at).collect();
        Self::new(
            points,
            &fields,
            Box::new(move |a, b| transfers.price(&ports[a], &ports[b])),
        )
    }

    /// `price` is in metres, and never less than the distance between the `points`.
    /// `fields` has an entry for each run.
    pub fn new(points: Vec<Coord>, fields: &[usize], price: Price<'a>) -> Self {
        let ends = points.len();
        let (cells, slots) = if ends <= MAX_TABLED {
            (ends * ends, 0)
        } else {
            (0, (ends * MEMO_SLOTS_PER_END).next_power_of_two())
        };
        let table = (0..cells).map(|_| AtomicU32::new(u32::MAX)).collect();
        let memo = (0..slots).map(|_| AtomicU64::new(u64::MAX)).collect();
        let mut costs = Self {
            fields: fields.chunk_by(usize::eq).count(),
            points,
            price,
            table,
            memo,
            candidates: Vec::new(),
        };
        costs.candidates = costs.find_candidates(fields);
        costs
    }

    pub fn ends(&self) -> usize {
        self.points.len()
    }

    /// How many fields the runs lie in, counting home as one.
    pub fn fields(&self) -> usize {
        self.fields
    }

    pub fn home(&self) -> usize {
        self.points.len() - 1
    }

    pub fn point(&self, end: usize) -> Coord {
        self.points[end]
    }

    #[inline]
    pub fn between(&self, a: usize, b: usize) -> Cost {
        match self
            .table
            .get(a * self.ends() + b)
            .map(|cost| cost.load(Relaxed))
        {
            Some(cost) if cost != u32::MAX => Cost::from(cost),
            _ => self.look_up(a, b),
        }
    }

    /// The cost if it is at hand, and otherwise a lower bound. Which of them may differ from run to run.
    #[inline]
    pub fn at_hand(&self, a: usize, b: usize) -> Cost {
        let known = match self.table.get(a * self.ends() + b) {
            Some(cell) => Some(cell.load(Relaxed)).filter(|&cost| cost != u32::MAX),
            None => self.remembered(a, b),
        };
        known.map_or_else(|| self.at_least(a, b), Cost::from)
    }

    pub fn unrounded_m(&self, a: usize, b: usize) -> f64 {
        (self.price)(a.min(b), a.max(b))
    }

    #[inline(never)]
    fn look_up(&self, a: usize, b: usize) -> Cost {
        let price = || (self.unrounded_m(a, b) * PER_METRE).ceil() as u32;
        if !self.table.is_empty() {
            let cost = price();
            [a * self.ends() + b, b * self.ends() + a]
                .into_iter()
                .for_each(|cell| self.table[cell].store(cost, Relaxed));
            return Cost::from(cost);
        }
        Cost::from(self.remembered(a, b).unwrap_or_else(|| {
            let ((slot, tag), cost) = (self.slot(a, b), price());
            slot.store(tag << 32 | u64::from(cost), Relaxed);
            cost
        }))
    }

    fn remembered(&self, a: usize, b: usize) -> Option<u32> {
        let (slot, tag) = self.slot(a, b);
        let held = slot.load(Relaxed);
        (held >> 32 == tag).then_some(held as u32)
    }

    /// A pair's slot in the memo, and its tag there. An odd factor scatters the pairs over the
    /// slots, and no two get the same slot and tag.
    fn slot(&self, a: usize, b: usize) -> (&AtomicU64, u64) {
        let (low, high) = (a.min(b), a.max(b));
        let pair = (high * (high + 1) / 2 + low) as u64;
        let tag = pair >> self.memo.len().trailing_zeros();
        (
            &self.memo[(pair.wrapping_add(tag.wrapping_mul(0x9e37_79b9)) as usize)
                & (self.memo.len() - 1)],
            tag,
        )
    }

    /// A bound that is much quicker to work out than the cost.
    pub fn at_least(&self, a: usize, b: usize) -> Cost {
        (distance(self.points[a], self.points[b]) * PER_METRE) as Cost
    }

    /// Cheapest first.
    pub fn candidates(&self, end: usize) -> &[(usize, Cost)] {
        &self.candidates[end]
    }

    /// Where `other` stands among the candidates of `end`.
    pub fn rank(&self, end: usize, other: usize) -> Option<usize> {
        self.candidates[end]
            .iter()
            .position(|&(candidate, _)| candidate == other)
    }

    pub fn index(&self, ends: impl IntoIterator<Item = usize>) -> Index {
        RTree::bulk_load(
            ends.into_iter()
                .map(|end| GeomWithData::new(self.points[end].into(), end))
                .collect(),
        )
    }

    fn find_candidates(&self, fields: &[usize]) -> Vec<Vec<(usize, Cost)>> {
        let all = self.index(0..self.ends());
        let mut members = vec![Vec::new(); fields.iter().max().map_or(0, |last| last + 1)];
        (0..self.ends()).for_each(|end| members[fields[end / 2]].push(end));
        let by_field: Vec<Index> = members.into_iter().map(|ends| self.index(ends)).collect();
        let candidates_of = |end: usize| {
            let mut found = self.cheapest(end, &all);
            let abroad = self.abroad(end, fields[end / 2], &by_field);
            found.extend(
                abroad
                    .into_iter()
                    .map(|other| (other, self.between(end, other))),
            );
            found.sort_by_key(|&(other, cost)| (cost, other));
            found.dedup();
            found
        };
        (0..self.ends())
            .into_par_iter()
            .map(candidates_of)
            .collect()
    }

    fn cheapest(&self, end: usize, all: &Index) -> Vec<(usize, Cost)> {
        let mut found: Vec<(usize, Cost)> = Vec::new();
        let nearest = all
            .nearest_neighbor_iter(self.points[end].into())
            .map(|entry| entry.data);
        for other in nearest
            .filter(|other| other / 2 != end / 2)
            .take(MAX_PRICED)
        {
            if found
                .get(CHEAPEST - 1)
                .is_some_and(|&(_, dearest)| self.at_least(end, other) >= dearest)
            {
                break;
            }
            let cost = self.between(end, other);
            found.insert(
                found.partition_point(|&(_, listed)| listed <= cost),
                (other, cost),
            );
            found.truncate(CHEAPEST);
        }
        found
    }

    fn abroad(&self, end: usize, field: usize, by_field: &[Index]) -> Vec<usize> {
        let point: [f64; 2] = self.points[end].into();
        let others = by_field
            .iter()
            .enumerate()
            .filter(|&(other, index)| other != field && index.size() > 0);
        let mut others: Vec<_> = others
            .map(|(_, index)| (index.root().envelope().distance_2(&point), index))
            .collect();
        others.sort_by(|a, b| a.0.total_cmp(&b.0));
        let nearest = others.iter().take(OTHER_FIELDS);
        nearest
            .flat_map(|(_, index)| index.nearest_neighbor_iter(point).take(PER_OTHER_FIELD))
            .map(|e| e.data)
            .collect()
    }
}
