//! Decides which job to plan, and stores the plan that comes back.

use super::state::Engine;
use super::work::{BackgroundWork, PlanBasis};
use crate::daemon::aircraft::FleetEvent;
use crate::job::{JobSettings, LaunchContext, PlanRefusal, PlanRequest, PlannedJob};
use crate::layers::SettingsError;
use crate::store::{JobChange, JobId, JobStatus, StoreError, StoredJob};

impl Engine {
    /// The outer error is the database's, and the inner one a fault in the job's settings.
    pub(super) fn job_settings(
        &self,
        id: JobId,
    ) -> Result<Result<JobSettings, SettingsError>, StoreError> {
        let (sidecar, adjustments) = self.store.job_layers(id)?;
        Ok(self.settings.jobs.resolve(&sidecar, &adjustments))
    }

    /// For when the config file or the pump's calibration may have changed.
    pub(super) fn outdate_plans_with_other_settings(&mut self) -> anyhow::Result<()> {
        let unfinished: Vec<StoredJob> = self
            .jobs
            .values()
            .filter(|job| job.site.is_some() && job.status != JobStatus::Done)
            .cloned()
            .collect();
        for job in unfinished {
            // Other settings may also lift a refusal.
            if self.is_planned_with_other_settings(&job)? || job.refusal.is_some() {
                self.change_job(job.id, JobChange::Outdate)?;
            }
        }
        Ok(())
    }

    fn is_planned_with_other_settings(&self, job: &StoredJob) -> Result<bool, StoreError> {
        let Some((plan, summary)) = job.fresh_plan() else {
            return Ok(false);
        };
        let planned_with = self.store.plan_settings(plan)?;
        let Ok(mut settings) = self.job_settings(job.id)? else {
            return Ok(true);
        };
        if let Some(launch) = summary.launch {
            if job.unread_surroundings(launch.home).is_some() {
                return Ok(true);
            }
            launch.apply_to(&mut settings);
        }
        Ok(planned_with != settings)
    }

    pub(super) fn close_finished_jobs(&mut self) -> anyhow::Result<()> {
        while let Some(job) = self.jobs.values().find(|job| job.is_finished()) {
            tracing::info!(job = job.name, "done");
            self.change_job(job.id, JobChange::Finish)?;
        }
        Ok(())
    }

    /// One at a time, which leaves room for the job that the aircraft waits for.
    pub(super) fn plan_next_job(&mut self) -> anyhow::Result<()> {
        if !self.jobs_being_planned.is_empty() {
            return Ok(());
        }
        let Some(job) = self.jobs.values().find(|job| awaits_plan(job)) else {
            return Ok(());
        };
        self.start_planning(job.id, self.likely_launch(job))
    }

    /// A job that is under way is most likely flown on from the same place.
    fn likely_launch(&self, job: &StoredJob) -> Option<LaunchContext> {
        if job.flights.is_empty() || self.fleet.current().is_blocked_anywhere(job) {
            return None;
        }
        let (_, summary) = job.plan.as_ref()?;
        summary.launch
    }

    /// Without `launch`, the plan is for no aircraft in particular.
    pub(super) fn start_planning(
        &mut self,
        id: JobId,
        launch: Option<LaunchContext>,
    ) -> anyhow::Result<()> {
        if self.jobs_being_planned.contains(&id) {
            return Ok(());
        }
        let Some(job) = self.jobs.get(&id) else {
            return Ok(());
        };
        let Some((site_id, _)) = job.site else {
            return Ok(());
        };
        if let Some(launch) = launch
            && let Some(reason) = job.unread_surroundings(launch.home)
        {
            return self.send_to_fleet(FleetEvent::PlanRefused {
                job: id,
                launch,
                reason,
            });
        }
        let settings = match self.job_settings(id)? {
            Ok(settings) => settings,
            Err(error) => return Ok(self.change_job(id, JobChange::Refuse(&error.to_string()))?),
        };
        let (site, warnings) = self.store.site(site_id)?;
        let basis = PlanBasis {
            job: id,
            plan_generation: job.plan_generation,
            first_sortie: job.next_sortie_number(),
            launch,
        };
        let request = PlanRequest {
            name: job.name.clone(),
            site,
            settings,
            warnings,
            launch,
            sprayed: self.store.finished(id)?,
            first_sortie: basis.first_sortie,
        };
        self.jobs_being_planned.insert(id);
        self.new_work
            .push(BackgroundWork::Plan(basis, Box::new(request)));
        Ok(())
    }

    pub(super) fn finish_planning(
        &mut self,
        basis: PlanBasis,
        outcome: Result<PlannedJob, PlanRefusal>,
    ) -> anyhow::Result<()> {
        self.jobs_being_planned.remove(&basis.job);
        let Some(job) = self.jobs.get(&basis.job) else {
            return Ok(());
        };
        if has_changed_since(job, &basis) {
            return Ok(());
        }
        match (outcome, basis.launch) {
            (Ok(mut planned), _) => {
                planned.warn_of_second_dose(&self.store.sprayed(job.id)?)?;
                log_plan(job, &planned, &basis);
                self.store.add_plan(job.id, &planned)?;
                self.reload_jobs()?;
            }
            // It may well be possible from another place, so the job itself is not refused.
            (Err(PlanRefusal(reason)), Some(launch)) => {
                tracing::warn!(
                    job = job.name,
                    "cannot be flown from where the aircraft is: {reason}"
                );
                self.send_to_fleet(FleetEvent::PlanRefused {
                    job: basis.job,
                    launch,
                    reason,
                })?;
            }
            (Err(PlanRefusal(reason)), None) => {
                tracing::warn!(job = job.name, "refused: {reason}");
                self.change_job(basis.job, JobChange::Refuse(&reason))?;
            }
        }
        Ok(())
    }
}

pub(super) fn awaits_plan(job: &StoredJob) -> bool {
    let is_wanted = job.status.is_unfinished() && job.refusal.is_none();
    is_wanted && job.site.is_some() && !job.plan_is_fresh && job.is_settled()
}

fn has_changed_since(job: &StoredJob, basis: &PlanBasis) -> bool {
    job.plan_generation != basis.plan_generation
        || job.next_sortie_number() != basis.first_sortie
        || !job.is_settled()
}

fn log_plan(job: &StoredJob, planned: &PlannedJob, basis: &PlanBasis) {
    tracing::info!(
        job = job.name,
        sorties = planned.plan.sorties.len(),
        bound = basis.launch.is_some(),
        "planned"
    );
    for warning in &planned.warnings {
        tracing::warn!(job = job.name, "{warning}");
    }
    for doubt in &planned.doubts {
        tracing::warn!(job = job.name, "doubt: {doubt}");
    }
}
