//! Has each job's folder written off the loop, and written again if files go missing from it.

use std::time::Duration;

use super::planning::awaits_plan;
use super::{ActionError, Engine, PAUSE_AFTER_TROUBLE, Part, Work};
use crate::dose::SprayedSegment;
use crate::job::{PlanRefusal, PlannedJob};
use crate::report::{JobFolder, JobReport};
use crate::store::{JobChange, JobId, StoreError, StoredJob};

/// The cost stays the same for any number of jobs: a thousand are gone through in about four minutes.
const AUDIT_EVERY: Duration = Duration::from_secs(2);
const MAX_FOLDERS_PER_AUDIT: usize = 8;

/// How far the round of the folders has got.
#[derive(Default)]
pub struct Audit {
    last_job: JobId,
    at: Duration,
}

/// A doubt that the crew have let pass is still worth knowing.
pub(super) fn released_doubts(job: &StoredJob) -> impl Iterator<Item = String> {
    job.released_doubts
        .iter()
        .map(|doubt| format!("Released by the crew: {doubt}"))
}

impl Engine {
    pub(super) fn audit_folders_if_due(&mut self) -> Result<(), StoreError> {
        if self.now.uptime < self.audit.at + AUDIT_EVERY {
            return Ok(());
        }
        let last_job = self.audit.last_job;
        let round = self
            .jobs
            .range(last_job + 1..)
            .chain(self.jobs.range(..=last_job));
        let due: Vec<JobId> = round
            .map(|(&id, _)| id)
            .take(MAX_FOLDERS_PER_AUDIT)
            .collect();
        self.audit = Audit {
            last_job: due.last().copied().unwrap_or_default(),
            at: self.now.uptime,
        };
        for id in due {
            self.audit_folder(id)?;
        }
        Ok(())
    }

    /// Has the folder written again if a file is missing, and says whether one was.
    fn audit_folder(&mut self, id: JobId) -> Result<bool, StoreError> {
        let Some(job) = self.jobs.get(&id) else {
            return Ok(false);
        };
        let folder = JobFolder::new(&self.settings.paths.outbox, &job.name);
        if folder.files().len() >= job.published_files {
            return Ok(false);
        }
        // Otherwise it is about to be written anyway.
        if job.is_published() {
            tracing::info!(
                job = job.name,
                "files are missing from its folder, which is written again"
            );
            self.change(id, JobChange::FolderOutdated)?;
        }
        Ok(true)
    }

    /// Whether files that are missing from the job's folder will be there in a moment.
    pub fn is_restoring_folder(&mut self, id: JobId) -> Result<bool, ActionError> {
        let can_be_written = !awaits_plan(self.job(id)?) && !self.unpublishable.contains_key(&id);
        Ok(can_be_written && self.audit_folder(id)?)
    }

    pub(super) fn publish_next_in_line(&mut self) -> anyhow::Result<()> {
        let now = self.now.uptime;
        let is_due = |job: &&StoredJob| {
            !job.is_published()
                && !awaits_plan(job)
                && self
                    .unpublishable
                    .get(&job.id)
                    .is_none_or(|(retry_at, _)| now >= *retry_at)
        };
        let Some(job) = self.jobs.values().find(is_due).filter(|_| !self.publishing) else {
            return Ok(());
        };
        let dossier = Box::new(self.dossier(job)?);
        let folder = JobFolder::new(&self.settings.paths.outbox, &job.name);
        self.publishing = true;
        self.work.push(Work::Publish {
            job: job.id,
            version: job.version,
            dossier,
            folder,
        });
        Ok(())
    }

    pub(super) fn finish_publishing(
        &mut self,
        id: JobId,
        version: i64,
        files: Result<usize, PlanRefusal>,
    ) -> anyhow::Result<()> {
        self.publishing = false;
        self.unpublishable.remove(&id);
        if let Err(PlanRefusal(reason)) = &files {
            self.unpublishable
                .insert(id, (self.now.uptime + PAUSE_AFTER_TROUBLE, reason.clone()));
        }
        let first_failure = self.unpublishable.values().next();
        let trouble =
            first_failure.map(|(_, reason)| format!("A job waits for its folder: {reason}"));
        self.set_trouble(Part::Outbox, trouble);
        if let Ok(files) = files {
            self.store.set_published(id, version, files)?;
            self.reload()?;
        }
        Ok(())
    }

    /// What the job's flights have released, in the plan's local metres.
    fn flown(&self, job: JobId, plan: &PlannedJob) -> Result<Vec<SprayedSegment>, StoreError> {
        let releases = self.store.releases(job)?;
        let mut moves = Vec::new();
        if releases.is_empty() {
            return Ok(moves);
        }
        let projection = plan.site.frame.projection().map_err(PlanRefusal::from)?;
        for release in releases {
            if let (Ok(from), Ok(to)) = (
                projection.to_local(release.from),
                projection.to_local(release.to),
            ) {
                moves.push(SprayedSegment {
                    from,
                    to,
                    litres: release.litres,
                });
            }
        }
        Ok(moves)
    }

    fn dossier(&self, job: &StoredJob) -> Result<JobReport, StoreError> {
        let mut planned = None;
        if let (Some((plan, _)), Some((site, _)), None) = (&job.plan, job.site, &job.refusal) {
            let (plan, (site, _)) = (
                planned.insert(self.store.plan(*plan)?),
                self.store.site(site)?,
            );
            plan.doubts = job.doubts.clone();
            plan.warnings.extend(released_doubts(job));
            // An outdated plan keeps the terrain only if that still lies in its frame.
            if site.frame == plan.site.frame {
                plan.site.terrain = site.terrain;
            }
        }
        Ok(JobReport {
            name: job.name.clone(),
            refusal: job
                .refusal
                .clone()
                .map(|reason| (job.source.clone(), reason)),
            flown: planned
                .as_ref()
                .map_or(Ok(Vec::new()), |plan| self.flown(job.id, plan))?,
            planned,
            is_current: job.plan_is_fresh,
            sprayed: self.store.finished(job.id)?,
            deliveries: self.store.deliveries(job.id)?,
            application: job.application,
            label: self
                .job_settings(job.id)?
                .map(|settings| settings.record)
                .unwrap_or_default(),
        })
    }
}
