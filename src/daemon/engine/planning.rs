//! Has jobs planned, off the loop.

use super::{Engine, Work};
use crate::daemon::aircraft::Event;
use crate::job::{JobSettings, LaunchContext, PlanRefusal, PlanRequest, PlannedJob};
use crate::layers::SettingsError;
use crate::store::{JobChange, JobId, JobStatus, StoreError, StoredJob};

/// What a plan is made from. One whose job has changed meanwhile is dropped.
pub struct PlanBasis {
    job: JobId,
    edition: i64,
    first_sortie: u32,
    binding: Option<LaunchContext>,
}

impl Engine {
    pub(super) fn job_settings(
        &self,
        id: JobId,
    ) -> Result<Result<JobSettings, SettingsError>, StoreError> {
        let (sidecar, adjustments) = self.store.job_layers(id)?;
        Ok(self.settings.jobs.resolve(&sidecar, &adjustments))
    }

    /// The config file may have changed since the daemon last ran.
    pub(super) fn outdate_plans_with_other_settings(&mut self) -> anyhow::Result<()> {
        let unfinished = self
            .jobs
            .values()
            .filter(|job| job.site.is_some() && job.standing != JobStatus::Done);
        for job in unfinished.cloned().collect::<Vec<_>>() {
            let planned_with = job
                .fresh_plan()
                .map(|(plan, _)| self.store.plan_settings(plan))
                .transpose()?;
            let binding = job.fresh_plan().and_then(|(_, summary)| summary.binding);
            let mut settings = self.job_settings(job.id)?.ok();
            if let (Some(binding), Some(settings)) = (binding, &mut settings) {
                binding.settle(settings);
            }
            if job.refusal.is_some()
                || binding.is_some_and(|binding| job.unread_surroundings(binding.home).is_some())
                || (planned_with.is_some() && planned_with != settings)
            {
                self.change(job.id, JobChange::Outdate)?;
            }
        }
        Ok(())
    }

    pub(super) fn close_finished_jobs(&mut self) -> anyhow::Result<()> {
        while let Some(job) = self.jobs.values().find(|job| job.is_finished()) {
            tracing::info!(job = job.name, "done");
            self.change(job.id, JobChange::Finish)?;
        }
        Ok(())
    }

    /// One at a time, which leaves room for the job that the aircraft waits for.
    pub(super) fn plan_next_in_line(&mut self) -> anyhow::Result<()> {
        let Some(job) = self
            .jobs
            .values()
            .find(|job| awaits_plan(job))
            .filter(|_| self.planning.is_empty())
        else {
            return Ok(());
        };
        // A job that is under way is most likely flown on from the same place.
        let last_binding = job
            .plan
            .as_ref()
            .and_then(|(_, summary)| summary.binding)
            .filter(|_| !job.flights.is_empty());
        self.start_planning(
            job.id,
            last_binding.filter(|_| !self.fleet.current().has_blocked(job)),
        )
    }

    pub(super) fn start_planning(
        &mut self,
        id: JobId,
        binding: Option<LaunchContext>,
    ) -> anyhow::Result<()> {
        let Some(job) = self.jobs.get(&id).filter(|_| !self.planning.contains(&id)) else {
            return Ok(());
        };
        let (Some((site, _)), edition) = (job.site, job.edition) else {
            return Ok(());
        };
        if let Some(binding) = binding
            && let Some(reason) = job.unread_surroundings(binding.home)
        {
            return self.tell(Event::PlanRefused {
                job: id,
                binding,
                reason,
            });
        }
        let settings = match self.job_settings(id)? {
            Ok(settings) => settings,
            Err(error) => return Ok(self.change(id, JobChange::Refuse(&error.to_string()))?),
        };
        let (site, warnings) = self.store.site(site)?;
        let (name, first_sortie) = (job.name.clone(), job.next_sortie_number());
        let commission = PlanRequest {
            name,
            site,
            settings,
            warnings,
            binding,
            sprayed: self.store.finished(id)?,
            first_sortie,
        };
        self.planning.insert(id);
        self.work.push(Work::Plan(
            PlanBasis {
                job: id,
                edition,
                first_sortie,
                binding,
            },
            Box::new(commission),
        ));
        Ok(())
    }

    pub(super) fn finish_planning(
        &mut self,
        basis: PlanBasis,
        planned: Result<PlannedJob, PlanRefusal>,
    ) -> anyhow::Result<()> {
        let PlanBasis {
            job: id,
            edition,
            first_sortie,
            binding,
        } = basis;
        self.planning.remove(&id);
        let is_unchanged = |job: &&StoredJob| {
            job.edition == edition && job.next_sortie_number() == first_sortie && job.is_settled()
        };
        let Some(job) = self.jobs.get(&id).filter(is_unchanged) else {
            return Ok(());
        };
        match (planned, binding) {
            (Ok(mut planned), _) => {
                planned.remark_on_second_dose(&self.store.sprayed(id)?)?;
                let (sorties, bound) = (planned.plan.sorties.len(), binding.is_some());
                tracing::info!(job = job.name, sorties, bound, "planned");
                planned
                    .warnings
                    .iter()
                    .for_each(|warning| tracing::warn!(job = job.name, "{warning}"));
                for doubt in &planned.doubts {
                    tracing::warn!(job = job.name, "doubt: {doubt}");
                }
                self.store.add_plan(id, &planned)?;
                self.reload()?;
            }
            (Err(PlanRefusal(reason)), Some(binding)) => {
                tracing::warn!(
                    job = job.name,
                    "cannot be flown from where the aircraft stands: {reason}"
                );
                self.tell(Event::PlanRefused {
                    job: id,
                    binding,
                    reason,
                })?;
            }
            (Err(PlanRefusal(reason)), None) => {
                tracing::warn!(job = job.name, "refused: {reason}");
                self.change(id, JobChange::Refuse(&reason))?;
            }
        }
        Ok(())
    }
}

pub(super) fn awaits_plan(job: &StoredJob) -> bool {
    let is_wanted = job.standing.is_unfinished() && job.refusal.is_none();
    is_wanted && job.site.is_some() && !job.plan_is_fresh && job.is_settled()
}
