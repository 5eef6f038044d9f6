//! What is known of each aircraft, kept for when the daemon starts again.

use jiff::Timestamp;
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::database::Store;
use super::error::StoreResult;
use super::ids::{JobId, PlanId};
use super::json::{JsonColumn, JsonRow};
use crate::flight::{PumpOutput, TankSensor};

/// What tells one aircraft from another. Most leave the factory with the same system id.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct AircraftIdentity {
    /// 0 until a heartbeat has come.
    pub system_id: u32,
    pub serial: Option<u64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct StoredAircraft {
    pub aboard: MissionAboard,
    /// The sortie last sent to it, whatever has become of that.
    #[serde(rename = "assignment")]
    pub sortie_ref: Option<SortieRef>,
    /// Where its pump shows in telemetry, if it does.
    pub pump_output: Option<PumpOutput>,
    pub tank_sensor: Option<TankSensor>,
    /// Whether that sortie's fence may still be on it.
    pub has_fence: bool,
    pub last_seen: Option<LastSeen>,
}

/// The mission on the aircraft, as last known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MissionAboard {
    /// Nothing that swathe put there.
    #[default]
    Nothing,
    /// A transfer was begun and not confirmed, so it may be a mixture of two missions.
    Suspect,
    /// The sortie last sent, which was verified.
    Sortie,
    /// The sortie last sent, which has been flown in whole or in part.
    Spent,
    /// Someone else has replaced swathe's mission.
    Foreign,
}

/// One sortie of one plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct SortieRef {
    pub job: JobId,
    pub plan: PlanId,
    pub sortie: u32,
}

/// The last moment up to which all of the aircraft's flying is accounted for.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LastSeen {
    pub at: Timestamp,
    pub since_boot_ms: Option<u32>,
    /// The autopilot's own count of its flying, if it keeps one.
    pub flight_counter: Option<f64>,
    /// How much the counter may yet rise for flights that are accounted for.
    #[serde(default)]
    pub may_rise: f64,
}

impl Store {
    /// The aircraft that was last on the link comes last.
    pub fn aircraft(&self) -> StoreResult<Vec<(AircraftIdentity, StoredAircraft)>> {
        self.rows("SELECT * FROM aircraft ORDER BY id", [], |row| {
            // SQLite has no unsigned integers.
            let serial: Option<i64> = row.get("serial")?;
            let identity = AircraftIdentity {
                system_id: row.get("system_id")?,
                serial: serial.map(i64::cast_unsigned),
            };
            Ok((identity, row.json("record_json")?))
        })
    }

    /// Replaces the whole list.
    pub fn save_aircraft(
        &mut self,
        aircraft: &[(AircraftIdentity, StoredAircraft)],
    ) -> StoreResult<()> {
        let transaction = self.connection.unchecked_transaction()?;
        self.execute("DELETE FROM aircraft", [])?;
        for (identity, record) in aircraft {
            let sql = "INSERT INTO aircraft (system_id, serial, record_json) VALUES (?, ?, ?)";
            let serial = identity.serial.map(u64::cast_signed);
            self.execute(sql, params![identity.system_id, serial, JsonColumn(record)])?;
        }
        Ok(transaction.commit()?)
    }
}
