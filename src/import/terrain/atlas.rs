//! The terrain files that a job may use, and the choice among them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use geo::{BoundingRect, Coord, Densify, Euclidean, Intersects, Rect};

use super::mosaic::{Placed, join};
use super::raster::Tile;
use super::{files_at, is_terrain};
use crate::import::ImportSettings;
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result, guarded};
use crate::import::limits;
use crate::import::names::file_name;
use crate::import::shapes::extent::{grown, joined};
use crate::site::{HeightGrid, LatLon, LocalFrame, Site, Terrain};

/// Tiles whose cells differ by less than this factor belong to one survey.
const SAME_RESOLUTION: f64 = 1.25;

#[derive(Debug, Default)]
pub struct Atlas {
    /// The files beside the boundary, then those of `site.terrain`.
    shelves: Vec<Shelf>,
}

#[derive(Debug)]
struct Shelf {
    name: String,
    tiles: Vec<Tile>,
    /// The files of a folder that could not be opened.
    faults: Vec<ImportError>,
}

/// The ground that a grid is wanted for.
struct Need {
    frame: LocalFrame,
    area: Rect,
    /// Where a height must be known.
    points: Vec<Coord>,
}

struct Candidate {
    grid: HeightGrid,
    gaps: Vec<Coord>,
    warnings: Vec<String>,
}

impl Atlas {
    pub fn open(beside: &[PathBuf], settings: &ImportSettings) -> Result<Self> {
        let beside = beside.iter().filter(|path| is_terrain(&file_name(path)));
        let mut shelves: Vec<Shelf> = beside
            .map(|path| Shelf::open(path, settings))
            .collect::<Result<_>>()?;
        if let Some(all) = shelves.drain(..).reduce(Shelf::with) {
            shelves.push(all);
        }
        shelves.extend(
            settings
                .terrain
                .as_ref()
                .map(|path| Shelf::open(path, settings))
                .transpose()?,
        );
        Ok(Self { shelves })
    }

    pub fn terrain(
        &self,
        site: &Site,
        reach_m: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Terrain> {
        let (Some(first), Some(fields)) = (self.shelves.first(), site.extent()) else {
            return Ok(Terrain::Flat);
        };
        let area = grown(
            site.home
                .map_or(fields, |home| joined(fields, Rect::new(home, home))),
            reach_m.max(1.0),
        );
        let need = Need {
            frame: site.frame,
            area,
            points: points_to_cover(site),
        };
        let describe = |point| Space::Metres(site.frame).to_wgs84(point);
        let mut best = first.best(&need)?;
        for shelf in &self.shelves[1..] {
            if best.as_ref().is_none_or(|best| !best.gaps.is_empty())
                && let Some(mut better) = shelf.best(&need)?.filter(|other| other.gaps.is_empty())
            {
                better.warnings.push(format!(
                    "{} does not cover the fields, so {} is used.",
                    first.name, better.grid.source
                ));
                best = Some(better);
            }
        }
        // A few gaps may lie off the track. The planner refuses any that it would fly over.
        let is_usable = |best: &Candidate| 10 * best.gaps.len() <= need.points.len();
        match best {
            Some(best) if is_usable(&best) => {
                warnings.extend(best.warnings);
                if let Some(&gap) = best.gaps.first() {
                    warnings.push(format!("The terrain has a gap at {}.", describe(gap)?));
                }
                Ok(Terrain::Grid(Arc::new(best.grid)))
            }
            _ => {
                let gap = best
                    .and_then(|best| best.gaps.first().copied())
                    .unwrap_or(fields.center());
                Err(first.uncovered("the terrain does not cover the fields", describe(gap)?))
            }
        }
    }
}

pub fn elevation(path: &Path, at: LatLon, settings: &ImportSettings) -> Result<f64> {
    at.check("the place").map_err(|_| {
        ImportError::new(
            format!("{at} is no latitude and longitude"),
            "Check their order",
        )
    })?;
    let shelf = Shelf::open(path, settings)?;
    let here = Coord::zero();
    let need = Need {
        frame: LocalFrame { origin: at },
        area: Rect::new(here, Coord { x: 0.01, y: 0.01 }),
        points: vec![here],
    };
    let height = shelf
        .best(&need)?
        .and_then(|best| best.grid.height_at(here));
    height
        .map(|height| height.0)
        .ok_or_else(|| shelf.uncovered("the terrain has no height there", at))
}

/// The home, and points along the edges of the fields and across them.
fn points_to_cover(site: &Site) -> Vec<Coord> {
    const PER_SIDE: usize = 24;
    let mut points = Vec::new();
    for outline in site.fields.iter().map(|field| &field.outline) {
        let Some(extent) = outline.bounding_rect() else {
            continue;
        };
        let step = Coord {
            x: extent.width(),
            y: extent.height(),
        } / PER_SIDE as f64;
        let edge = Euclidean
            .densify(outline.exterior(), step.x.max(step.y).max(1.0))
            .0;
        points.extend(
            edge.iter()
                .step_by(edge.len().div_ceil(2 * PER_SIDE).max(1)),
        );
        let nodes = (0..PER_SIDE * PER_SIDE)
            .map(|at| ((at % PER_SIDE) as f64 + 0.5, (at / PER_SIDE) as f64 + 0.5));
        let nodes = nodes.map(|(x, y)| {
            extent.min()
                + Coord {
                    x: x * step.x,
                    y: y * step.y,
                }
        });
        points.extend(nodes.filter(|node| outline.intersects(node)));
    }
    points.extend(site.home);
    points
}

impl Shelf {
    fn open(path: &Path, settings: &ImportSettings) -> Result<Self> {
        let mut shelf = Self {
            name: file_name(path),
            tiles: Vec::new(),
            faults: Vec::new(),
        };
        let files = files_at(path);
        limits::FILES
            .check(files.len())
            .map_err(|error| error.within(&shelf.name))?;
        for file in files {
            match guarded(&file_name(&file), || Tile::open(&file, settings)) {
                Ok(tile) => shelf.tiles.push(tile),
                Err(fault) => shelf.faults.push(fault),
            }
        }
        if shelf.tiles.is_empty() {
            let empty = ImportError::new(
                "the folder holds no terrain file",
                "Put .tif, .hgt, .asc or .xyz files in it",
            );
            return Err(shelf
                .faults
                .into_iter()
                .next()
                .unwrap_or(empty)
                .within(shelf.name));
        }
        Ok(shelf)
    }

