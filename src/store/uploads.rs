//! The log of upload attempts.

use rusqlite::params;

use super::aircraft::{AircraftIdentity, SortieRef};
use super::database::{Store, now};
use super::error::StoreResult;
use crate::flight::{Mission, waypoint_list};

impl Store {
    /// Notes an upload before its first item is sent.
    pub fn begin_upload(
        &self,
        sortie: SortieRef,
        aircraft: AircraftIdentity,
        mission: &Mission,
    ) -> StoreResult<()> {
        self.execute(
            "INSERT INTO uploads
                 (plan_id, sortie, system_id, serial, autopilot, started_at, waypoints)
             VALUES (?, ?, ?, ?, ?, ?, ?)",
            params![
                sortie.plan,
                sortie.sortie,
                aircraft.system_id,
                aircraft.serial.map(u64::cast_signed),
                mission.autopilot.to_string(),
                now(),
                waypoint_list(mission)
            ],
        )
    }

    /// Ends the upload that was begun last.
    pub fn end_upload(&self, failure: Option<&str>) -> StoreResult<()> {
        self.execute(
            "UPDATE uploads SET ended_at = ?, verified = ?, failure = ?
             WHERE id = (SELECT max(id) FROM uploads)",
            params![now(), failure.is_none(), failure],
        )
    }
}
