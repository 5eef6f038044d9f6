//! `swathe doctor`: checks the station, and says what to fix.
//!
//! Each check gives either what it found, or an error with the cause and the remedy.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use nix::unistd::{AccessFlags, Group, Uid, User, access};
use serde::Serialize;
use tokio::time::{Instant, timeout_at};

use super::client::DaemonClient;
use super::output::Printer;
use crate::config::Config;
use crate::import;
use crate::link::{self, LinkEvent, LinkUrl};
use crate::site::{LatLon, LocalFrame, Transform};
use crate::store::Store;

const SERVICE_USER: &str = "swathe";
const HEARTBEAT_TIMEOUT: Duration = Duration::from_secs(4);
const MIN_FREE_MB: u128 = 200;
const NO_AIRCRAFT_REMEDY: &str = "switch the aircraft on, and check link.url and the radio's speed";

#[derive(Serialize)]
struct DoctorCheck {
    name: &'static str,
    ok: bool,
    text: String,
}

impl DoctorCheck {
    fn new(name: &'static str, result: anyhow::Result<String>) -> Self {
        Self {
            name,
            ok: result.is_ok(),
            text: result.unwrap_or_else(|error| format!("{error:#}")),
        }
    }

    fn line(&self) -> String {
        let verdict = if self.ok { "ok" } else { "FIX" };
        format!("{verdict:4} {:9} {}\n", self.name, self.text)
    }
}

/// Takes the result of loading the settings, since a failure to load is one more thing to fix.
pub fn run(config: anyhow::Result<Config>, output: Printer) -> anyhow::Result<()> {
    let checks = match config {
        Ok(config) => all_checks(&config),
        Err(error) => vec![
            DoctorCheck::new("settings", Err(error)),
            DoctorCheck::new("PROJ", check_proj()),
            DoctorCheck::new("GDAL", check_gdal()),
        ],
    };
    output.show(&checks, |checks| {
        checks.iter().map(DoctorCheck::line).collect()
    })?;
    let failed = checks.iter().filter(|check| !check.ok).count();
    let total = checks.len();
    ensure!(failed == 0, "{failed} of {total} checks need fixing");
    Ok(())
}

fn all_checks(config: &Config) -> Vec<DoctorCheck> {
    let paths = &config.station.paths;
    let read_and_write = AccessFlags::R_OK | AccessFlags::W_OK;
    let mut checks = vec![
        DoctorCheck::new("settings", check_settings(config)),
        DoctorCheck::new("inbox", check_folder(&paths.inbox, read_and_write)),
        DoctorCheck::new("outbox", check_folder(&paths.outbox, AccessFlags::R_OK)),
        DoctorCheck::new("database", check_database(&paths.database)),
    ];
    if let Some(path) = &config.job_defaults.site.terrain {
        checks.push(DoctorCheck::new("terrain", check_terrain(path)));
    }
    checks.push(DoctorCheck::new("PROJ", check_proj()));
    checks.push(DoctorCheck::new("GDAL", check_gdal()));
    if let LinkUrl::Serial { path, .. } = &config.station.link.url {
        checks.push(DoctorCheck::new("serial", check_serial(path.as_ref())));
    }
    checks.push(DoctorCheck::new("link", check_link(config)));
    checks
}

fn check_settings(config: &Config) -> anyhow::Result<String> {
    // The console's token may be in a file of its own, which loading the settings does not read.
    config.station.console.token()?;
    match &config.file {
        Some(file) => Ok(file.display().to_string()),
        None => Ok("the defaults; there is no config file".into()),
    }
}

fn check_folder(path: &Path, needed: AccessFlags) -> anyhow::Result<String> {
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
    // A folder that does not exist yet is made within the nearest one that does.
    let exists = nearest == path;
    let needed = if exists { needed } else { AccessFlags::W_OK };
    if access(nearest, needed | AccessFlags::X_OK).is_err() {
        bail!("you may not use {shown}; {}", access_remedy(nearest));
    }
    let disk = nix::sys::statvfs::statvfs(nearest)?;
    let free_mb = (u128::from(disk.blocks_available()) * u128::from(disk.fragment_size())) >> 20;
    ensure!(
        free_mb >= MIN_FREE_MB,
        "the disk of {shown} has only {free_mb} MB free; make room"
    );
    if !exists {
        return Ok(format!("{shown} will be made at the first start"));
    }
    Ok(shown.to_string())
}

