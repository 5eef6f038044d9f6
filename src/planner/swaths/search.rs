//! Searches for the cheapest pattern on one piece: its heading, offset and spacing.

use geo::{Line, LineString, Simplify, Vector2DOps};
use rayon::prelude::*;

use super::comb::{Comb, Pattern};
use super::piece::Piece;
use crate::planner::geometry::{Axes, heading_of};

/// Lines may close up to this share of the swath width, to fit between two sides.
const TIGHTEST: f64 = 0.8;
/// A stretch of boundary counts as one side if it is straight to within this share of a swath.
const SIDE_STRAIGHTNESS: f64 = 0.15;
/// Polishing starts with steps of this share of a swath, and halves them so many times.
const FIRST_STEP: f64 = 0.25;
const HALVINGS: i32 = 5;
const MAX_MOVES: usize = 6;

#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub pattern: Pattern,
    pub cost: f64,
}

/// How widely to look.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Headings spread evenly over the half circle.
    pub headings: usize,
    /// The longest sides, each of which lends its direction.
    pub sides: usize,
    /// How many of the best patterns are polished.
    pub polished: usize,
}

pub fn best(piece: &Piece, effort: Effort) -> Option<Choice> {
    let even =
        (0..effort.headings).map(|step| ((180 * step / effort.headings) as f64).to_radians());
    let sides = sides(piece);
    let starts: Vec<(f64, Option<Line>)> = (sides.into_iter().take(effort.sides))
        .map(|side| (heading_of(side), Some(side)))
        .chain(even.map(|heading| (heading, None)))
        .collect();
    let mut choices: Vec<Choice> = (starts.par_iter().with_min_len(16))
        .map_init(
            || Comb::new(piece),
            |comb, &(heading, side)| best_start(comb, piece, heading, side.as_slice()),
        )
        .flatten_iter()
        .collect();
    choices.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let polished: Vec<Choice> = choices
        .par_iter()
        .take(effort.polished)
        .map(|&choice| polish(piece, choice, 1.0 / piece.radius))
        .collect();
    cheapest(polished.into_iter().chain(choices.first().copied()))
}

/// The best pattern along a heading that the crew has fixed.
pub fn best_along(piece: &Piece, heading: f64) -> Option<Choice> {
    let (mut comb, sides) = (Comb::new(piece), sides(piece));
    let starts = sides
        .iter()
        .take(12)
        .filter_map(|&side| best_start(&mut comb, piece, heading, &[side]));
    cheapest(starts.map(|choice| polish(piece, choice, 0.0)))
}

fn cheapest(choices: impl IntoIterator<Item = Choice>) -> Option<Choice> {
    choices.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// The piece's rings with only their main corners.
pub fn outlines(piece: &Piece, straightness: f64) -> Vec<LineString> {
    piece
        .rings
        .iter()
        .map(|ring| ring.simplify(straightness * piece.prices.width))
        .collect()
}

/// The straight stretches of the boundary, longest first.
fn sides(piece: &Piece) -> Vec<Line> {
    let mut sides: Vec<Line> = outlines(piece, SIDE_STRAIGHTNESS)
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

/// The best of a few patterns: one that fits the piece's breadth, one centred on it,
/// and one whose band runs flush with each of `sides`.
fn best_start(comb: &mut Comb, piece: &Piece, heading: f64, sides: &[Line]) -> Option<Choice> {
    let (width, (low, high)) = (piece.prices.width, comb.extent(heading));
    let breadth = Some(high - low).filter(|&breadth| breadth > 0.0)?;
    let centred = |count: f64, spacing: f64| Pattern {
        heading,
        first: (low + high - spacing * (count - 1.0)) / 2.0,
        spacing,
        count: count as usize,
    };
    let enough = (breadth / width).ceil();
    let fitted = centred(
        enough,
        ((breadth - width) / (enough - 1.0).max(1.0)).clamp(TIGHTEST * width, width),
    );
    let fewer = (enough > 1.0).then(|| centred(enough - 1.0, width));
    let flush = sides.iter().map(|side| {
        let edge = Axes::new(piece.centre, heading)
            .turn((side.start + side.end) / 2.0)
            .y;
        let bottom = edge - ((edge - low) / width).round() * width;
        Pattern {
            heading,
            first: bottom + width / 2.0,
            spacing: width,
            count: ((high - bottom) / width).round().max(1.0) as usize,
        }
    });
    cheapest(flush.chain([fitted]).chain(fewer).map(|pattern| Choice {
        cost: comb.cost(&pattern),
        pattern,
    }))
}

/// Moves the outer lines and turns the pattern in ever smaller steps, while that helps.
fn polish(piece: &Piece, mut best: Choice, radians_per_metre: f64) -> Choice {
    let (mut comb, width) = (Comb::new(piece), piece.prices.width);
    for halving in 0..=HALVINGS {
        let step = FIRST_STEP * width / 2f64.powi(halving);
        for _ in 0..MAX_MOVES {
            let before = best.cost;
            for [first, last, turn] in [
                [1.0, 1.0, 0.0],
                [1.0, 0.0, 0.0],
                [0.0, 1.0, 0.0],
                [0.0, 0.0, radians_per_metre],
            ] {
                for step in [step, -step] {
                    let pattern =
                        moved(best.pattern, first * step, last * step, turn * step, width);
                    let cost = if pattern == best.pattern {
                        best.cost
                    } else {
                        comb.cost(&pattern)
                    };
                    if cost < best.cost - 1e-6 {
                        best = Choice { pattern, cost };
                        break;
                    }
                }
            }
            if best.cost == before {
                break;
            }
        }
    }
    best
}

/// Lines never spread beyond the swath width, which would leave stripes.
fn moved(pattern: Pattern, first_by: f64, last_by: f64, turn_by: f64, width: f64) -> Pattern {
    let spacing = pattern.spacing + (last_by - first_by) / (pattern.count - 1).max(1) as f64;
    Pattern {
        heading: pattern.heading + turn_by,
        first: pattern.first + first_by,
        spacing: spacing.clamp(TIGHTEST * width, width),
        count: pattern.count,
    }
}
