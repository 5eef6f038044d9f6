//! An area indexed for the two questions that routing asks millions of times.

use geo::orient::Direction;
use geo::{Coord, LinesIter, MultiPolygon, Orient, Vector2DOps};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree, SelectionFunction};

/// An edge with the inside on its left, and the index of its polygon.
type Edge = GeomWithData<Line<[f64; 2]>, usize>;

pub struct Region {
    edges: RTree<Edge>,
}

impl Region {
    pub fn new(shape: &MultiPolygon) -> Self {
        let mut edges = Vec::new();
        for (part, polygon) in shape.orient(Direction::Default).iter().enumerate() {
            let lines = polygon
                .lines_iter()
                .map(|line| Line::new(line.start.into(), line.end.into()));
            edges.extend(lines.map(|line| Edge::new(line, part)));
        }
        Self {
            edges: RTree::bulk_load(edges),
        }
    }

    /// The index of the polygon that holds `point`.
    pub fn part_at(&self, point: Coord) -> Option<usize> {
        let ray = AABB::from_corners(point.into(), [f64::MAX, point.y]);
        let crossings = self
            .edges
            .locate_in_envelope_intersecting(ray)
            .filter_map(|edge| {
                let (from, to) = ends(edge);
                let rises = to.y > point.y;
                let x = from.x + (point.y - from.y) / (to.y - from.y) * (to.x - from.x);
                ((from.y > point.y) != rises && x >= point.x).then_some((x, rises, edge.data))
            });
        let (_, rises, part) = crossings.min_by(|a, b| a.0.total_cmp(&b.0))?;
        rises.then_some(part)
    }

    /// Whether the straight line from `a` to `b` crosses the outline.
    pub fn is_crossed(&self, a: Coord, b: Coord) -> bool {
        self.edges
            .locate_with_selection_function(Sightline { from: a, to: b })
            .next()
            .is_some()
    }
}

fn ends(edge: &Edge) -> (Coord, Coord) {
    (edge.geom().from.into(), edge.geom().to.into())
}

struct Sightline {
    from: Coord,
    to: Coord,
}

impl SelectionFunction<Edge> for Sightline {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 2]>) -> bool {
        let (low, high) = (Coord::from(envelope.lower()), Coord::from(envelope.upper()));
        let (half, step) = ((high - low) / 2.0, (self.to - self.from) / 2.0);
        let apart = self.from + step - (low + half);
        apart.x.abs() <= half.x + step.x.abs()
            && apart.y.abs() <= half.y + step.y.abs()
            && step.wedge_product(apart).abs()
                <= half.x * step.y.abs() + half.y * step.x.abs() + 1e-9
    }

    fn should_unpack_leaf(&self, edge: &Edge) -> bool {
        let is_left =
            |from: Coord, to: Coord, point: Coord| (to - from).wedge_product(point - from) > 0.0;
        let (start, end) = ends(edge);
        is_left(self.from, self.to, start) != is_left(self.from, self.to, end)
            && is_left(start, end, self.from) != is_left(start, end, self.to)
    }
}
