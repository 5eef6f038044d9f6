//! Finds the passes of one pattern of lines on a piece of ground, and their cost.
//!
//! Each line has a strip of the ground counted to it. The width of target across a strip is a
//! piecewise linear function of the distance along it, to which only the edges inside the strip
//! contribute. So one sweep along each line gives the exact areas sprayed, missed and spilt.

use geo::Line;

use super::intervals::{LineInterval, clip_to_strip};
use super::line::{LineEvent, LinePass, choose_passes};
use super::pattern::LinePattern;
use super::piece::FieldPiece;
use crate::planner::geometry::{Axes, MinMax};

/// An edge square to the lines is given this much slant, so that its slope is finite.
const MIN_SLANT_M: f64 = 1e-3;

/// A piece's edges, turned so that x runs along one heading. A search tries thousands of patterns,
/// so the edges and the memory for events are kept from one to the next.
pub struct SwathSweep<'a> {
    piece: &'a FieldPiece<'a>,
    heading: Option<f64>,
    target: Vec<Line>,
    flyable: Vec<Line>,
    keep_dry: Vec<Line>,
    /// The time that slopes add at this heading.
    slope_delay_s: f64,
    /// For each line.
    events: Vec<Vec<LineEvent>>,
}

impl<'a> SwathSweep<'a> {
    pub fn new(piece: &'a FieldPiece) -> Self {
        Self {
            piece,
            heading: None,
            target: Vec::new(),
            flyable: Vec::new(),
            keep_dry: Vec::new(),
            slope_delay_s: 0.0,
            events: Vec::new(),
        }
    }

    /// The least and the greatest offset of the target.
    pub fn extent(&mut self, heading: f64) -> MinMax {
        self.turn_to(heading);
        MinMax::of(self.target.iter().map(|edge| edge.start.y))
    }

    /// The cost of the pattern, in square metres of missed ground.
    pub fn cost(&mut self, pattern: &LinePattern) -> f64 {
        let costs = self.piece.costs;
        let mut gain = 0.0;
        let mut stagger_m = 0.0;
        let mut branches = 0;
        let mut previous: Vec<LinePass> = Vec::new();
        self.sweep(pattern, |_, passes| {
            gain += passes
                .iter()
                .map(|pass| pass.gain - costs.per_pass)
                .sum::<f64>();
            branches += passes.len().saturating_sub(previous.len());
            if passes.len() == previous.len() {
                stagger_m += stagger_between(passes, &previous);
            }
            previous.clear();
            previous.extend(passes);
        });
        let transit = costs.per_metre * stagger_m + costs.per_branch * branches as f64;
        self.piece.area_m2 - gain + transit + costs.per_second * self.slope_delay_s
    }

    pub fn passes(&mut self, pattern: &LinePattern) -> Vec<Line> {
        let axes = Axes::new(self.piece.centre, pattern.heading);
        let mut lines = Vec::new();
        self.sweep(pattern, |y, passes| {
            for pass in passes {
                lines.push(Line::new(
                    axes.unproject(pass.from, y),
                    axes.unproject(pass.to, y),
                ));
            }
        });
        lines
    }

    fn turn_to(&mut self, heading: f64) {
        if self.heading == Some(heading) {
            return;
        }
        let piece = self.piece;
        let axes = Axes::new(piece.centre, heading);
        project_into(&mut self.target, &piece.edges, axes);
        project_into(&mut self.flyable, &piece.bounds.flyable, axes);
        project_into(&mut self.keep_dry, &piece.bounds.keep_dry, axes);
        self.slope_delay_s = piece.slope_delay_s(heading);
        self.heading = Some(heading);
    }

