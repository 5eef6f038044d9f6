//! Jobs, as the daemon needs to see them to decide what to do next.

use std::collections::BTreeSet;

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ValueRef};
use rusqlite::{Row, params};

use super::json::{Json, JsonRow};
use super::{
    FlightSummary, JobChange, JobStatus, PlanId, PlanSummary, Result, SiteBounds, SiteId,
    SortieSummary, Store,
};
use crate::job::PlanRefusal;
use crate::job::lifecycle::{JobLifecycle, check_plannable};
use crate::layers::SettingsLayer;
use crate::progress::FlightOutcome;
use crate::site::LatLon;

pub type JobId = i64;

impl FromSql for JobStatus {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let word = value.as_str()?;
        Self::ALL
            .into_iter()
            .find(|standing| standing.word() == word)
            .ok_or(FromSqlError::InvalidType)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct StoredJob {
    pub id: JobId,
    pub name: String,
    pub source: String,
    pub revision: u32,
    /// An open doubt makes it held.
    pub standing: JobStatus,
    /// The doubts that hold it.
    pub doubts: Vec<String>,
    /// Those that the crew have let pass.
    pub released_doubts: Vec<String>,
    pub refusal: Option<String>,
    pub application: u32,
    /// Goes up whenever the plan must be made again.
    pub edition: i64,
    /// Goes up whenever its folder must be written again.
    pub version: i64,
    pub published_version: i64,
    /// How many files its folder had when it was last written.
    pub published_files: usize,
    pub site: Option<(SiteId, SiteBounds)>,
    /// The newest plan, which may be out of date.
    pub plan: Option<(PlanId, PlanSummary)>,
    pub plan_is_fresh: bool,
    /// Those over its ground in the present application, oldest first, whichever job they were flown for.
    pub flights: Vec<FlightSummary>,
}

impl StoredJob {
    pub fn is_published(&self) -> bool {
        self.published_version == self.version
    }

    pub fn fresh_plan(&self) -> Option<(PlanId, &PlanSummary)> {
        self.plan
            .as_ref()
            .filter(|_| self.plan_is_fresh)
            .map(|(id, summary)| (*id, summary))
    }

    /// The sorties of the fresh plan that are still to fly.
    pub fn waiting_sorties(&self) -> impl Iterator<Item = &SortieSummary> {
        let sorties = self
            .fresh_plan()
            .into_iter()
            .flat_map(|(_, summary)| &summary.sorties);
        sorties.filter(|sortie| self.flight_of(sortie.number).is_none())
    }

    /// The flight that sprayed, or may have sprayed, as sortie `number`. Jobs that were joined may each
    /// bring one, and then an open question comes before the newest.
    pub fn flight_of(&self, number: u32) -> Option<&FlightSummary> {
        let flights = self.flights.iter().filter(|flight| flight.sortie == number);
        let sprayed = flights.filter(|flight| flight.outcome != FlightOutcome::NotFlown);
        sprayed.max_by_key(|flight| {
            (
                matches!(
                    flight.outcome,
                    FlightOutcome::Flying | FlightOutcome::Unsure
                ),
                flight.id,
            )
        })
    }

    pub fn flight_with(&self, outcome: FlightOutcome) -> Option<&FlightSummary> {
        self.flights.iter().find(|flight| flight.outcome == outcome)
    }

    /// Whether it is known what is left to spray.
    pub fn is_settled(&self) -> bool {
        self.flight_with(FlightOutcome::Flying)
            .or(self.flight_with(FlightOutcome::Unsure))
            .is_none()
    }

    pub fn check_plannable(&self) -> std::result::Result<(), PlanRefusal> {
        check_plannable(
            &self.name,
            &self.source,
            self.site.is_some(),
            self.is_settled(),
        )
    }

    /// Whether its plan has been flown to the end.
    pub fn is_finished(&self) -> bool {
        self.standing.is_unfinished()
            && self.plan_is_fresh
            && self.is_settled()
            && self.waiting_sorties().next().is_none()
    }

