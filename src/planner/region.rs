//! An area, indexed for the two questions that routing asks millions of times: where a point is,
//! and whether a line crosses the outline.

use geo::orient::Direction;
use geo::{Coord, Line, LinesIter, MultiPolygon, Orient, Vector2DOps};
use rstar::primitives::{self, GeomWithData};
use rstar::{AABB, ParentNode, RTree, RTreeNode};

/// An edge with the inside on its left, and the index of its polygon.
type RegionEdge = GeomWithData<primitives::Line<[f64; 2]>, usize>;

pub struct Region {
    edges: RTree<RegionEdge>,
}

impl Region {
    pub fn new(shape: &MultiPolygon) -> Self {
        let mut edges = Vec::new();
        for (part, polygon) in shape.orient(Direction::Default).iter().enumerate() {
            for line in polygon.lines_iter() {
                let line = primitives::Line::new(line.start.into(), line.end.into());
                edges.push(RegionEdge::new(line, part));
            }
        }
        Self {
            edges: RTree::bulk_load(edges),
        }
    }

    /// The index of the polygon that holds `point`.
    pub fn part_at(&self, point: Coord) -> Option<usize> {
        let ray = AABB::from_corners(point.into(), [f64::MAX, point.y]);
        let (_, nearest) = self
            .edges
            .locate_in_envelope_intersecting(ray)
            .filter_map(|edge| Some((crossing_east_of(point, line_of(edge))?, edge)))
            .min_by(|(a, _), (b, _)| a.total_cmp(b))?;
        // The inside is on an edge's left, so a ray eastwards leaves by an edge that runs north.
        if line_of(nearest).end.y > point.y {
            Some(nearest.data)
        } else {
            None
        }
    }

    /// Whether the straight line from `from` to `to` crosses the outline.
    pub fn is_crossed(&self, from: Coord, to: Coord) -> bool {
        SightLine { from, to }.crosses_any_of(self.edges.root())
    }
}

fn line_of(edge: &RegionEdge) -> Line {
    Line::new(edge.geom().from, edge.geom().to)
}

/// The x at which a ray eastwards from `point` crosses `edge`.
fn crossing_east_of(point: Coord, edge: Line) -> Option<f64> {
    if (edge.start.y > point.y) == (edge.end.y > point.y) {
        return None;
    }
    let x = edge.start.x + (point.y - edge.start.y) / edge.dy() * edge.dx();
    if x >= point.x { Some(x) } else { None }
}

fn is_left_of(from: Coord, to: Coord, point: Coord) -> bool {
    (to - from).wedge_product(point - from) > 0.0
}

struct SightLine {
    from: Coord,
    to: Coord,
}

impl SightLine {
    /// Unlike the tree's own iterator, this stops at the first edge and keeps no list of boxes.
    fn crosses_any_of(&self, parent: &ParentNode<RegionEdge>) -> bool {
        parent.children().iter().any(|node| match node {
            RTreeNode::Parent(inner) => self.meets(&inner.envelope()) && self.crosses_any_of(inner),
            RTreeNode::Leaf(edge) => self.crosses(edge),
        })
    }

    /// The line meets a box unless they are apart along x, along y, or across the line.
    fn meets(&self, envelope: &AABB<[f64; 2]>) -> bool {
        const ROUNDING: f64 = 1e-9;
        let low = Coord::from(envelope.lower());
        let half_box = (Coord::from(envelope.upper()) - low) / 2.0;
        let half_line = (self.to - self.from) / 2.0;
        let between_centres = self.from + half_line - (low + half_box);
        between_centres.x.abs() <= half_box.x + half_line.x.abs()
            && between_centres.y.abs() <= half_box.y + half_line.y.abs()
            && half_line.wedge_product(between_centres).abs()
                <= half_box.x * half_line.y.abs() + half_box.y * half_line.x.abs() + ROUNDING
    }

    /// Two lines cross if each has its ends on both sides of the other.
    fn crosses(&self, edge: &RegionEdge) -> bool {
        let Line { start, end } = line_of(edge);
        is_left_of(self.from, self.to, start) != is_left_of(self.from, self.to, end)
            && is_left_of(start, end, self.from) != is_left_of(start, end, self.to)
    }
}
