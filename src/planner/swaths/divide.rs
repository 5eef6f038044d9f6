//! Divides a piece into parts whose passes have headings of their own, where that pays.
//!
//! Straight cuts through the inside corners are judged by a quick search of both halves, and the
//! best of them by a closer one. If one saves enough, each half may be divided again.

use geo::{Line, Vector2DOps};
use rayon::prelude::*;

use super::piece::FieldPiece;
use super::search::{self, CostedPattern, SearchBreadth};
use super::sweep::SwathSweep;
use crate::planner::geometry::{Axes, direction, edge_pairs, heading_of};

const FULL_SEARCH: SearchBreadth = SearchBreadth {
    headings: 180,
    sides: 24,
    refined: 6,
};
const CLOSER_SEARCH: SearchBreadth = SearchBreadth {
    headings: 18,
    sides: 8,
    refined: 2,
};
const QUICK_SEARCH: SearchBreadth = SearchBreadth {
    headings: 0,
    sides: 4,
    refined: 0,
};
/// Cuts go through so many of the deepest inside corners.
const MAX_CORNERS: usize = 8;
/// So many cuts get the closer search.
const SHORTLISTED_CUTS: usize = 2;
/// How many times over a piece may be divided.
const MAX_DEPTH: usize = 4;
/// A cut must save this share of the cost, so that a plain field keeps a plain pattern.
const MIN_SAVING_SHARE: f64 = 0.03;
/// A corner must stand out by this share of a swath.
const MIN_CORNER_SWATHS: f64 = 0.3;

/// The passes that cover `piece`, all along `heading` if there is one.
pub fn passes(piece: &FieldPiece, heading: Option<f64>) -> Vec<Line> {
    let passes = match heading {
        Some(heading) => search::best_along(piece, heading)
            .map(|best| SwathSweep::new(piece).passes(&best.pattern)),
        None => search::best(piece, FULL_SEARCH).map(|best| divide(piece, best, MAX_DEPTH)),
    };
    passes.unwrap_or_default()
}

/// The passes of the pattern `whole`, or those of two halves if they are cheaper.
fn divide(piece: &FieldPiece, whole: CostedPattern, depth_left: usize) -> Vec<Line> {
    let cost_to_beat = whole.cost * (1.0 - MIN_SAVING_SHARE) - piece.costs.per_pass;
    if depth_left > 0
        && let Some(division) = best_division(piece)
        && division.cost() < cost_to_beat
    {
        return division
            .halves
            .par_iter()
            .zip(division.patterns)
            .flat_map_iter(|(half, pattern)| divide(half, pattern, depth_left - 1))
            .collect();
    }
    SwathSweep::new(piece).passes(&whole.pattern)
}

/// The two halves of a piece, and the best pattern found for each.
struct Division<'a> {
    halves: [FieldPiece<'a>; 2],
    patterns: [CostedPattern; 2],
}

impl<'a> Division<'a> {
    fn search(halves: [FieldPiece<'a>; 2], breadth: SearchBreadth) -> Option<Self> {
        let patterns = [
            search::best(&halves[0], breadth)?,
            search::best(&halves[1], breadth)?,
        ];
        Some(Self { halves, patterns })
    }

    fn cost(&self) -> f64 {
        self.patterns[0].cost + self.patterns[1].cost
    }
}

fn best_division<'a>(piece: &FieldPiece<'a>) -> Option<Division<'a>> {
    let mut shortlist: Vec<Division> = cuts(piece)
        .into_par_iter()
        .filter_map(|cut| Division::search(piece.halves(cut), QUICK_SEARCH))
        .collect();
    shortlist.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
    shortlist.truncate(SHORTLISTED_CUTS);
    let finalists: Vec<Division> = shortlist
        .into_par_iter()
        .filter_map(|division| Division::search(division.halves, CLOSER_SEARCH))
        .collect();
    finalists
        .into_iter()
        .min_by(|a, b| a.cost().total_cmp(&b.cost()))
}

/// A corner at which the boundary turns right, into the piece.
struct InsideCorner {
    into: Line,
    out: Line,
    /// Twice the area of the triangle that its two sides span.
    size: f64,
}

/// Lines through the inside corners: along each of a corner's sides, and between them.
fn cuts(piece: &FieldPiece) -> Vec<Axes> {
    let mut corners = Vec::new();
    for ring in piece.simplified_rings(MIN_CORNER_SWATHS) {
        for (into, out) in edge_pairs(&ring) {
            let size = -into.delta().wedge_product(out.delta());
            if size > 0.0 {
                corners.push(InsideCorner { into, out, size });
            }
        }
    }
    corners.sort_by(|a, b| b.size.total_cmp(&a.size));
    corners.truncate(MAX_CORNERS);

    let mut cuts = Vec::new();
    for InsideCorner { into, out, .. } in corners {
        let bisector = Line::new(
            direction(out.start, out.end),
            direction(into.start, into.end),
        );
        for line in [into, out, bisector] {
            cuts.push(Axes::new(into.end, heading_of(line)));
        }
    }
    cuts
}
