//! Takes in what the inbox has read, and keeps the doubts between files up to date.

use std::collections::BTreeSet;
use std::time::Duration;

use super::Engine;
use crate::daemon::aircraft::Event;
use crate::store::{ReadBoundary, RevisionOutcome, StoreError};

const REVIEW_OVERLAPS_EVERY: Duration = Duration::from_secs(3600);

impl Engine {
    pub fn receive(&mut self, arrival: &ReadBoundary) -> Result<RevisionOutcome, StoreError> {
        let intake = self.store.receive(arrival)?;
        self.reload()?;
        self.copies = self.store.copies()?;
        match self.copies.iter().find(|(copy, _)| *copy == arrival.source) {
            Some((copy, original)) => {
                tracing::info!(file = copy, same_as = original, "a copy makes no new job")
            }
            None if intake.is_revision => tracing::info!(file = arrival.source, "taken in"),
            None => tracing::info!(file = arrival.source, "read again"),
        }
        if let Some(old_name) = &intake.renamed_from {
            self.notice(format!(
                "{} has taken the place of {old_name}, and goes on with its jobs",
                arrival.source
            ));
        }
        if !intake.is_revision {
            return Ok(intake);
        }
        let mut dropped = Vec::new();
        for job in self
            .jobs
            .values()
            .filter(|job| job.source == arrival.source)
        {
            for doubt in &job.doubts {
                tracing::warn!(job = job.name, "held: {doubt}");
            }
            if let Some(reason) = &job.refusal {
                tracing::warn!(job = job.name, "refused: {reason}");
            }
            dropped.push(job.id);
        }
        let told = dropped
            .into_iter()
            .try_for_each(|job| self.tell(Event::JobDropped(job)));
        self.note_failure(told);
        Ok(intake)
    }

    /// Gives the names of the files that copies have taken the place of.
    pub fn adopt_copies(&mut self, inbox: &BTreeSet<String>) -> Result<Vec<String>, StoreError> {
        let old_names = self.store.adopt_copies(inbox)?;
        self.copies = self.store.copies()?;
        self.reload()?;
        Ok(old_names)
    }

    pub(super) fn review_overlaps_if_due(&mut self) -> Result<(), StoreError> {
        if self
            .overlaps_reviewed
            .is_none_or(|at| self.now.uptime >= at + REVIEW_OVERLAPS_EVERY)
        {
            self.store.review_overlaps()?;
            self.reload()?;
            self.overlaps_reviewed = Some(self.now.uptime);
        }
        Ok(())
    }
}
