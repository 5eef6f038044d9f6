//! A piece of a field that is sprayed along one heading.

use geo::{BoundingRect, Coord, Line, LineString, MultiPolygon, Polygon, Simplify, Vector2DOps};

use super::costs::LayoutCosts;
use crate::planner::areas::FieldAreas;
use crate::planner::geometry::{Axes, rings};
use crate::planner::region::Region;
use crate::site::Terrain;

/// Detail of the boundary finer than this share of a swath does not change the choice.
const MIN_DETAIL_SWATHS: f64 = 0.005;
/// The slope is sampled on a grid of about this many points, which are at least so far apart.
const SLOPE_SAMPLES: f64 = 400.0;
const MIN_SLOPE_SPACING_M: f64 = 1.0;
/// A slope is measured over a terrain cell to each side, or over this distance if that is more.
const MIN_SLOPE_REACH_M: f64 = 2.0;

/// The edges of a field's flyable area and of its ground to keep dry, with the inside on the left.
pub struct SprayBounds {
    pub flyable: Vec<Line>,
    pub keep_dry: Vec<Line>,
}

impl SprayBounds {
    pub fn new(areas: &FieldAreas) -> Self {
        Self {
            flyable: edges(&rings(&areas.flyable)),
            keep_dry: edges(&rings(&areas.keep_dry)),
        }
    }
}

pub struct FieldPiece<'a> {
    pub costs: &'a LayoutCosts,
    pub bounds: &'a SprayBounds,
    /// Closed, with the inside on the left. After a cut they may run along it both ways.
    pub rings: Vec<LineString>,
    pub edges: Vec<Line>,
    pub area_m2: f64,
    pub centre: Coord,
    /// Half the diagonal of the box round it.
    pub radius_m: f64,
    /// Spread evenly over it. There are none without terrain.
    slopes: Vec<SlopeSample>,
}

#[derive(Clone, Copy)]
struct SlopeSample {
    at: Coord,
    /// The rise of the ground per metre eastwards and northwards.
    gradient: Coord,
}

impl<'a> FieldPiece<'a> {
    pub fn new(
        target: &Polygon,
        terrain: &Terrain,
        bounds: &'a SprayBounds,
        costs: &'a LayoutCosts,
    ) -> Self {
        let target = MultiPolygon::from(target.simplify(MIN_DETAIL_SWATHS * costs.width_m));
        Self::from_rings(
            rings(&target),
            sample_slopes(&target, terrain),
            bounds,
            costs,
        )
    }

    fn from_rings(
        rings: Vec<LineString>,
        slopes: Vec<SlopeSample>,
        bounds: &'a SprayBounds,
        costs: &'a LayoutCosts,
    ) -> Self {
        let edges = edges(&rings);
        let extent = LineString::from_iter(edges.iter().map(|edge| edge.start)).bounding_rect();
        let centre = extent.map_or(Coord::zero(), |rect| rect.center());
        let radius_m = extent.map_or(0.0, |rect| (rect.max() - centre).magnitude());
        // The shoelace formula, in which edges that run both ways along a cut cancel out.
        let twice_area: f64 = edges
            .iter()
            .map(|edge| (edge.start - centre).wedge_product(edge.end - centre))
            .sum();
        Self {
            costs,
            bounds,
            rings,
            edges,
            area_m2: twice_area / 2.0,
            centre,
            radius_m,
            slopes,
        }
    }

    /// The parts on the left and on the right of the x axis of `cut`.
    pub fn halves(&self, cut: Axes) -> [Self; 2] {
        [
            self.part_where_positive(|point| cut.project(point).y),
            self.part_where_positive(|point| -cut.project(point).y),
        ]
    }

    fn part_where_positive(&self, depth: impl Fn(Coord) -> f64) -> Self {
        let rings = self
            .rings
            .iter()
            .map(|ring| clip_ring(ring, &depth))
            .filter(|ring| ring.0.len() > 3)
            .collect();
        let slopes = self
            .slopes
            .iter()
            .copied()
            .filter(|sample| depth(sample.at) > 0.0)
            .collect();
        Self::from_rings(rings, slopes, self.bounds, self.costs)
    }

    /// The rings with only their main corners: those that stand out by `swaths` of the width.
    pub fn simplified_rings(&self, swaths: f64) -> Vec<LineString> {
        self.rings
            .iter()
            .map(|ring| ring.simplify(swaths * self.costs.width_m))
            .collect()
    }

    /// The time that slopes add to spraying the piece along `heading`.
    pub fn slope_delay_s(&self, heading: f64) -> f64 {
        let motion = self.costs.motion;
        let along = Coord::from((heading.cos(), heading.sin()));
        let level_s = motion.leg_s(1.0, 0.0);
        let delays_per_metre: f64 = self
            .slopes
            .iter()
            .map(|sample| motion.either_way_s(1.0, sample.gradient.dot_product(along)) - level_s)
            .sum();
        let sprayed_m = self.area_m2 / self.costs.width_m;
        sprayed_m * delays_per_metre / self.slopes.len().max(1) as f64
    }
}

fn edges(rings: &[LineString]) -> Vec<Line> {
    rings.iter().flat_map(LineString::lines).collect()
}

/// The part of a ring where `depth` is positive, by Sutherland and Hodgman's clipping.
fn clip_ring(ring: &LineString, depth: impl Fn(Coord) -> f64) -> LineString {
    let mut kept = Vec::new();
    for edge in ring.lines() {
        let start = depth(edge.start);
        let end = depth(edge.end);
        if start > 0.0 {
            kept.push(edge.start);
        }
        if (start > 0.0) != (end > 0.0) {
            kept.push(edge.start + edge.delta() * (start / (start - end)));
        }
    }
    let mut ring = LineString::new(kept);
    ring.close();
    ring
}

fn sample_slopes(target: &MultiPolygon, terrain: &Terrain) -> Vec<SlopeSample> {
    let Some((grid, rect)) = terrain.grid().zip(target.bounding_rect()) else {
        return Vec::new();
    };
    let region = Region::new(target);
    let reach_m = grid.cell_size().shorter_m.max(MIN_SLOPE_REACH_M);
    let spacing_m = (rect.width() * rect.height() / SLOPE_SAMPLES)
        .sqrt()
        .max(MIN_SLOPE_SPACING_M);
    let mut samples = Vec::new();
    for y in cell_centres(rect.height(), spacing_m) {
        for x in cell_centres(rect.width(), spacing_m) {
            let at = rect.min() + Coord { x, y };
            if region.part_at(at).is_some()
                && let Some(gradient) = gradient_at(at, reach_m, terrain)
            {
                samples.push(SlopeSample { at, gradient });
            }
        }
    }
    samples
}

fn cell_centres(length_m: f64, spacing_m: f64) -> impl Iterator<Item = f64> {
    let count = (length_m / spacing_m).ceil() as usize;
    (0..count).map(move |index| (index as f64 + 0.5) * spacing_m)
}

/// By central differences. There is none beside a gap in the terrain.
fn gradient_at(at: Coord, reach_m: f64, terrain: &Terrain) -> Option<Coord> {
    let east = Coord { x: reach_m, y: 0.0 };
    let north = Coord { x: 0.0, y: reach_m };
    let rise = Coord {
        x: terrain.height_at(at + east)?.0 - terrain.height_at(at - east)?.0,
        y: terrain.height_at(at + north)?.0 - terrain.height_at(at - north)?.0,
    };
    Some(rise / (2.0 * reach_m))
}
