//! The height of the ground at one place.

use std::path::Path;

use geo::Coord;

use super::request::GridRequest;
use super::suspicion::Suspicion;
use super::tile_set::TileSet;
use crate::import::error::{ImportError, Result};
use crate::import::settings::ImportSettings;
use crate::site::LatLon;

// So much of the surroundings is read, to judge whether the raster is the ground.
const MAX_REACH_M: f64 = 100.0;
const MAX_REACH_CELLS: f64 = 300.0;

/// In metres, from a terrain file or a folder of tiles.
pub fn elevation(path: &Path, at: LatLon, settings: &ImportSettings) -> Result<f64> {
    if at.check("the place").is_err() {
        return Err(ImportError::new(
            format!("{at} is not a latitude and longitude"),
            "Check their order",
        ));
    }
    let set = TileSet::open(path, settings)?;
    let no_height = || set.uncovered("the terrain has no height there", at);
    let cell_m = set
        .finest_cell_m(&GridRequest::for_place(at, 0.0))?
        .ok_or_else(no_height)?;
    let request = GridRequest::for_place(at, MAX_REACH_M.min(MAX_REACH_CELLS * cell_m));
    let best = set.best_grid(&request).map_err(|fault| fault.error)?;
    let best = best.ok_or_else(no_height)?;
    let height = best.grid.height_at(Coord::zero()).ok_or_else(no_height)?;
    for warning in &best.warnings {
        tracing::warn!("{warning}");
    }
    if let Some(suspicion) = best.suspicion {
        let explanation = suspicion.explain(&best.grid.source, &request)?;
        // With either of these, the height at this one place may well be the ground's.
        if !matches!(suspicion, Suspicion::Cliff(_) | Suspicion::NamedSurface) {
            return Err(explanation);
        }
        tracing::warn!("{explanation}");
    }
    Ok(height.0)
}
