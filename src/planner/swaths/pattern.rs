//! Evenly spaced parallel lines, along which passes may be laid.

use std::ops::Range;

use super::intervals::LineInterval;

/// Offsets are in metres, and count leftwards from the centre of the piece.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LinePattern {
    /// In radians anticlockwise from east.
    pub heading: f64,
    pub first_offset: f64,
    pub spacing: f64,
    pub count: usize,
}

impl LinePattern {
    pub fn offset(&self, line: usize) -> f64 {
        self.first_offset + self.spacing * line as f64
    }

    /// The lines whose offsets are in `low..high`.
    pub fn lines_in(&self, low: f64, high: f64) -> Range<usize> {
        self.count_below(low)..self.count_below(high)
    }

    fn count_below(&self, offset: f64) -> usize {
        // The cast turns a negative number into zero.
        let lines = ((offset - self.first_offset) / self.spacing).ceil() as usize;
        lines.min(self.count)
    }

    /// The offsets of the ground that is counted to a line: halfway to each neighbour, or to the
    /// edge of its swath where it has none.
    pub fn strip(&self, line: usize, width_m: f64) -> LineInterval {
        let right_m = if line == 0 { width_m } else { self.spacing };
        let left_m = if line + 1 == self.count {
            width_m
        } else {
            self.spacing
        };
        LineInterval::new(
            self.offset(line) - right_m / 2.0,
            self.offset(line) + left_m / 2.0,
        )
    }
}