    /// Why an aircraft at `home` cannot be planned for, if it stands beyond what was read of the file.
    pub fn unread_surroundings(&self, home: LatLon) -> Option<String> {
        let (_, reach) = self.site?;
        let distance_m = reach.distance_m(home);
        (distance_m > reach.read_m()).then(|| {
            format!(
                "the aircraft stands {distance_m:.0} m away, and obstacles and terrain are known only within {:.0} m; \
                 move it closer, or put {} into the inbox again",
                reach.read_m(),
                self.source
            )
        })
    }

    pub fn next_sortie_number(&self) -> u32 {
        let sprayed = self
            .flights
            .iter()
            .filter(|flight| flight.outcome != FlightOutcome::NotFlown);
        sprayed.map(|flight| flight.sortie).max().unwrap_or(0) + 1
    }
}

const JOB_QUERY: &str = "
    SELECT jobs.*, sources.name AS source, revisions.number AS revision, reach_json,
           plans.id AS plan_id, plans.edition AS plan_edition, summary_json
    FROM jobs
    JOIN sources ON sources.id = jobs.source_id
    JOIN revisions ON revisions.id = jobs.revision_id
    LEFT JOIN sites ON sites.id = site_id
    LEFT JOIN plans ON plans.id = (SELECT max(id) FROM plans WHERE job_id = jobs.id)";

impl Store {
    pub fn jobs(&self) -> Result<Vec<StoredJob>> {
        self.jobs_where("", [])
    }

    pub fn job(&self, id: JobId) -> Result<Option<StoredJob>> {
        Ok(self.jobs_where("WHERE jobs.id = ?", [id])?.pop())
    }

    /// The jobs that have changed since it was last asked. One change may reach several.
    pub fn changed_jobs(&self) -> Result<Vec<StoredJob>> {
        let mut jobs = Vec::new();
        for &id in self.changed.borrow().iter() {
            jobs.extend(self.job(id)?);
        }
        self.changed.borrow_mut().clear();
        Ok(jobs)
    }

    fn jobs_where(
        &self,
        condition: &str,
        parameters: impl rusqlite::Params,
    ) -> Result<Vec<StoredJob>> {
        let jobs = self.all(
            &format!("{JOB_QUERY} {condition} ORDER BY jobs.id"),
            parameters,
            read_job,
        )?;
        jobs.into_iter()
            .map(|job| {
                Ok(StoredJob {
                    flights: self.flight_summaries(&job)?,
                    ..job
                })
            })
            .collect()
    }

    /// The job's sidecar, and the crew's adjustments to it.
    pub fn job_layers(&self, id: JobId) -> Result<(SettingsLayer, SettingsLayer)> {
        Ok(self.connection.query_row(
            "SELECT sidecar_json, adjustments_json FROM jobs JOIN revisions ON revisions.id = revision_id WHERE jobs.id = ?",
            [id],
            |row| Ok((row.json("sidecar_json")?, row.optional_json("adjustments_json")?.unwrap_or_default())),
        )?)
    }

    /// The crew's adjustments as they would be after `patch`. It changes nothing.
    pub fn adjustments_after(&self, id: JobId, patch: &serde_json::Value) -> Result<SettingsLayer> {
        let (life, _) = self.life(id)?;
        Ok(life.after(JobChange::Adjust(patch))?.0.adjustments())
    }

    pub fn change(&self, id: JobId, change: JobChange) -> Result<()> {
        let transaction = self.connection.unchecked_transaction()?;
        let before = self.field_standings(id)?;
        self.apply(id, change)?;
        if self.field_standings(id)? != before {
            self.review_overlaps_of(id)?;
            self.review_overlaps_around(&BTreeSet::from([id]))?;
        }
        Ok(transaction.commit()?)
    }

    /// Notes that the folder has been written for `version`.
    pub fn set_published(&self, id: JobId, version: i64, files: usize) -> Result<()> {
        let sql = "UPDATE jobs SET published_version = ?, published_files = ? WHERE id = ?";
        self.connection.execute(sql, params![version, files, id])?;
        self.changed.borrow_mut().insert(id);
        Ok(())
    }

