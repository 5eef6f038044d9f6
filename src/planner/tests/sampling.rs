//! Measures what a plan wets by testing points against its waypoints and the site's own outlines.
//! The planner clips polygons for that, and none of its geometry is used here.

use std::f64::consts::TAU;

use geo::{
    Contains, Coord, Distance, Euclidean, Length, Line, LineString, Point, Polygon, Vector2DOps,
};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::support::legs;
use crate::planner::{Plan, PlannerSettings};
use crate::site::Site;

/// There is one spot, at a random place, in each square of this size.
const CELL_M: f64 = 0.5;
pub const CELL_M2: f64 = CELL_M * CELL_M;

/// A point of the ground.
pub struct GroundSpot {
    pub at: Coord,
    pub is_target: bool,
    /// How many straight swaths it lies under.
    pub swaths: usize,
    /// Under a swath, or on the outside of a turn.
    pub is_wet: bool,
}

impl GroundSpot {
    pub fn is_missed(&self) -> bool {
        self.is_target && !self.is_wet
    }
}

/// Spots all over the fields, and as far round them as spray can reach.
pub fn sample(
    site: &Site,
    settings: &PlannerSettings,
    plan: &Plan,
    random: &mut ChaCha8Rng,
) -> Vec<GroundSpot> {
    let width_m = settings.spray.width_m;
    let sprayed = sprayed_legs(plan);
    let extent = site.extent().unwrap();
    let corner = extent.min()
        - Coord {
            x: width_m,
            y: width_m,
        };
    let columns = ((extent.width() + 2.0 * width_m) / CELL_M) as u32;
    let rows = ((extent.height() + 2.0 * width_m) / CELL_M) as u32;
    let mut spots = Vec::new();
    for row in 0..rows {
        for column in 0..columns {
            let cell = Coord {
                x: f64::from(column) + random.random::<f64>(),
                y: f64::from(row) + random.random::<f64>(),
            };
            let at = corner + cell * CELL_M;
            let swaths = sprayed.iter().filter(|leg| leg.covers(at, width_m)).count();
            spots.push(GroundSpot {
                at,
                is_target: is_target(at, site, settings),
                swaths,
                is_wet: swaths > 0
                    || sprayed
                        .windows(2)
                        .any(|pair| turn_covers(pair, at, width_m)),
            });
        }
    }
    spots
}

/// How far an area that is found by counting spots may be out: four standard deviations. Only a
/// cell that an edge cuts is left to chance, and its standard deviation is at most half a cell.
pub fn tolerance_m2(site: &Site, settings: &PlannerSettings, plan: &Plan) -> f64 {
    let width_m = settings.spray.width_m;
    // Neighbouring swaths share their long edges.
    let swath_edges_m: f64 = sprayed_legs(plan)
        .iter()
        .map(|leg| leg.length_m + 2.0 * width_m)
        .sum();
    let cut_cells = (swath_edges_m + edge_length_m(site, settings)) / CELL_M;
    4.0 * CELL_M2 / 2.0 * cut_cells.sqrt()
}

/// How far `at` is from the nearest edge at which passes must end. It is negative within a margin,
/// a clearance or a buffer.
pub fn room_m(at: Coord, site: &Site, settings: &PlannerSettings) -> f64 {
    edges(site, settings)
        .iter()
        .map(|edge| Euclidean.distance(&Point(at), edge.ring) - edge.setback_m)
        .fold(f64::MAX, f64::min)
}

/// The length of those edges. Setting a ring back lengthens it by up to a circle of that radius.
pub fn edge_length_m(site: &Site, settings: &PlannerSettings) -> f64 {
    edges(site, settings)
        .iter()
        .map(|edge| Euclidean.length(edge.ring) + TAU * edge.setback_m)
        .sum()
}

/// How far `at` is from the nearest leg that is flown with the pump on.
pub fn distance_to_a_pass_m(at: Coord, plan: &Plan) -> f64 {
    sprayed_legs(plan)
        .iter()
        .map(|leg| Euclidean.distance(&Point(at), &leg.line))
        .fold(f64::MAX, f64::min)
}

/// An outline, and how far from it the settings make passes end.
struct SetBackRing<'a> {
    ring: &'a LineString,
    setback_m: f64,
}

fn edges<'a>(site: &'a Site, settings: &PlannerSettings) -> Vec<SetBackRing<'a>> {
    let margin_m = settings.spray.margin_m;
    let clearance_m = settings.safety.obstacle_clearance_m;
    let mut edges = Vec::new();
    for field in &site.fields {
        edges.push(SetBackRing {
            ring: field.outline.exterior(),
            setback_m: margin_m,
        });
        for ring in field.outline.interiors() {
            edges.push(SetBackRing {
                ring,
                setback_m: margin_m.max(clearance_m),
            });
        }
    }
    for obstacle in &site.obstacles {
        edges.push(SetBackRing {
            ring: obstacle.outline.exterior(),
            setback_m: clearance_m,
        });
    }
    for zone in &site.no_spray {
        edges.push(SetBackRing {
            ring: zone.outline.exterior(),
            setback_m: settings.spray.no_spray_buffer_m,
        });
    }
    edges
}

fn is_target(at: Coord, site: &Site, settings: &PlannerSettings) -> bool {
    site.fields
        .iter()
        .any(|field| is_inside_by(at, &field.outline, settings.spray.margin_m))
        && !site
            .obstacles
            .iter()
            .any(|obstacle| obstacle.outline.contains(&at))
        && !site.no_spray.iter().any(|zone| zone.outline.contains(&at))
}

fn is_inside_by(at: Coord, outline: &Polygon, depth_m: f64) -> bool {
    let mut rings = outline.interiors().iter().chain([outline.exterior()]);
    outline.contains(&at) && rings.all(|ring| Euclidean.distance(&Point(at), ring) >= depth_m)
}

struct SprayedLeg {
    line: Line,
    length_m: f64,
    /// A unit vector.
    direction: Coord,
}

impl SprayedLeg {
    fn along_m(&self, at: Coord) -> f64 {
        self.direction.dot_product(at - self.line.start)
    }

    fn covers(&self, at: Coord, width_m: f64) -> bool {
        let aside_m = self.direction.wedge_product(at - self.line.start).abs();
        aside_m <= width_m / 2.0 && (0.0..self.length_m).contains(&self.along_m(at))
    }
}

fn sprayed_legs(plan: &Plan) -> Vec<SprayedLeg> {
    legs(plan)
        .filter(|(_, to)| to.spraying.is_some())
        .map(|(line, _)| {
            let length_m = Euclidean.length(&line);
            SprayedLeg {
                line,
                length_m,
                direction: line.delta() / length_m,
            }
        })
        .collect()
}

/// Whether the pump stays on from one leg to the next, and `at` is in the gap between their swaths.
fn turn_covers(pair: &[SprayedLeg], at: Coord, width_m: f64) -> bool {
    let corner = pair[0].line.end;
    corner == pair[1].line.start
        && (at - corner).magnitude() <= width_m / 2.0
        && pair[0].along_m(at) >= pair[0].length_m
        && pair[1].along_m(at) <= 0.0
}
