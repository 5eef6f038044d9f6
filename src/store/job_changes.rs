//! Saves what happens to a job, and passes it on to every other job that it bears on.

use std::collections::BTreeSet;

use rusqlite::params;

use super::database::Store;
use super::error::StoreResult;
use super::flights::{StoredFlight, TrackPoint};
use super::ids::{FlightId, JobId, PlanId};
use super::json::JsonRow;
use crate::job::PlannedJob;
use crate::job::lifecycle::{JobChange, JobStatus};
use crate::progress::{FlightOutcome, FlightProgress};

impl Store {
    pub fn change(&self, id: JobId, change: JobChange) -> StoreResult<()> {
        let transaction = self.connection.unchecked_transaction()?;
        let before = self.field_statuses(id)?;
        self.apply(id, change)?;
        if self.field_statuses(id)? != before {
            self.review_overlaps_of(id)?;
            self.review_overlaps_around(&BTreeSet::from([id]))?;
        }
        Ok(transaction.commit()?)
    }

    /// Makes `planned` the job's fresh plan.
    pub fn add_plan(&mut self, job: JobId, planned: &PlannedJob) -> StoreResult<()> {
        let transaction = self.connection.unchecked_transaction()?;
        self.insert_plan(job, planned)?;
        self.apply(job, JobChange::Planned(&planned.doubts))?;
        Ok(transaction.commit()?)
    }

    /// Notes that the job's folder has been written, with this many files.
    pub fn set_published(
        &self,
        id: JobId,
        export_generation: i64,
        files: usize,
    ) -> StoreResult<()> {
        let sql = "UPDATE jobs SET published_version = ?, published_files = ? WHERE id = ?";
        self.execute(sql, params![export_generation, files, id])?;
        self.mark_changed([id]);
        Ok(())
    }

    /// Saves a flight that is under way or has ended, with the new points of its track.
    pub fn save_flight(
        &mut self,
        stored: &mut StoredFlight,
        track: &[TrackPoint],
    ) -> StoreResult<FlightId> {
        let transaction = self.connection.unchecked_transaction()?;
        let flight = &stored.record.flight;
        let before = match stored.id {
            Some(id) => Some(self.saved_outcome(id)?),
            None => None,
        };
        let id = self.write_flight(stored)?;
        for point in track {
            self.add_track_point(id, point)?;
        }
        if before.is_none() {
            self.save_planned_legs(id, stored.plan, flight.sortie)?;
        }
        self.update_jobs_under_flight(id, stored.plan, before, flight.outcome)?;
        transaction.commit()?;
        stored.id = Some(id);
        Ok(id)
    }

    fn update_jobs_under_flight(
        &self,
        flight: FlightId,
        plan: PlanId,
        before: Option<FlightOutcome>,
        now: FlightOutcome,
    ) -> StoreResult<()> {
        // A job that loses its share has changed as much as one that gains one.
        let mut jobs = self.jobs_sharing(flight)?;
        self.divide_flight(flight)?;
        jobs.extend(self.jobs_sharing(flight)?);
        // A flight is saved every second, which changes nothing but the area.
        if before == Some(FlightOutcome::Flying) && now == FlightOutcome::Flying {
            self.mark_changed(jobs);
            return Ok(());
        }
        for &job in &jobs {
            let change = JobChange::Flight {
                before,
                now,
                is_of_newest_plan: self.newest_plan(job)? == Some(plan),
            };
            self.apply(job, change)?;
            self.review_overlaps_of(job)?;
        }
        self.review_overlaps_around(&jobs)
    }

    fn saved_outcome(&self, flight: FlightId) -> StoreResult<FlightOutcome> {
        let sql = "SELECT flight_json FROM flights WHERE id = ?";
        let saved: FlightProgress = self.row(sql, [flight], |row| row.json("flight_json"))?;
        Ok(saved.outcome)
    }

    fn field_statuses(&self, job: JobId) -> StoreResult<Vec<JobStatus>> {
        let states = self.field_states(job)?;
        Ok(states.iter().map(|(_, state)| state.status).collect())
    }
}