    fn with(mut self, other: Self) -> Self {
        self.name = format!("{} and {}", self.name, other.name);
        self.tiles.extend(other.tiles);
        self
    }

    fn uncovered(&self, cause: &str, place: LatLon) -> ImportError {
        let remedy = match self.faults.first() {
            Some(fault) => format!(
                "The tile for it may be one that cannot be read: {}",
                fault.to_string().trim_end_matches('.')
            ),
            None => "Use terrain that covers the place, or check site.terrain_crs".to_owned(),
        };
        ImportError::new(cause, remedy).at(place).within(&self.name)
    }

    /// The finest survey that leaves no gap. Surveys may differ by metres in height, so they are
    /// mixed only where none will do alone.
    fn best(&self, need: &Need) -> Result<Option<Candidate>> {
        let mut placed = Vec::new();
        for tile in &self.tiles {
            placed.extend(
                Placed::new(tile, need.frame, need.area)
                    .map_err(|error| error.within(tile.name()))?,
            );
        }
        placed.sort_by(|a, b| a.cell_m.total_cmp(&b.cell_m));
        let placed: Vec<&Placed> = placed.iter().collect();
        let mut surveys: Vec<&[&Placed]> = placed
            .chunk_by(|a, b| b.cell_m <= a.cell_m * SAME_RESOLUTION)
            .collect();
        let alone = surveys.len();
        if alone > 1 {
            surveys.push(&placed);
        }
        let mut best: Option<Candidate> = None;
        for (index, survey) in surveys.into_iter().enumerate() {
            let Some(mut candidate) = self.candidate(survey, need)? else {
                continue;
            };
            if index == alone {
                candidate.warnings.push("No one terrain survey covers the site, so several were joined. There may be steps at the seams.".into());
            }
            if candidate.gaps.is_empty() {
                if let Some(finer) =
                    best.filter(|finer| index < alone && finer.gaps.len() < need.points.len())
                {
                    let (finer, used) = (&finer.grid.source, &candidate.grid.source);
                    candidate.warnings.push(format!(
                        "{finer} is finer, but covers only part of the site, so {used} is used."
                    ));
                }
                return Ok(Some(candidate));
            }
            if best
                .as_ref()
                .is_none_or(|best| candidate.gaps.len() < best.gaps.len())
            {
                best = Some(candidate);
            }
        }
        Ok(best)
    }

    fn candidate(&self, survey: &[&Placed], need: &Need) -> Result<Option<Candidate>> {
        let mut warnings: Vec<String> = self
            .faults
            .iter()
            .take(5)
            .map(|fault| format!("A terrain tile was not used: {fault}"))
            .collect();
        let centre = Space::Metres(need.frame).to_wgs84(need.area.center())?;
        for tile in survey.iter().map(|placed| placed.tile) {
            tile.crs
                .check_datum(Coord {
                    x: centre.lon,
                    y: centre.lat,
                })
                .map_err(|error| error.within(tile.name()))?;
            warnings.extend(tile.warnings.iter().cloned());
        }
        let Some(grid) = join(survey, need.area, &mut warnings)? else {
            return Ok(None);
        };
        let gaps = need
            .points
            .iter()
            .copied()
            .filter(|&point| grid.height_at(point).is_none())
            .collect();
        Ok(Some(Candidate {
            grid,
            gaps,
            warnings,
        }))
    }
}