    /// Loads the job's life, and saves what the change makes of it.
    pub(super) fn apply(&self, id: JobId, change: JobChange) -> Result<()> {
        let (life, field_ids) = self.life(id)?;
        let (next, effects) = life.after(change)?;
        for ((field, before), after) in field_ids.into_iter().zip(&life.fields).zip(&next.fields) {
            if before != after {
                self.set_field_state(field, after)?;
            }
        }
        let sql = "UPDATE jobs SET standing = ?, application = ?, adjustments_json = ?, refusal = ?, doubts_json = ?,
                                   open_doubts_json = ?, released_doubts_json = ?,
                                   edition = edition + ?, version = version + ?
                   WHERE id = ?";
        self.connection.prepare_cached(sql)?.execute(params![
            next.standing().word(),
            next.application(),
            Json(next.adjustments()),
            next.refusal,
            Json(&next.doubts),
            Json(next.open_doubts()),
            Json(next.released_doubts()),
            effects.replan,
            effects.rewrite_folder,
            id,
        ])?;
        self.changed.borrow_mut().insert(id);
        Ok(())
    }

    /// With the id of each of its fields.
    fn life(&self, id: JobId) -> Result<(JobLifecycle, Vec<i64>)> {
        let job = self.job(id)?.ok_or(rusqlite::Error::QueryReturnedNoRows)?;
        let (field_ids, fields) = self.field_states(id)?.into_iter().unzip();
        let sql =
            "SELECT doubts_json, (SELECT coalesce(max(id), 0) FROM flights) FROM jobs WHERE id = ?";
        let (doubts, last_flight) = self
            .connection
            .prepare_cached(sql)?
            .query_row([id], |row| Ok((row.json("doubts_json")?, row.get(1)?)))?;
        let life = JobLifecycle {
            has_site: job.site.is_some(),
            plan_is_fresh: job.plan_is_fresh,
            is_settled: job.is_settled(),
            name: job.name,
            source: job.source,
            refusal: job.refusal,
            fields,
            doubts,
            last_flight,
        };
        Ok((life, field_ids))
    }

    fn field_standings(&self, id: JobId) -> Result<Vec<JobStatus>> {
        Ok(self
            .field_states(id)?
            .iter()
            .map(|(_, state)| state.standing)
            .collect())
    }

    pub(super) fn source_of(&self, id: JobId) -> Result<i64> {
        let mut query = self
            .connection
            .prepare_cached("SELECT source_id FROM jobs WHERE id = ?")?;
        Ok(query.query_row([id], |row| row.get(0))?)
    }

    pub(super) fn job_ids(&self, source: i64) -> Result<Vec<JobId>> {
        self.all("SELECT id FROM jobs WHERE source_id = ?", [source], |row| {
            row.get(0)
        })
    }
}

fn read_job(row: &Row) -> rusqlite::Result<StoredJob> {
    let (edition, version) = (row.get("edition")?, row.get("version")?);
    Ok(StoredJob {
        id: row.get("id")?,
        name: row.get("name")?,
        source: row.get("source")?,
        revision: row.get("revision")?,
        standing: row.get("standing")?,
        doubts: row.json("open_doubts_json")?,
        released_doubts: row.json("released_doubts_json")?,
        refusal: row.get("refusal")?,
        application: row.get("application")?,
        edition,
        version,
        published_version: row.get("published_version")?,
        published_files: row.get("published_files")?,
        site: row
            .get::<_, Option<SiteId>>("site_id")?
            .zip(row.optional_json("reach_json")?),
        plan: row
            .get::<_, Option<PlanId>>("plan_id")?
            .zip(row.optional_json("summary_json")?),
        plan_is_fresh: row.get::<_, Option<i64>>("plan_edition")? == Some(edition),
        flights: Vec::new(),
    })
}
