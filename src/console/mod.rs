//! The HTTP server for the crew's page and the command line. It has no rules of its own about jobs.

mod api;
mod files;
mod guard;
mod page;
mod settings;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::Context;
use tokio::net::TcpListener;

pub use self::api::UploadRequest;
use self::guard::Guard;
pub use self::settings::Settings;
use crate::daemon::{DaemonHandle, PathSettings};

#[derive(Clone)]
struct Shared {
    daemon: DaemonHandle,
    paths: Arc<PathSettings>,
}

/// Serves in the background, and gives the address at which this machine reaches it.
pub async fn serve(
    settings: &Settings,
    paths: &PathSettings,
    daemon: DaemonHandle,
) -> anyhow::Result<SocketAddr> {
    let token = settings.token()?;
    let listener = match TcpListener::bind(settings.address()?).await {
        Ok(listener) => listener,
        // A taken port is no reason to stop spraying, and commands find any address.
        Err(error) => {
            let spare = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
                .await
                .context("cannot listen on loopback")?;
            let (wanted, got) = (&settings.listen, spare.local_addr()?);
            daemon.notice(format!(
                "The console cannot listen on {wanted} ({error}), so it is on {got}"
            ));
            spare
        }
    };
    let address = listener.local_addr()?;
    let guard = Guard {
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
        .with_state(Shared {
            daemon,
            paths: Arc::new(paths.clone()),
        });
    tokio::spawn(axum::serve(listener, routes).into_future());
    tracing::info!("the console is at http://{address}/");
    Ok(settings::from_this_machine(address))
}
