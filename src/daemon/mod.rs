//! The daemon: it takes files from the inbox, has them planned, and keeps the right sortie on the
//! aircraft.
//!
//! `aircraft` decides, `engine` carries out, and `runtime` is the loop that feeds the engine. The
//! `inbox` and the console reach the engine through a `handle`, and get `view`s back.

mod aircraft;
mod engine;
mod handle;
mod headline;
mod inbox;
mod instance;
mod memory;
mod notices;
mod runtime;
mod settings;
mod systemd;
#[cfg(test)]
mod tests;
pub mod view;

use anyhow::Context;

pub use self::engine::{Action, ActionError, Mark};
pub use self::handle::DaemonHandle;
pub use self::instance::{DaemonPresence, InstanceLock};
pub use self::settings::{DaemonSettings, DispatchSettings, InboxSettings, PathSettings};
use crate::link;
use crate::store::Store;

/// A daemon that has everything that it needs, and has yet to run.
pub struct Daemon(runtime::DaemonRuntime);

impl Daemon {
    /// The [`InstanceLock`] shows that no other daemon has this database.
    pub fn start(settings: DaemonSettings, _lock: &InstanceLock) -> anyhow::Result<Self> {
        let PathSettings {
            inbox,
            outbox,
            database,
        } = &settings.paths;
        for folder in [inbox, outbox] {
            std::fs::create_dir_all(folder)
                .with_context(|| format!("cannot make the folder {}", folder.display()))?;
        }
        let in_database = || format!("cannot use {}", database.display());
        let store = Store::open(database).with_context(in_database)?;
        let fingerprints = store
            .fingerprints(settings.dispatch.range_m)
            .with_context(in_database)?;
        let (link, events) = link::start(&settings.link)?;
        let runtime = runtime::DaemonRuntime::new(settings.clone(), store, link, events)
            .with_context(in_database)?;
        inbox::watch(settings, fingerprints, runtime.handle()).context("cannot watch the inbox")?;
        Ok(Self(runtime))
    }

    pub fn handle(&self) -> DaemonHandle {
        self.0.handle()
    }

    /// Runs until the process is told to stop.
    pub async fn run(self) -> anyhow::Result<()> {
        self.0.run().await
    }
}
