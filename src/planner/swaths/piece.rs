//! A piece of ground that gets one heading, and the prices by which its patterns are judged.

use geo::{BoundingRect, Coord, Line, LineString, MultiPolygon, Polygon, Simplify, Vector2DOps};

use crate::planner::PlannerSettings;
use crate::planner::geometry::{Axes, rings};
use crate::planner::ground::Plot;
use crate::planner::region::Region;
use crate::planner::track::Motion;
use crate::site::Terrain;

/// Detail of the boundary finer than this share of a swath does not change the choice.
const FINEST_DETAIL: f64 = 0.005;
/// The slope is sampled on a grid of about this many points.
const SLOPE_SAMPLES: f64 = 400.0;
/// A second of flight is worth as much as this share of the ground that could be sprayed in it.
const TIME_WORTH: f64 = 0.16;
/// What it takes, on average, to reach one more arm of a field.
const BRANCH_S: f64 = 10.0;

/// Costs in square metres of missed ground.
#[derive(Debug, Clone, Copy)]
pub struct Prices {
    pub width: f64,
    pub motion: Motion,
    /// For each square metre sprayed outside the piece.
    pub spill: f64,
    /// For each square metre sprayed by two neighbouring lines.
    pub overlap: f64,
    pub per_second: f64,
    pub per_metre: f64,
    pub per_pass: f64,
    pub per_branch: f64,
}

impl Prices {
    /// Spray off target is as bad as ground missed, and a double dose half as bad.
    pub fn new(settings: &PlannerSettings) -> Self {
        let (width, motion) = (settings.spray.width_m, Motion::new(settings));
        let per_second = TIME_WORTH * width * motion.speed;
        Self {
            width,
            motion,
            spill: 1.0,
            overlap: 0.5,
            per_second,
            per_metre: per_second / motion.speed,
            per_pass: per_second * (2.0 * motion.stop_s + width / motion.speed),
            per_branch: per_second * BRANCH_S,
        }
    }

    /// The same with everything but missed ground made cheaper.
    pub fn thorough(self, spill: f64, time_share: f64) -> Self {
        Self {
            spill,
            overlap: self.overlap.min(spill),
            per_second: self.per_second * time_share,
            per_metre: self.per_metre * time_share,
            per_pass: self.per_pass * time_share,
            per_branch: self.per_branch * time_share,
            ..self
        }
    }
}

/// The edges of a plot's lane and of its dry ground, each with the inside on its left.
pub struct Limits {
    pub lane: Vec<Line>,
    pub dry: Vec<Line>,
}

impl Limits {
    pub fn new(plot: &Plot) -> Self {
        Self {
            lane: edges(&rings(&plot.lane)),
            dry: edges(&rings(&plot.dry)),
        }
    }
}

pub struct Piece<'a> {
    pub prices: &'a Prices,
    pub limits: &'a Limits,
    /// Closed, with the inside on the left. After a cut they may run along it both ways.
    pub rings: Vec<LineString>,
    pub edges: Vec<Line>,
    pub area: f64,
    pub centre: Coord,
    /// Half the diagonal of the box round it.
    pub radius: f64,
    /// Places spread evenly over it, each with the ground's gradient.
    slopes: Vec<(Coord, Coord)>,
}

impl<'a> Piece<'a> {
    pub fn new(
        target: &Polygon,
        terrain: &Terrain,
        limits: &'a Limits,
        prices: &'a Prices,
    ) -> Self {
        let target = MultiPolygon::from(target.simplify(FINEST_DETAIL * prices.width));
        Self::from_rings(rings(&target), slopes(&target, terrain), limits, prices)
    }

    fn from_rings(
        rings: Vec<LineString>,
        slopes: Vec<(Coord, Coord)>,
        limits: &'a Limits,
        prices: &'a Prices,
    ) -> Self {
        let edges = edges(&rings);
        let extent = LineString::from_iter(edges.iter().map(|edge| edge.start)).bounding_rect();
        let (centre, radius) = extent.map_or_else(Default::default, |r| {
            (r.center(), (r.max() - r.center()).magnitude())
        });
        let area = edges
            .iter()
            .map(|edge| (edge.start - centre).wedge_product(edge.end - centre))
            .sum::<f64>()
            / 2.0;
        Self {
            prices,
            limits,
            rings,
            edges,
            area,
            centre,
            radius,
            slopes,
        }
    }

    /// The parts on the left and on the right of the x axis of `cut`.
    pub fn halves(&self, cut: Axes) -> [Self; 2] {
        [1.0, -1.0].map(|side| {
            let depth = |point| side * cut.turn(point).y;
            let rings = self
                .rings
                .iter()
                .map(|ring| clipped(ring, depth))
                .filter(|ring| ring.0.len() > 3);
            let slopes = self
                .slopes
                .iter()
                .copied()
                .filter(|&(place, _)| depth(place) > 0.0);
            Self::from_rings(rings.collect(), slopes.collect(), self.limits, self.prices)
        })
    }

    /// The time that slopes add to spraying the piece along `heading`.
    pub fn slope_s(&self, heading: f64) -> f64 {
        let (Prices { width, motion, .. }, along) =
            (self.prices, Coord::from((heading.cos(), heading.sin())));
        let extra = |&(_, gradient): &(Coord, Coord)| {
            motion.either_way_s(1.0, gradient.dot_product(along)) - motion.leg_s(1.0, 0.0)
        };
        self.area / width * self.slopes.iter().map(extra).sum::<f64>()
            / self.slopes.len().max(1) as f64
    }
}

fn edges(rings: &[LineString]) -> Vec<Line> {
    rings.iter().flat_map(LineString::lines).collect()
}

/// The part of a ring where `depth` is positive (Sutherland and Hodgman).
fn clipped(ring: &LineString, depth: impl Fn(Coord) -> f64) -> LineString {
    let mut kept = LineString::new(Vec::new());
    for edge in ring.lines() {
        let (start, end) = (depth(edge.start), depth(edge.end));
        if start > 0.0 {
            kept.0.push(edge.start);
        }
        if (start > 0.0) != (end > 0.0) {
            kept.0
                .push(edge.start + edge.delta() * (start / (start - end)));
        }
    }
    kept.close();
    kept
}

fn slopes(target: &MultiPolygon, terrain: &Terrain) -> Vec<(Coord, Coord)> {
    let Some((grid, rect)) = terrain.grid().zip(target.bounding_rect()) else {
        return Vec::new();
    };
    let (region, reach) = (Region::new(target), grid.cell_size_m().0.max(2.0));
    let step = (rect.width() * rect.height() / SLOPE_SAMPLES)
        .sqrt()
        .max(1.0);
    let stations = |span: f64| {
        (0..(span / step).ceil() as usize).map(move |index| (index as f64 + 0.5) * step)
    };
    let places = stations(rect.height())
        .flat_map(|y| stations(rect.width()).map(move |x| rect.min() + Coord { x, y }));
    let gradient = |place: Coord| {
        let rise = |by: Coord| {
            Some(
                (terrain.height_at(place + by)?.0 - terrain.height_at(place - by)?.0)
                    / (2.0 * reach),
            )
        };
        Some((
            place,
            Coord {
                x: rise((reach, 0.0).into())?,
                y: rise((0.0, reach).into())?,
            },
        ))
    };
    places
        .filter(|&place| region.part_at(place).is_some())
        .filter_map(gradient)
        .collect()
}
