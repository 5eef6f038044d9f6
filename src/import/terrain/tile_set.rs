//! The tiles of one file or folder, and the choice among them.
//!
//! Tiles with cells of about the same size count as one *survey*. Surveys may differ by metres in
//! height, so the finest that leaves no gap is used alone. They are mixed only where none will do.

use std::path::Path;

use geo::{Coord, Rect};

use super::files::files_at;
use super::mosaic::join;
use super::placed_tile::PlacedTile;
use super::tile::Tile;
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result, guarded};
use crate::import::limits;
use crate::import::names::file_name;
use crate::import::settings::ImportSettings;
use crate::site::{HeightGrid, LatLon, LocalFrame};

/// Tiles whose cells differ by less than this factor belong to one survey.
const MAX_CELL_RATIO_IN_SURVEY: f64 = 1.25;
const MAX_FAULTS_LISTED: usize = 5;

#[derive(Debug)]
pub struct TileSet {
    pub name: String,
    tiles: Vec<Tile>,
    /// The files of a folder that could not be opened.
    faults: Vec<ImportError>,
}

/// The ground that a grid is wanted for, in local metres.
pub struct GridRequest {
    pub frame: LocalFrame,
    pub area: Rect,
    /// Where a height must be known.
    pub points: Vec<Coord>,
}

pub struct GridCandidate {
    pub grid: HeightGrid,
    /// The requested points that have no height.
    pub gaps: Vec<Coord>,
    pub warnings: Vec<String>,
}

impl TileSet {
    pub fn open(path: &Path, settings: &ImportSettings) -> Result<Self> {
        let name = file_name(path);
        let files = files_at(path);
        limits::FILES
            .check(files.len())
            .map_err(|error| error.within(&name))?;
        let mut tiles = Vec::new();
        let mut faults = Vec::new();
        for file in files {
            match guarded(&file_name(&file), || Tile::open(&file, settings)) {
                Ok(tile) => tiles.push(tile),
                Err(fault) => faults.push(fault),
            }
        }
        if tiles.is_empty() {
            let fault = faults.into_iter().next().unwrap_or_else(empty_folder);
            return Err(fault.within(name));
        }
        Ok(Self {
            name,
            tiles,
            faults,
        })
    }

    pub fn merged_with(mut self, other: Self) -> Self {
        self.name = format!("{} and {}", self.name, other.name);
        self.tiles.extend(other.tiles);
        self
    }

    /// The refusal for a place that has no height.
    pub fn uncovered(&self, cause: &str, place: LatLon) -> ImportError {
        let remedy = match self.faults.first() {
            Some(fault) => format!(
                "The tile for it may be one that cannot be read: {}",
                fault.to_string().trim_end_matches('.')
            ),
            None => "Use terrain that covers the place, or check site.terrain_crs".to_owned(),
        };
        ImportError::new(cause, remedy).at(place).within(&self.name)
    }

    /// The grid that leaves the fewest gaps. `None` if no tile is near.
    pub fn best_grid(&self, request: &GridRequest) -> Result<Option<GridCandidate>> {
        let placed = self.tiles_under(request)?;
        let placed: Vec<&PlacedTile> = placed.iter().collect();
        let surveys: Vec<&[&PlacedTile]> = placed
            .chunk_by(|finer, next| next.cell_m <= finer.cell_m * MAX_CELL_RATIO_IN_SURVEY)
            .collect();
        let mut best: Option<GridCandidate> = None;
        for survey in &surveys {
            let Some(mut candidate) = self.grid_from(survey, request)? else {
                continue;
            };
            if !candidate.gaps.is_empty() {
                best = with_fewer_gaps(best, candidate);
                continue;
            }
            if let Some(finer) = best
                && finer.gaps.len() < request.points.len()
            {
                candidate.warnings.push(format!(
                    "{} is finer, but covers only part of the site, so {} is used.",
                    finer.grid.source, candidate.grid.source
                ));
            }
            return Ok(Some(candidate));
        }
        if surveys.len() > 1
            && let Some(mut mixed) = self.grid_from(&placed, request)?
        {
            mixed.warnings.push(
                "No one terrain survey covers the site, so several were joined. \
                 There may be steps at the seams."
                    .into(),
            );
            best = with_fewer_gaps(best, mixed);
        }
        Ok(best)
    }

    /// Finest first.
    fn tiles_under(&self, request: &GridRequest) -> Result<Vec<PlacedTile<'_>>> {
        let mut under = Vec::new();
        for tile in &self.tiles {
            let placed = PlacedTile::new(tile, request.frame, request.area)
                .map_err(|error| error.within(&tile.name))?;
            under.extend(placed);
        }
        under.sort_by(|a, b| a.cell_m.total_cmp(&b.cell_m));
        Ok(under)
    }

    fn grid_from(
        &self,
        tiles: &[&PlacedTile],
        request: &GridRequest,
    ) -> Result<Option<GridCandidate>> {
        let mut warnings = Vec::new();
        for fault in self.faults.iter().take(MAX_FAULTS_LISTED) {
            warnings.push(format!("A terrain tile was not used: {fault}"));
        }
        let LatLon { lat, lon } = Space::Metres(request.frame).to_wgs84(request.area.center())?;
        for tile in tiles.iter().map(|placed| placed.tile) {
            tile.crs
                .check_datum(Coord { x: lon, y: lat })
                .map_err(|error| error.within(&tile.name))?;
            warnings.extend_from_slice(&tile.warnings);
        }
        let Some(grid) = join(tiles, request.area, &mut warnings)? else {
            return Ok(None);
        };
        let mut gaps = request.points.clone();
        gaps.retain(|&point| grid.height_at(point).is_none());
        Ok(Some(GridCandidate {
            grid,
            gaps,
            warnings,
        }))
    }
}

fn with_fewer_gaps(best: Option<GridCandidate>, other: GridCandidate) -> Option<GridCandidate> {
    match best {
        Some(best) if best.gaps.len() <= other.gaps.len() => Some(best),
        _ => Some(other),
    }
}

fn empty_folder() -> ImportError {
    ImportError::new(
        "the folder holds no terrain file",
        "Put .tif, .hgt, .asc or .xyz files in it",
    )
}
