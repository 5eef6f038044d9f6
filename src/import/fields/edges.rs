//! Finds where the edges of rings cross or touch, with an R-tree so that long rings stay quick.

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{
    BooleanOps, BoundingRect, Coord, Distance, Euclidean, Line, LineString, MultiPolygon, Point,
    Polygon,
};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use crate::import::shapes::extent::grown;
use crate::import::shapes::polyline::distance;

/// Edges that coincide in one projection are this far apart in another.
pub const TOUCH_M: f64 = 0.05;
const MAX_CROSSINGS: usize = 5_000;
const MAX_CONTACTS: usize = 50_000;

/// The rings run over themselves so often that they are a scribble, which is not worth the work.
pub struct Scribble {
    pub place: Option<Coord>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct EdgeIndex {
    ring: usize,
    edge: usize,
}

type RingEdge = GeomWithData<Line, EdgeIndex>;

/// Calls `visit` once for each pair of edges whose boxes lie within `reach_m` of each other.
/// The first edge of a pair is the earlier one.
fn visit_close_edges(
    rings: &[&LineString],
    reach_m: f64,
    mut visit: impl FnMut(&RingEdge, &RingEdge),
) -> Result<(), Scribble> {
    const MAX_PAIRS: usize = 2_000_000;
    const MORE_PAIRS_PER_EDGE: usize = 50;
    let mut edges = Vec::new();
    for (ring, points) in rings.iter().enumerate() {
        for (edge, line) in points.lines().enumerate() {
            edges.push(RingEdge::new(line, EdgeIndex { ring, edge }));
        }
    }
    let tree = RTree::bulk_load(edges.clone());
    let mut pairs_left = MAX_PAIRS + MORE_PAIRS_PER_EDGE * edges.len();
    for edge in &edges {
        let near = grown(edge.geom().bounding_rect(), reach_m);
        let near = AABB::from_corners(Point(near.min()), Point(near.max()));
        for other in tree.locate_in_envelope_intersecting(near) {
            pairs_left = pairs_left.checked_sub(1).ok_or(Scribble { place: None })?;
            if other.data > edge.data {
                visit(edge, other);
            }
        }
    }
    Ok(())
}

/// The first place where a closed ring crosses or touches itself.
pub fn first_self_crossing(ring: &LineString) -> Result<Option<Coord>, Scribble> {
    let last_edge = ring.0.len().saturating_sub(2);
    let mut first = None;
    let mut count = 0;
    let visited = visit_close_edges(&[ring], 0.0, |a, b| {
        let apart = b.data.edge - a.data.edge;
        let share_a_corner = apart == 1 || apart == last_edge;
        let crossing = match line_intersection(*a.geom(), *b.geom()) {
            Some(LineIntersection::SinglePoint { intersection, .. }) if !share_a_corner => {
                intersection
            }
            Some(LineIntersection::Collinear { intersection }) => intersection.start,
            _ => return,
        };
        first.get_or_insert(crossing);
        count += 1;
    });
    if visited.is_err() || count > MAX_CROSSINGS {
        return Err(Scribble { place: first });
    }
    Ok(first)
}

/// Where one hole touches other rings.
#[derive(Debug, Clone, Copy, Default)]
pub struct HoleContact {
    pub with_outline: Option<Coord>,
    /// Whether a whole side of the hole lies on the outline.
    pub runs_along_outline: bool,
    pub with_other_hole: Option<Coord>,
}

/// The contacts of each hole, in the order of `holes`.
pub fn hole_contacts(
    outline: &MultiPolygon,
    holes: &[Polygon],
) -> Result<Vec<HoleContact>, Scribble> {
    const MIN_SIDE_M: f64 = 1.0;
    // With the holes first, the first edge of any pair that matters is a hole's.
    let mut rings: Vec<&LineString> = holes.iter().map(Polygon::exterior).collect();
    rings.extend(outline.rings());
    let mut contacts = vec![HoleContact::default(); holes.len()];
    let mut count = 0;
    visit_close_edges(&rings, TOUCH_M, |a, b| {
        let hole = a.data.ring;
        let other = b.data.ring;
        let side = *a.geom();
        if hole == other || hole >= holes.len() || Euclidean.distance(&side, b.geom()) > TOUCH_M {
            return;
        }
        count += 1;
        let start_touches = Euclidean.distance(side.start, b.geom()) <= TOUCH_M;
        let end_touches = Euclidean.distance(side.end, b.geom()) <= TOUCH_M;
        let place = if end_touches { side.end } else { side.start };
        if other < holes.len() {
            contacts[hole].with_other_hole.get_or_insert(place);
            contacts[other].with_other_hole.get_or_insert(place);
        } else {
            contacts[hole].with_outline.get_or_insert(place);
            contacts[hole].runs_along_outline |=
                start_touches && end_touches && distance(side.start, side.end) > MIN_SIDE_M;
        }
    })?;
    if count > MAX_CONTACTS {
        return Err(Scribble { place: None });
    }
    Ok(contacts)
}
