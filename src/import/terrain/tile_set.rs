//! The tiles of one file or folder, and the choice among them.
//!
//! Tiles with cells of about the same size count as one *survey*. Surveys may differ by metres in
//! height, so the finest that leaves no gap is used alone. They are mixed only where none will do.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use geo::Coord;

use super::companions::unread_companions;
use super::error::{RasterError, RasterErrorKind, RasterResult};
use super::files::files_at;
use super::mosaic::join;
use super::placed_tile::PlacedTile;
use super::readers::vrt_sources;
use super::request::GridRequest;
use super::subject::Subject;
use super::suspicion::{Suspicion, shows_objects};
use super::tile::Tile;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{file_name, listing, split_extension};
use crate::import::settings::ImportSettings;
use crate::site::{HeightGrid, LatLon};

/// Tiles whose cells differ by less than this factor belong to one survey.
const MAX_CELL_RATIO_IN_SURVEY: f64 = 1.25;
const MAX_FAULTS_LISTED: usize = 5;
/// One sample in this many may lack a height, as the gap may lie off the route. The planner
/// refuses any gap that it would fly over.
const SAMPLES_PER_GAP: usize = 10;

#[derive(Debug)]
pub struct TileSet {
    pub name: String,
    tiles: Vec<Tile>,
    /// The files of a folder that could not be opened.
    faults: Vec<RasterError>,
}

pub struct GridCandidate {
    pub grid: HeightGrid,
    /// The requested points that have no height.
    pub gaps: Vec<Coord>,
    pub suspicion: Option<Suspicion>,
    pub warnings: Vec<String>,
}

impl GridCandidate {
    pub fn covers_most_of(&self, request: &GridRequest) -> bool {
        SAMPLES_PER_GAP * self.gaps.len() <= request.points.len()
    }

    pub fn covers_any_of(&self, request: &GridRequest) -> bool {
        self.gaps.len() < request.points.len()
    }

    pub fn seems_no_terrain(&self) -> bool {
        self.suspicion
            .as_ref()
            .is_some_and(Suspicion::rules_out_terrain)
    }

    /// Whether there is no need to look further.
    pub fn is_complete_terrain(&self) -> bool {
        self.gaps.is_empty() && !self.seems_no_terrain()
    }
}

/// What came of opening some files.
pub struct OpenedTiles {
    pub tiles: Vec<Tile>,
    pub failures: Vec<(PathBuf, RasterError)>,
}

impl OpenedTiles {
    /// A file that is part of a VRT among them is read through that VRT, and not also by itself.
    pub fn open(files: &[PathBuf], open_tile: impl Fn(&Path) -> RasterResult<Tile>) -> Self {
        let mut opened = Self {
            tiles: Vec::new(),
            failures: Vec::new(),
        };
        let mut files: Vec<&PathBuf> = files.iter().collect();
        files.sort_by_key(|file| split_extension(&file_name(file)).1 != "vrt");
        let mut taken = HashSet::new();
        for file in files {
            if !taken.insert(file.clone()) {
                continue;
            }
            match open_tile(file) {
                Ok(tile) => {
                    taken.extend(vrt_sources(file));
                    opened.tiles.push(tile);
                }
                Err(error) => opened.failures.push((file.clone(), error)),
            }
        }
        opened
    }
}

impl TileSet {
    /// Opens a file or a folder.
    pub fn open(path: &Path, settings: &ImportSettings) -> Result<Self> {
        let name = file_name(path);
        let files = files_at(path);
        limits::FILES
            .check(files.len())
            .map_err(|error| error.within(&name))?;
        let OpenedTiles { tiles, failures } =
            OpenedTiles::open(&files, |file| Tile::open(file, settings));
        let mut faults: Vec<RasterError> = failures.into_iter().map(|(_, fault)| fault).collect();
        // A photo among the tiles explains no missing height.
        faults.sort_by_key(|fault| fault.kind == RasterErrorKind::NotGround);
        if tiles.is_empty() {
            let first = faults.into_iter().next().map(|fault| fault.error);
            return Err(first.unwrap_or_else(empty_folder).within(name));
        }
        Ok(Self {
            name,
            tiles,
            faults,
        })
    }

    /// `None` if there are no tiles.
    pub fn of(tiles: Vec<Tile>) -> Option<Self> {
        if tiles.is_empty() {
            return None;
        }
        let names: Vec<&str> = tiles.iter().map(|tile| tile.name.as_str()).collect();
        Some(Self {
            name: names.join(" and "),
            tiles,
            faults: Vec::new(),
        })
    }

    /// Whether every file of `other` is one of ours.
    pub fn includes(&self, other: &Self) -> bool {
        let real_path = |tile: &Tile| tile.path.canonicalize().ok();
        other.tiles.iter().all(|theirs| {
            let mut ours = self.tiles.iter();
            ours.any(|tile| tile.name == theirs.name && real_path(tile) == real_path(theirs))
        })
    }

    /// The refusal for a place that has no height.
    pub fn uncovered(&self, cause: &str, place: LatLon) -> ImportError {
        let remedy = match self.faults.first() {
            Some(fault) if fault.kind != RasterErrorKind::NotGround => format!(
                "The tile for it may be one that cannot be read: {}",
                fault.error.to_string().trim_end_matches('.')
            ),
            _ => "Use terrain that covers the place, or check site.terrain_crs".to_owned(),
        };
        ImportError::new(cause, remedy).at(place).within(&self.name)
    }

