//! Reads one boundary file of the inbox, with its sidecar and its terrain.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::file_stamp::FileStamp;
use super::scan_cache::{ScanCache, SettingsOutcome};
use crate::daemon::handle::DaemonHandle;
use crate::import::{BoundarySource, ObstacleFile, SourceReading, has_gdal};
use crate::job::{fallback_name, read_drafts};
use crate::layers::SettingsLayer;
use crate::store::{InputFile, ReadBoundary, ReadJob};

/// Input files that are larger in all are hashed, but not copied into the database.
const MAX_KEPT_BYTES: u64 = 128 << 20;
/// As much as `swathe plan` has on its main thread.
const READER_STACK_BYTES: usize = 8 << 20;
const HASH_BUFFER_BYTES: usize = 64 << 10;

/// What a file holds, or the reason why it is refused.
type ReadingOrRefusal = Result<SourceReading<Vec<ReadJob>>, String>;

pub enum InboxReading {
    /// Also a file that is refused.
    Boundary(Box<ReadBoundary>),
    Obstacles(Box<ObstacleFile>),
}

/// A boundary file with everything that bears on how it is read.
pub struct InboxBoundary {
    source: BoundarySource,
    settings: SettingsOutcome,
    /// The terrain that the settings name, as against the terrain beside the boundary file.
    shared_terrain: Arc<[FileStamp]>,
    /// Any of these may serve as its terrain, though none is a part of it.
    other_rasters: Vec<FileStamp>,
}

impl InboxBoundary {
    pub fn new(source: BoundarySource, cache: &mut ScanCache) -> Self {
        let settings = cache.settings(&source);
        let shared_terrain = match &settings {
            Ok(settings) => cache.shared_terrain(&source, &settings.job.site),
            Err(_) => Arc::default(),
        };
        let mut other_rasters = Vec::new();
        for raster in &source.other_rasters {
            other_rasters.extend_from_slice(cache.raster(raster));
        }
        Self {
            other_rasters,
            source,
            settings,
            shared_terrain,
        }
    }

    pub fn name(&self) -> &str {
        &self.source.name
    }

    pub fn other_rasters(&self) -> &[FileStamp] {
        &self.other_rasters
    }

    /// Every file that it depends on.
    pub fn stamps(&self) -> Vec<FileStamp> {
        let own_files = self.input_paths().chain(&self.source.terrain);
        own_files
            .map(|path| FileStamp::of(path))
            .chain(self.shared_terrain.iter().cloned())
            .chain(self.other_rasters.iter().cloned())
            .collect()
    }

    /// A hash of its content. Its name is left out, so that a renamed copy is recognised.
    pub fn fingerprint(&self) -> String {
        let mut hasher = Sha256::new();
        for path in self.input_paths().chain(&self.source.terrain) {
            match content_hash(path) {
                Ok(hash) => hasher.update(hash),
                Err(error) => hasher.update(error.to_string()),
            }
        }
        // A folder of tiles is too large to read whole for every boundary file.
        for stamp in self.shared_terrain.iter() {
            hasher.update(stamp.fingerprint_text());
        }
        hasher.update(match &self.settings {
            Ok(settings) => serde_json::to_string(&settings.job.site).unwrap_or_default(),
            Err(error) => error.to_string(),
        });
        // A file that was refused for lack of GDAL must count as new once that is installed.
        if !has_gdal() {
            hasher.update("without GDAL");
        }
        hasher
            .finalize()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    }

    /// An error is the daemon's own. A fault in the file comes back as a refusal in the result.
    pub fn read(
        &self,
        fingerprint: String,
        names_in_inbox: Arc<BTreeSet<String>>,
        range_m: f64,
        engine: &DaemonHandle,
    ) -> anyhow::Result<InboxReading> {
        let jobs = match self.read_jobs_on_own_thread(range_m, engine)? {
            Ok(SourceReading::Obstacles(file)) => return Ok(InboxReading::Obstacles(file)),
            Ok(SourceReading::Jobs(jobs)) => Ok(jobs),
            Err(reason) => Err(reason),
        };
        let sidecar = match &self.settings {
            Ok(settings) => settings.sidecar.clone(),
            Err(_) => SettingsLayer::default(),
        };
        Ok(InboxReading::Boundary(Box::new(ReadBoundary {
            source: self.source.name.clone(),
            fingerprint,
            inputs: self.copy_inputs(),
            sidecar,
            jobs,
            fallback_name: fallback_name(&self.source),
            inbox: names_in_inbox,
        })))
    }

    /// A parser's panic ends with the thread, and so do the megabytes that PROJ caches.
    fn read_jobs_on_own_thread(
        &self,
        range_m: f64,
        engine: &DaemonHandle,
    ) -> anyhow::Result<ReadingOrRefusal> {
        std::thread::scope(|scope| {
            let reader = std::thread::Builder::new()
                .stack_size(READER_STACK_BYTES)
                .spawn_scoped(scope, || self.read_jobs(range_m, engine))?;
            match reader.join() {
                Ok(jobs) => jobs,
                Err(_panic) => Ok(Err(
                    "reading it ran into a fault in swathe; please report it".into(),
                )),
            }
        })
    }

    fn read_jobs(&self, range_m: f64, engine: &DaemonHandle) -> anyhow::Result<ReadingOrRefusal> {
        let settings = match &self.settings {
            Ok(settings) => settings,
            Err(error) => return Ok(Err(error.to_string())),
        };
        let drafts = match read_drafts(&self.source, &settings.sidecar, &settings.job, range_m) {
            Ok(SourceReading::Jobs(drafts)) => drafts,
            Ok(SourceReading::Obstacles(file)) => return Ok(Ok(SourceReading::Obstacles(file))),
            Err(error) => return Ok(Err(error.to_string())),
        };
        let mut jobs = Vec::new();
        for draft in drafts {
            let site = match draft.site {
                Ok(site) => Ok(engine.store_site(site, draft.labels, draft.warnings, range_m)?),
                Err(reason) => Err(reason),
            };
            jobs.push(ReadJob {
                name: draft.name,
                fields: draft.fields,
                site,
                doubts: draft.doubts,
            });
        }
        Ok(Ok(SourceReading::Jobs(jobs)))
    }

    /// The parts of the boundary file, such as `.shp` and `.dbf`, and its sidecar.
    fn input_paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.source.parts.iter().chain(&self.source.sidecar)
    }

    fn copy_inputs(&self) -> Vec<InputFile> {
        let total_bytes: u64 = self
            .input_paths()
            .filter_map(|path| FileStamp::of(path).state)
            .map(|state| state.bytes)
            .sum();
        if total_bytes > MAX_KEPT_BYTES {
            return Vec::new();
        }
        let inbox = self.source.path.parent().unwrap_or(&self.source.path);
        self.input_paths()
            .filter_map(|path| copy_input(path, inbox))
            .collect()
    }
}

fn copy_input(path: &Path, inbox: &Path) -> Option<InputFile> {
    if !path.is_file() {
        return None;
    }
    let name = path.strip_prefix(inbox).unwrap_or(path);
    Some(InputFile {
        name: name.display().to_string(),
        content: std::fs::read(path).ok()?,
    })
}

fn content_hash(path: &Path) -> io::Result<[u8; 32]> {
    // To open a named pipe would block the inbox for good.
    if !path.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let mut file = File::open(path)?;
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; HASH_BUFFER_BYTES];
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.finalize().into()),
            count => hasher.update(&buffer[..count]),
        }
    }
}
