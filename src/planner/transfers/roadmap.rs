//! Shortest paths inside an area, by A* on a visibility graph that is built only where it is used.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::OnceLock;

use geo::orient::Direction;
use geo::{Coord, MultiPolygon, Orient, Polygon, Vector2DOps};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree, SelectionFunction};

use crate::planner::geometry::{direction, distance, edge_pairs};
use crate::planner::region::Region;

/// A path rounds a corner this far off it, so that no line of sight grazes the outline.
const STANDOFF_M: f64 = 0.005;
/// Lets a line count as a tangent although the standoff has tilted it.
const TANGENT_PLAY: f64 = 0.02;
/// Among more corners than this, as in an orchard, short detours are tried first: they can pass few.
const FEW_CORNERS: usize = 100;
const DETOURS_M: [f64; 3] = [0.7, 4.0, 25.0];

const SHORT_LEG_M: f64 = 5.0;

pub struct Roadmap {
    region: Region,
    parts: Vec<Part>,
    most_corners: usize,
}

type Entry = GeomWithData<[f64; 2], usize>;

/// The corners that stick into one polygon of the area.
struct Part {
    corners: Vec<Corner>,
    index: RTree<Entry>,
}

struct Corner {
    at: Coord,
    /// Unit vectors along its two edges.
    walls: [Coord; 2],
    /// The corners that a shortest path can go on to, and how far they are.
    onward: OnceLock<Vec<(usize, f64)>>,
}

impl Corner {
    fn new(before: Coord, vertex: Coord, after: Coord) -> Option<Self> {
        let walls = [direction(vertex, before), direction(vertex, after)];
        let outward = (walls[1].left() - walls[0].left() - walls[0] - walls[1]).try_normalize()?;
        let sticks_in = walls[0].wedge_product(walls[1]) > 0.0;
        sticks_in.then(|| Self {
            at: vertex + outward * STANDOFF_M,
            walls,
            onward: OnceLock::new(),
        })
    }

    /// Shortest paths touch a corner only along lines that have both its edges on one side.
    fn is_tangent_from(&self, point: Coord) -> bool {
        let line = self.at - point;
        let [one, other] = self.walls.map(|wall| wall.wedge_product(line));
        let play = (TANGENT_PLAY * TANGENT_PLAY * line.magnitude_squared())
            .max(4.0 * STANDOFF_M * STANDOFF_M);
        one * other >= 0.0 || (one * one).min(other * other) <= play
    }
}

impl Roadmap {
    /// A search gives up after rounding `most_corners`.
    pub fn new(area: &MultiPolygon, most_corners: usize) -> Self {
        let parts = area
            .orient(Direction::Default)
            .iter()
            .map(Part::new)
            .collect();
        Self {
            region: Region::new(area),
            parts,
            most_corners,
        }
    }

    /// The connected part of the area that holds `point`.
    pub fn part_at(&self, point: Coord) -> Option<usize> {
        self.region.part_at(point)
    }

    /// The shortest path between two points of `part`, unless it is longer than `most_m`.
    pub fn path(&self, part: usize, from: Coord, to: Coord, most_m: f64) -> Option<Vec<Coord>> {
        if !self.region.is_crossed(from, to) {
            return Some(vec![from, to]);
        }
        let (part, straight) = (&self.parts[part], distance(from, to));
        let is_crowded = part.corners.len() > FEW_CORNERS;
        let tighter = DETOURS_M
            .iter()
            .map(|detour| straight + detour)
            .filter(|&bound| is_crowded && bound < most_m);
        let path = tighter
            .chain([most_m])
            .find_map(|most_m| self.search(part, Ellipse { from, to, most_m }))?;
        Some(self.without_short_legs(path))
    }

    /// An autopilot crawls through short legs. So, where there is room, the legs on either side
    /// of one are carried on until they meet.
    fn without_short_legs(&self, mut path: Vec<Coord>) -> Vec<Coord> {
        let mut first = 0;
        while let Some(&[a, b, c, d]) = path.get(first..first + 4) {
            let (into, out) = (direction(a, b), direction(c, d));
            let [onwards, back] = [(c - b).wedge_product(out), into.wedge_product(c - b)]
                .map(|m| m / into.wedge_product(out));
            let is_near = [distance(b, c), onwards, back]
                .iter()
                .all(|m| (0.0..SHORT_LEG_M).contains(m));
            let corner = b + into * onwards;
            if is_near && !self.region.is_crossed(a, corner) && !self.region.is_crossed(corner, d) {
                path.splice(first + 1..first + 3, [corner]);
            } else {
                first += 1;
            }
        }
        path
    }

