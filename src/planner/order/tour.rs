//! A closed tour through every pass, and trial changes to the edges between passes.
//!
//! Each end has exactly one edge, to its mate. Any change of mates gives one or more loops, so a
//! move of any depth is made the same way: reconnect, join up the loops, then commit or roll back.

use super::costs::{Cost, EdgeCosts};
use super::end::{PassEnd, PerEnd};

/// A loop of more ends than this is joined only within so many ends of a cut, so that a move on a
/// large site takes no longer than on a small one.
const LONG_LOOP_ENDS: usize = 1000;
const ENDS_NEAR_A_CUT: usize = 40;

#[derive(Clone)]
pub struct Tour {
    /// The ends in flying order, as of the last commit: each pass's entry, then its exit.
    sequence: Vec<PassEnd>,
    /// Where each end is in `sequence`.
    position: PerEnd<usize>,
    mate: PerEnd<PassEnd>,
    edge_cost: PerEnd<Cost>,
    /// Of all edges, as of the last commit.
    pub cost: Cost,
    /// What has been reconnected since the last commit.
    journal: Vec<ReplacedEdge>,
    /// The positions of the exits whose edges have changed, and of the last exit. They divide
    /// the sequence into segments.
    cuts: Vec<usize>,
    /// For each segment, the loop that it now lies on.
    loop_of: Vec<usize>,
}

/// The edge that an end had before a trial.
#[derive(Clone, Copy)]
pub struct ReplacedEdge {
    pub end: PassEnd,
    pub mate: PassEnd,
    cost: Cost,
}

/// Makes one loop of two, by connecting `a` with `b` and their old mates with each other.
struct LoopJoin {
    a: PassEnd,
    b: PassEnd,
    added_cost: Cost,
}

/// A segment as a loop passes through it.
#[derive(Clone, Copy)]
struct SegmentVisit {
    segment: usize,
    /// Whether in the direction of the sequence.
    is_forward: bool,
}

impl Tour {
    /// `entries` holds the end by which each pass is entered, home's included.
    pub fn new(entries: &[PassEnd], costs: &EdgeCosts) -> Self {
        let sequence: Vec<PassEnd> = entries
            .iter()
            .flat_map(|&entry| [entry, entry.opposite()])
            .collect();
        let count = sequence.len();
        let mut position = PerEnd::filled(0, count);
        let mut mate = PerEnd::filled(PassEnd::default(), count);
        let mut edge_cost = PerEnd::filled(0, count);
        for (index, &end) in sequence.iter().enumerate() {
            let mate_index = if is_exit(index) {
                index + 1
            } else {
                index + count - 1
            };
            position[end] = index;
            mate[end] = sequence[mate_index % count];
            edge_cost[end] = costs.between(end, mate[end]);
        }
        Self {
            cost: total_cost(&edge_cost),
            sequence,
            position,
            mate,
            edge_cost,
            journal: Vec::new(),
            cuts: Vec::new(),
            loop_of: Vec::new(),
        }
    }

    pub fn mates(&self) -> &PerEnd<PassEnd> {
        &self.mate
    }

    pub fn mate(&self, end: PassEnd) -> PassEnd {
        self.mate[end]
    }

    pub fn edge_cost(&self, end: PassEnd) -> Cost {
        self.edge_cost[end]
    }

    /// The entry of each pass, from `home` until the tour is back there.
    pub fn entries_from(&self, home: PassEnd) -> Vec<PassEnd> {
        let mut entries = Vec::new();
        let mut entry = self.mate[home];
        while entry.pass() != home.pass() {
            entries.push(entry);
            entry = self.mate[entry.opposite()];
        }
        entries
    }

    /// Connects two ends on trial. Their old mates must be given new ones too.
    pub fn connect(&mut self, a: PassEnd, b: PassEnd, cost: Cost) {
        for (end, mate) in [(a, b), (b, a)] {
            self.journal.push(ReplacedEdge {
                end,
                mate: self.mate[end],
                cost: self.edge_cost[end],
            });
            self.mate[end] = mate;
            self.edge_cost[end] = cost;
        }
    }

    /// The edges that the present trial has replaced.
    pub fn replaced_edges(&self) -> &[ReplacedEdge] {
        &self.journal
    }

    pub fn roll_back(&mut self) {
        while let Some(edge) = self.journal.pop() {
            self.mate[edge.end] = edge.mate;
            self.edge_cost[edge.end] = edge.cost;
        }
    }

    /// Keeps the trial edges, which must form one loop.
    pub fn commit(&mut self) {
        self.find_cuts();
        let mut sequence = Vec::with_capacity(self.sequence.len());
        for visit in self.loop_through(0) {
            let ends = self.segment(visit.segment).iter();
            if visit.is_forward {
                sequence.extend(ends);
            } else {
                sequence.extend(ends.rev());
            }
        }
        self.sequence = sequence;
        for (index, &end) in self.sequence.iter().enumerate() {
            self.position[end] = index;
        }
        self.cost = total_cost(&self.edge_cost);
        self.journal.clear();
    }

