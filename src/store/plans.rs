//! Every plan that was made, with the settings and seed that made it.

use std::collections::BTreeMap;

use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::json::{Json, JsonRow};
use super::{JobChange, JobId, Result, Store, now};
use crate::job::{JobSettings, LaunchContext, PlannedJob};
use crate::site::LocalFrame;

pub type PlanId = i64;

/// As much of a plan as is kept in memory.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlanSummary {
    pub frame: LocalFrame,
    pub binding: Option<LaunchContext>,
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
            binding: job.binding,
            bearings,
            area_m2: job.plan.coverage.area_m2,
            sorties: sorties.collect(),
            warnings: job.warnings.clone(),
        }
    }
}

impl Store {
    /// Makes `planned` the job's plan for its present edition.
    pub fn add_plan(&mut self, job: JobId, planned: &PlannedJob) -> Result<()> {
        let transaction = self.connection.unchecked_transaction()?;
        let (seed, summary) = (
            planned.settings.planner.seed.to_string(),
            PlanSummary::of(planned),
        );
        transaction.execute(
            "INSERT INTO plans (job_id, revision_id, edition, made_at, seed, settings_json, summary_json, job_json)
             SELECT id, revision_id, edition, ?, ?, ?, ?, ? FROM jobs WHERE id = ?",
            params![now(), seed, Json(&planned.settings), Json(summary), Json(planned), job],
        )?;
        self.apply(job, JobChange::Planned(&planned.doubts))?;
        Ok(transaction.commit()?)
    }

    /// The plan's site comes without its terrain.
    pub fn plan(&self, id: PlanId) -> Result<PlannedJob> {
        Ok(self
            .connection
            .query_row("SELECT job_json FROM plans WHERE id = ?", [id], |row| {
                row.json("job_json")
            })?)
    }

    pub fn plan_settings(&self, id: PlanId) -> Result<JobSettings> {
        let sql = "SELECT settings_json FROM plans WHERE id = ?";
        Ok(self
            .connection
            .query_row(sql, [id], |row| row.json("settings_json"))?)
    }
}