    fn search(&self, part: &Part, within: Ellipse) -> Option<Vec<Coord>> {
        let (corners, Ellipse { from, to, most_m }) = (&part.corners, within);
        // The bits of a positive float sort as the float does.
        let entry = |flown: f64, corner: usize, before: Option<usize>| {
            let estimate = flown + distance(corners[corner].at, to);
            (estimate <= most_m).then_some(Reverse((
                estimate.to_bits(),
                flown.to_bits(),
                corner,
                before,
            )))
        };
        let near = part
            .index
            .locate_with_selection_function(within)
            .map(|entry| entry.data);
        let first = near.filter(|&index| corners[index].is_tangent_from(from));
        let mut open: BinaryHeap<_> = first
            .filter_map(|index| entry(distance(from, corners[index].at), index, None))
            .collect();
        let mut reached_from: BTreeMap<usize, Option<usize>> = BTreeMap::new();
        while let Some(Reverse((_, flown, index, before))) = open
            .pop()
            .filter(|_| reached_from.len() < self.most_corners)
        {
            let corner = &corners[index];
            if reached_from.contains_key(&index)
                || (before.is_none() && self.region.is_crossed(from, corner.at))
            {
                continue;
            }
            reached_from.insert(index, before);
            if corner.is_tangent_from(to) && !self.region.is_crossed(corner.at, to) {
                let back = std::iter::successors(Some(index), |index| reached_from[index]);
                let mut path: Vec<_> = [to]
                    .into_iter()
                    .chain(back.map(|index| corners[index].at))
                    .chain([from])
                    .collect();
                path.reverse();
                return Some(path);
            }
            let onward = self.onward(corners, index).iter();
            open.extend(onward.filter_map(|&(next, length)| {
                entry(f64::from_bits(flown) + length, next, Some(index))
            }));
        }
        None
    }

    fn onward<'a>(&self, corners: &'a [Corner], index: usize) -> &'a [(usize, f64)] {
        let here = &corners[index];
        here.onward.get_or_init(|| {
            let leads_to = |next: &Corner| {
                here.is_tangent_from(next.at)
                    && next.is_tangent_from(here.at)
                    && !self.region.is_crossed(here.at, next.at)
            };
            let onward =
                (0..corners.len()).filter(|&next| next != index && leads_to(&corners[next]));
            onward
                .map(|next| (next, distance(here.at, corners[next].at)))
                .collect()
        })
    }
}

impl Part {
    fn new(polygon: &Polygon) -> Self {
        let rings = polygon.interiors().iter().chain([polygon.exterior()]);
        let corners: Vec<Corner> = rings
            .flat_map(edge_pairs)
            .filter_map(|(into, out)| Corner::new(into.start, into.end, out.end))
            .collect();
        let entries = corners
            .iter()
            .enumerate()
            .map(|(index, corner)| Entry::new(corner.at.into(), index));
        Self {
            index: RTree::bulk_load(entries.collect()),
            corners,
        }
    }
}

/// Everywhere that a path no longer than `most_m` can pass.
#[derive(Clone, Copy)]
struct Ellipse {
    from: Coord,
    to: Coord,
    most_m: f64,
}

impl SelectionFunction<Entry> for Ellipse {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 2]>) -> bool {
        let (low, high) = (Coord::from(envelope.lower()), Coord::from(envelope.upper()));
        let (centre, radius) = ((low + high) / 2.0, distance(low, high) / 2.0);
        let (axis, straight) = (direction(self.from, self.to), distance(self.from, self.to));
        let half_breadth = (self.most_m * self.most_m - straight * straight).sqrt() / 2.0;
        axis.wedge_product(centre - self.from).abs() <= half_breadth + radius
            && distance(centre, self.from) + distance(centre, self.to) <= self.most_m + 2.0 * radius
    }
}
