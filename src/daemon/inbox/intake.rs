//! Reads one drop: what it consists of, whether it is new, and the jobs that it holds.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::bail;
use sha2::{Digest, Sha256};

use super::memo::{Memo, Resolved};
use super::settling::Stamp;
use crate::daemon::DaemonHandle;
use crate::import::BoundarySource;
use crate::job::{fallback_name, read_drafts};
use crate::store::{InputFile, ReadBoundary, ReadJob};

/// A drop that is larger in all is hashed but not copied into the database.
const MAX_KEPT_BYTES: u64 = 128 << 20;
/// As much as `swathe plan` has on its main thread.
const READER_STACK_BYTES: usize = 8 << 20;

/// The outer error is the daemon's own trouble; the inner one refuses the file.
type Reading = anyhow::Result<Result<Vec<ReadJob>, String>>;

/// A boundary with everything that bears on how it is read.
pub struct Dropped {
    pub source: BoundarySource,
    settings: Resolved,
    /// The terrain that the settings name, as against the terrain beside the boundary.
    tiles: Arc<[Stamp]>,
}

impl Dropped {
    pub fn new(source: BoundarySource, memo: &mut Memo) -> Self {
        let settings = memo.settings(&source);
        let tiles = settings
            .as_ref()
            .map(|resolved| memo.tiles(&source, &resolved.1.site))
            .unwrap_or_default();
        Self {
            source,
            settings,
            tiles,
        }
    }

    pub fn stamps(&self) -> Vec<Stamp> {
        let own = self.inputs().chain(&self.source.terrain);
        own.map(|path| Stamp::of(path))
            .chain(self.tiles.iter().cloned())
            .collect()
    }

    /// Hands the drop to the engine unless its content is `known` under its name, and brings that up to date.
    /// `inbox` has the names of all the boundaries there.
    pub fn take_in(
        &self,
        known: &mut HashMap<String, String>,
        inbox: &Arc<BTreeSet<String>>,
        reach_m: f64,
        engine: &DaemonHandle,
    ) -> anyhow::Result<()> {
        let before = self.stamps();
        let fingerprint = self.fingerprint();
        if known.get(&self.source.name) == Some(&fingerprint) {
            return Ok(());
        }
        let arrival = ReadBoundary {
            source: self.source.name.clone(),
            fingerprint: fingerprint.clone(),
            inputs: self.copy_inputs(),
            sidecar: self
                .settings
                .as_deref()
                .map(|(sidecar, _)| sidecar.clone())
                .unwrap_or_default(),
            jobs: self.read_jobs_apart(reach_m, engine)?,
            fallback_name: fallback_name(&self.source),
            inbox: inbox.clone(),
        };
        if self.stamps() != before {
            bail!("it changed while it was read");
        }
        if let Some(old_name) = engine.receive(arrival)?.renamed_from {
            known.remove(&old_name);
        }
        known.insert(self.source.name.clone(), fingerprint);
        Ok(())
    }

    /// On a thread of its own: a parser's panic ends there, and so do the megabytes that PROJ caches.
    fn read_jobs_apart(&self, reach_m: f64, engine: &DaemonHandle) -> Reading {
        std::thread::scope(|scope| {
            let reader = std::thread::Builder::new().stack_size(READER_STACK_BYTES);
            let reading = reader
                .spawn_scoped(scope, || self.read_jobs(reach_m, engine))?
                .join();
            reading.unwrap_or_else(|_| {
                Ok(Err(
                    "reading it ran into a fault in swathe; please report it".into(),
                ))
            })
        })
    }

    fn read_jobs(&self, reach_m: f64, engine: &DaemonHandle) -> Reading {
        let drafts = self
            .settings
            .as_deref()
            .map_err(ToString::to_string)
            .and_then(|(sidecar, settings)| {
                read_drafts(&self.source, sidecar, settings, reach_m)
                    .map_err(|error| error.to_string())
            });
        let drafts = match drafts {
            Ok(drafts) => drafts,
            Err(reason) => return Ok(Err(reason)),
        };
        let mut jobs = Vec::new();
        for draft in drafts {
            let site = match draft.site {
                Ok(site) => Ok(engine.keep_site(site, draft.warnings, reach_m)?),
                Err(reason) => Err(reason),
            };
            jobs.push(ReadJob {
                name: draft.name,
                fields: draft.fields,
                site,
                doubts: draft.doubts,
            });
        }
        Ok(Ok(jobs))
    }

    fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.source.parts.iter().chain(&self.source.sidecar)
    }

    /// Names are left out, so that a copy under another name is known for one.
    fn fingerprint(&self) -> String {
        let mut hasher = Sha256::new();
        for path in self.inputs().chain(&self.source.terrain) {
            match content_hash(path) {
                Ok(hash) => hasher.update(hash),
                Err(error) => hasher.update(error.to_string()),
            }
        }
        // A folder of tiles is too large to read whole for every drop.
        for Stamp { path, state } in self.tiles.iter() {
            hasher.update(format!("{} {state:?}", path.display()));
        }
        hasher.update(match self.settings.as_deref() {
            Ok((_, settings)) => serde_json::to_string(&settings.site).unwrap_or_default(),
            Err(error) => error.to_string(),
        });
        hasher
            .finalize()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    }

    fn copy_inputs(&self) -> Vec<InputFile> {
        let bytes: u64 = self
            .inputs()
            .filter_map(|path| Stamp::of(path).state)
            .map(|(size, ..)| size)
            .sum();
        let inbox = self.source.path.parent().unwrap_or(&self.source.path);
        let copy = |path: &PathBuf| {
            let name = path
                .strip_prefix(inbox)
                .unwrap_or(path)
                .display()
                .to_string();
            Some(InputFile {
                name,
                content: std::fs::read(path).ok()?,
            })
        };
        self.inputs()
            .filter(|path| bytes <= MAX_KEPT_BYTES && path.is_file())
            .filter_map(copy)
            .collect()
    }
}

fn content_hash(path: &Path) -> io::Result<[u8; 32]> {
    if !path.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let (mut file, mut hasher, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.finalize().into()),
            count => hasher.update(&buffer[..count]),
        }
    }
}
