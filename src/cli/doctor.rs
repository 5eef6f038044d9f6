//! `swathe doctor`: looks over the station, and says what to fix.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use nix::unistd::{AccessFlags, Group, Uid, User, access};
use serde::Serialize;

use super::client::Client;
use super::output::Output;
use crate::config::Config;
use crate::link::{self, LinkEvent, LinkUrl};
use crate::site::{LatLon, LocalFrame, Transform};
use crate::store::Store;

const SERVICE_USER: &str = "swathe";
const HEARTBEAT_PATIENCE: Duration = Duration::from_secs(4);
const MIN_FREE_MB: u64 = 200;
const NOT_HEARD: &str = "switch the aircraft on, and check link.url and the radio's speed";

#[derive(Serialize)]
struct Check {
    name: &'static str,
    ok: bool,
    text: String,
}

/// Takes the settings as they loaded, since their failing to is a finding too.
pub fn run(config: anyhow::Result<Config>, output: Output) -> anyhow::Result<()> {
    let findings = match config {
        Ok(config) => examine(&config),
        Err(error) => vec![("settings", Err(error)), ("PROJ", proj())],
    };
    let check = |(name, finding): (_, anyhow::Result<String>)| Check {
        name,
        ok: finding.is_ok(),
        text: finding.unwrap_or_else(|error| format!("{error:#}")),
    };
    let checks: Vec<Check> = findings.into_iter().map(check).collect();
    let line = |check: &Check| {
        format!(
            "{:4} {:9} {}\n",
            if check.ok { "ok" } else { "FIX" },
            check.name,
            check.text
        )
    };
    output.show(&checks, |checks| checks.iter().map(line).collect())?;
    let failed = checks.iter().filter(|check| !check.ok).count();
    ensure!(
        failed == 0,
        "{failed} of {} checks need fixing",
        checks.len()
    );
    Ok(())
}

fn examine(config: &Config) -> Vec<(&'static str, anyhow::Result<String>)> {
    let (station, paths) = (&config.station, &config.station.paths);
    let settings = config
        .file
        .as_ref()
        .map_or("the defaults; there is no config file".into(), |file| {
            file.display().to_string()
        });
    let mut findings = vec![
        ("settings", station.console.token().map(|_| settings)),
        (
            "inbox",
            folder(&paths.inbox, AccessFlags::R_OK | AccessFlags::W_OK),
        ),
        ("outbox", folder(&paths.outbox, AccessFlags::R_OK)),
        ("database", database(&paths.database)),
    ];
    findings.extend(
        config
            .job_defaults
            .site
            .terrain
            .as_deref()
            .map(|path| ("terrain", terrain(path))),
    );
    findings.push(("PROJ", proj()));
    if let LinkUrl::Serial { path, .. } = &station.link.url {
        findings.push(("serial", serial(path.as_ref())));
    }
    findings.push(("link", link(config)));
    findings
}

fn folder(path: &Path, needed: AccessFlags) -> anyhow::Result<String> {
    let shown = path.display();
    let path = std::path::absolute(path)?;
    let nearest = path
        .ancestors()
        .find(|folder| folder.exists())
        .context("it has no parent")?;
    ensure!(
        nearest.is_dir(),
        "{} is not a folder; move it aside",
        nearest.display()
    );
    let needed = if nearest == path {
        needed
    } else {
        AccessFlags::W_OK
    };
    if access(nearest, needed | AccessFlags::X_OK).is_err() {
        bail!("you may not use {shown}; {}", join_group_of(nearest));
    }
    let disk = nix::sys::statvfs::statvfs(nearest)?;
    let free_mb = (u128::from(disk.blocks_available()) * u128::from(disk.fragment_size())) >> 20;
    ensure!(
        free_mb >= MIN_FREE_MB.into(),
        "the disk of {shown} has only {free_mb} MB free; make room"
    );
    Ok(if nearest == path {
        shown.to_string()
    } else {
        format!("{shown} will be made at the first start")
    })
}

