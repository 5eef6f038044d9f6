//! Searches for the cheapest pattern on one piece: its heading, offset and spacing.
//!
//! A few likely patterns are tried at each of many headings. The best are then refined by a
//! compass search, which tries a step each way in each variable and halves the step when stuck.

use geo::{Line, LineString, Vector2DOps};
use rayon::prelude::*;

use super::pattern::LinePattern;
use super::piece::FieldPiece;
use super::sweep::SwathSweep;
use crate::planner::geometry::{Axes, MinMax, heading_of};

/// Lines may close up to this share of the swath width, to fit between two sides.
const MIN_SPACING_SWATHS: f64 = 0.8;
/// A stretch of boundary counts as one side if it is straight to within this share of a swath.
const SIDE_TOLERANCE_SWATHS: f64 = 0.15;
/// With a fixed heading, patterns are started from so many of the longest sides.
const SIDES_FOR_FIXED_HEADING: usize = 12;
/// Each thread takes at least so many headings, so that it reuses its sweep's memory.
const MIN_HEADINGS_PER_TASK: usize = 16;
/// Refining starts with steps of this share of a swath, and halves them so many times.
const FIRST_STEP_SWATHS: f64 = 0.25;
const HALVINGS: i32 = 5;
const MAX_ROUNDS_PER_STEP: usize = 6;
/// A smaller saving than this is rounding.
const MIN_SAVING_M2: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub struct CostedPattern {
    pub pattern: LinePattern,
    pub cost: f64,
}

/// How widely to look.
#[derive(Clone, Copy)]
pub struct SearchBreadth {
    /// How many headings are spread evenly over the half circle.
    pub headings: usize,
    /// How many of the longest sides have their direction tried too.
    pub sides: usize,
    /// How many of the best patterns are refined.
    pub refined: usize,
}

/// A heading to try, and the side of the piece that it comes from, if any.
struct TrialHeading {
    heading: f64,
    side: Option<Line>,
}

/// The best pattern at any heading, or `None` if the piece has no breadth.
pub fn best(piece: &FieldPiece, breadth: SearchBreadth) -> Option<CostedPattern> {
    let mut starts: Vec<CostedPattern> = trial_headings(piece, breadth)
        .par_iter()
        .with_min_len(MIN_HEADINGS_PER_TASK)
        .map_init(
            || SwathSweep::new(piece),
            |sweep, trial| best_start(sweep, piece, trial.heading, trial.side),
        )
        .flatten_iter()
        .collect();
    starts.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    // At this rate, a step of one metre moves the far corners of the piece by one metre.
    let radians_per_metre = 1.0 / piece.radius_m;
    let mut finalists: Vec<CostedPattern> = starts
        .par_iter()
        .take(breadth.refined)
        .map(|&start| refine(piece, start, radians_per_metre))
        .collect();
    finalists.extend(starts.first());
    cheapest(finalists)
}

/// The best pattern along a heading that the crew has fixed.
pub fn best_along(piece: &FieldPiece, heading: f64) -> Option<CostedPattern> {
    let mut sweep = SwathSweep::new(piece);
    let starts = sides(piece)
        .into_iter()
        .take(SIDES_FOR_FIXED_HEADING)
        .filter_map(|side| best_start(&mut sweep, piece, heading, Some(side)));
    cheapest(starts.map(|start| refine(piece, start, 0.0)))
}

fn cheapest(patterns: impl IntoIterator<Item = CostedPattern>) -> Option<CostedPattern> {
    patterns
        .into_iter()
        .min_by(|a, b| a.cost.total_cmp(&b.cost))
}

fn trial_headings(piece: &FieldPiece, breadth: SearchBreadth) -> Vec<TrialHeading> {
    let mut trials = Vec::new();
    for side in sides(piece).into_iter().take(breadth.sides) {
        trials.push(TrialHeading {
            heading: heading_of(side),
            side: Some(side),
        });
    }
    for step in 0..breadth.headings {
        let degrees = 180 * step / breadth.headings;
        trials.push(TrialHeading {
            heading: (degrees as f64).to_radians(),
            side: None,
        });
    }
    trials
}

/// The straight stretches of the boundary, longest first.
fn sides(piece: &FieldPiece) -> Vec<Line> {
    let mut sides: Vec<Line> = piece
        .simplified_rings(SIDE_TOLERANCE_SWATHS)
        .iter()
        .flat_map(LineString::lines)
        .collect();
    sides.sort_by(|a, b| {
        b.delta()
            .magnitude_squared()
            .total_cmp(&a.delta().magnitude_squared())
    });
    sides
}

