//! Stores what the inbox has read, and keeps the doubts about overlapping jobs up to date.

use std::collections::BTreeSet;
use std::time::Duration;

use super::state::Engine;
use crate::daemon::aircraft::FleetEvent;
use crate::import::ObstacleFile;
use crate::store::{JobId, ReadBoundary, RevisionOutcome, StoreError};

const OVERLAP_REVIEW_INTERVAL: Duration = Duration::from_secs(3600);

impl Engine {
    pub fn receive(&mut self, boundary: &ReadBoundary) -> Result<RevisionOutcome, StoreError> {
        let outcome = self.store.receive(boundary)?;
        self.reload_jobs()?;
        self.copies = self.store.copies()?;

        let file = &boundary.source;
        match self.copies.iter().find(|(copy, _)| copy == file) {
            Some((_, original)) => {
                tracing::info!(file, same_as = original, "a copy makes no new job");
            }
            None if outcome.is_revision => tracing::info!(file, "taken in"),
            None => tracing::info!(file, "read again"),
        }
        if let Some(old_name) = &outcome.renamed_from {
            self.notice(format!(
                "{file} has taken the place of {old_name}, and goes on with its jobs"
            ));
        }
        if outcome.is_revision {
            let announced = self.announce_revision(file);
            self.pause_on_failure(announced);
        }
        Ok(outcome)
    }

    /// Tells the log and the fleet of the jobs in a new or changed file.
    fn announce_revision(&mut self, file: &str) -> anyhow::Result<()> {
        let mut revised: Vec<JobId> = Vec::new();
        for job in self.jobs.values().filter(|job| job.source == file) {
            for doubt in &job.doubts {
                tracing::warn!(job = job.name, "held: {doubt}");
            }
            if let Some(reason) = &job.refusal {
                tracing::warn!(job = job.name, "refused: {reason}");
            }
            revised.push(job.id);
        }
        for job in revised {
            self.send_to_fleet(FleetEvent::JobFileReceived(job))?;
        }
        Ok(())
    }

    pub fn receive_obstacles(
        &mut self,
        file: &ObstacleFile,
        fingerprint: &str,
    ) -> Result<(), StoreError> {
        let changed = self.store.receive_obstacles(file, fingerprint)?;
        self.copies = self.store.copies()?;
        self.announce_obstacles(changed)
    }

    pub fn forget_departed_obstacles(
        &mut self,
        names_in_inbox: &BTreeSet<String>,
    ) -> Result<(), StoreError> {
        let changed = self.store.forget_departed_obstacles(names_in_inbox)?;
        self.announce_obstacles(changed)
    }

    /// Their plans are out of date already, so no sortie of theirs is green any more.
    fn announce_obstacles(&mut self, changed: Vec<JobId>) -> Result<(), StoreError> {
        self.reload_jobs()?;
        for job in changed.iter().filter_map(|id| self.jobs.get(id)) {
            tracing::info!(job = job.name, "the obstacles around it have changed");
        }
        Ok(())
    }

    /// Lets each copy take the place of an original that has left the inbox. Returns the names of
    /// those originals.
    pub fn adopt_copies(
        &mut self,
        names_in_inbox: &BTreeSet<String>,
    ) -> Result<Vec<String>, StoreError> {
        let old_names = self.store.adopt_copies(names_in_inbox)?;
        self.copies = self.store.copies()?;
        self.reload_jobs()?;
        Ok(old_names)
    }

    pub(super) fn review_overlaps_if_due(&mut self) -> Result<(), StoreError> {
        let is_due = self
            .overlaps_reviewed_at
            .is_none_or(|reviewed_at| self.now.uptime >= reviewed_at + OVERLAP_REVIEW_INTERVAL);
        if is_due {
            self.store.review_overlaps()?;
            self.reload_jobs()?;
            self.overlaps_reviewed_at = Some(self.now.uptime);
        }
        Ok(())
    }
}
