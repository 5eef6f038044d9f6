//! The terrain files that a job may use, and the choice among them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use geo::{BoundingRect, Coord, Densify, Euclidean, Intersects, Polygon, Rect};

use super::files::is_terrain;
use super::tile_set::{GridCandidate, GridRequest, TileSet};
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result};
use crate::import::names::file_name;
use crate::import::settings::ImportSettings;
use crate::import::shapes::extent::{grown, joined};
use crate::site::{LatLon, LocalFrame, Site, Terrain};

/// One sample in this many may lack a height, as the gap may lie off the route. The planner
/// refuses any gap that it would fly over.
const SAMPLES_PER_GAP: usize = 10;
const SAMPLES_PER_SIDE: usize = 24;

#[derive(Debug, Default)]
pub struct TerrainCatalog {
    /// The files beside the boundary, then those of `site.terrain`.
    sets: Vec<TileSet>,
}

impl TerrainCatalog {
    pub fn open(beside: &[PathBuf], settings: &ImportSettings) -> Result<Self> {
        let mut namesakes = Vec::new();
        for path in beside.iter().filter(|path| is_terrain(&file_name(path))) {
            namesakes.push(TileSet::open(path, settings)?);
        }
        let mut sets = Vec::new();
        sets.extend(namesakes.into_iter().reduce(TileSet::merged_with));
        if let Some(path) = &settings.terrain {
            sets.push(TileSet::open(path, settings)?);
        }
        Ok(Self { sets })
    }

    /// The ground within `reach_m` of the site's fields and home.
    pub fn terrain(
        &self,
        site: &Site,
        reach_m: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Terrain> {
        let (Some(first), Some(fields)) = (self.sets.first(), site.extent()) else {
            return Ok(Terrain::Flat);
        };
        let mut area = fields;
        if let Some(home) = site.home {
            area = joined(area, Rect::new(home, home));
        }
        let request = GridRequest {
            frame: site.frame,
            area: grown(area, reach_m.max(1.0)),
            points: points_to_cover(site),
        };
        let space = Space::Metres(site.frame);
        let best = self.best_grid(first, &request)?;
        let first_gap = best.as_ref().and_then(|best| best.gaps.first().copied());
        match best {
            Some(best) if SAMPLES_PER_GAP * best.gaps.len() <= request.points.len() => {
                warnings.extend(best.warnings);
                if let Some(gap) = first_gap {
                    warnings.push(format!(
                        "The terrain has a gap at {}.",
                        space.to_wgs84(gap)?
                    ));
                }
                Ok(Terrain::Grid(Arc::new(best.grid)))
            }
            _ => {
                let gap = space.to_wgs84(first_gap.unwrap_or(fields.center()))?;
                Err(first.uncovered("the terrain does not cover the fields", gap))
            }
        }
    }

    /// The first set's grid, unless it has gaps and the second set's has none.
    fn best_grid(&self, first: &TileSet, request: &GridRequest) -> Result<Option<GridCandidate>> {
        let best = first.best_grid(request)?;
        let is_complete = best.as_ref().is_some_and(|best| best.gaps.is_empty());
        if !is_complete
            && let Some(second) = self.sets.get(1)
            && let Some(mut better) = second.best_grid(request)?
            && better.gaps.is_empty()
        {
            better.warnings.push(format!(
                "{} does not cover the fields, so {} is used.",
                first.name, better.grid.source
            ));
            return Ok(Some(better));
        }
        Ok(best)
    }
}

/// The ground height in metres, from a terrain file or a folder of tiles.
pub fn elevation(path: &Path, at: LatLon, settings: &ImportSettings) -> Result<f64> {
    if at.check("the place").is_err() {
        return Err(ImportError::new(
            format!("{at} is no latitude and longitude"),
            "Check their order",
        ));
    }
    let set = TileSet::open(path, settings)?;
    let here = Coord::zero();
    let request = GridRequest {
        frame: LocalFrame { origin: at },
        area: Rect::new(here, Coord { x: 0.01, y: 0.01 }),
        points: vec![here],
    };
    let best = set.best_grid(&request)?;
    match best.and_then(|best| best.grid.height_at(here)) {
        Some(height) => Ok(height.0),
        None => Err(set.uncovered("the terrain has no height there", at)),
    }
}

/// Points along the edges of the fields and across them, and the home.
fn points_to_cover(site: &Site) -> Vec<Coord> {
    let mut points = Vec::new();
    for field in &site.fields {
        points.extend(sample_points(&field.outline));
    }
    points.extend(site.home);
    points
}

fn sample_points(outline: &Polygon) -> Vec<Coord> {
    let Some(extent) = outline.bounding_rect() else {
        return Vec::new();
    };
    let step_x = extent.width() / SAMPLES_PER_SIDE as f64;
    let step_y = extent.height() / SAMPLES_PER_SIDE as f64;
    let edge = Euclidean.densify(outline.exterior(), step_x.max(step_y).max(1.0));
    let stride = edge.0.len().div_ceil(2 * SAMPLES_PER_SIDE).max(1);
    let mut points: Vec<Coord> = edge.into_iter().step_by(stride).collect();
    for row in 0..SAMPLES_PER_SIDE {
        for column in 0..SAMPLES_PER_SIDE {
            let point = Coord {
                x: extent.min().x + (column as f64 + 0.5) * step_x,
                y: extent.min().y + (row as f64 + 0.5) * step_y,
            };
            if outline.intersects(&point) {
                points.push(point);
            }
        }
    }
    points
}
