//! Has each job's folder in the outbox written, and written again if files go missing from it.

use std::time::Duration;

use super::action::ActionError;
use super::job_warnings::{dose_warnings, released_doubt_warnings};
use super::planning::awaits_plan;
use super::state::{Engine, FolderAudit, PAUSE_AFTER_FAILURE, PublishFailure, Subsystem};
use super::work::BackgroundWork;
use crate::dose::SprayedSegment;
use crate::job::{PlanRefusal, PlannedJob};
use crate::progress::FlightOutcome;
use crate::report::{JobFolder, JobReport};
use crate::store::{JobChange, JobId, JobStatus, StoreError, StoredJob};

/// An audit costs the same for any number of jobs. A thousand take about four minutes to go round.
const AUDIT_INTERVAL: Duration = Duration::from_secs(2);
const MAX_FOLDERS_PER_AUDIT: usize = 8;

impl Engine {
    pub(super) fn job_folder(&self, job: &StoredJob) -> JobFolder {
        JobFolder::new(&self.settings.paths.outbox, &job.name)
    }

    pub(super) fn audit_folders_if_due(&mut self) -> Result<(), StoreError> {
        if self.now.uptime < self.folder_audit.ran_at + AUDIT_INTERVAL {
            return Ok(());
        }
        let last_job = self.folder_audit.last_job;
        let due: Vec<JobId> = self
            .jobs
            .range(last_job + 1..)
            .chain(self.jobs.range(..=last_job))
            .map(|(&id, _)| id)
            .take(MAX_FOLDERS_PER_AUDIT)
            .collect();
        self.folder_audit = FolderAudit {
            last_job: due.last().copied().unwrap_or_default(),
            ran_at: self.now.uptime,
        };
        for id in due {
            self.restore_missing_files(id)?;
        }
        Ok(())
    }

    /// Has the job's folder written again if a file is missing. Returns whether one was.
    fn restore_missing_files(&mut self, id: JobId) -> Result<bool, StoreError> {
        let Some(job) = self.jobs.get(&id) else {
            return Ok(false);
        };
        if self.job_folder(job).files().len() >= job.published_files {
            return Ok(false);
        }
        // Otherwise it is about to be written anyway.
        if job.is_published() {
            tracing::info!(
                job = job.name,
                "files are missing from its folder, which is written again"
            );
            self.change_job(id, JobChange::FolderOutdated)?;
        }
        Ok(true)
    }

    /// Whether files that are missing from the job's folder will be there in a moment.
    pub fn is_restoring_folder(&mut self, id: JobId) -> Result<bool, ActionError> {
        if awaits_plan(self.job(id)?) || self.publish_failures.contains_key(&id) {
            return Ok(false);
        }
        Ok(self.restore_missing_files(id)?)
    }

    /// One at a time.
    pub(super) fn publish_next_job(&mut self) -> anyhow::Result<()> {
        if self.is_publishing {
            return Ok(());
        }
        let Some(job) = self.jobs.values().find(|job| self.is_publishing_due(job)) else {
            return Ok(());
        };
        let work = BackgroundWork::Publish {
            job: job.id,
            export_generation: job.export_generation,
            report: Box::new(self.job_report(job)?),
            folder: self.job_folder(job),
        };
        self.is_publishing = true;
        self.new_work.push(work);
        Ok(())
    }

    fn is_publishing_due(&self, job: &StoredJob) -> bool {
        if job.is_published() || awaits_plan(job) {
            return false;
        }
        self.publish_failures
            .get(&job.id)
            .is_none_or(|failure| self.now.uptime >= failure.retry_at)
    }

    pub(super) fn finish_publishing(
        &mut self,
        id: JobId,
        export_generation: i64,
        file_count: Result<usize, PlanRefusal>,
    ) -> anyhow::Result<()> {
        self.is_publishing = false;
        match file_count {
            Ok(file_count) => {
                self.publish_failures.remove(&id);
                self.update_outbox_problem();
                self.store
                    .set_published(id, export_generation, file_count)?;
                self.reload_jobs()?;
            }
            Err(PlanRefusal(reason)) => {
                let retry_at = self.now.uptime + PAUSE_AFTER_FAILURE;
                self.publish_failures
                    .insert(id, PublishFailure { reason, retry_at });
                self.update_outbox_problem();
            }
        }
        Ok(())
    }

    fn update_outbox_problem(&mut self) {
        let first_failure = self.publish_failures.values().next();
        let problem = first_failure.map(|failure| {
            format!(
                "A job cannot be uploaded until its files are written: {}",
                failure.reason
            )
        });
        self.set_problem(Subsystem::Outbox, problem);
    }

    fn job_report(&self, job: &StoredJob) -> Result<JobReport, StoreError> {
        let planned = self.plan_for_report(job)?;
        let flown = match &planned {
            Some(planned) => self.flown_segments(job.id, planned)?,
            None => Vec::new(),
        };
        let settings = self.job_settings(job.id)?;
        Ok(JobReport {
            name: job.name.clone(),
            refusal: job
                .refusal
                .clone()
                .map(|reason| (job.source.clone(), reason)),
            flown,
            planned,
            is_current: job.plan_is_fresh,
            is_done: job.status == JobStatus::Done,
            flown_sorties: flown_sorties(job),
            sprayed: self.store.finished(job.id)?,
            flight_records: self.store.flight_records(job.id)?,
            application: job.application,
            label: settings.map(|settings| settings.record).unwrap_or_default(),
        })
    }

    /// The newest plan, with the job's doubts as they are now and the terrain from its site.
    fn plan_for_report(&self, job: &StoredJob) -> Result<Option<PlannedJob>, StoreError> {
        if job.refusal.is_some() {
            return Ok(None);
        }
        let (Some((plan_id, _)), Some((site_id, _))) = (&job.plan, job.site) else {
            return Ok(None);
        };
        let mut planned = self.store.plan(*plan_id)?;
        let (site, _) = self.store.site(site_id)?;
        planned.doubts = job.doubts.clone();
        planned.warnings.splice(..0, dose_warnings(job));
        planned.warnings.extend(released_doubt_warnings(job));
        // An outdated plan gets the terrain only if that still lies in its frame.
        if site.frame == planned.site.frame {
            planned.site.terrain = site.terrain;
        }
        Ok(Some(planned))
    }

    /// What the job's flights have released, in the plan's local metres. The litres are scaled to
    /// the plan's rate, so that the dose map judges each flight by the rate that it was flown at.
    fn flown_segments(
        &self,
        job: JobId,
        planned: &PlannedJob,
    ) -> Result<Vec<SprayedSegment>, StoreError> {
        let sprayed_moves = self.store.sprayed_moves(job)?;
        if sprayed_moves.is_empty() {
            return Ok(Vec::new());
        }
        let projection = planned.site.frame.projection().map_err(PlanRefusal::from)?;
        let rate_l_per_ha = planned.settings.spray.rate_l_per_ha;
        let mut segments = Vec::new();
        for release in sprayed_moves {
            if let Ok(from) = projection.to_local(release.from)
                && let Ok(to) = projection.to_local(release.to)
            {
                segments.push(SprayedSegment {
                    from,
                    to,
                    litres: release.litres * rate_l_per_ha / release.rate_l_per_ha,
                });
            }
        }
        Ok(segments)
    }
}

fn flown_sorties(job: &StoredJob) -> Vec<u32> {
    job.flights
        .iter()
        .filter(|flight| flight.outcome != FlightOutcome::NotFlown)
        .map(|flight| flight.sortie)
        .collect()
}