fn check_database(path: &Path) -> anyhow::Result<String> {
    let shown = path.display();
    let absolute = std::path::absolute(path)?;
    let folder = absolute.parent().context("it has no folder")?;
    check_folder(folder, AccessFlags::R_OK)?;
    if !path.exists() {
        return Ok(format!("{shown} will be made at the first start"));
    }
    Store::inspect(path).with_context(|| shown.to_string())?;
    Ok(format!("{shown} is in good order"))
}

fn check_terrain(path: &Path) -> anyhow::Result<String> {
    let shown = path.display();
    if let Err(error) = access(path, AccessFlags::R_OK) {
        let cause = error.desc();
        bail!("{shown} cannot be read ({cause}); correct site.terrain");
    }
    Ok(shown.to_string())
}

/// Converts the origin of the Swiss grid, which lands 175 m off if the datum shift is skipped.
fn check_proj() -> anyhow::Result<String> {
    const MAX_ERROR_M: f64 = 2.0;
    let bern = LocalFrame {
        origin: LatLon {
            lat: 46.951083,
            lon: 7.438632,
        },
    };
    let error_m = Transform::new(&bern.crs(), "EPSG:21781")
        .and_then(|to_swiss| to_swiss.apply(geo::Coord::zero()))
        .map(|swiss| (swiss.x - 600_000.0).hypot(swiss.y - 200_000.0));
    ensure!(
        error_m.is_ok_and(|error_m| error_m < MAX_ERROR_M),
        "a test conversion of coordinates comes out wrong; move any proj.db out of this folder, or \
         reinstall swathe"
    );
    Ok("a test conversion of coordinates comes out right".into())
}

fn check_gdal() -> anyhow::Result<String> {
    Ok(import::check_gdal()?)
}

fn check_serial(device: &Path) -> anyhow::Result<String> {
    let shown = device.display();
    ensure!(
        device.exists(),
        "{shown} does not exist; plug the radio in, or find its name in /dev/serial/by-id"
    );
    if access(device, AccessFlags::R_OK | AccessFlags::W_OK).is_ok() {
        return Ok(format!("{shown} can be opened"));
    }
    // The crew need no access of their own where the service has it.
    let is_open_to_service = User::from_name(SERVICE_USER)?.is_some()
        && group_of(device).is_some_and(|group| group == "dialout");
    ensure!(
        is_open_to_service,
        "you may not open {shown}; {}",
        access_remedy(device)
    );
    Ok(format!("the service may open {shown}, though you may not"))
}

fn group_of(path: &Path) -> Option<String> {
    let group_id = path.metadata().ok()?.gid();
    let group = Group::from_gid(group_id.into()).ok()??;
    Some(group.name)
}

/// How this user can get access to `path`.
fn access_remedy(path: &Path) -> String {
    let user = match User::from_uid(Uid::current()) {
        Ok(Some(user)) => user.name,
        _ => "USER".into(),
    };
    match group_of(path) {
        Some(group) if group != "root" => {
            format!("run `sudo adduser {user} {group}` and log in again")
        }
        _ => format!(
            "give {user} access to {}, or set another path",
            path.display()
        ),
    }
}

/// A running daemon has the link, so it is asked. Otherwise the link is tried from here.
fn check_link(config: &Config) -> anyhow::Result<String> {
    let Ok(status) = DaemonClient::find(config).and_then(|client| client.status()) else {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        return runtime.block_on(wait_for_heartbeat(config));
    };
    let url = &status.link.url;
    let cause = in_brackets(status.link.problem);
    ensure!(
        status.link.connected,
        "the service finds no aircraft on {url}{cause}; {NO_AIRCRAFT_REMEDY}"
    );
    ensure!(
        *url == config.station.link.url.to_string(),
        "the service still uses {url}; run `sudo systemctl restart swathe`"
    );
    Ok(format!("the service has a link to the aircraft on {url}"))
}

async fn wait_for_heartbeat(config: &Config) -> anyhow::Result<String> {
    let url = &config.station.link.url;
    let (_link, mut events) = link::start(&config.station.link)?;
    let deadline = Instant::now() + HEARTBEAT_TIMEOUT;
    let mut last_problem = None;
    while let Ok(Some(event)) = timeout_at(deadline, events.recv()).await {
        match event {
            LinkEvent::Telemetry(_) => {
                return Ok(format!(
                    "the aircraft answers on {url}, but the service is not running"
                ));
            }
            LinkEvent::Lost(problem) => last_problem = Some(problem.to_string()),
            _ => {}
        }
    }
    let cause = in_brackets(last_problem);
    bail!("no aircraft answers on {url}{cause}; {NO_AIRCRAFT_REMEDY}")
}

fn in_brackets(problem: Option<String>) -> String {
    match problem {
        Some(problem) => format!(" ({problem})"),
        None => String::new(),
    }
}
