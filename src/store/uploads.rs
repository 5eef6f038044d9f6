//! The log of upload attempts.

use rusqlite::params;

use super::{AircraftIdentity, Result, SortieRef, Store, now};
use crate::flight::{Mission, waypoint_list};

impl Store {
    /// Notes an upload before its first item is sent.
    pub fn begin_upload(
        &self,
        assignment: SortieRef,
        aircraft: AircraftIdentity,
        mission: &Mission,
    ) -> Result<()> {
        self.connection.execute(
            "INSERT INTO uploads (plan_id, sortie, system_id, serial, autopilot, started_at, waypoints)
             VALUES (?, ?, ?, ?, ?, ?, ?)",
            params![
                assignment.plan,
                assignment.sortie,
                aircraft.system_id,
                aircraft.serial.map(u64::cast_signed),
                mission.autopilot.to_string(),
                now(),
                waypoint_list(mission)
            ],
        )?;
        Ok(())
    }

    /// Ends the upload that was begun last.
    pub fn end_upload(&self, failure: Option<&str>) -> Result<()> {
        self.connection.execute(
            "UPDATE uploads SET ended_at = ?, verified = ?, failure = ? WHERE id = (SELECT max(id) FROM uploads)",
            params![now(), failure.is_none(), failure],
        )?;
        Ok(())
    }
}
