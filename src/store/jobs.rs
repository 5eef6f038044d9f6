//! Jobs, as the daemon needs to see them to decide what to do next.

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ValueRef};
use rusqlite::{Connection, Row, params};

use super::json::{Json, JsonRow};
use super::{FlightSummary, PlanId, PlanSummary, Reach, Result, SiteId, SortieSummary, Store};
use crate::layers::Layer;
use crate::progress::Outcome;

pub type JobId = i64;

/// What the crew, or the job's own end, has decided about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Active,
    Held,
    Cancelled,
    Done,
    /// Its file has been revised and no longer holds it.
    Replaced,
}

impl Standing {
    const ALL: [Self; 5] = [Self::Active, Self::Held, Self::Cancelled, Self::Done, Self::Replaced];

    pub fn word(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Held => "held",
            Self::Cancelled => "cancelled",
            Self::Done => "done",
            Self::Replaced => "replaced",
        }
    }
}

impl FromSql for Standing {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let word = value.as_str()?;
        Self::ALL.into_iter().find(|standing| standing.word() == word).ok_or(FromSqlError::InvalidType)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Job {
    pub id: JobId,
    pub name: String,
    pub source: String,
    pub revision: u32,
    pub standing: Standing,
    pub refusal: Option<String>,
    pub application: u32,
    /// Goes up whenever the plan must be made again.
    pub edition: i64,
    /// Goes up whenever its folder must be written again.
    pub version: i64,
    pub published_version: i64,
    pub site: Option<(SiteId, Reach)>,
    /// The newest plan, which may be out of date.
    pub plan: Option<(PlanId, PlanSummary)>,
    pub plan_is_fresh: bool,
    /// Those of the present application, oldest first.
    pub flights: Vec<FlightSummary>,
}

impl Job {
    pub fn is_published(&self) -> bool {
        self.published_version == self.version
    }

    pub fn fresh_plan(&self) -> Option<(PlanId, &PlanSummary)> {
        self.plan.as_ref().filter(|_| self.plan_is_fresh).map(|(id, summary)| (*id, summary))
    }

    /// The sorties of the fresh plan that are still to fly.
    pub fn waiting_sorties(&self) -> impl Iterator<Item = &SortieSummary> {
        let sorties = self.fresh_plan().into_iter().flat_map(|(_, summary)| &summary.sorties);
        sorties.filter(|sortie| self.flight_of(sortie.number).is_none())
    }

    /// The flight that sprayed, or may have sprayed, as sortie `number`.
    pub fn flight_of(&self, number: u32) -> Option<&FlightSummary> {
        self.flights.iter().rfind(|flight| flight.sortie == number && flight.outcome != Outcome::NotFlown)
    }

    pub fn flight_with(&self, outcome: Outcome) -> Option<&FlightSummary> {
        self.flights.iter().find(|flight| flight.outcome == outcome)
    }

    /// Whether it is known what is left to spray.
    pub fn is_settled(&self) -> bool {
        self.flight_with(Outcome::Flying).or(self.flight_with(Outcome::Unsure)).is_none()
    }

