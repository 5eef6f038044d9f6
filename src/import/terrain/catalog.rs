//! The terrain files that a job may use, and the choice among them.
//!
//! First come the boundary's *namesakes*, the rasters beside it under its own name. Then comes
//! `site.terrain`, and last the strays. With none of them, the ground is taken as flat.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::error::{RasterError, RasterErrorKind};
use super::files::may_hold_terrain;
use super::request::GridRequest;
use super::strays::{StrayRasters, UnusedRasters};
use super::suspicion::{Suspicion, value_range};
use super::tile::Tile;
use super::tile_set::{GridCandidate, OpenedTiles, TileSet};
use crate::import::error::Result;
use crate::import::settings::ImportSettings;
use crate::site::{Site, Terrain};

#[derive(Debug)]
pub struct TerrainCatalog {
    namesakes: Option<TileSet>,
    /// The namesakes that turned out to be something else than terrain.
    other_namesakes: Vec<RasterError>,
    from_settings: Option<TileSet>,
    stray_files: Vec<PathBuf>,
    /// Opened only if some job has no other terrain.
    strays: OnceLock<StrayRasters>,
    settings: ImportSettings,
}

#[derive(Debug, Default)]
pub struct SiteTerrain {
    pub terrain: Terrain,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
}

/// What one set of tiles has for a site.
struct Offer<'a> {
    set: &'a TileSet,
    /// `None` if the set lies elsewhere.
    candidate: Option<GridCandidate>,
}

impl TerrainCatalog {
    /// `namesakes` may include their companions. `others` are the other rasters near the boundary.
    pub fn new(
        namesakes: &[PathBuf],
        others: &[PathBuf],
        settings: &ImportSettings,
    ) -> Result<Self> {
        let mut rasters = namesakes.to_vec();
        rasters.retain(|file| may_hold_terrain(file));
        let opened = OpenedTiles::open(&rasters, |file| Tile::open_namesake(file, settings));
        let mut other_namesakes = Vec::new();
        for (_, fault) in opened.failures {
            match fault.kind {
                RasterErrorKind::NotGround | RasterErrorKind::Doubtful => {
                    other_namesakes.push(fault)
                }
                RasterErrorKind::Unplaced | RasterErrorKind::Unreadable => return Err(fault.error),
            }
        }
        let from_settings = match &settings.terrain {
            Some(path) => Some(TileSet::open(path, settings)?),
            None => None,
        };
        Ok(Self {
            namesakes: TileSet::of(opened.tiles),
            other_namesakes,
            from_settings,
            stray_files: others.to_vec(),
            strays: OnceLock::new(),
            settings: settings.clone(),
        })
    }

    /// The ground within `reach_m` of the site's fields and home.
    pub fn terrain_for(&self, site: &Site, reach_m: f64) -> Result<SiteTerrain> {
        let Some(request) = GridRequest::for_site(site, reach_m) else {
            return Ok(SiteTerrain::default());
        };
        let mut unused = UnusedRasters::default();
        let candidate = match self.best_offer(&request, &mut unused)? {
            Some(offer) => Some(offer.covering(&request)?),
            None => self.terrain_of_strays(&request, &mut unused),
        };
        let mut found = match candidate {
            Some(candidate) => SiteTerrain::on(candidate, &request)?,
            None => SiteTerrain::default(),
        };
        found.mention(unused);
        Ok(found)
    }

