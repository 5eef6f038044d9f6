//! Gathers every module's settings from the config file and the command line.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::bounds::BadSetting;
use crate::job::{JobLayers, JobSettings};
use crate::layers::{SettingsError, SettingsLayer, resolve};
use crate::{console, daemon, link};

const SYSTEM_FILE: &str = "/etc/swathe/swathe.toml";
const STATION_TABLES: [&str; 5] = ["paths", "inbox", "dispatch", "link", "console"];

pub struct Config {
    /// The file that was read, if any was.
    pub file: Option<PathBuf>,
    pub station: StationSettings,
    /// Still in layers, because a job's sidecar goes between them.
    pub jobs: JobLayers,
    /// The settings of a job without a sidecar.
    pub job_defaults: JobSettings,
}

/// The settings of the ground station itself, which no job can change.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StationSettings {
    pub paths: daemon::PathSettings,
    pub inbox: daemon::InboxSettings,
    pub dispatch: daemon::DispatchSettings,
    pub link: link::LinkSettings,
    pub console: console::ConsoleSettings,
}

impl StationSettings {
    fn check(&self) -> Result<(), BadSetting> {
        self.paths.check()?;
        self.inbox.check()?;
        self.dispatch.check()?;
        self.link.check()?;
        self.console.check()
    }
}

impl Config {
    /// Without a `file`, the system's is read if there is one.
    pub fn load(file: Option<&Path>, assignments: &[String]) -> Result<Self, SettingsError> {
        let system_file = Path::new(SYSTEM_FILE);
        let file = match file {
            None if system_file.exists() => Some(system_file),
            given => given,
        };
        let mut config_file = match file {
            Some(file) => SettingsLayer::read(file)?,
            None => SettingsLayer::default(),
        };
        let mut command_line = SettingsLayer::new("--set", toml::Table::new());
        for assignment in assignments {
            command_line.overlay(&SettingsLayer::from_assignment("--set", assignment)?);
        }
        let station_layers = [
            &config_file.split_off(&STATION_TABLES),
            &command_line.split_off(&STATION_TABLES),
        ];
        let station = resolve(&station_layers, StationSettings::check)?;
        let jobs = JobLayers {
            config_file,
            command_line,
            calibration: SettingsLayer::default(),
        };
        Ok(Self {
            file: file.map(Path::to_owned),
            station,
            job_defaults: jobs.without_sidecar()?,
            jobs,
        })
    }

    pub fn for_daemon(&self) -> daemon::DaemonSettings {
        let StationSettings {
            paths,
            inbox,
            dispatch,
            link,
            ..
        } = self.station.clone();
        daemon::DaemonSettings {
            paths,
            inbox,
            dispatch,
            link,
            jobs: self.jobs.clone(),
        }
    }
}
