//! The airspace at the safe height: everything but the obstacles that reach into it.

use geo::{BooleanOps, BoundingRect, Coord, CoordsIter, MultiPolygon, Rect};

use super::roadmap::Roadmap;
use crate::planner::areas::{Obstruction, SiteAreas};
use crate::planner::geometry::{expanded, merge};
use crate::planner::region::Region;
use crate::planner::surface::Surface;

/// Room to pass on the far side of the outermost obstacle.
const BORDER_M: f64 = 100.0;
/// The ground under an obstacle is sampled on a grid of this many lines each way.
const FOOTING_SAMPLES: usize = 24;

pub struct Sky {
    /// Round the obstacles of unknown height. If some are known to be taller than the safe
    /// height, a second roadmap goes round those too.
    roadmaps: Vec<Roadmap>,
    roofs: Vec<Roof>,
    /// The part that no obstacle encloses.
    pub open_part: Option<usize>,
}

/// An obstacle of known height.
struct Roof {
    keep_out: Region,
    /// The lowest flight over it.
    z: f64,
}

impl Sky {
    pub fn new(ground: &SiteAreas, surface: Surface, home: Option<Coord>) -> Self {
        let settings = ground.settings;
        let headroom = settings.clearance_m().max(settings.spray.height_m.0);
        let (mut walls, mut towers, mut roofs) = (Vec::new(), Vec::new(), Vec::new());
        for hazard in &ground.obstructions {
            let Some((height, footing)) = hazard.height.zip(footing(hazard, ground, surface))
            else {
                walls.extend(&hazard.keep_out);
                continue;
            };
            roofs.push(Roof {
                keep_out: Region::new(&hazard.keep_out),
                z: footing + height.0 + headroom,
            });
            if height.0 + headroom > settings.safety.safe_height_m.0 {
                towers.extend(&hazard.keep_out);
            }
        }
        let points = ground
            .fields
            .coords_iter()
            .chain(ground.keep_out.coords_iter())
            .chain(home);
        let extent = geo::LineString::from_iter(points).bounding_rect();
        let all: MultiPolygon = extent
            .map(|rect| expanded(rect, BORDER_M).to_polygon())
            .into_iter()
            .collect();
        let mut roadmaps = vec![Roadmap::new(
            &all.difference(&merge(walls.iter().copied())),
            usize::MAX,
        )];
        if !towers.is_empty() {
            roadmaps.push(Roadmap::new(
                &all.difference(&merge(walls.into_iter().chain(towers))),
                usize::MAX,
            ));
        }
        let open_part =
            extent.and_then(|rect| roadmaps[0].part_at(expanded(rect, BORDER_M / 2.0).min()));
        Self {
            roadmaps,
            roofs,
            open_part,
        }
    }

    /// Two points can be joined if they have the same part. Nothing leads to a point without one.
    pub fn part_at(&self, point: Coord) -> Option<usize> {
        self.roadmaps[0].part_at(point)
    }

    /// The shortest path over the known obstacles, and the shortest round the tall ones.
    pub fn paths(&self, part: usize, from: Coord, to: Coord) -> impl Iterator<Item = Vec<Coord>> {
        let round = self.roadmaps.get(1).and_then(|roadmap| {
            let part = roadmap
                .part_at(from)
                .filter(|&part| roadmap.part_at(to) == Some(part))?;
            roadmap.path(part, from, to, f64::MAX)
        });
        self.roadmaps[0]
            .path(part, from, to, f64::MAX)
            .into_iter()
            .chain(round)
    }

    /// The lowest flight along `path` that clears the obstacles under it.
    pub fn floor(&self, path: &[Coord]) -> f64 {
        let is_under = |roof: &&Roof| {
            path.windows(2)
                .any(|leg| roof.keep_out.is_crossed(leg[0], leg[1]))
        };
        self.roofs
            .iter()
            .filter(is_under)
            .map(|roof| roof.z)
            .fold(f64::MIN, f64::max)
    }
}

/// The level that an obstacle's height counts from: the highest ground under it. A rangefinder
/// may be reading the lowest ground nearby, so there it is the difference of the two.
fn footing(hazard: &Obstruction, ground: &SiteAreas, surface: Surface) -> Option<f64> {
    let rect: Rect = hazard.keep_out.bounding_rect()?;
    let region = Region::new(&hazard.keep_out);
    let share = |line: usize| line as f64 / (FOOTING_SAMPLES - 1) as f64;
    let grid = (0..FOOTING_SAMPLES.pow(2)).map(|node| Coord {
        x: rect.min().x + rect.width() * share(node % FOOTING_SAMPLES),
        y: rect.min().y + rect.height() * share(node / FOOTING_SAMPLES),
    });
    let outlines = hazard
        .footprint
        .coords_iter()
        .chain(hazard.keep_out.coords_iter());
    let (mut lowest, mut highest) = (f64::MAX, f64::MIN);
    for point in grid
        .filter(|&point| region.part_at(point).is_some())
        .chain(outlines)
    {
        let height = ground.site.terrain.height_at(point)?.0;
        (lowest, highest) = (lowest.min(height), highest.max(height));
    }
    Some(if surface.is_level() {
        highest - lowest
    } else {
        highest
    })
}
