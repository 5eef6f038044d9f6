//! Sets of distances along a sortie.

use serde::{Deserialize, Serialize};

/// Sorted, separate ranges of metres from the sortie's start.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Spans(Vec<(f64, f64)>);

impl Spans {
    pub fn one(from: f64, to: f64) -> Self {
        Self::from_iter([(from, to)])
    }

    pub fn add(&mut self, mut from: f64, mut to: f64) {
        if from >= to {
            return;
        }
        self.0.retain(|&(start, end)| {
            let apart = end < from || start > to;
            if !apart {
                (from, to) = (from.min(start), to.max(end));
            }
            apart
        });
        let place = self.0.partition_point(|&(start, _)| start < from);
        self.0.insert(place, (from, to));
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> {
        self.0.iter().copied()
    }

    pub fn length(&self) -> f64 {
        self.iter().fold(0.0, |sum, (from, to)| sum + (to - from))
    }

    pub fn within(&self, from: f64, to: f64) -> Self {
        self.iter()
            .map(|(start, end)| (start.max(from), end.min(to)))
            .collect()
    }

    pub fn without(&self, other: &Self) -> Self {
        let gap_starts = std::iter::once(f64::NEG_INFINITY).chain(other.iter().map(|(_, to)| to));
        let gap_ends = other.iter().map(|(from, _)| from).chain([f64::INFINITY]);
        gap_starts
            .zip(gap_ends)
            .flat_map(|(from, to)| self.within(from, to).0)
            .collect()
    }

    /// The first start or end of a range beyond `metres`.
    pub fn next_edge(&self, metres: f64) -> f64 {
        self.iter()
            .flat_map(|(from, to)| [from, to])
            .find(|&edge| edge > metres)
            .unwrap_or(f64::INFINITY)
    }
}

impl Extend<(f64, f64)> for Spans {
    fn extend<I: IntoIterator<Item = (f64, f64)>>(&mut self, ranges: I) {
        ranges.into_iter().for_each(|(from, to)| self.add(from, to));
    }
}

impl FromIterator<(f64, f64)> for Spans {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(ranges: I) -> Self {
        let mut spans = Self::default();
        spans.extend(ranges);
        spans
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_merge_and_subtract() {
        let spans: Spans = [(20.0, 30.0), (0.0, 5.0), (5.0, 10.0), (25.0, 40.0)]
            .into_iter()
            .collect();
        assert_eq!(spans.0, [(0.0, 10.0), (20.0, 40.0)]);
        assert_eq!(
            spans.without(&Spans(vec![(8.0, 22.0), (30.0, 31.0)])).0,
            [(0.0, 8.0), (22.0, 30.0), (31.0, 40.0)]
        );
        assert_eq!(
            [0.0, 12.0, 40.0].map(|metres| spans.next_edge(metres)),
            [10.0, 20.0, f64::INFINITY]
        );
    }
}
