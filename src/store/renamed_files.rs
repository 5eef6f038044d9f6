//! Knows a file again under a new name, so that its jobs keep their holds and their flights.

use std::collections::BTreeSet;

use rusqlite::params;

use super::database::Store;
use super::error::StoreResult;
use super::ids::SourceId;
use super::read_boundary::ReadBoundary;
use super::sources::StoredSource;
use crate::job::ground::bounds_of;
use crate::job::revision::{DrawnField, FieldPresence, count_recognised};

/// A file that has left the inbox lives on in a new one that has this share of its fields.
const MIN_SHARE_RECOGNISED: f64 = 0.25;

impl Store {
    /// A copy whose original has left the inbox is that file under a new name. Gives the old names.
    pub fn adopt_copies(&mut self, inbox: &BTreeSet<String>) -> StoreResult<Vec<String>> {
        let transaction = self.connection.unchecked_transaction()?;
        let mut old_names = Vec::new();
        for (copy, original) in self.copies()? {
            if !inbox.contains(&copy) || inbox.contains(&original) {
                continue;
            }
            if let Some(copy) = self.source_named(&copy)?
                && let Some(original) = self.source_named(&original)?
                && copy.fingerprint == original.fingerprint
            {
                self.rename_source(&original, &copy.name)?;
                old_names.push(original.name);
            }
        }
        transaction.commit()?;
        Ok(old_names)
    }

    /// The file that has left the inbox and that `boundary` carries on, by content or by ground.
    pub(super) fn renamed_source(
        &self,
        boundary: &ReadBoundary,
    ) -> StoreResult<Option<StoredSource>> {
        let mut drawn: Vec<&DrawnField> = Vec::new();
        if let Ok(jobs) = &boundary.jobs {
            drawn.extend(jobs.iter().flat_map(|job| &job.fields));
        }
        if self.carries_on_under_own_name(boundary, &drawn)? {
            return Ok(None);
        }
        for source in self.sources_with_content(&boundary.fingerprint)? {
            if has_left_inbox(&source, boundary) {
                return Ok(Some(source));
            }
        }
        // A true copy takes nothing over from a third file.
        if let Some(original) = self.original_of(boundary)?
            && boundary.inbox.contains(&original)
        {
            return Ok(None);
        }
        self.departed_source_on_same_ground(boundary, &drawn)
    }

    fn carries_on_under_own_name(
        &self,
        boundary: &ReadBoundary,
        drawn: &[&DrawnField],
    ) -> StoreResult<bool> {
        let Some(own) = self.source_named(&boundary.source)? else {
            return Ok(false);
        };
        if own.same_as.is_some() {
            return Ok(false);
        }
        Ok(own.fingerprint == boundary.fingerprint
            || count_recognised(&self.fields_of_source(own.id)?, drawn) > 0)
    }

    /// Of the files that have left the inbox, the one with the most fields among `drawn`.
    fn departed_source_on_same_ground(
        &self,
        boundary: &ReadBoundary,
        drawn: &[&DrawnField],
    ) -> StoreResult<Option<StoredSource>> {
        let Some(bounds) = bounds_of(drawn.iter().map(|field| &field.outline)) else {
            return Ok(None);
        };
        let places = self.fields_near(bounds)?;
        let near: BTreeSet<SourceId> = places.iter().map(|place| place.source).collect();
        let mut candidates = Vec::new();
        for id in near {
            let source = self.source(id)?;
            if !has_left_inbox(&source, boundary) {
                continue;
            }
            let mut fields = self.fields_of_source(id)?;
            fields.retain(|field| field.presence == FieldPresence::InFile);
            let recognised = count_recognised(&fields, drawn);
            if recognised > 0 && recognised as f64 >= MIN_SHARE_RECOGNISED * fields.len() as f64 {
                candidates.push((recognised, source));
            }
        }
        let best = candidates
            .into_iter()
            .max_by_key(|(recognised, _)| *recognised);
        Ok(best.map(|(_, source)| source))
    }

    /// Whatever had the new name is overwritten. If it has a past, that is kept under the old name.
    pub(super) fn rename_source(&self, source: &StoredSource, new_name: &str) -> StoreResult<()> {
        let set_name = "UPDATE sources SET name = ? WHERE id = ?";
        let overwritten = self.source_named(new_name)?;
        if let Some(overwritten) = &overwritten {
            self.withdraw_jobs(overwritten.id)?;
            // Names are unique, so the swap goes by way of one that no file can have.
            let sql = "UPDATE sources SET name = '/', fingerprint = '', same_as = NULL
                       WHERE id = ?";
            self.execute(sql, [overwritten.id])?;
        }
        self.execute(set_name, params![new_name, source.id])?;
        let sql = "UPDATE sources SET same_as = ? WHERE same_as = ?";
        self.execute(sql, [new_name, &source.name])?;
        if let Some(overwritten) = overwritten {
            let sql = "SELECT 1 FROM revisions WHERE source_id = ?";
            if self.exists(sql, [overwritten.id])? {
                self.execute(set_name, params![source.name, overwritten.id])?;
            } else {
                self.execute("DELETE FROM sources WHERE id = ?", [overwritten.id])?;
            }
        }
        self.mark_changed(self.values("SELECT id FROM jobs WHERE source_id = ?", [source.id])?);
        Ok(())
    }
}

/// Whether `source` is another file than `boundary`, and was gone when that was read.
fn has_left_inbox(source: &StoredSource, boundary: &ReadBoundary) -> bool {
    source.name != boundary.source && !boundary.inbox.contains(&source.name)
}
