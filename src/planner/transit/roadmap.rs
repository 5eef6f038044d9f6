//! Shortest paths inside an area, by A* on a visibility graph.
//!
//! The nodes are the corners that stick into the area, and an edge is a clear line that is tangent
//! to a corner at each end. A corner's edges are found only when a search first gets there.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::OnceLock;

use geo::orient::Direction;
use geo::{Coord, MultiPolygon, Orient, Polygon, Vector2DOps};
use rstar::primitives::GeomWithData;
use rstar::{AABB, ParentNode, RTree, RTreeNode};

use super::corner::RoadmapCorner;
use crate::planner::geometry::{direction, distance, edge_pairs};
use crate::planner::region::Region;

/// Among more corners than this, as in an orchard, paths with a short detour are looked for first.
/// They can pass few corners, so such a search is quick.
const MANY_CORNERS: usize = 100;
const SHORT_DETOURS_M: [f64; 3] = [0.7, 4.0, 25.0];
/// An autopilot crawls through a leg that is shorter than this.
const SHORT_LEG_M: f64 = 5.0;

pub struct Roadmap {
    region: Region,
    /// One for each polygon of the area.
    parts: Vec<VisibilityGraph>,
    max_corners: usize,
}

/// A corner's place and its index.
type IndexedCorner = GeomWithData<[f64; 2], usize>;

struct VisibilityGraph {
    corners: Vec<RoadmapCorner>,
    /// For each corner.
    edges: Vec<OnceLock<Vec<CornerEdge>>>,
    index: RTree<IndexedCorner>,
}

struct CornerEdge {
    to: usize,
    length_m: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NoPath {
    /// There may be a longer one.
    TooLong,
    /// Allowing a longer one would not help. A search visits the same corners first, whatever
    /// length it allows, so one that has given up would give up again.
    AtAnyLength,
}

impl Roadmap {
    /// A search gives up once it has been to `max_corners`.
    pub fn new(area: &MultiPolygon, max_corners: usize) -> Self {
        Self {
            region: Region::new(area),
            parts: area
                .orient(Direction::Default)
                .iter()
                .map(VisibilityGraph::new)
                .collect(),
            max_corners,
        }
    }

    /// The connected part of the area that holds `point`.
    pub fn part_at(&self, point: Coord) -> Option<usize> {
        self.region.part_at(point)
    }

    /// The shortest path between two points of `part`, unless it is longer than `max_length_m`.
    pub fn path(
        &self,
        part: usize,
        from: Coord,
        to: Coord,
        max_length_m: f64,
    ) -> Result<Vec<Coord>, NoPath> {
        if !self.region.is_crossed(from, to) {
            return Ok(vec![from, to]);
        }
        let graph = &self.parts[part];
        if graph.corners.len() > MANY_CORNERS {
            for detour_m in SHORT_DETOURS_M {
                let query = PathQuery {
                    from,
                    to,
                    max_length_m: distance(from, to) + detour_m,
                };
                if query.max_length_m >= max_length_m {
                    break;
                }
                let found = self.search(graph, query);
                if found != Err(NoPath::TooLong) {
                    return found;
                }
            }
        }
        self.search(
            graph,
            PathQuery {
                from,
                to,
                max_length_m,
            },
        )
    }

    fn search(&self, graph: &VisibilityGraph, query: PathQuery) -> Result<Vec<Coord>, NoPath> {
        let PathQuery { from, to, .. } = query;
        let mut open = graph.first_legs(query);
        // The least length by which an edge has led to each corner. A longer one is not queued.
        let mut least_flown_m = vec![f64::MAX; graph.corners.len()];
        let mut reached_from: BTreeMap<usize, Option<usize>> = BTreeMap::new();
        while reached_from.len() < self.max_corners {
            let Reverse(here) = open.pop().ok_or(NoPath::TooLong)?;
            let corner = &graph.corners[here.corner];
            if reached_from.contains_key(&here.corner) {
                continue;
            }
            // Most first legs are never taken from the queue, so they are tested only now.
            if here.before.is_none() && self.region.is_crossed(from, corner.at) {
                continue;
            }
            reached_from.insert(here.corner, here.before);
            least_flown_m[here.corner] = 0.0;
            if corner.is_tangent_from(to) && !self.region.is_crossed(corner.at, to) {
                let backwards =
                    std::iter::successors(Some(here.corner), |index| reached_from[index]);
                let mut path = vec![to];
                path.extend(backwards.map(|index| graph.corners[index].at));
                path.push(from);
                path.reverse();
                return Ok(self.without_short_legs(path));
            }
            for edge in graph.edges_from(here.corner, &self.region) {
                let flown_m = f64::from_bits(here.flown_bits) + edge.length_m;
                if flown_m <= least_flown_m[edge.to]
                    && let Some(next) =
                        OpenCorner::new(graph, query, edge.to, Some(here.corner), flown_m)
                {
                    least_flown_m[edge.to] = flown_m;
                    open.push(Reverse(next));
                }
            }
        }
        Err(NoPath::AtAnyLength)
    }