    /// The longer side of the smallest cells in the requested area.
    pub fn finest_cell_m(&self, request: &GridRequest) -> Result<Option<f64>> {
        Ok(self.tiles_under(request)?.first().map(|tile| tile.cell_m))
    }

    /// The grid that leaves the fewest gaps. `None` if no tile is near.
    pub fn best_grid(&self, request: &GridRequest) -> RasterResult<Option<GridCandidate>> {
        let placed = self.tiles_under(request)?;
        // Mapping programs write the surface model and the terrain model into one folder.
        let (unlikely, likely): (Vec<&PlacedTile>, Vec<&PlacedTile>) =
            placed.iter().partition(|tile| is_called_no_ground(tile));
        let best = self.best_among(&likely, request)?;
        if unlikely.is_empty() {
            return Ok(best);
        }
        match best {
            Some(mut best) if best.covers_most_of(request) => {
                let names = listing(unlikely.iter().map(|placed| placed.tile.name.as_str()));
                let warning = format!("Not used as terrain, being called something else: {names}.");
                best.warnings.push(warning);
                Ok(Some(best))
            }
            _ => self.best_among(&placed.iter().collect::<Vec<_>>(), request),
        }
    }

    /// `tiles` are finest first.
    fn best_among(
        &self,
        tiles: &[&PlacedTile],
        request: &GridRequest,
    ) -> RasterResult<Option<GridCandidate>> {
        let surveys: Vec<&[&PlacedTile]> = tiles
            .chunk_by(|finer, next| next.cell_m <= finer.cell_m * MAX_CELL_RATIO_IN_SURVEY)
            .collect();
        let mut best: Option<GridCandidate> = None;
        let mut terrain_surveys = Vec::new();
        for survey in surveys {
            let Some(mut candidate) = self.grid_from(survey, request)? else {
                continue;
            };
            if candidate.is_complete_terrain() {
                if let Some(finer) = best.filter(|finer| finer.covers_any_of(request)) {
                    let warning = finer_not_used(&finer, &candidate);
                    candidate.warnings.push(warning);
                }
                return Ok(Some(candidate));
            }
            if !candidate.seems_no_terrain() {
                terrain_surveys.push(survey);
            }
            best = better_of(best, candidate);
        }
        if terrain_surveys.len() > 1
            && let Some(mut mixed) = self.grid_from(&terrain_surveys.concat(), request)?
        {
            mixed.warnings.push(
                "No one terrain survey covers the site, so several were joined. \
                 There may be steps at the seams."
                    .into(),
            );
            best = better_of(best, mixed);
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
        placed: &[&PlacedTile],
        request: &GridRequest,
    ) -> RasterResult<Option<GridCandidate>> {
        let mut warnings = Vec::new();
        for fault in self.faults.iter().take(MAX_FAULTS_LISTED) {
            warnings.push(format!("A terrain tile was not used: {}", fault.error));
        }
        let tiles: Vec<&Tile> = placed.iter().map(|placed| placed.tile).collect();
        let LatLon { lat, lon } = request.to_wgs84(request.area.center())?;
        for tile in &tiles {
            tile.crs
                .check_datum(Coord { x: lon, y: lat })
                .map_err(|error| error.within(&tile.name))?;
            warnings.extend_from_slice(&tile.warnings);
            for name in unread_companions(&tile.path) {
                warnings.push(format!(
                    "{name} was not read. If it corrects the place or the heights of {}, \
                     export that afresh as GeoTIFF.",
                    tile.name
                ));
            }
        }
        let Some(grid) = join(placed, request, &mut warnings)? else {
            return Ok(None);
        };
        let mut gaps = request.points.clone();
        gaps.retain(|&point| grid.height_at(point).is_none());
        Ok(Some(GridCandidate {
            suspicion: Suspicion::find(&grid, &tiles, request),
            grid,
            gaps,
            warnings,
        }))
    }
}

fn is_called_no_ground(placed: &PlacedTile) -> bool {
    match placed.tile.subject {
        Some(Subject::Other(_)) => true,
        Some(Subject::Surface) => shows_objects(placed.cell_m),
        Some(Subject::BareGround | Subject::Elevation) | None => false,
    }
}

/// Terrain comes before what seems none, and then the grid with fewer gaps.
fn better_of(best: Option<GridCandidate>, other: GridCandidate) -> Option<GridCandidate> {
    let candidates = best.into_iter().chain([other]);
    candidates.min_by_key(|candidate| (candidate.seems_no_terrain(), candidate.gaps.len()))
}

fn finer_not_used(finer: &GridCandidate, used: &GridCandidate) -> String {
    let reason = if finer.seems_no_terrain() {
        "does not look like terrain"
    } else {
        "covers only part of the site"
    };
    format!(
        "{} is finer, but {reason}, so {} is used.",
        finer.grid.source, used.grid.source
    )
}

fn empty_folder() -> ImportError {
    ImportError::new(
        "the folder holds no terrain file",
        "Put terrain files in it, such as .tif, .hgt or .asc",
    )
}
