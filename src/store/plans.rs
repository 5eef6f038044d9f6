//! Every plan that was made, with the settings and seed that made it.

use std::collections::BTreeMap;

use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::database::{Store, now};
use super::error::StoreResult;
use super::ids::{JobId, PlanId};
use super::json::{JsonColumn, JsonRow};
use crate::job::{JobSettings, LaunchContext, PlannedJob};
use crate::site::LocalFrame;

/// As much of a plan as is kept in memory.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlanSummary {
    pub frame: LocalFrame,
    #[serde(rename = "binding")]
    pub launch: Option<LaunchContext>,
    /// By the name of the field.
    pub bearings: BTreeMap<String, f64>,
    pub area_m2: f64,
    pub sorties: Vec<SortieSummary>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SortieSummary {
    pub number: u32,
    pub litres: f64,
    pub area_m2: f64,
    pub seconds: f64,
}

impl PlanSummary {
    fn of(job: &PlannedJob) -> Self {
        let sorties = job.sorties().map(|(number, sortie)| SortieSummary {
            number,
            litres: sortie.litres,
            area_m2: sortie.area_m2,
            seconds: sortie.seconds,
        });
        let bearings = job
            .plan
            .fields
            .iter()
            .map(|field| (field.name.clone(), field.bearing_deg))
            .collect();
        Self {
            frame: job.site.frame,
            launch: job.launch,
            bearings,
            area_m2: job.plan.coverage.area_m2,
            sorties: sorties.collect(),
            warnings: job.warnings.clone(),
        }
    }
}

impl Store {
    /// The plan's site comes without its terrain.
    pub fn plan(&self, id: PlanId) -> StoreResult<PlannedJob> {
        let sql = "SELECT job_json FROM plans WHERE id = ?";
        self.row(sql, [id], |row| row.json("job_json"))
    }

    pub fn plan_settings(&self, id: PlanId) -> StoreResult<JobSettings> {
        let sql = "SELECT settings_json FROM plans WHERE id = ?";
        self.row(sql, [id], |row| row.json("settings_json"))
    }

    pub(super) fn newest_plan(&self, job: JobId) -> StoreResult<Option<PlanId>> {
        self.value("SELECT max(id) FROM plans WHERE job_id = ?", [job])
    }

    /// The plan gets the job's present revision and plan generation, which makes it the fresh one.
    pub(super) fn insert_plan(&self, job: JobId, planned: &PlannedJob) -> StoreResult<()> {
        self.execute(
            "INSERT INTO plans
                 (job_id, revision_id, edition, made_at, seed,
                  settings_json, summary_json, job_json)
             SELECT id, revision_id, edition, ?, ?, ?, ?, ? FROM jobs WHERE id = ?",
            params![
                now(),
                // As text, because a seed may not fit SQLite's signed integers.
                planned.settings.planner.seed.to_string(),
                JsonColumn(&planned.settings),
                JsonColumn(PlanSummary::of(planned)),
                JsonColumn(planned),
                job,
            ],
        )
    }
}