    /// Joins the trial's loops into one, smallest first, each by the cheapest swap of two edges.
    /// Returns what that costs, or `None` if it takes `budget` or more, or over `max_joins`.
    pub fn join_loops(
        &mut self,
        costs: &EdgeCosts,
        budget: Cost,
        max_joins: usize,
    ) -> Option<Cost> {
        let mut spent = 0;
        loop {
            let sizes = self.label_loops();
            let joins_needed = sizes.len() - 1;
            if joins_needed == 0 {
                return if spent < budget { Some(spent) } else { None };
            }
            if joins_needed > max_joins {
                return None;
            }
            let smallest = (0..sizes.len()).min_by_key(|&label| sizes[label])?;
            let LoopJoin { a, b, added_cost } =
                self.cheapest_join(costs, smallest, sizes[smallest], budget - spent)?;
            let mate_a = self.mate[a];
            let mate_b = self.mate[b];
            self.connect(a, b, costs.between(a, b));
            self.connect(mate_a, mate_b, costs.between(mate_a, mate_b));
            spent += added_cost;
        }
    }

    /// The cheapest join below `budget` of the loop `label`, which has `size` ends, to any other.
    fn cheapest_join(
        &self,
        costs: &EdgeCosts,
        label: usize,
        size: usize,
        mut budget: Cost,
    ) -> Option<LoopJoin> {
        let reach = if size > LONG_LOOP_ENDS {
            ENDS_NEAR_A_CUT
        } else {
            size
        };
        let ends = (0..self.cuts.len())
            .filter(|&segment| self.loop_of[segment] == label)
            .flat_map(|segment| first_and_last(self.segment(segment), reach));
        let mut best = None;
        for &a in ends {
            for candidate in costs.candidates(a) {
                let b = candidate.end;
                let mate_a = self.mate[a];
                let mate_b = self.mate[b];
                let before_closing = candidate.cost - self.edge_cost[a] - self.edge_cost[b];
                // The quickest tests come first.
                if before_closing >= budget
                    || before_closing + costs.lower_bound(mate_a, mate_b) >= budget
                    || self.loop_of[self.segment_of(b)] == label
                {
                    continue;
                }
                let added_cost = before_closing + costs.between(mate_a, mate_b);
                if added_cost < budget {
                    budget = added_cost;
                    best = Some(LoopJoin { a, b, added_cost });
                }
            }
        }
        best
    }

    /// Fills in `loop_of`, and returns the number of ends on each loop.
    fn label_loops(&mut self) -> Vec<usize> {
        const UNLABELLED: usize = usize::MAX;
        self.find_cuts();
        let mut loop_of = std::mem::take(&mut self.loop_of);
        loop_of.clear();
        loop_of.resize(self.cuts.len(), UNLABELLED);
        let mut sizes = Vec::new();
        for first in 0..self.cuts.len() {
            if loop_of[first] != UNLABELLED {
                continue;
            }
            let mut size = 0;
            for visit in self.loop_through(first) {
                loop_of[visit.segment] = sizes.len();
                size += self.segment(visit.segment).len();
            }
            sizes.push(size);
        }
        self.loop_of = loop_of;
        sizes
    }

    fn find_cuts(&mut self) {
        self.cuts.clear();
        for edge in &self.journal {
            let position = self.position[edge.end];
            if is_exit(position) {
                self.cuts.push(position);
            }
        }
        self.cuts.push(self.sequence.len() - 1);
        self.cuts.sort_unstable();
        self.cuts.dedup();
    }

    fn segment(&self, segment: usize) -> &[PassEnd] {
        let start = if segment == 0 {
            0
        } else {
            self.cuts[segment - 1] + 1
        };
        &self.sequence[start..=self.cuts[segment]]
    }

    fn segment_of(&self, end: PassEnd) -> usize {
        self.cuts.partition_point(|&cut| cut < self.position[end])
    }

    /// The segments round the loop that the segment `first` lies on.
    fn loop_through(&self, first: usize) -> impl Iterator<Item = SegmentVisit> {
        let start = SegmentVisit {
            segment: first,
            is_forward: true,
        };
        std::iter::successors(Some(start), move |&visit| {
            let next = self.visit_after(visit);
            if next.segment == first {
                None
            } else {
                Some(next)
            }
        })
    }

    fn visit_after(&self, visit: SegmentVisit) -> SegmentVisit {
        let ends = self.segment(visit.segment);
        let exit = if visit.is_forward {
            ends[ends.len() - 1]
        } else {
            ends[0]
        };
        let entry = self.mate[exit];
        SegmentVisit {
            segment: self.segment_of(entry),
            is_forward: !is_exit(self.position[entry]),
        }
    }
}

/// Whether the end at this position of the sequence is one by which a pass is left.
fn is_exit(position: usize) -> bool {
    position % 2 == 1
}

/// Each edge is listed at both of its ends.
fn total_cost(edge_cost: &PerEnd<Cost>) -> Cost {
    edge_cost.values().sum::<Cost>() / 2
}

/// The first `count` and the last `count` of `ends`, none of them twice.
fn first_and_last(ends: &[PassEnd], count: usize) -> impl Iterator<Item = &PassEnd> {
    let (first, rest) = ends.split_at(count.min(ends.len()));
    first
        .iter()
        .chain(&rest[rest.len().saturating_sub(count)..])
}
