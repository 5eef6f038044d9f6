//! Rasters that lie beside a boundary under another name.
//!
//! Nobody has said that such a *stray* is the boundary's terrain. It is used only if it calls
//! itself terrain, and it never makes a job fail. If it is not used, the crew are told why
//! the plan has no terrain.

use std::path::{Path, PathBuf};

use super::companions::{is_companion, names_beside};
use super::error::{RasterError, RasterErrorKind, guarded_raster};
use super::files::is_terrain;
use super::request::GridRequest;
use super::subject::Subject;
use super::suspicion::Suspicion;
use super::tile::Tile;
use super::tile_set::{GridCandidate, OpenedTiles, TileSet};
use crate::import::gdal::not_installed;
use crate::import::names::{file_name, fold, split_extension};
use crate::import::settings::ImportSettings;

const MAX_FAILURES_LISTED: usize = 3;

#[derive(Debug)]
pub struct StrayRasters {
    /// Those that are called terrain, which may be tiles of one survey.
    terrain: Option<TileSet>,
    /// Those that may be terrain, each by itself.
    unknown: Vec<TileSet>,
    failures: Vec<(PathBuf, RasterError)>,
}

/// Why the strays give a job no terrain. Each is a sentence about one file.
#[derive(Default)]
pub struct UnusedRasters {
    pub not_ground: Vec<String>,
    pub perhaps_ground: Vec<String>,
}

impl StrayRasters {
    pub fn open(files: &[PathBuf], settings: &ImportSettings) -> Self {
        let mut files = files.to_vec();
        files.retain(|file| !is_companion(&file_name(file)));
        files.retain(|file| !matches!(subject_by_name(file), Some(Subject::Other(_))));
        let OpenedTiles {
            tiles,
            mut failures,
        } = OpenedTiles::open(&files, |file| Tile::open(file, settings));
        // Another boundary's terrain may need that boundary's settings, and is reported with it.
        failures.retain(|(file, fault)| {
            fault.kind != RasterErrorKind::NotGround && !has_own_boundary(file)
        });
        let (terrain, unknown): (Vec<Tile>, Vec<Tile>) = tiles
            .into_iter()
            .partition(|tile| tile.subject.is_some_and(Subject::is_terrain));
        Self {
            terrain: TileSet::of(terrain),
            unknown: unknown
                .into_iter()
                .filter_map(|tile| TileSet::of(vec![tile]))
                .collect(),
            failures,
        }
    }

    /// The terrain that the strays give, or else what the crew must be told of them in `unused`.
    pub fn terrain_for(
        &self,
        request: &GridRequest,
        unused: &mut UnusedRasters,
    ) -> Option<GridCandidate> {
        if let Some(set) = &self.terrain
            && let Some(candidate) = grid_under_fields(set, request, unused)
        {
            if candidate.covers_most_of(request) && !candidate.seems_no_terrain() {
                return Some(candidate);
            }
            unused.perhaps_ground.push(why_unused(&candidate, request));
        }
        for set in &self.unknown {
            // One doubt holds the job, and each further raster takes time to read.
            if !unused.perhaps_ground.is_empty() {
                break;
            }
            let Some(candidate) = grid_under_fields(set, request, unused) else {
                continue;
            };
            let sentence = why_unused(&candidate, request);
            match candidate.suspicion {
                Some(Suspicion::IndexRange | Suspicion::TreeHeights | Suspicion::TooSteep) => {
                    unused.not_ground.push(sentence);
                }
                _ => unused.perhaps_ground.push(sentence),
            }
        }
        for (file, fault) in &self.failures {
            let list = if may_be_terrain(file, fault) {
                &mut unused.perhaps_ground
            } else {
                &mut unused.not_ground
            };
            if list.len() < MAX_FAILURES_LISTED {
                list.push(fault.error.to_string());
            }
        }
        None
    }
}

/// `None` if the set lies elsewhere or cannot be read.
fn grid_under_fields(
    set: &TileSet,
    request: &GridRequest,
    unused: &mut UnusedRasters,
) -> Option<GridCandidate> {
    match guarded_raster(&set.name, || set.best_grid(request)) {
        Ok(candidate) => candidate.filter(|candidate| candidate.covers_any_of(request)),
        Err(fault) => {
            unused.perhaps_ground.push(fault.error.to_string());
            None
        }
    }
}

fn why_unused(candidate: &GridCandidate, request: &GridRequest) -> String {
    let source = &candidate.grid.source;
    if let Some(suspicion) = &candidate.suspicion
        && let Ok(explanation) = suspicion.explain(source, request)
    {
        return explanation.to_string();
    }
    if candidate.covers_most_of(request) {
        format!(
            "{source}: it covers these fields, but is named neither like the boundary nor as \
             terrain. If it is their terrain, set site.terrain to it."
        )
    } else {
        format!("{source}: it covers only part of these fields. Use terrain that covers them all.")
    }
}

fn subject_by_name(file: &Path) -> Option<Subject> {
    Subject::of_file_name(&file_name(file))
}

/// Whether a file that could not be opened is likely enough to be terrain to hold a job for.
fn may_be_terrain(file: &Path, fault: &RasterError) -> bool {
    fault.kind == RasterErrorKind::Unplaced
        || subject_by_name(file).is_some()
        || fault.error == not_installed().within(file_name(file))
}

/// Whether a file of the same name lies beside it that is neither a raster nor part of one.
fn has_own_boundary(raster: &Path) -> bool {
    let own_name = file_name(raster);
    let stem = fold(split_extension(&own_name).0);
    names_beside(raster).iter().any(|name| {
        let is_namesake = *name != own_name && fold(split_extension(name).0) == stem;
        is_namesake && !is_terrain(name) && !is_companion(name)
    })
}

/// A sentence about a raster that is named after no boundary.
pub fn describe_unmatched(path: &Path, settings: &ImportSettings) -> String {
    let name = file_name(path);
    let tile = match Tile::open(path, settings) {
        Ok(tile) => tile,
        Err(fault) => return format!("Not used: {}", fault.error),
    };
    match tile.subject {
        Some(Subject::BareGround | Subject::Elevation) => {
            format!("{name} is used for any fields that it covers and that have no other terrain.")
        }
        Some(Subject::Other(what)) => {
            format!("{name} is not used: by its name it is {what}, not the height of the ground.")
        }
        Some(Subject::Surface) | None => format!(
            "{name} is named like no boundary, and is not used. If it is terrain, give it its \
             boundary's name, or set site.terrain to it."
        ),
    }
}
