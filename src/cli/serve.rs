//! The commands that run until they are stopped.

use std::time::Duration;

use anyhow::Context;

use crate::config::Config;
use crate::daemon::{Daemon, InstanceLock};
use crate::{console, sim};

/// They run the link and the console.
const WORKER_THREADS: usize = 2;
const SHUTDOWN_TIMEOUT: Duration = Duration::from_millis(500);

pub fn daemon(config: &Config) -> anyhow::Result<()> {
    let station = &config.station;
    let instance = InstanceLock::claim(&station.paths.database)?;
    on_runtime(async {
        let daemon = Daemon::start(config.for_daemon(), &instance)?;
        let address = console::serve(&station.console, &station.paths, daemon.handle()).await?;
        instance
            .announce(address)
            .context("cannot write beside the database; is its disk full?")?;
        let version = env!("CARGO_PKG_VERSION");
        let inbox = station.paths.inbox.display();
        tracing::info!(
            "swathe {version} watches {inbox}, and looks for the aircraft on {}",
            station.link.url
        );
        daemon.run().await
    })
}

pub fn simulator(config: &Config, options: sim::SimOptions) -> anyhow::Result<()> {
    let site = &config.job_defaults.site;
    let home = site.home.or(site.origin).map(|home| (home.lat, home.lon));
    on_runtime(sim::run(options, config.station.link.url.to_string(), home))
}

/// `work` stays on this thread, so that waiting for the disk never holds up the link.
fn on_runtime(work: impl Future<Output = anyhow::Result<()>>) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(WORKER_THREADS)
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(work);
    // A long plan is not waited for: it is made again at the next start.
    runtime.shutdown_timeout(SHUTDOWN_TIMEOUT);
    outcome
}
