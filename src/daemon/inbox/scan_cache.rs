//! Saves a scan of the inbox from resolving the same settings, and listing the same terrain folder,
//! for each of a thousand files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_stamp::FileStamp;
use crate::import::{self, BoundarySource, ImportSettings};
use crate::job::{JobLayers, JobSettings, read_sidecar};
use crate::layers::{SettingsError, SettingsLayer};

/// A boundary file's sidecar, and the settings that result from it.
pub struct SidecarSettings {
    pub sidecar: SettingsLayer,
    pub job: JobSettings,
}

pub type SettingsOutcome = Result<Arc<SidecarSettings>, SettingsError>;

pub struct ScanCache {
    layers: JobLayers,
    /// By sidecar. An entry that a whole scan does not use is forgotten.
    settings: HashMap<Option<FileStamp>, SettingsOutcome>,
    last_scan_settings: HashMap<Option<FileStamp>, SettingsOutcome>,
    /// By `site.terrain`, for this scan alone.
    shared_terrain: HashMap<Option<PathBuf>, Arc<[FileStamp]>>,
    /// Each raster with its companions, for this scan alone.
    rasters: HashMap<PathBuf, Vec<FileStamp>>,
}

impl ScanCache {
    pub fn new(layers: JobLayers) -> Self {
        Self {
            layers,
            settings: HashMap::new(),
            last_scan_settings: HashMap::new(),
            shared_terrain: HashMap::new(),
            rasters: HashMap::new(),
        }
    }

    pub fn begin_scan(&mut self) {
        self.last_scan_settings = std::mem::take(&mut self.settings);
        self.shared_terrain.clear();
        self.rasters.clear();
    }

    pub fn settings(&mut self, source: &BoundarySource) -> SettingsOutcome {
        let sidecar = source.sidecar.as_deref().map(FileStamp::of);
        if let Some(settings) = self.settings.get(&sidecar) {
            return settings.clone();
        }
        let settings = match self.last_scan_settings.remove(&sidecar) {
            Some(settings) => settings,
            None => resolve_settings(&self.layers, source),
        };
        self.settings.insert(sidecar, settings.clone());
        settings
    }

    pub fn raster(&mut self, path: &Path) -> &[FileStamp] {
        self.rasters.entry(path.to_owned()).or_insert_with(|| {
            let files = import::raster_files(path);
            files.iter().map(|file| FileStamp::of(file)).collect()
        })
    }

    /// The terrain files that `site.terrain` names.
    pub fn shared_terrain(
        &mut self,
        source: &BoundarySource,
        settings: &ImportSettings,
    ) -> Arc<[FileStamp]> {
        self.shared_terrain
            .entry(settings.terrain.clone())
            .or_insert_with(|| list_shared_terrain(source, settings))
            .clone()
    }
}

fn resolve_settings(layers: &JobLayers, source: &BoundarySource) -> SettingsOutcome {
    let sidecar = read_sidecar(source)?;
    let job = layers.resolve(&sidecar, &SettingsLayer::default())?;
    Ok(Arc::new(SidecarSettings { sidecar, job }))
}

fn list_shared_terrain(source: &BoundarySource, settings: &ImportSettings) -> Arc<[FileStamp]> {
    let without_own_terrain = BoundarySource {
        terrain: Vec::new(),
        ..source.clone()
    };
    import::terrain_files(&without_own_terrain, settings)
        .iter()
        .map(|path| FileStamp::of(path))
        .collect()
}
