//! Reads jobs.
//!
//! In the tables, `standing` is a job's status, `edition` its plan generation and `version` its
//! export generation.

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ValueRef};
use rusqlite::{Params, Row};

use super::database::Store;
use super::error::StoreResult;
use super::ids::{JobId, PlanId, SiteId};
use super::json::JsonRow;
use super::stored_job::StoredJob;
use crate::job::lifecycle::JobStatus;
use crate::layers::SettingsLayer;

const JOB_QUERY: &str = "
    SELECT jobs.*, sources.name AS source, revisions.number AS revision, reach_json,
           plans.id AS plan_id, plans.edition AS plan_edition, summary_json
    FROM jobs
    JOIN sources ON sources.id = jobs.source_id
    JOIN revisions ON revisions.id = jobs.revision_id
    LEFT JOIN sites ON sites.id = site_id
    LEFT JOIN plans ON plans.id = (SELECT max(id) FROM plans WHERE job_id = jobs.id)";

impl FromSql for JobStatus {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let text = value.as_str()?;
        Self::ALL
            .into_iter()
            .find(|status| status.as_str() == text)
            .ok_or(FromSqlError::InvalidType)
    }
}

impl Store {
    pub fn jobs(&self) -> StoreResult<Vec<StoredJob>> {
        self.query_jobs("ORDER BY jobs.id", [])
    }

    pub fn job(&self, id: JobId) -> StoreResult<Option<StoredJob>> {
        Ok(self.query_jobs("WHERE jobs.id = ?", [id])?.pop())
    }

    /// The jobs that have changed since the last call. One change may reach several.
    pub fn changed_jobs(&self) -> StoreResult<Vec<StoredJob>> {
        let mut jobs = Vec::new();
        for &id in self.changed.borrow().iter() {
            jobs.extend(self.job(id)?);
        }
        // Only now, so that after an error they are all given again.
        self.changed.borrow_mut().clear();
        Ok(jobs)
    }

    /// The job's sidecar, and the crew's adjustments to it.
    pub fn job_layers(&self, id: JobId) -> StoreResult<(SettingsLayer, SettingsLayer)> {
        let sql = "SELECT sidecar_json, adjustments_json
                   FROM jobs JOIN revisions ON revisions.id = revision_id WHERE jobs.id = ?";
        self.row(sql, [id], |row| {
            let sidecar = row.json("sidecar_json")?;
            let adjustments = row.optional_json("adjustments_json")?.unwrap_or_default();
            Ok((sidecar, adjustments))
        })
    }

    fn query_jobs(&self, clause: &str, parameters: impl Params) -> StoreResult<Vec<StoredJob>> {
        let mut jobs = self.rows(&format!("{JOB_QUERY} {clause}"), parameters, read_job)?;
        for job in &mut jobs {
            job.flights = self.flight_summaries(job.id, job.status)?;
        }
        Ok(jobs)
    }
}

/// Without its flights.
fn read_job(row: &Row) -> rusqlite::Result<StoredJob> {
    let plan_generation = row.get("edition")?;
    let generation_of_newest_plan: Option<i64> = row.get("plan_edition")?;
    let site: Option<SiteId> = row.get("site_id")?;
    let plan: Option<PlanId> = row.get("plan_id")?;
    Ok(StoredJob {
        id: row.get("id")?,
        name: row.get("name")?,
        source: row.get("source")?,
        revision: row.get("revision")?,
        status: row.get("standing")?,
        doubts: row.json("open_doubts_json")?,
        released_doubts: row.json("released_doubts_json")?,
        refusal: row.get("refusal")?,
        application: row.get("application")?,
        plan_generation,
        export_generation: row.get("version")?,
        published_generation: row.get("published_version")?,
        published_files: row.get("published_files")?,
        site: site.zip(row.optional_json("reach_json")?),
        plan: plan.zip(row.optional_json("summary_json")?),
        plan_is_fresh: generation_of_newest_plan == Some(plan_generation),
        flights: Vec::new(),
    })
}
