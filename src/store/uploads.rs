//! Upload attempts, and what is known to be on the aircraft.

use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};

use super::json::{Json, JsonRow};
use super::{JobId, PlanId, Result, Store, now};
use crate::flight::{Mission, waypoint_list};
use crate::mission::Autopilot;

pub type UploadId = i64;

/// The mission on the aircraft, as last known.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Aboard {
    /// Nothing that we put there.
    #[default]
    Nothing,
    /// A transfer was begun and not confirmed, so it may be a mixture of two missions.
    Suspect,
    Sortie(Load),
    /// A sortie of ours that has been flown, in whole or in part.
    Spent,
    /// Someone else has replaced our mission.
    Foreign,
}

/// A sortie that was uploaded, read back and found equal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Load {
    pub job: JobId,
    pub plan: PlanId,
    pub sortie: u32,
    pub autopilot: Autopilot,
    pub system_id: u32,
    /// What the pilot must know first: bad parameters, a missing fence, ground sprayed before.
    pub warnings: Vec<String>,
    pub last_seen: Sighting,
}

/// A moment when the aircraft was known to be on the ground, with the sortie unflown.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    pub at: Timestamp,
    pub since_boot_ms: Option<u32>,
    /// The autopilot's own count of its flying, if it keeps one.
    pub flight_counter: Option<f64>,
}

impl Store {
    /// Notes, before the first item is sent, that the aircraft's mission cannot be trusted.
    pub fn begin_upload(
        &mut self,
        plan: PlanId,
        sortie: u32,
        system_id: u32,
        mission: &Mission,
    ) -> Result<UploadId> {
        let transaction = self.connection.transaction()?;
        set_aboard(&transaction, &Aboard::Suspect)?;
        transaction.execute(
            "INSERT INTO uploads (plan_id, sortie, system_id, autopilot, started_at, waypoints) VALUES (?, ?, ?, ?, ?, ?)",
            params![plan, sortie, system_id, mission.autopilot.to_string(), now(), waypoint_list(mission)],
        )?;
        let id = transaction.last_insert_rowid();
        transaction.commit()?;
        Ok(id)
    }

    pub fn end_upload(&mut self, id: UploadId, outcome: std::result::Result<&Load, &str>) -> Result<()> {
        let transaction = self.connection.transaction()?;
        transaction.execute(
            "UPDATE uploads SET ended_at = ?, verified = ?, failure = ? WHERE id = ?",
            params![now(), outcome.is_ok(), outcome.err(), id],
        )?;
        if let Ok(load) = outcome {
            set_aboard(&transaction, &Aboard::Sortie(load.clone()))?;
        }
        Ok(transaction.commit()?)
    }

    pub fn aboard(&self) -> Result<Aboard> {
        let aboard =
            self.connection.query_row("SELECT aboard_json FROM aircraft", [], |row| row.json("aboard_json"));
        Ok(aboard.optional()?.unwrap_or_default())
    }

    pub fn set_aboard(&self, aboard: &Aboard) -> Result<()> {
        Ok(set_aboard(&self.connection, aboard)?)
    }
}

pub(super) fn set_aboard(connection: &Connection, aboard: &Aboard) -> rusqlite::Result<()> {
    connection.execute("REPLACE INTO aircraft VALUES (1, ?)", [Json(aboard)]).map(drop)
}
