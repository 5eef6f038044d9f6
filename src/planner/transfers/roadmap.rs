//! Shortest paths inside an area, by A* on a visibility graph that is built only where it is used.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use geo::orient::Direction;
use geo::{Coord, MultiPolygon, Orient, Vector2DOps};

use crate::planner::geometry::{direction, distance};
use crate::planner::region::Region;

/// A path rounds a corner this far off it, so that no line of sight grazes the outline.
const STANDOFF_M: f64 = 0.005;
/// Lets a line count as a tangent although the standoff has tilted it.
const TANGENT_PLAY: f64 = 0.05;

pub struct Roadmap {
    region: Region,
    /// For each polygon of the area, the corners that stick into it.
    corners: Vec<Vec<Corner>>,
}

struct Corner {
    at: Coord,
    /// Unit vectors along its two edges.
    walls: [Coord; 2],
    /// The corners that a shortest path can go on to.
    onward: OnceLock<Vec<usize>>,
}

impl Corner {
    fn new(before: Coord, vertex: Coord, after: Coord) -> Option<Self> {
        let walls = [direction(vertex, before), direction(vertex, after)];
        let outward = (walls[1].left() - walls[0].left() - walls[0] - walls[1]).try_normalize()?;
        let sticks_in = walls[0].wedge_product(walls[1]) > 0.0;
        sticks_in.then(|| Self { at: vertex + outward * STANDOFF_M, walls, onward: OnceLock::new() })
    }

    /// Shortest paths touch a corner only along lines that have both its edges on one side.
    fn is_tangent_from(&self, point: Coord) -> bool {
        let line = self.at - point;
        let [one, other] = self.walls.map(|wall| wall.wedge_product(line));
        let play =
            (TANGENT_PLAY * TANGENT_PLAY * line.magnitude_squared()).max(4.0 * STANDOFF_M * STANDOFF_M);
        one * other >= 0.0 || (one * one).min(other * other) <= play
    }
}

impl Roadmap {
    pub fn new(area: &MultiPolygon) -> Self {
        let corners = area.orient(Direction::Default).into_iter().map(|polygon| {
            let rings = polygon.interiors().iter().chain([polygon.exterior()]);
            let pairs =
                rings.flat_map(|ring| ring.lines().zip(ring.lines().skip(1).chain(ring.lines().take(1))));
            pairs.filter_map(|(into, out)| Corner::new(into.start, into.end, out.end)).collect()
        });
        Self { region: Region::new(area), corners: corners.collect() }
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
        let corners = &self.corners[part];
        // The bits of a positive float sort as the float does.
        let entry = |flown: f64, corner: usize, before: Option<usize>| {
            let estimate = flown + distance(corners[corner].at, to);
            (estimate <= most_m).then_some(Reverse((estimate.to_bits(), flown.to_bits(), corner, before)))
        };
        let first = corners.iter().enumerate().filter(|(_, corner)| corner.is_tangent_from(from));
        let mut open: BinaryHeap<_> =
            first.filter_map(|(index, corner)| entry(distance(from, corner.at), index, None)).collect();
        let mut reached_from: Vec<Option<Option<usize>>> = vec![None; corners.len()];
        while let Some(Reverse((_, flown, index, before))) = open.pop() {
            let corner = &corners[index];
            if reached_from[index].is_some() || (before.is_none() && self.region.is_crossed(from, corner.at))
            {
                continue;
            }
            reached_from[index] = Some(before);
            if corner.is_tangent_from(to) && !self.region.is_crossed(corner.at, to) {
                let back = std::iter::successors(Some(index), |&index| reached_from[index].flatten());
                let mut path: Vec<_> = [to].into_iter().chain(back.map(|index| corners[index].at)).collect();
                path.push(from);
                path.reverse();
                return Some(path);
            }
            let onward = self.onward(corners, index).iter().filter(|&&next| reached_from[next].is_none());
            open.extend(onward.filter_map(|&next| {
                entry(f64::from_bits(flown) + distance(corner.at, corners[next].at), next, Some(index))
            }));
        }
        None
    }

    fn onward<'a>(&self, corners: &'a [Corner], index: usize) -> &'a [usize] {
        let here = &corners[index];
        here.onward.get_or_init(|| {
            let leads_to = |next: &Corner| {
                here.is_tangent_from(next.at)
                    && next.is_tangent_from(here.at)
                    && !self.region.is_crossed(here.at, next.at)
            };
            (0..corners.len()).filter(|&next| next != index && leads_to(&corners[next])).collect()
        })
    }
}