/// The best of three patterns: one with a swath flush with `side`, one closed up to fit the
/// piece's breadth, and one with a line fewer.
fn best_start(
    sweep: &mut SwathSweep,
    piece: &FieldPiece,
    heading: f64,
    side: Option<Line>,
) -> Option<CostedPattern> {
    let width_m = piece.costs.width_m;
    let extent = sweep.extent(heading);
    let breadth_m = extent.spread();
    if breadth_m <= 0.0 {
        return None;
    }
    let mut patterns = Vec::with_capacity(3);
    if let Some(side) = side {
        let middle = Axes::new(piece.centre, heading).project((side.start + side.end) / 2.0);
        patterns.push(flush_with(middle.y, heading, extent, width_m));
    }
    let count = (breadth_m / width_m).ceil();
    let spacing = allowed_spacing((breadth_m - width_m) / (count - 1.0).max(1.0), width_m);
    patterns.push(centred(heading, extent, count, spacing));
    if count > 1.0 {
        patterns.push(centred(heading, extent, count - 1.0, width_m));
    }
    cheapest(patterns.into_iter().map(|pattern| CostedPattern {
        cost: sweep.cost(&pattern),
        pattern,
    }))
}

fn centred(heading: f64, extent: MinMax, count: f64, spacing: f64) -> LinePattern {
    LinePattern {
        heading,
        first_offset: (extent.min + extent.max - spacing * (count - 1.0)) / 2.0,
        spacing,
        count: count as usize,
    }
}

/// Lines a full swath apart, with the edge of one swath at `offset`.
fn flush_with(offset: f64, heading: f64, extent: MinMax, width_m: f64) -> LinePattern {
    let first_edge = offset - ((offset - extent.min) / width_m).round() * width_m;
    LinePattern {
        heading,
        first_offset: first_edge + width_m / 2.0,
        spacing: width_m,
        count: ((extent.max - first_edge) / width_m).round().max(1.0) as usize,
    }
}

/// Lines never spread beyond the swath width, which would leave stripes.
fn allowed_spacing(spacing: f64, width_m: f64) -> f64 {
    spacing.clamp(MIN_SPACING_SWATHS * width_m, width_m)
}

/// One way to change a pattern, as what a step of one metre does to it.
#[derive(Clone, Copy, Default)]
struct PatternMove {
    first_line: f64,
    last_line: f64,
    radians: f64,
}

impl PatternMove {
    fn apply(self, pattern: LinePattern, step_m: f64, width_m: f64) -> LinePattern {
        let first_by = self.first_line * step_m;
        let last_by = self.last_line * step_m;
        let spacing = pattern.spacing + (last_by - first_by) / (pattern.count - 1).max(1) as f64;
        LinePattern {
            heading: pattern.heading + self.radians * step_m,
            first_offset: pattern.first_offset + first_by,
            spacing: allowed_spacing(spacing, width_m),
            count: pattern.count,
        }
    }
}

/// Moves the outer lines and turns the pattern in ever smaller steps, while that helps.
fn refine(piece: &FieldPiece, mut best: CostedPattern, radians_per_metre: f64) -> CostedPattern {
    let still = PatternMove::default();
    let moves = [
        PatternMove {
            first_line: 1.0,
            last_line: 1.0,
            ..still
        },
        PatternMove {
            first_line: 1.0,
            ..still
        },
        PatternMove {
            last_line: 1.0,
            ..still
        },
        PatternMove {
            radians: radians_per_metre,
            ..still
        },
    ];
    let mut sweep = SwathSweep::new(piece);
    let width_m = piece.costs.width_m;
    for halving in 0..=HALVINGS {
        let step_m = FIRST_STEP_SWATHS * width_m / 2f64.powi(halving);
        for _ in 0..MAX_ROUNDS_PER_STEP {
            let cost_before = best.cost;
            for change in moves {
                best = try_both_ways(&mut sweep, best, change, step_m, width_m);
            }
            if best.cost == cost_before {
                break;
            }
        }
    }
    best
}

/// `current` after a step forwards or else backwards, if either is cheaper.
fn try_both_ways(
    sweep: &mut SwathSweep,
    current: CostedPattern,
    change: PatternMove,
    step_m: f64,
    width_m: f64,
) -> CostedPattern {
    for step_m in [step_m, -step_m] {
        let pattern = change.apply(current.pattern, step_m, width_m);
        if pattern == current.pattern {
            continue;
        }
        let cost = sweep.cost(&pattern);
        if cost < current.cost - MIN_SAVING_M2 {
            return CostedPattern { pattern, cost };
        }
    }
    current
}
