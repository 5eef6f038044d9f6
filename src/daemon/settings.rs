//! The settings of the station itself, as against those of a job.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::bounds::{BadSetting, within};
use crate::job::JobLayers;
use crate::link;

#[derive(Debug, Clone)]
pub struct DaemonSettings {
    pub paths: PathSettings,
    pub inbox: InboxSettings,
    pub dispatch: DispatchSettings,
    pub link: link::LinkSettings,
    pub jobs: JobLayers,
}

/// The `[paths]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PathSettings {
    pub inbox: PathBuf,
    pub outbox: PathBuf,
    pub database: PathBuf,
}

impl Default for PathSettings {
    fn default() -> Self {
        let state = PathBuf::from("/var/lib/swathe");
        Self {
            inbox: state.join("inbox"),
            outbox: state.join("outbox"),
            database: state.join("swathe.db"),
        }
    }
}

impl PathSettings {
    pub fn check(&self) -> Result<(), BadSetting> {
        let absolute = |path| std::path::absolute(path).unwrap_or_default();
        for (key, path) in [
            ("paths.outbox", &self.outbox),
            ("paths.database", &self.database),
        ] {
            if absolute(path).starts_with(absolute(&self.inbox)) {
                return Err(BadSetting::new(
                    key,
                    "must lie outside paths.inbox, or it would be taken for a boundary",
                ));
            }
        }
        Ok(())
    }
}

/// The `[inbox]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct InboxSettings {
    /// How long a boundary and its companions must stay unchanged before they are read.
    pub settle_s: f64,
    /// How often the inbox is looked through, in case a change went unannounced.
    pub rescan_s: f64,
}

impl Default for InboxSettings {
    fn default() -> Self {
        Self {
            settle_s: 2.0,
            rescan_s: 15.0,
        }
    }
}

impl InboxSettings {
    pub fn check(&self) -> Result<(), BadSetting> {
        within("inbox.settle_s", self.settle_s, 0.05..=600.0)?;
        within("inbox.rescan_s", self.rescan_s, 0.2..=3600.0)
    }
}

/// The `[dispatch]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DispatchSettings {
    /// Whether a sortie goes up without `swathe upload`.
    pub automatic: bool,
    /// How near to a job the aircraft must stand.
    pub range_m: f64,
    /// How far it may stand from a plan's home before the plan is made again.
    pub home_tolerance_m: f64,
    /// Whether the pump is commanded off when it may be running where it should not.
    pub stop_pump: bool,
}

impl Default for DispatchSettings {
    fn default() -> Self {
        Self {
            automatic: true,
            range_m: 500.0,
            home_tolerance_m: 3.0,
            stop_pump: true,
        }
    }
}

impl DispatchSettings {
    pub fn check(&self) -> Result<(), BadSetting> {
        within("dispatch.range_m", self.range_m, 10.0..=3000.0)?;
        within(
            "dispatch.home_tolerance_m",
            self.home_tolerance_m,
            0.5..=10.0,
        )
    }
}
