//! Spares each scan of the inbox the work that an earlier one has done.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::settling::Stamp;
use crate::import::{self, BoundarySource};
use crate::job::{JobLayers, JobSettings, read_sidecar};
use crate::layers::{SettingsError, SettingsLayer};

/// A sidecar, and the settings that it leads to.
pub type Resolved = Result<Arc<(SettingsLayer, JobSettings)>, SettingsError>;

pub struct Memo {
    layers: JobLayers,
    /// By sidecar, for this scan and for the one before.
    settings: HashMap<Option<Stamp>, Resolved>,
    earlier_settings: HashMap<Option<Stamp>, Resolved>,
    /// By `site.terrain`, for this scan alone.
    tiles: HashMap<Option<PathBuf>, Arc<[Stamp]>>,
}

impl Memo {
    pub fn new(layers: JobLayers) -> Self {
        Self {
            layers,
            settings: HashMap::new(),
            earlier_settings: HashMap::new(),
            tiles: HashMap::new(),
        }
    }

    pub fn begin_scan(&mut self) {
        self.earlier_settings = std::mem::take(&mut self.settings);
        self.tiles.clear();
    }

    pub fn settings(&mut self, source: &BoundarySource) -> Resolved {
        let resolve = || {
            let sidecar = read_sidecar(source)?;
            let settings = self.layers.resolve(&sidecar, &SettingsLayer::default())?;
            Ok(Arc::new((sidecar, settings)))
        };
        let known = self
            .settings
            .entry(source.sidecar.as_deref().map(Stamp::of));
        known
            .or_insert_with_key(|sidecar| {
                self.earlier_settings
                    .remove(sidecar)
                    .unwrap_or_else(resolve)
            })
            .clone()
    }

    pub fn tiles(
        &mut self,
        source: &BoundarySource,
        settings: &import::ImportSettings,
    ) -> Arc<[Stamp]> {
        let list = || {
            let without_its_own = BoundarySource {
                terrain: Vec::new(),
                ..source.clone()
            };
            import::terrain_files(&without_its_own, settings)
                .iter()
                .map(|path| Stamp::of(path))
                .collect()
        };
        self.tiles
            .entry(settings.terrain.clone())
            .or_insert_with(list)
            .clone()
    }
}
