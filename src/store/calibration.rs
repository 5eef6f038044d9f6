//! The flow curve that the crew have measured on the console, for every job.

use serde::{Deserialize, Serialize};

use super::database::Store;
use super::error::StoreResult;
use super::json::{JsonColumn, JsonRow};
use crate::layers::SettingsLayer;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StoredCalibration {
    pub layer: SettingsLayer,
    /// The config file's curve at the time. If the file's changes, that one applies again.
    pub replaces: serde_json::Value,
}

impl Store {
    pub fn calibration(&self) -> StoreResult<Option<StoredCalibration>> {
        let sql = "SELECT calibration_json FROM calibration";
        Ok(self
            .rows(sql, [], |row| row.json("calibration_json"))?
            .pop())
    }

    pub fn save_calibration(&mut self, calibration: &StoredCalibration) -> StoreResult<()> {
        let sql = "REPLACE INTO calibration (id, calibration_json) VALUES (1, ?)";
        self.execute(sql, [JsonColumn(calibration)])
    }

    pub fn forget_calibration(&mut self) -> StoreResult<()> {
        self.execute("DELETE FROM calibration", [])
    }
}
