//! The airspace at the safe height: everything but the obstacles that reach into it.

use geo::{BooleanOps, BoundingRect, Coord, CoordsIter, LineString, MultiPolygon, Polygon};

use super::roadmap::Roadmap;
use crate::planner::areas::{Obstruction, SiteAreas};
use crate::planner::geometry::{MinMax, expanded, merge};
use crate::planner::region::Region;
use crate::planner::surface::Surface;
use crate::planner::track::TrackHeight;
use crate::site::{AboveSea, Terrain};

/// Room to pass on the far side of the outermost obstacle.
const BORDER_M: f64 = 100.0;
/// The ground under an obstacle is sampled on a grid of this many lines each way.
const BASE_GRID_LINES: usize = 24;

pub struct TransitAirspace {
    /// Goes round the obstacles of unknown height, and over the rest.
    over_known: Roadmap,
    /// Also goes round those that reach above the safe height, if there are any.
    round_tall: Option<Roadmap>,
    known: Vec<KnownObstacle>,
    /// The part that no obstacle encloses.
    pub open_part: Option<usize>,
}

/// An obstacle of known height, which may be overflown.
struct KnownObstacle {
    keep_out: Region,
    /// The lowest flight over it.
    floor: TrackHeight,
}

impl TransitAirspace {
    pub fn new(areas: &SiteAreas, surface: Surface, home: Option<Coord>) -> Self {
        Self::among(&areas.obstructions, 0.0, areas, surface, home)
    }

    /// The same with the wider clearance of a fast transit.
    pub fn for_fast_transits(areas: &SiteAreas, surface: Surface, home: Option<Coord>) -> Self {
        let extra_m = areas.settings.fast_extra_clearance_m();
        let obstructions = areas.obstructions_widened_by(extra_m);
        Self::among(&obstructions, extra_m, areas, surface, home)
    }

    fn among(
        obstructions: &[Obstruction],
        extra_clearance_m: f64,
        areas: &SiteAreas,
        surface: Surface,
        home: Option<Coord>,
    ) -> Self {
        let settings = areas.settings;
        let headroom_m =
            (settings.clearance_m() + extra_clearance_m).max(settings.spray.height_m.0);
        let mut known = Vec::new();
        let mut unknown: Vec<&Polygon> = Vec::new();
        let mut tall: Vec<&Polygon> = Vec::new();
        for obstruction in obstructions {
            let base = base_of(obstruction, &areas.site.terrain, surface);
            let Some((height, base)) = obstruction.height.zip(base) else {
                unknown.extend(&obstruction.keep_out);
                continue;
            };
            known.push(KnownObstacle {
                keep_out: Region::new(&obstruction.keep_out),
                floor: base.raised_by(height) + headroom_m,
            });
            if height.0 + headroom_m > settings.safety.safe_height_m.0 {
                tall.extend(&obstruction.keep_out);
            }
        }

        let points = areas
            .fields
            .coords_iter()
            .chain(areas.keep_out.coords_iter())
            .chain(home);
        let extent = LineString::from_iter(points).bounding_rect();
        let everywhere =
            MultiPolygon::from_iter(extent.map(|rect| expanded(rect, BORDER_M).to_polygon()));
        let over_known = roadmap_round(&unknown, &everywhere);
        let round_tall = if tall.is_empty() {
            None
        } else {
            Some(roadmap_round(&[unknown, tall].concat(), &everywhere))
        };
        // No obstacle reaches into the border, so any point there is in the open.
        let open_part =
            extent.and_then(|rect| over_known.part_at(expanded(rect, BORDER_M / 2.0).min()));
        Self {
            over_known,
            round_tall,
            known,
            open_part,
        }
    }

    /// Two points can be joined if they have the same part. Nothing leads to a point without one.
    pub fn part_at(&self, point: Coord) -> Option<usize> {
        self.over_known.part_at(point)
    }

    /// The shortest path over the known obstacles, and the shortest round the tall ones.
    pub fn paths(&self, part: usize, from: Coord, to: Coord) -> impl Iterator<Item = Vec<Coord>> {
        let over = self.over_known.path(part, from, to, f64::MAX);
        over.into_iter().chain(self.path_round_tall(from, to))
    }

    fn path_round_tall(&self, from: Coord, to: Coord) -> Option<Vec<Coord>> {
        let roadmap = self.round_tall.as_ref()?;
        let part = roadmap.part_at(from)?;
        if roadmap.part_at(to) != Some(part) {
            return None;
        }
        roadmap.path(part, from, to, f64::MAX).ok()
    }

    /// The lowest flight along `path` that clears the obstacles under it.
    pub fn floor(&self, path: &[Coord]) -> TrackHeight {
        let mut floor = TrackHeight::MIN;
        for obstacle in &self.known {
            if path
                .windows(2)
                .any(|leg| obstacle.keep_out.is_crossed(leg[0], leg[1]))
            {
                floor = floor.max(obstacle.floor);
            }
        }
        floor
    }
}

fn roadmap_round(keep_out: &[&Polygon], everywhere: &MultiPolygon) -> Roadmap {
    let free = everywhere.difference(&merge(keep_out.iter().copied()));
    Roadmap::new(&free, usize::MAX)
}

/// What an obstacle's height counts from: the highest ground under it and its clearance.
/// That is unknown if the terrain has a gap there.
fn base_of(obstruction: &Obstruction, terrain: &Terrain, surface: Surface) -> Option<TrackHeight> {
    let rect = obstruction.keep_out.bounding_rect()?;
    let region = Region::new(&obstruction.keep_out);
    let mut points: Vec<Coord> = obstruction.footprint.coords_iter().collect();
    points.extend(obstruction.keep_out.coords_iter());
    let share = |line: usize| line as f64 / (BASE_GRID_LINES - 1) as f64;
    for row in 0..BASE_GRID_LINES {
        for column in 0..BASE_GRID_LINES {
            let point = Coord {
                x: rect.min().x + rect.width() * share(column),
                y: rect.min().y + rect.height() * share(row),
            };
            if region.part_at(point).is_some() {
                points.push(point);
            }
        }
    }
    let grounds: Vec<AboveSea> = points
        .into_iter()
        .map(|point| terrain.height_at(point))
        .collect::<Option<_>>()?;
    let range = MinMax::of(grounds.iter().map(|ground| ground.0));
    Some(surface.highest_z(AboveSea(range.min), AboveSea(range.max)))
}