fn database(path: &Path) -> anyhow::Result<String> {
    folder(
        std::path::absolute(path)?
            .parent()
            .context("it has no folder")?,
        AccessFlags::R_OK,
    )?;
    if !path.exists() {
        return Ok(format!(
            "{} will be made at the first start",
            path.display()
        ));
    }
    Store::inspect(path).with_context(|| path.display().to_string())?;
    Ok(format!("{} is sound", path.display()))
}

fn terrain(path: &Path) -> anyhow::Result<String> {
    access(path, AccessFlags::R_OK).map_err(|error| {
        anyhow!(
            "{} cannot be read ({}); correct site.terrain",
            path.display(),
            error.desc()
        )
    })?;
    Ok(path.display().to_string())
}

/// The origin of the Swiss grid, which is 175 m off if the datum shift is skipped.
fn proj() -> anyhow::Result<String> {
    let bern = LocalFrame {
        origin: LatLon {
            lat: 46.951083,
            lon: 7.438632,
        },
    };
    let swiss =
        Transform::new(&bern.crs(), "EPSG:21781").and_then(|shift| shift.apply(geo::Coord::zero()));
    let error_m = swiss.map(|swiss| (swiss.x - 600_000.0).hypot(swiss.y - 200_000.0));
    ensure!(
        error_m.is_ok_and(|metres| metres < 2.0),
        "a known datum shift comes out wrong; move any proj.db out of this folder, or reinstall swathe"
    );
    Ok("a known datum shift comes out right".into())
}

fn serial(device: &Path) -> anyhow::Result<String> {
    let shown = device.display();
    ensure!(
        device.exists(),
        "{shown} does not exist; plug the radio in, or find its name in /dev/serial/by-id"
    );
    if access(device, AccessFlags::R_OK | AccessFlags::W_OK).is_err() {
        // The crew need no access of their own where the service has it.
        let is_open_to_service = User::from_name(SERVICE_USER)?.is_some()
            && group_of(device).is_some_and(|group| group == "dialout");
        ensure!(
            is_open_to_service,
            "you may not open {shown}; {}",
            join_group_of(device)
        );
        return Ok(format!("{shown} is open to the service, though not to you"));
    }
    Ok(format!("{shown} can be opened"))
}

fn group_of(path: &Path) -> Option<String> {
    let owner = std::os::unix::fs::MetadataExt::gid(&path.metadata().ok()?);
    Some(Group::from_gid(owner.into()).ok()??.name)
}

fn join_group_of(path: &Path) -> String {
    let user = User::from_uid(Uid::current())
        .ok()
        .flatten()
        .map_or("USER".into(), |user| user.name);
    match group_of(path).filter(|group| group != "root") {
        Some(group) => format!("run `sudo adduser {user} {group}` and log in again"),
        None => format!(
            "give {user} access to {}, or set another path",
            path.display()
        ),
    }
}

/// A running daemon has the link, so it is asked. Otherwise the link is tried from here.
fn link(config: &Config) -> anyhow::Result<String> {
    let url = &config.station.link.url;
    if let Ok(status) = Client::find(config).and_then(|client| client.status()) {
        let cause = status
            .link
            .problem
            .map(|problem| format!(" ({problem})"))
            .unwrap_or_default();
        ensure!(
            status.link.connected,
            "the daemon hears no aircraft on {}{cause}; {NOT_HEARD}",
            status.link.url
        );
        ensure!(
            status.link.url == url.to_string(),
            "the daemon still uses {}; restart it",
            status.link.url
        );
        return Ok(format!("the daemon hears the aircraft on {url}"));
    }
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(async {
            let (_link, mut events) = link::start(&config.station.link)?;
            let (deadline, mut cause) = (
                tokio::time::Instant::now() + HEARTBEAT_PATIENCE,
                String::new(),
            );
            while let Ok(Some(event)) = tokio::time::timeout_at(deadline, events.recv()).await {
                match event {
                    LinkEvent::Vehicle(_) => {
                        return Ok(format!(
                            "the aircraft is heard on {url}; the daemon is not running"
                        ));
                    }
                    LinkEvent::Lost(problem) => cause = format!(" ({problem})"),
                    _ => {}
                }
            }
            bail!("no aircraft is heard on {url}{cause}; {NOT_HEARD}")
        })
}
