//! A closed tour through every run, and trial changes to the links between runs.
//!
//! Each end has exactly one link, to its mate. Any change of mates gives one or more loops, so a
//! move of any depth is made the same way: relink, join up the loops, then commit or roll back.

use super::costs::{Cost, Costs};

/// A loop of more ends than this is joined only near its cuts, so that a move on a large site
/// takes no longer than on a small one.
const LONG_LOOP: usize = 1000;
const NEAR_A_CUT: usize = 40;

#[derive(Clone)]
pub struct Tour {
    /// Ends in flying order: each run's entry, then its exit.
    sequence: Vec<usize>,
    position: Vec<usize>,
    mate: Vec<usize>,
    /// The cost of each end's link.
    toll: Vec<Cost>,
    pub length: Cost,
    /// The ends relinked since the last commit, with the mate and toll that they had.
    journal: Vec<(usize, usize, Cost)>,
    /// The positions of the exits whose links have changed, and of the last exit. They divide
    /// the sequence into segments.
    cuts: Vec<usize>,
    /// For each segment, the loop that it now lies on.
    loop_of: Vec<usize>,
}

impl Tour {
    /// `entries` holds the end by which each run is entered, home's included.
    pub fn new(entries: &[usize], costs: &Costs) -> Self {
        let sequence: Vec<usize> = entries
            .iter()
            .flat_map(|&entry| [entry, entry ^ 1])
            .collect();
        let count = sequence.len();
        let (mut position, mut mate, mut toll) = (vec![0; count], vec![0; count], vec![0; count]);
        for (index, &end) in sequence.iter().enumerate() {
            position[end] = index;
            mate[end] = sequence[if index % 2 == 1 {
                (index + 1) % count
            } else {
                (index + count - 1) % count
            }];
            toll[end] = costs.between(end, mate[end]);
        }
        let length = toll.iter().sum::<Cost>() / 2;
        Self {
            sequence,
            position,
            mate,
            toll,
            length,
            journal: Vec::new(),
            cuts: Vec::new(),
            loop_of: Vec::new(),
        }
    }

    pub fn mates(&self) -> &[usize] {
        &self.mate
    }

    pub fn mate(&self, end: usize) -> usize {
        self.mate[end]
    }

    pub fn toll(&self, end: usize) -> Cost {
        self.toll[end]
    }

    /// The entry of each run, from `home` until the tour is back there.
    pub fn entries_from(&self, home: usize) -> Vec<usize> {
        let entries =
            std::iter::successors(Some(self.mate[home]), |&entry| Some(self.mate[entry ^ 1]));
        entries.take_while(|entry| entry / 2 != home / 2).collect()
    }

    /// Links two ends on trial. Their old mates must be given new ones too.
    pub fn link(&mut self, a: usize, b: usize, cost: Cost) {
        for (end, mate) in [(a, b), (b, a)] {
            self.journal.push((end, self.mate[end], self.toll[end]));
            (self.mate[end], self.toll[end]) = (mate, cost);
        }
    }

    /// Each relinking on trial: the end, and its mate before.
    pub fn relinked(&self) -> impl Iterator<Item = (usize, usize)> {
        self.journal.iter().map(|&(end, mate, _)| (end, mate))
    }

    pub fn roll_back(&mut self) {
        while let Some((end, mate, toll)) = self.journal.pop() {
            (self.mate[end], self.toll[end]) = (mate, toll);
        }
    }

    /// Keeps the trial links, which must form one loop.
    pub fn commit(&mut self) {
        self.find_cuts();
        let mut sequence = Vec::with_capacity(self.sequence.len());
        for (segment, is_forward) in self.walk(0) {
            let ends = self.segment(segment).iter();
            if is_forward {
                sequence.extend(ends)
            } else {
                sequence.extend(ends.rev())
            }
        }
        sequence
            .iter()
            .enumerate()
            .for_each(|(index, &end)| self.position[end] = index);
        self.sequence = sequence;
        self.length = self.toll.iter().sum::<Cost>() / 2;
        self.journal.clear();
    }