    pub fn next_sortie_number(&self) -> u32 {
        let sprayed = self.flights.iter().filter(|flight| flight.outcome != Outcome::NotFlown);
        sprayed.map(|flight| flight.sortie).max().unwrap_or(0) + 1
    }
}

pub enum Change<'a> {
    Standing(Standing),
    /// Plan what is left again, even of a job that was done.
    Replan,
    /// Start a new application, with nothing sprayed.
    Repeat,
    Adjust(&'a Layer),
    /// Planning has failed for this reason.
    Refuse(&'a str),
    /// Its settings are no longer those that it was planned with.
    Outdate,
    Published {
        version: i64,
    },
}

const JOB_QUERY: &str = "
    SELECT jobs.*, sources.name AS source, revisions.number AS revision, reach_json,
           plans.id AS plan_id, plans.edition AS plan_edition, summary_json
    FROM jobs
    JOIN sources ON sources.id = jobs.source_id
    JOIN revisions ON revisions.id = jobs.revision_id
    LEFT JOIN sites ON sites.id = site_id
    LEFT JOIN plans ON plans.id = (SELECT max(id) FROM plans WHERE job_id = jobs.id)";

/// A refusal of the file itself, which leaves no site, outlasts any change.
const OUTDATE: &str =
    "edition = edition + 1, version = version + 1, refusal = iif(site_id IS NULL, refusal, NULL)";

impl Store {
    pub fn jobs(&self) -> Result<Vec<Job>> {
        self.jobs_where("", [])
    }

    pub fn job(&self, id: JobId) -> Result<Option<Job>> {
        Ok(self.jobs_where("WHERE jobs.id = ?", [id])?.pop())
    }

    pub fn jobs_from(&self, source: &str) -> Result<Vec<Job>> {
        self.jobs_where("WHERE sources.name = ?", [source])
    }

    fn jobs_where(&self, condition: &str, parameters: impl rusqlite::Params) -> Result<Vec<Job>> {
        let jobs = self.all(&format!("{JOB_QUERY} {condition} ORDER BY jobs.id"), parameters, read_job)?;
        jobs.into_iter().map(|job| Ok(Job { flights: self.flight_summaries(job.id)?, ..job })).collect()
    }

    /// The job's sidecar, and the crew's adjustments to it.
    pub fn job_layers(&self, id: JobId) -> Result<(Layer, Layer)> {
        Ok(self.connection.query_row(
            "SELECT sidecar_json, adjustments_json FROM jobs JOIN revisions ON revisions.id = revision_id WHERE jobs.id = ?",
            [id],
            |row| Ok((row.json("sidecar_json")?, row.optional_json("adjustments_json")?.unwrap_or_default())),
        )?)
    }

    pub fn change(&self, id: JobId, change: Change) -> Result<()> {
        Ok(apply(&self.connection, id, change)?)
    }
}

pub(super) fn apply(connection: &Connection, id: JobId, change: Change) -> rusqlite::Result<()> {
    let set = |assignments: &str, values: &[&dyn rusqlite::ToSql]| {
        let sql = format!("UPDATE jobs SET {assignments} WHERE id = ?");
        connection.execute(&sql, &*[values, params![id]].concat()).map(drop)
    };
    match change {
        Change::Standing(standing) => set("standing = ?", params![standing.word()]),
        Change::Replan => set(&format!("{OUTDATE}, standing = replace(standing, 'done', 'active')"), &[]),
        Change::Repeat => {
            let fresh_start = "standing = 'active', application = application + 1,
                               last_old_flight = (SELECT coalesce(max(id), 0) FROM flights)";
            set(&format!("{OUTDATE}, {fresh_start}"), &[])
        }
        Change::Adjust(layer) => set(&format!("{OUTDATE}, adjustments_json = ?"), params![Json(layer)]),
        Change::Refuse(reason) => set("refusal = ?, version = version + 1", params![reason]),
        Change::Outdate => set(OUTDATE, &[]),
        Change::Published { version } => set("published_version = ?", params![version]),
    }
}

pub(super) fn touch(connection: &Connection, id: JobId) -> rusqlite::Result<()> {
    connection.execute("UPDATE jobs SET version = version + 1 WHERE id = ?", [id]).map(drop)
}

fn read_job(row: &Row) -> rusqlite::Result<Job> {
    let (edition, version) = (row.get("edition")?, row.get("version")?);
    Ok(Job {
        id: row.get("id")?,
        name: row.get("name")?,
        source: row.get("source")?,
        revision: row.get("revision")?,
        standing: row.get("standing")?,
        refusal: row.get("refusal")?,
        application: row.get("application")?,
        edition,
        version,
        published_version: row.get("published_version")?,
        site: row.get::<_, Option<SiteId>>("site_id")?.zip(row.optional_json("reach_json")?),
        plan: row.get::<_, Option<PlanId>>("plan_id")?.zip(row.optional_json("summary_json")?),
        plan_is_fresh: row.get::<_, Option<i64>>("plan_edition")? == Some(edition),
        flights: Vec::new(),
    })
}
