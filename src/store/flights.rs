//! Flights: their tracks and the ground that they sprayed.

use jiff::Timestamp;
use rusqlite::{Connection, Row, params};

use super::jobs::{Change, apply, touch};
use super::json::{Json, JsonRow};
use super::uploads::set_aboard;
use super::{Aboard, JobId, PlanId, Result, Store};
use crate::job::Delivery;
use crate::progress::{Band, Flight, Outcome};
use crate::site::{AboveHome, LatLon};

pub type FlightId = i64;

#[derive(Debug, Clone)]
pub struct StoredFlight {
    /// `None` until it is first saved.
    pub id: Option<FlightId>,
    pub job: JobId,
    pub plan: PlanId,
    pub delivery: Delivery,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FlightSummary {
    pub id: FlightId,
    pub sortie: u32,
    pub outcome: Outcome,
    pub area_m2: f64,
    pub litres: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct TrackPoint {
    pub at: Timestamp,
    pub place: LatLon,
    pub altitude: AboveHome,
    pub in_mission: bool,
}

impl Store {
    /// Saves a flight that is under way, or one that has ended. What an ended flight leaves
    /// undone, the job must plan again.
    pub fn save_flight(&mut self, stored: &mut StoredFlight, track: &[TrackPoint]) -> Result<()> {
        let transaction = self.connection.transaction()?;
        let Delivery { application, flight, dose, bands } = &stored.delivery;
        let before: Option<Flight> = stored
            .id
            .map(|id| {
                transaction.query_row("SELECT flight_json FROM flights WHERE id = ?", [id], |row| {
                    row.json("flight_json")
                })
            })
            .transpose()?;
        let id: FlightId = transaction.query_row(
            "INSERT INTO flights VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
             ON CONFLICT (id) DO UPDATE SET flight_json = ?5, bands_json = ?7 RETURNING id",
            params![stored.id, stored.job, stored.plan, application, Json(flight), Json(dose), Json(bands)],
            |row| row.get(0),
        )?;
        let mut add_point = transaction.prepare_cached("INSERT INTO track VALUES (?, ?, ?, ?, ?, ?)")?;
        for TrackPoint { at, place, altitude, in_mission } in track {
            add_point.execute(params![id, at.to_string(), place.lat, place.lon, altitude.0, in_mission])?;
        }
        drop(add_point);

        if before.is_none() && !flight.marked_by_crew {
            set_aboard(&transaction, &Aboard::Spent)?;
        }
        match (before.map(|before| before.outcome), flight.outcome) {
            (_, Outcome::Flying) => {}
            // The crew has corrected a flight that later plans were built on.
            (Some(Outcome::Flown | Outcome::Interrupted), _) => {
                apply(&transaction, stored.job, Change::Replan)?
            }
            (_, Outcome::Interrupted) => apply(&transaction, stored.job, Change::Outdate)?,
            _ if newest_plan(&transaction, stored.job)? != stored.plan => {
                apply(&transaction, stored.job, Change::Outdate)?
            }
            _ => touch(&transaction, stored.job)?,
        }
        transaction.commit()?;
        stored.id = Some(id);
        Ok(())
    }

    pub fn flight(&self, id: FlightId) -> Result<StoredFlight> {
        Ok(self.connection.query_row("SELECT * FROM flights WHERE id = ?", [id], read_flight)?)
    }

    /// Every flight of the job, through all its applications.
    pub fn deliveries(&self, job: JobId) -> Result<Vec<Delivery>> {
        self.all("SELECT * FROM flights WHERE job_id = ? ORDER BY id", [job], |row| {
            Ok(read_flight(row)?.delivery)
        })
    }

    /// The ground that the job must not spray again. A revised file may group its fields into other
    /// jobs, so the flights of all the file's jobs count.
    pub fn sprayed(&self, job: JobId) -> Result<Vec<Band>> {
        let sql = "SELECT bands_json FROM jobs AS this
                   JOIN jobs AS kin ON kin.source_id = this.source_id
                   JOIN flights ON flights.job_id = kin.id
                   WHERE this.id = ? AND flights.id > max(this.last_old_flight, kin.last_old_flight)
                   ORDER BY flights.id";
        Ok(self.all(sql, [job], |row| row.json::<Vec<Band>>("bands_json"))?.concat())
    }

    pub(super) fn flight_summaries(&self, job: JobId) -> Result<Vec<FlightSummary>> {
        let sql = "SELECT flights.* FROM flights JOIN jobs ON jobs.id = job_id
                   WHERE job_id = ? AND flights.id > last_old_flight ORDER BY flights.id";
        self.all(sql, [job], |row| {
            let Delivery { flight, dose, bands, .. } = read_flight(row)?.delivery;
            let area_m2 = bands.iter().fold(0.0, |sum, band| sum + band.area_m2());
            let (sortie, outcome) = (flight.sortie, flight.outcome);
            Ok(FlightSummary {
                id: row.get("id")?,
                sortie,
                outcome,
                area_m2,
                litres: dose.litres_on(area_m2),
            })
        })
    }
}

fn newest_plan(connection: &Connection, job: JobId) -> rusqlite::Result<PlanId> {
    connection.query_row("SELECT max(id) FROM plans WHERE job_id = ?", [job], |row| row.get(0))
}

fn read_flight(row: &Row) -> rusqlite::Result<StoredFlight> {
    let delivery = Delivery {
        application: row.get("application")?,
        flight: row.json("flight_json")?,
        dose: row.json("dose_json")?,
        bands: row.json("bands_json")?,
    };
    Ok(StoredFlight { id: row.get("id")?, job: row.get("job_id")?, plan: row.get("plan_id")?, delivery })
}
