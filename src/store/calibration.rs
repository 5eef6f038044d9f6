//! The flow curve that the crew have measured on the console, for every job.

use rusqlite::OptionalExtension;
use serde::{Deserialize, Serialize};

use super::json::{Json, JsonRow};
use super::{Result, Store};
use crate::layers::SettingsLayer;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    pub layer: SettingsLayer,
    /// The config file's curve at the time. One that is put there later is the newer.
    pub replaces: serde_json::Value,
}

impl Store {
    pub fn calibration(&self) -> Result<Option<Calibration>> {
        Ok(self
            .connection
            .query_row("SELECT calibration_json FROM calibration", [], |row| {
                row.json("calibration_json")
            })
            .optional()?)
    }

    pub fn save_calibration(&mut self, calibration: &Calibration) -> Result<()> {
        self.connection.execute(
            "REPLACE INTO calibration (id, calibration_json) VALUES (1, ?)",
            [Json(calibration)],
        )?;
        Ok(())
    }

    pub fn forget_calibration(&mut self) -> Result<()> {
        self.connection.execute("DELETE FROM calibration", [])?;
        Ok(())
    }
}