    /// Where there is room, replaces each short leg by carrying on its neighbours until they meet.
    fn without_short_legs(&self, mut path: Vec<Coord>) -> Vec<Coord> {
        let mut first = 0;
        while let Some(&[before, start, end, after]) = path.get(first..first + 4) {
            if let Some(corner) = meeting_point(before, start, end, after)
                && !self.region.is_crossed(before, corner)
                && !self.region.is_crossed(corner, after)
            {
                path.splice(first + 1..first + 3, [corner]);
            } else {
                first += 1;
            }
        }
        path
    }
}

/// Where the legs before and after a short one from `start` to `end` meet, if that is near.
fn meeting_point(before: Coord, start: Coord, end: Coord, after: Coord) -> Option<Coord> {
    let into = direction(before, start);
    let out = direction(end, after);
    let sine = into.wedge_product(out);
    let past_start_m = (end - start).wedge_product(out) / sine;
    let short_of_end_m = into.wedge_product(end - start) / sine;
    let is_near = [distance(start, end), past_start_m, short_of_end_m]
        .iter()
        .all(|metres| (0.0..SHORT_LEG_M).contains(metres));
    if is_near {
        Some(start + into * past_start_m)
    } else {
        None
    }
}

impl VisibilityGraph {
    fn new(polygon: &Polygon) -> Self {
        let rings = polygon.interiors().iter().chain([polygon.exterior()]);
        let corners: Vec<RoadmapCorner> = rings
            .flat_map(edge_pairs)
            .filter_map(|(into, out)| RoadmapCorner::between(into, out))
            .collect();
        let indexed = corners
            .iter()
            .enumerate()
            .map(|(index, corner)| IndexedCorner::new(corner.at.into(), index))
            .collect();
        Self {
            edges: corners.iter().map(|_| OnceLock::new()).collect(),
            index: RTree::bulk_load(indexed),
            corners,
        }
    }

    /// The corners that a shortest path may go to first, if nothing is in the way.
    fn first_legs(&self, query: PathQuery) -> BinaryHeap<Reverse<OpenCorner>> {
        let mut legs = Vec::new();
        self.add_first_legs(self.index.root(), query, &mut legs);
        legs.into()
    }

    fn add_first_legs(
        &self,
        parent: &ParentNode<IndexedCorner>,
        query: PathQuery,
        legs: &mut Vec<Reverse<OpenCorner>>,
    ) {
        for node in parent.children() {
            match node {
                RTreeNode::Parent(inner) if query.may_reach(&inner.envelope()) => {
                    self.add_first_legs(inner, query, legs);
                }
                RTreeNode::Leaf(leaf) if self.corners[leaf.data].is_tangent_from(query.from) => {
                    let flown_m = distance(query.from, self.corners[leaf.data].at);
                    if let Some(leg) = OpenCorner::new(self, query, leaf.data, None, flown_m) {
                        legs.push(Reverse(leg));
                    }
                }
                _ => {}
            }
        }
    }

    /// The corners that a shortest path can go on to.
    fn edges_from(&self, index: usize, region: &Region) -> &[CornerEdge] {
        let here = &self.corners[index];
        self.edges[index].get_or_init(|| {
            let mut edges = Vec::new();
            for (to, next) in self.corners.iter().enumerate() {
                if to != index
                    && here.is_tangent_from(next.at)
                    && next.is_tangent_from(here.at)
                    && !region.is_crossed(here.at, next.at)
                {
                    edges.push(CornerEdge {
                        to,
                        length_m: distance(here.at, next.at),
                    });
                }
            }
            edges
        })
    }
}

/// A corner in the queue of A*. Lengths are held as their bits, which are `Ord`, and which for
/// positive numbers sort as the numbers do.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OpenCorner {
    /// The length so far, and straight on to the goal.
    estimate_bits: u64,
    flown_bits: u64,
    corner: usize,
    /// `None` if it is reached straight from the start.
    before: Option<usize>,
}

impl OpenCorner {
    /// `None` if every path that goes on from here is too long.
    fn new(
        graph: &VisibilityGraph,
        query: PathQuery,
        corner: usize,
        before: Option<usize>,
        flown_m: f64,
    ) -> Option<Self> {
        let estimate_m = flown_m + distance(graph.corners[corner].at, query.to);
        if estimate_m > query.max_length_m {
            return None;
        }
        Some(Self {
            estimate_bits: estimate_m.to_bits(),
            flown_bits: flown_m.to_bits(),
            corner,
            before,
        })
    }
}

#[derive(Clone, Copy)]
struct PathQuery {
    from: Coord,
    to: Coord,
    max_length_m: f64,
}

impl PathQuery {
    /// A path that is short enough stays within an ellipse whose foci are its ends. This is whether
    /// a box of corners may meet that ellipse.
    fn may_reach(&self, envelope: &AABB<[f64; 2]>) -> bool {
        let Self {
            from,
            to,
            max_length_m,
        } = *self;
        let low = Coord::from(envelope.lower());
        let high = Coord::from(envelope.upper());
        let centre = (low + high) / 2.0;
        let radius_m = distance(low, high) / 2.0;
        let straight_m = distance(from, to);
        let half_breadth_m = (max_length_m * max_length_m - straight_m * straight_m).sqrt() / 2.0;
        let off_axis_m = direction(from, to).wedge_product(centre - from).abs();
        off_axis_m <= half_breadth_m + radius_m
            && distance(centre, from) + distance(centre, to) <= max_length_m + 2.0 * radius_m
    }
}
