//! The HTTP server for the crew's page and the command line. It has no rules about jobs.

mod api;
mod error;
mod files;
mod guard;
mod page;
mod settings;
mod state;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::Context;
use tokio::net::TcpListener;

pub use self::api::UploadBody;
use self::guard::RequestGuard;
pub use self::settings::ConsoleSettings;
use self::state::ConsoleState;
use crate::daemon::{DaemonHandle, PathSettings};

/// Serves in the background, and gives the address at which this machine reaches it.
pub async fn serve(
    settings: &ConsoleSettings,
    paths: &PathSettings,
    daemon: DaemonHandle,
) -> anyhow::Result<SocketAddr> {
    let token = settings.token()?;
    let listener = listen(settings, &daemon).await?;
    let address = listener.local_addr()?;
    let guard = RequestGuard {
        token,
        is_loopback: address.ip().is_loopback(),
        hosts: settings.hosts.clone(),
    };
    let routes = api::routes()
        .merge(files::routes())
        .merge(page::routes())
        .layer(axum::middleware::from_fn_with_state(
            Arc::new(guard),
            guard::admit,
        ))
        .with_state(ConsoleState {
            daemon,
            paths: Arc::new(paths.clone()),
        });
    tokio::spawn(axum::serve(listener, routes).into_future());
    tracing::info!("the console is at http://{address}/");
    Ok(settings::from_this_machine(address))
}

/// A port that is taken is no reason to stop spraying, so any free one on loopback then serves.
/// Commands find the console wherever it is.
async fn listen(settings: &ConsoleSettings, daemon: &DaemonHandle) -> anyhow::Result<TcpListener> {
    let error = match TcpListener::bind(settings.address()?).await {
        Ok(listener) => return Ok(listener),
        Err(error) => error,
    };
    let spare = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        .await
        .context("cannot listen on loopback")?;
    daemon.notice(format!(
        "The console cannot use the address {} ({error}), so it is at {} instead",
        settings.listen,
        spare.local_addr()?
    ));
    Ok(spare)
}
