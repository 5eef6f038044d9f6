//! Connects the simulator to its port, the clock, and standard input and output.

use std::io::{BufRead, Write};
use std::time::Duration;

use anyhow::Context;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

use super::account::SimStateFile;
use super::options::SimOptions;
use super::place::SimLatLon;
use super::port::{self, SimPort};
use super::station::SimEndpoint;

const MAX_TICK_INTERVAL: Duration = Duration::from_millis(10);

/// Runs until it is interrupted. By default it takes the other end of `daemon_url`.
pub async fn run(
    options: SimOptions,
    daemon_url: String,
    default_home: Option<(f64, f64)>,
) -> anyhow::Result<()> {
    let home = options
        .home
        .or(default_home.map(|(lat, lon)| SimLatLon { lat, lon }));
    let home =
        home.context("the simulated sprayer needs somewhere to stand; give --home LAT,LON")?;
    let options = SimOptions {
        home: Some(home),
        ..options
    };
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    tokio::select! {
        failure = serve(options, daemon_url, read_lines()) => failure,
        _ = terminate.recv() => Ok(()),
        _ = interrupt.recv() => Ok(()),
    }
}

/// Runs until it fails or is dropped.
pub async fn serve(
    options: SimOptions,
    daemon_url: String,
    mut orders: mpsc::UnboundedReceiver<String>,
) -> anyhow::Result<()> {
    let mut port = match (&options.pty, &options.url) {
        (Some(link), _) => SimPort::pseudo_terminal(link)?,
        (None, Some(url)) => SimPort::open(url).await?,
        (None, None) => SimPort::open(&port::other_end(&daemon_url)?).await?,
    };
    let mut account = options.account.clone().map(SimStateFile::new);
    let mut station = SimEndpoint::new(&options);
    let start = Instant::now();
    loop {
        port.send(&station.advance(start.elapsed())).await;
        let notices = station.aircraft.take_notices();
        if let Some(account) = &mut account {
            // Whoever reads a notice must find the account already up to date.
            if account.is_due(start.elapsed()) || !notices.is_empty() {
                account.update(&station.aircraft, start.elapsed())?;
            }
        }
        for notice in notices {
            // Nobody need be listening.
            writeln!(std::io::stdout(), "{notice}").ok();
        }
        tokio::select! {
            bytes = port.receive() => station.receive(start.elapsed(), &bytes),
            Some(line) = orders.recv() => {
                if let Err(problem) = station.aircraft.order(&line) {
                    eprintln!("{problem}");
                }
            }
            () = sleep(station.next_arrival(start.elapsed()).min(MAX_TICK_INTERVAL)) => {}
        }
    }
}

/// Reads standard input on a thread of its own, since tokio's would keep the program from ending.
fn read_lines() -> mpsc::UnboundedReceiver<String> {
    let (sender, lines) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        for line in std::io::stdin().lock().lines().map_while(Result::ok) {
            if !line.trim().is_empty() && sender.send(line).is_err() {
                return;
            }
        }
    });
    lines
}
