//! Loads a job's life cycle, and saves what a change makes of it.

use rusqlite::params;

use super::database::Store;
use super::error::StoreResult;
use super::ids::{FieldId, JobId};
use super::json::{JsonColumn, JsonRow};
use crate::job::lifecycle::{JobChange, JobLifecycle, Outdated};
use crate::layers::SettingsLayer;

impl Store {
    /// The crew's adjustments as they would be after `patch`. It changes nothing.
    pub fn adjustments_after(
        &self,
        id: JobId,
        patch: &serde_json::Value,
    ) -> StoreResult<SettingsLayer> {
        let (lifecycle, _) = self.lifecycle(id)?;
        let (adjusted, _) = lifecycle.after(JobChange::Adjust(patch))?;
        Ok(adjusted.adjustments())
    }

    /// Changes this job alone, whatever that may mean for others.
    pub(super) fn apply(&self, id: JobId, change: JobChange) -> StoreResult<()> {
        let (before, field_ids) = self.lifecycle(id)?;
        let (after, outdated) = before.after(change)?;
        for (index, field) in field_ids.into_iter().enumerate() {
            if after.fields[index] != before.fields[index] {
                self.set_field_state(field, &after.fields[index])?;
            }
        }
        let new_plan_generations = i64::from(outdated == Outdated::PlanAndFolder);
        let new_export_generations = i64::from(outdated != Outdated::Nothing);
        self.execute(
            "UPDATE jobs
             SET standing = ?, application = ?, adjustments_json = ?, refusal = ?,
                 doubts_json = ?, open_doubts_json = ?, released_doubts_json = ?,
                 edition = edition + ?, version = version + ?
             WHERE id = ?",
            params![
                after.status().as_str(),
                after.application(),
                JsonColumn(after.adjustments()),
                after.refusal,
                JsonColumn(&after.doubts),
                JsonColumn(after.open_doubts()),
                JsonColumn(after.released_doubts()),
                new_plan_generations,
                new_export_generations,
                id,
            ],
        )?;
        self.mark_changed([id]);
        Ok(())
    }

    /// With the id of each of its fields.
    fn lifecycle(&self, id: JobId) -> StoreResult<(JobLifecycle, Vec<FieldId>)> {
        let job = self.job(id)?.ok_or(rusqlite::Error::QueryReturnedNoRows)?;
        let (field_ids, fields) = self.field_states(id)?.into_iter().unzip();
        let sql = "SELECT doubts_json FROM jobs WHERE id = ?";
        let lifecycle = JobLifecycle {
            has_site: job.site.is_some(),
            plan_is_fresh: job.plan_is_fresh,
            is_settled: job.is_settled(),
            name: job.name,
            source: job.source,
            refusal: job.refusal,
            fields,
            doubts: self.row(sql, [id], |row| row.json("doubts_json"))?,
            last_flight: self.value("SELECT coalesce(max(id), 0) FROM flights", [])?,
        };
        Ok((lifecycle, field_ids))
    }
}
