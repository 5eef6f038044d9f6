//! A simulated sprayer, for the demo and for tests.
//!
//! It uses no other module of swathe, so that it does not share their mistakes. All but this
//! file and `port` is a state machine without I/O, with time passed in.

mod account;
mod airframe;
mod commands;
mod drive;
mod events;
mod firmware;
mod flight;
mod home;
mod missions;
mod options;
mod order;
mod parameters;
mod pilot;
mod place;
mod port;
mod pump;
mod radio;
mod reports;
mod script;
mod sprayer;
mod station;
mod tank;
mod telemetry;
#[cfg(test)]
mod tests;

use std::io::{BufRead, Write};
use std::time::Duration;

use anyhow::Context;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

use account::AccountFile;
pub use options::Options;
pub(crate) use place::Place;
use port::Port;
pub(crate) use station::Station;
#[cfg(test)]
pub(crate) use {
    firmware::Item,
    flight::Mode,
    sprayer::{Fix, Sprayer},
};

const TICK: Duration = Duration::from_millis(10);

/// Runs until it is interrupted. By default it takes the other end of `daemon_url`.
pub async fn run(
    options: Options,
    daemon_url: String,
    default_home: Option<(f64, f64)>,
) -> anyhow::Result<()> {
    let home = options
        .home
        .or(default_home.map(|(lat, lon)| Place { lat, lon }));
    let home =
        home.context("the simulated sprayer needs somewhere to stand; give --home LAT,LON")?;
    let (mut terminate, mut interrupt) = (
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
    );
    tokio::select! {
        failure = serve(Options { home: Some(home), ..options }, daemon_url, read_lines()) => failure,
        _ = terminate.recv() => Ok(()),
        _ = interrupt.recv() => Ok(()),
    }
}

pub(crate) async fn serve(
    options: Options,
    daemon_url: String,
    mut orders: mpsc::UnboundedReceiver<String>,
) -> anyhow::Result<()> {
    let mut port = match (&options.pty, &options.url) {
        (Some(link), _) => Port::pseudo_terminal(link)?,
        (None, Some(url)) => Port::open(url).await?,
        (None, None) => Port::open(&port::other_end(&daemon_url)?).await?,
    };
    let mut account = options.account.clone().map(AccountFile::new);
    let mut station = Station::new(&options);
    let start = Instant::now();
    loop {
        port.send(&station.advance(start.elapsed())).await;
        let notices = station.sprayer.take_notices();
        if let Some(account) = &mut account {
            // Whoever reads a notice must find the account already up to date.
            account.keep(&station.sprayer, start.elapsed(), !notices.is_empty())?;
        }
        for notice in notices {
            // Nobody need be listening.
            writeln!(std::io::stdout(), "{notice}").ok();
        }
        tokio::select! {
            bytes = port.receive() => station.receive(start.elapsed(), &bytes),
            Some(line) = orders.recv() => {
                if let Err(problem) = station.sprayer.order(&line) {
                    eprintln!("{problem}");
                }
            }
            () = sleep(station.next_arrival(start.elapsed()).min(TICK)) => {}
        }
    }
}

/// Reads standard input on a thread of its own, since tokio's would keep the program from ending.
fn read_lines() -> mpsc::UnboundedReceiver<String> {
    let (sender, lines) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        let lines = std::io::stdin().lock().lines().map_while(Result::ok);
        lines
            .filter(|line| !line.trim().is_empty())
            .try_for_each(|line| sender.send(line))
    });
    lines
}