    /// The namesakes' offer, unless it has gaps and that of `site.terrain` has none.
    fn best_offer(
        &self,
        request: &GridRequest,
        unused: &mut UnusedRasters,
    ) -> Result<Option<Offer<'_>>> {
        let own = self.offer_of_namesakes(request, unused)?;
        let is_complete = own.as_ref().is_some_and(Offer::is_complete);
        let Some(set) = &self.from_settings else {
            return Ok(own);
        };
        if is_complete {
            return Ok(own);
        }
        let candidate = set.best_grid(request).map_err(|fault| fault.error)?;
        let Some(own) = own else {
            return Ok(Some(Offer { set, candidate }));
        };
        match candidate {
            Some(mut better) if better.is_complete_terrain() => {
                better.warnings.push(format!(
                    "{} does not cover the fields, so {} is used.",
                    own.set.name, better.grid.source
                ));
                let candidate = Some(better);
                Ok(Some(Offer { set, candidate }))
            }
            _ => Ok(Some(own)),
        }
    }

    /// `None` if no namesake is terrain. A photo or an index map must not make the job fail.
    fn offer_of_namesakes(
        &self,
        request: &GridRequest,
        unused: &mut UnusedRasters,
    ) -> Result<Option<Offer<'_>>> {
        for fault in &self.other_namesakes {
            if fault.kind == RasterErrorKind::NotGround {
                unused.not_ground.push(fault.error.to_string());
            } else {
                unused.perhaps_ground.push(fault.error.to_string());
            }
        }
        let Some(set) = &self.namesakes else {
            return Ok(None);
        };
        let candidate = match set.best_grid(request) {
            Ok(candidate) => candidate,
            Err(fault) if fault.kind == RasterErrorKind::Doubtful => {
                unused.perhaps_ground.push(fault.error.to_string());
                return Ok(None);
            }
            Err(fault) => return Err(fault.error),
        };
        if let Some(candidate) = &candidate
            && let Some(suspicion) = &candidate.suspicion
            && suspicion.rules_out_terrain()
        {
            // As `site.terrain` it is used all the same, with a doubt of its own.
            if self
                .from_settings
                .as_ref()
                .is_some_and(|named| named.includes(set))
            {
                return Ok(None);
            }
            let explanation = suspicion.explain(&candidate.grid.source, request)?;
            let sentence = format!("{explanation} To use it all the same, set site.terrain to it.");
            unused.perhaps_ground.push(sentence);
            return Ok(None);
        }
        Ok(Some(Offer { set, candidate }))
    }

    fn terrain_of_strays(
        &self,
        request: &GridRequest,
        unused: &mut UnusedRasters,
    ) -> Option<GridCandidate> {
        let strays = self
            .strays
            .get_or_init(|| StrayRasters::open(&self.stray_files, &self.settings));
        let mut candidate = strays.terrain_for(request, unused)?;
        candidate.warnings.push(format!(
            "{} lies beside the boundary and covers the fields, so it is used as their terrain.",
            candidate.grid.source
        ));
        Some(candidate)
    }
}

impl Offer<'_> {
    fn is_complete(&self) -> bool {
        let candidate = self.candidate.as_ref();
        candidate.is_some_and(GridCandidate::is_complete_terrain)
    }

    /// Terrain that was meant for the site and misses it is an error, never flat ground.
    fn covering(self, request: &GridRequest) -> Result<GridCandidate> {
        let gap = match self.candidate {
            Some(candidate) if candidate.covers_most_of(request) => return Ok(candidate),
            Some(candidate) => candidate.gaps.first().copied(),
            None => None,
        };
        let place = request.to_wgs84(gap.unwrap_or(request.area.center()))?;
        Err(self.set.uncovered(
            "the terrain does not cover the fields, as it ends or has a gap",
            place,
        ))
    }
}

impl SiteTerrain {
    fn on(candidate: GridCandidate, request: &GridRequest) -> Result<Self> {
        let mut warnings = candidate.warnings;
        if let Some(&gap) = candidate.gaps.first() {
            let place = request.to_wgs84(gap)?;
            warnings.push(format!("The terrain has a gap at {place}."));
        }
        let (min, max) = value_range(&candidate.grid.heights);
        if min == max {
            let source = &candidate.grid.source;
            warnings.push(format!(
                "{source} is {min} m high all over the site, so the plan is flat."
            ));
        }
        let mut doubts = Vec::new();
        if let Some(suspicion) = candidate.suspicion {
            let explanation = suspicion.explain(&candidate.grid.source, request)?;
            doubts.push(match suspicion {
                Suspicion::Unit(_) => format!(
                    "The terrain's unit of height is in question. {explanation} \
                     If the heights are right, release the job."
                ),
                _ => format!(
                    "The terrain may not be the ground. {explanation} \
                     If you know that it is the ground, release the job."
                ),
            });
        }
        Ok(Self {
            terrain: Terrain::Grid(Arc::new(candidate.grid)),
            warnings,
            doubts,
        })
    }

    /// What may be the ground is a doubt only where the plan would be flat without it.
    fn mention(&mut self, unused: UnusedRasters) {
        let mut harmless = unused.not_ground;
        if self.terrain.grid().is_some() {
            harmless.extend(unused.perhaps_ground);
        } else {
            for sentence in unused.perhaps_ground {
                self.doubts.push(format!(
                    "The plan takes the ground as flat, though a file beside the boundary may be \
                     terrain. {sentence} If the ground is flat, take the file away or \
                     release the job."
                ));
            }
        }
        for sentence in harmless {
            self.warnings
                .push(format!("Not used as terrain: {sentence}"));
        }
    }
}
