//! Flights: their tracks and the ground that they sprayed.

use jiff::Timestamp;
use rusqlite::{Row, params};

use super::json::{Json, JsonRow};
use super::{JobChange, JobId, JobStatus, PlanId, Result, Store, StoredJob};
use crate::job::FlightRecord;
use crate::job::regroup::FieldPresence;
use crate::progress::{FlightOutcome, FlightProgress, SprayedBand, TankMeasurement, Uncertainty};
use crate::site::{AboveHome, LatLon};

pub type FlightId = i64;

#[derive(Debug, Clone)]
pub struct StoredFlight {
    /// `None` until it is first saved.
    pub id: Option<FlightId>,
    pub job: JobId,
    pub plan: PlanId,
    pub delivery: FlightRecord,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FlightSummary {
    pub id: FlightId,
    pub sortie: u32,
    pub outcome: FlightOutcome,
    pub uncertainty: Uncertainty,
    pub measurement: Option<TankMeasurement>,
    /// The part that lies on the job's own fields.
    pub area_m2: f64,
    pub litres: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct TrackPoint {
    pub at: Timestamp,
    pub place: LatLon,
    pub altitude: AboveHome,
    pub in_mission: bool,
    /// Released since the point before, by the pump's output.
    pub litres: f64,
}

impl Store {
    /// Saves a flight that is under way, or one that has ended, for every job that holds its ground.
    pub fn save_flight(
        &mut self,
        stored: &mut StoredFlight,
        track: &[TrackPoint],
    ) -> Result<FlightId> {
        let transaction = self.connection.unchecked_transaction()?;
        let FlightRecord {
            application,
            flight,
            dose,
            bands,
            finished,
        } = &stored.delivery;
        let before: Option<FlightProgress> = stored
            .id
            .map(|id| {
                transaction.query_row(
                    "SELECT flight_json FROM flights WHERE id = ?",
                    [id],
                    |row| row.json("flight_json"),
                )
            })
            .transpose()?;
        let id: FlightId = transaction.query_row(
            "INSERT INTO flights (id, job_id, plan_id, application, flight_json, dose_json, bands_json, finished_json)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
             ON CONFLICT (id) DO UPDATE SET flight_json = ?5, dose_json = ?6, bands_json = ?7, finished_json = ?8 RETURNING id",
            params![stored.id, stored.job, stored.plan, application, Json(flight), Json(dose), Json(bands), Json(finished)],
            |row| row.get(0),
        )?;
        let mut add_point =
            transaction.prepare_cached("INSERT INTO track VALUES (?, ?, ?, ?, ?, ?, ?)")?;
        for TrackPoint {
            at,
            place,
            altitude,
            in_mission,
            litres,
        } in track
        {
            add_point.execute(params![
                id,
                at.to_string(),
                place.lat,
                place.lon,
                altitude.0,
                in_mission,
                litres
            ])?;
        }
        drop(add_point);

        if before.is_none() {
            let legs = self.wet_legs(stored.plan, flight.sortie)?;
            transaction.execute(
                "UPDATE flights SET wet_legs_json = ? WHERE id = ?",
                params![Json(legs), id],
            )?;
        }
        self.tell_jobs(
            id,
            stored.plan,
            before.map(|before| before.outcome),
            flight.outcome,
        )?;
        transaction.commit()?;
        stored.id = Some(id);
        Ok(id)
    }

    fn tell_jobs(
        &self,
        id: FlightId,
        plan: PlanId,
        before: Option<FlightOutcome>,
        now: FlightOutcome,
    ) -> Result<()> {
        let mut jobs = self.jobs_sharing(id)?;
        self.deal_out(id)?;
        jobs.extend(self.jobs_sharing(id)?);
        // This comes every second, and changes nothing but the area.
        if before == Some(FlightOutcome::Flying) && now == FlightOutcome::Flying {
            self.changed.borrow_mut().extend(jobs);
            return Ok(());
        }
        for &job in &jobs {
            let sql = "SELECT max(id) FROM plans WHERE job_id = ?";
            let newest: Option<PlanId> = self.connection.query_row(sql, [job], |row| row.get(0))?;
            self.apply(
                job,
                JobChange::Flight {
                    before,
                    now,
                    is_of_newest_plan: newest == Some(plan),
                },
            )?;
            self.review_overlaps_of(job)?;
        }
        self.review_overlaps_around(&jobs)
    }

    pub fn flight(&self, id: FlightId) -> Result<StoredFlight> {
        Ok(self
            .connection
            .query_row("SELECT * FROM flights WHERE id = ?", [id], read_flight)?)
    }

    /// Every flight over the job's ground, through all its applications, with the bands that lie there.
    pub fn deliveries(&self, job: JobId) -> Result<Vec<FlightRecord>> {
        let mut deliveries = Vec::new();
        for shares in self
            .shares_of_job(job)?
            .chunk_by(|a, b| a.flight == b.flight)
        {
            let mut delivery = self.flight(shares[0].flight)?.delivery;
            delivery.bands = shares
                .iter()
                .flat_map(|share| &share.bands)
                .cloned()
                .collect();
            delivery.finished = shares
                .iter()
                .flat_map(|share| &share.finished)
                .cloned()
                .collect();
            deliveries.push(delivery);
        }
        Ok(deliveries)
    }

    /// The ground that the job must not spray again.
    pub fn finished(&self, job: JobId) -> Result<Vec<SprayedBand>> {
        let current = self
            .shares_of_job(job)?
            .into_iter()
            .filter(|share| share.is_current);
        Ok(current.flat_map(|share| share.finished).collect())
    }

    /// All that the job's present application has sprayed.
    pub fn sprayed(&self, job: JobId) -> Result<Vec<SprayedBand>> {
        let current = self
            .shares_of_job(job)?
            .into_iter()
            .filter(|share| share.is_current);
        Ok(current.flat_map(|share| share.bands).collect())
    }

    pub(super) fn flight_summaries(&self, job: &StoredJob) -> Result<Vec<FlightSummary>> {
        let mut shares = self.shares_of_job(job.id)?;
        shares.retain(|share| share.is_current);
        let mut summaries = Vec::new();
        for shares in shares.chunk_by(|a, b| a.flight == b.flight) {
            let id = shares[0].flight;
            let stored = self.flight(id)?;
            let FlightRecord { flight, dose, .. } = stored.delivery;
            let is_open = matches!(
                flight.outcome,
                FlightOutcome::Flying | FlightOutcome::Unsure
            );
            // Another job's flight that ended before it got here.
            if !is_open && stored.job != job.id && shares.iter().all(|share| share.bands.is_empty())
            {
                continue;
            }
            let counted = shares.iter().filter(|share| {
                share.presence != FieldPresence::Removed || job.standing == JobStatus::Replaced
            });
            let area_m2 = counted
                .flat_map(|share| &share.bands)
                .fold(0.0, |sum, band| sum + band.area_m2());
            summaries.push(FlightSummary {
                id,
                sortie: flight.sortie,
                outcome: flight.outcome,
                uncertainty: flight.uncertainty,
                measurement: flight.measurement,
                area_m2,
                litres: dose.litres_on(area_m2),
            });
        }
        Ok(summaries)
    }
}

fn read_flight(row: &Row) -> rusqlite::Result<StoredFlight> {
    let delivery = FlightRecord {
        application: row.get("application")?,
        flight: row.json("flight_json")?,
        dose: row.json("dose_json")?,
        bands: row.json("bands_json")?,
        finished: row.json("finished_json")?,
    };
    Ok(StoredFlight {
        id: row.get("id")?,
        job: row.get("job_id")?,
        plan: row.get("plan_id")?,
        delivery,
    })
}