    /// Joins the trial's loops into one, smallest first, each by the cheapest swap of two links.
    /// Returns what that costs, or `None` if it takes `budget` or more, or over `most_joins`.
    pub fn join_loops(&mut self, costs: &Costs, budget: Cost, most_joins: usize) -> Option<Cost> {
        let mut spent = 0;
        loop {
            let sizes = self.label_loops();
            if sizes.len() == 1 {
                return (spent < budget).then_some(spent);
            }
            let smallest = (0..sizes.len())
                .min_by_key(|&label| sizes[label])
                .filter(|_| sizes.len() - 1 <= most_joins)?;
            let (extra, a, b) =
                self.cheapest_join(costs, smallest, sizes[smallest], budget - spent)?;
            let (mate_a, mate_b) = (self.mate[a], self.mate[b]);
            self.link(a, b, costs.between(a, b));
            self.link(mate_a, mate_b, costs.between(mate_a, mate_b));
            spent += extra;
        }
    }

    fn cheapest_join(
        &self,
        costs: &Costs,
        label: usize,
        size: usize,
        mut budget: Cost,
    ) -> Option<(Cost, usize, usize)> {
        let mut best = None;
        let segments = (0..self.cuts.len()).filter(|&segment| self.loop_of[segment] == label);
        let reach = if size > LONG_LOOP { NEAR_A_CUT } else { size };
        let tried = segments
            .map(|segment| self.segment(segment))
            .flat_map(|ends| {
                let (head, rest) = ends.split_at(reach.min(ends.len()));
                [head, &rest[rest.len().saturating_sub(reach)..]]
            });
        for &a in tried.flatten() {
            for &(b, cost) in costs.candidates(a) {
                let partial = cost - self.toll[a] - self.toll[b];
                let (mate_a, mate_b) = (self.mate[a], self.mate[b]);
                if partial >= budget
                    || partial + costs.at_least(mate_a, mate_b) >= budget
                    || self.loop_of[self.segment_of(b)] == label
                {
                    continue;
                }
                let extra = partial + costs.between(mate_a, mate_b);
                if extra < budget {
                    (budget, best) = (extra, Some((extra, a, b)));
                }
            }
        }
        best
    }

    /// Returns the number of ends on each loop.
    fn label_loops(&mut self) -> Vec<usize> {
        const UNSEEN: usize = usize::MAX;
        self.find_cuts();
        let mut loop_of = std::mem::take(&mut self.loop_of);
        loop_of.clear();
        loop_of.resize(self.cuts.len(), UNSEEN);
        let mut sizes = Vec::new();
        for first in 0..self.cuts.len() {
            if loop_of[first] == UNSEEN {
                let mut size = 0;
                for (segment, _) in self.walk(first) {
                    loop_of[segment] = sizes.len();
                    size += self.segment(segment).len();
                }
                sizes.push(size);
            }
        }
        self.loop_of = loop_of;
        sizes
    }

    fn find_cuts(&mut self) {
        self.cuts.clear();
        self.cuts.extend(
            self.journal
                .iter()
                .map(|&(end, ..)| self.position[end])
                .filter(|position| position % 2 == 1),
        );
        self.cuts.push(self.sequence.len() - 1);
        self.cuts.sort_unstable();
        self.cuts.dedup();
    }

    fn segment(&self, segment: usize) -> &[usize] {
        let start = if segment == 0 {
            0
        } else {
            self.cuts[segment - 1] + 1
        };
        &self.sequence[start..=self.cuts[segment]]
    }

    fn segment_of(&self, end: usize) -> usize {
        self.cuts.partition_point(|&cut| cut < self.position[end])
    }

    /// The segments round one loop, each with whether it is passed in its old direction.
    fn walk(&self, first: usize) -> impl Iterator<Item = (usize, bool)> {
        std::iter::successors(Some((first, true)), move |&(segment, is_forward)| {
            let ends = self.segment(segment);
            let entry = self.mate[ends[if is_forward { ends.len() - 1 } else { 0 }]];
            Some((
                self.segment_of(entry),
                self.position[entry].is_multiple_of(2),
            ))
            .filter(|&(next, _)| next != first)
        })
    }
}
