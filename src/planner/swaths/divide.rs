//! Divides a piece into parts with headings of their own, where that pays.

use geo::{Line, Vector2DOps};
use rayon::prelude::*;

use super::comb::Comb;
use super::piece::Piece;
use super::search::{self, Choice, Effort};
use crate::planner::geometry::{Axes, direction, edge_pairs, heading_of};

const WHOLE: Effort = Effort {
    headings: 180,
    sides: 24,
    polished: 6,
};
const PART: Effort = Effort {
    headings: 18,
    sides: 8,
    polished: 2,
};
const GLANCE: Effort = Effort {
    headings: 0,
    sides: 4,
    polished: 0,
};
/// Cuts start at so many of the deepest inside corners, and so many of them get a closer look.
const CORNERS: usize = 8;
const SHORTLIST: usize = 2;
const MAX_DEPTH: usize = 4;
/// A cut must save this share of the cost, so that a plain field keeps a plain pattern.
const MIN_SAVING: f64 = 0.03;
/// A corner must stand out by this share of a swath.
const CORNER_DEPTH: f64 = 0.3;

/// The passes that cover `piece`, all along `heading` if there is one.
pub fn passes(piece: &Piece, heading: Option<f64>) -> Vec<Line> {
    let passes = match heading {
        Some(heading) => search::best_along(piece, heading)
            .map(|choice| Comb::new(piece).passes(&choice.pattern)),
        None => search::best(piece, WHOLE).map(|choice| divided(piece, choice, MAX_DEPTH)),
    };
    passes.unwrap_or_default()
}

fn divided(piece: &Piece, whole: Choice, depth: usize) -> Vec<Line> {
    let worth = |parts: &[(Piece, Choice); 2]| {
        cost(parts) < whole.cost * (1.0 - MIN_SAVING) - piece.prices.per_pass
    };
    match (depth > 0).then(|| best_cut(piece)).flatten().filter(worth) {
        Some(parts) => parts
            .par_iter()
            .flat_map_iter(|(part, choice)| divided(part, *choice, depth - 1))
            .collect(),
        None => Comb::new(piece).passes(&whole.pattern),
    }
}

fn cost(parts: &[(Piece, Choice); 2]) -> f64 {
    parts[0].1.cost + parts[1].1.cost
}

fn best_cut<'a>(piece: &Piece<'a>) -> Option<[(Piece<'a>, Choice); 2]> {
    let tried = |[left, right]: [Piece<'a>; 2], effort| {
        let choices = (search::best(&left, effort)?, search::best(&right, effort)?);
        Some([(left, choices.0), (right, choices.1)])
    };
    let mut glanced: Vec<_> = cuts(piece)
        .into_par_iter()
        .filter_map(|cut| tried(piece.halves(cut), GLANCE))
        .collect();
    glanced.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    glanced.truncate(SHORTLIST);
    let closer: Vec<_> = glanced
        .into_par_iter()
        .filter_map(|parts| tried(parts.map(|(part, _)| part), PART))
        .collect();
    closer
        .into_iter()
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
}

/// Lines through the inside corners: along each of a corner's sides, and between them.
fn cuts(piece: &Piece) -> Vec<Axes> {
    let mut corners = Vec::new();
    for ring in search::outlines(piece, CORNER_DEPTH) {
        for (into, out) in edge_pairs(&ring) {
            corners.push((into.delta().wedge_product(out.delta()), into, out));
        }
    }
    corners.retain(|&(turn, ..)| turn < 0.0);
    corners.sort_by(|a, b| a.0.total_cmp(&b.0));
    let through = |(_, into, out): (f64, Line, Line)| {
        let between = Line::new(
            direction(out.start, out.end),
            direction(into.start, into.end),
        );
        [into, out, between].map(|line| Axes::new(into.end, heading_of(line)))
    };
    corners
        .into_iter()
        .take(CORNERS)
        .flat_map(through)
        .collect()
}
