//! Stretches of the planned track, and sets of them.

use serde::{Deserialize, Serialize};

/// The stretch between two places on the track. It is empty unless `from_m < to_m`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct TrackSpan {
    pub from_m: f64,
    pub to_m: f64,
}

impl TrackSpan {
    pub fn new(from_m: f64, to_m: f64) -> Self {
        Self { from_m, to_m }
    }

    /// The two places may come in either order.
    pub fn between(a_m: f64, b_m: f64) -> Self {
        Self::new(a_m.min(b_m), a_m.max(b_m))
    }

    pub fn length_m(self) -> f64 {
        self.to_m - self.from_m
    }

    pub fn is_empty(self) -> bool {
        self.from_m >= self.to_m
    }

    pub fn intersection(self, other: Self) -> Self {
        Self::new(self.from_m.max(other.from_m), self.to_m.min(other.to_m))
    }
}

impl From<[f64; 2]> for TrackSpan {
    fn from([from_m, to_m]: [f64; 2]) -> Self {
        Self { from_m, to_m }
    }
}

impl From<TrackSpan> for [f64; 2] {
    fn from(span: TrackSpan) -> Self {
        [span.from_m, span.to_m]
    }
}

/// Spans in order, none of which touches another.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SpanSet(Vec<TrackSpan>);

impl SpanSet {
    pub fn add(&mut self, mut span: TrackSpan) {
        if span.is_empty() {
            return;
        }
        let first = self.0.partition_point(|old| old.to_m < span.from_m);
        let count = self.0[first..].partition_point(|old| old.from_m <= span.to_m);
        for touching in self.0.drain(first..first + count) {
            span.from_m = span.from_m.min(touching.from_m);
            span.to_m = span.to_m.max(touching.to_m);
        }
        self.0.insert(first, span);
    }

    pub fn iter(&self) -> impl Iterator<Item = TrackSpan> {
        self.0.iter().copied()
    }

    pub fn length_m(&self) -> f64 {
        self.iter().fold(0.0, |sum, span| sum + span.length_m())
    }

    pub fn within(&self, from_m: f64, to_m: f64) -> Self {
        let limits = TrackSpan::new(from_m, to_m);
        self.iter().map(|span| span.intersection(limits)).collect()
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut rest = Self::default();
        let mut from_m = f64::NEG_INFINITY;
        for removed in other.iter() {
            rest.extend(self.within(from_m, removed.from_m).iter());
            from_m = removed.to_m;
        }
        rest.extend(self.within(from_m, f64::INFINITY).iter());
        rest
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.without(&self.without(other))
    }

    /// The first start or end of a span beyond `track_m`, or infinity.
    pub fn next_edge_m(&self, track_m: f64) -> f64 {
        self.iter()
            .flat_map(|span| [span.from_m, span.to_m])
            .find(|&edge_m| edge_m > track_m)
            .unwrap_or(f64::INFINITY)
    }
}

impl Extend<TrackSpan> for SpanSet {
    fn extend<I: IntoIterator<Item = TrackSpan>>(&mut self, spans: I) {
        for span in spans {
            self.add(span);
        }
    }
}

impl FromIterator<TrackSpan> for SpanSet {
    fn from_iter<I: IntoIterator<Item = TrackSpan>>(spans: I) -> Self {
        let mut set = Self::default();
        set.extend(spans);
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(spans: &[[f64; 2]]) -> SpanSet {
        spans.iter().copied().map(TrackSpan::from).collect()
    }

    fn ends(set: &SpanSet) -> Vec<[f64; 2]> {
        set.iter().map(Into::into).collect()
    }

    #[test]
    fn spans_that_touch_or_overlap_merge() {
        let spans = set(&[[20.0, 30.0], [0.0, 5.0], [5.0, 10.0], [25.0, 40.0]]);
        assert_eq!(ends(&spans), [[0.0, 10.0], [20.0, 40.0]]);
    }

    #[test]
    fn taking_spans_out_cuts_ends_and_holes() {
        let rest = set(&[[0.0, 10.0], [20.0, 40.0]]).without(&set(&[[8.0, 22.0], [30.0, 31.0]]));
        assert_eq!(ends(&rest), [[0.0, 8.0], [22.0, 30.0], [31.0, 40.0]]);
    }

    #[test]
    fn the_next_edge_is_a_start_or_an_end() {
        let spans = set(&[[0.0, 10.0], [20.0, 40.0]]);
        assert_eq!(spans.next_edge_m(0.0), 10.0);
        assert_eq!(spans.next_edge_m(12.0), 20.0);
        assert_eq!(spans.next_edge_m(40.0), f64::INFINITY);
    }
}