    /// Calls `visit` with the offset and the passes of each line in turn.
    fn sweep(&mut self, pattern: &LinePattern, mut visit: impl FnMut(f64, &[LinePass])) {
        self.turn_to(pattern.heading);
        if self.events.len() < pattern.count {
            self.events.resize_with(pattern.count, Vec::new);
        }
        for events in &mut self.events[..pattern.count] {
            events.clear();
        }
        self.mark_target(pattern);
        mark_crossings(&mut self.events, pattern, &self.flyable, -1);
        mark_crossings(&mut self.events, pattern, &self.keep_dry, 1);
        self.mark_dry_ground_under_swaths(pattern);

        let costs = self.piece.costs;
        let mut passes = Vec::new();
        for line in 0..pattern.count {
            let events = &mut self.events[line];
            events.sort_unstable_by(|a, b| a.x.total_cmp(&b.x));
            passes.clear();
            let strip_m = pattern.strip(line, costs.width_m).length();
            choose_passes(events, strip_m, costs, &mut passes);
            visit(pattern.offset(line), &passes);
        }
    }

    /// Marks where the target starts and stops widening or narrowing across each strip.
    fn mark_target(&mut self, pattern: &LinePattern) {
        let width_m = self.piece.costs.width_m;
        for &edge in &self.target {
            let span = LineInterval::y_of(edge);
            for line in pattern.lines_in(span.from - width_m / 2.0, span.to + width_m / 2.0) {
                let Some(part) = clip_to_strip(edge, pattern.strip(line, width_m)) else {
                    continue;
                };
                let LineInterval { from, to } = LineInterval::x_of(part);
                let to = to.max(from + MIN_SLANT_M);
                // The inside is on an edge's left, so an edge that falls widens the target.
                let widening = -part.dy() / (to - from);
                self.events[line].extend([
                    LineEvent::widening(from, widening),
                    LineEvent::widening(to, -widening),
                ]);
            }
        }
    }

    /// Bans spraying wherever an edge of the ground to keep dry lies under a line's swath.
    fn mark_dry_ground_under_swaths(&mut self, pattern: &LinePattern) {
        let width_m = self.piece.costs.width_m;
        for &edge in &self.keep_dry {
            let span = LineInterval::y_of(edge);
            for line in pattern.lines_in(span.from - width_m / 2.0, span.to + width_m / 2.0) {
                let swath = LineInterval::around(pattern.offset(line), width_m);
                if let Some(part) = clip_to_strip(edge, swath) {
                    let banned = LineInterval::x_of(part);
                    self.events[line].extend([
                        LineEvent::bans(banned.from - MIN_SLANT_M, 1),
                        LineEvent::bans(banned.to + MIN_SLANT_M, -1),
                    ]);
                }
            }
        }
    }
}

/// Marks where each line enters and leaves the area that `edges` enclose. Entering it changes the
/// number of bans by `bans_inside`.
fn mark_crossings(
    events: &mut [Vec<LineEvent>],
    pattern: &LinePattern,
    edges: &[Line],
    bans_inside: i32,
) {
    for &edge in edges {
        let span = LineInterval::y_of(edge);
        let enters = edge.dy() < 0.0;
        let bans = if enters { bans_inside } else { -bans_inside };
        for line in pattern.lines_in(span.from, span.to) {
            let x = edge.start.x + (pattern.offset(line) - edge.start.y) / edge.dy() * edge.dx();
            events[line].push(LineEvent::bans(x, bans));
        }
    }
}

fn project_into(projected: &mut Vec<Line>, edges: &[Line], axes: Axes) {
    projected.clear();
    projected.extend(edges.iter().map(|&edge| axes.project_line(edge)));
}

/// The transit that it adds that the passes of neighbouring lines do not end side by side.
fn stagger_between(passes: &[LinePass], neighbours: &[LinePass]) -> f64 {
    let at_both_ends: f64 = passes
        .iter()
        .zip(neighbours)
        .map(|(a, b)| (a.from - b.from).abs() + (a.to - b.to).abs())
        .sum();
    // The aircraft turns at only one of the two ends.
    at_both_ends / 2.0
}
