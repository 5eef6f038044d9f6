//! Saves the fields of a revision.

use std::collections::HashSet;

use super::database::Store;
use super::error::StoreResult;
use super::fields::UNSAVED;
use super::ids::{JobId, SourceId};
use crate::job::revision::{FieldPresence, KnownField, Regrouping};

/// A record that the source is to have, and the old one that it comes from.
struct WantedRecord<'a> {
    old: Option<&'a KnownField>,
    new: KnownField,
}

impl Store {
    /// `records` are the source's fields as they were, and `jobs` has the job of each group.
    ///
    /// A field whose outline is unchanged keeps its row, and so its shares of flights. Any other
    /// row is replaced, and the flights near it are divided again.
    pub(super) fn save_regrouping(
        &self,
        source: SourceId,
        records: &[KnownField],
        regrouping: Regrouping,
        jobs: &[JobId],
    ) -> StoreResult<()> {
        let mut kept = HashSet::new();
        let mut added = Vec::new();
        for WantedRecord { old, new } in wanted_records(records, regrouping, jobs) {
            if let Some(old) = old
                && old.outline == new.outline
                && !kept.contains(&old.id)
            {
                kept.insert(old.id);
                self.update_field(&KnownField { id: old.id, ..new })?;
            } else {
                added.push(new);
            }
        }
        let gone: Vec<_> = records
            .iter()
            .filter(|old| !kept.contains(&old.id))
            .collect();

        let changed = gone.iter().copied().chain(&added);
        let boxes: Vec<_> = changed.filter_map(|field| field.outline.bounds()).collect();
        // First, as deleting a field deletes the shares by which these are found.
        let flights = self.flights_near(source, &boxes)?;
        for old in gone {
            self.delete_field(old.id)?;
        }
        for new in &added {
            self.add_field(new)?;
        }
        for flight in flights {
            self.divide_flight(flight)?;
        }
        Ok(())
    }
}

fn wanted_records<'a>(
    records: &'a [KnownField],
    regrouping: Regrouping,
    jobs: &[JobId],
) -> Vec<WantedRecord<'a>> {
    let mut wanted = Vec::new();
    for (group, &job) in regrouping.groups.into_iter().zip(jobs) {
        for field in group.fields {
            let old = field.predecessor.map(|index| &records[index]);
            let former_job = match old {
                Some(old) if old.job == job => old.former_job,
                Some(old) => Some(old.job),
                None => None,
            };
            let new = KnownField {
                id: UNSAVED,
                job,
                former_job,
                presence: FieldPresence::InFile,
                outline: field.outline,
                state: field.state,
            };
            wanted.push(WantedRecord { old, new });
        }
    }
    for remainder in regrouping.remainders {
        let old = &records[remainder.record];
        let new = KnownField {
            id: UNSAVED,
            job: remainder.group.map_or(old.job, |group| jobs[group]),
            former_job: old.former_job,
            presence: remainder.presence,
            outline: remainder.outline,
            state: old.state.clone(),
        };
        wanted.push(WantedRecord {
            old: Some(old),
            new,
        });
    }
    wanted
}
