//! Decides what should happen to the aircraft's mission next.
//!
//! The step is worked out afresh from the state each time, so there is no queue to go stale.

use std::time::Duration;

use super::choice::is_open;
use super::contact::distance_m;
use super::events::{FleetContext, FleetEffect, JobTable, SortieRequest};
use super::operation::LinkOperation;
use super::retry::{JobBlock, RetryBackoff};
use super::state::Aircraft;
use super::step::DispatchStep::{self, Plan, Start, Wait};
use super::step::WaitReason;
use crate::job::LaunchContext;
use crate::store::{JobId, MissionAboard, PlanId, SortieRef, StoredJob};

impl Aircraft {
    pub fn next_step(&self, jobs: &JobTable, now: Duration) -> DispatchStep {
        if let Some(reason) = self.why_no_operation() {
            return Wait(reason);
        }
        if self.outage.is_some() {
            return self.start_or_await_retry(LinkOperation::ReadFlightCounter, now);
        }
        let step = self.step_towards_sortie(jobs, now);
        if let Wait(reason) = &step
            && self.must_clear(jobs, reason)
            && now >= self.retry_clear_at
        {
            return Start(LinkOperation::Clear);
        }
        step
    }

    pub(super) fn take_step(&mut self, step: DispatchStep, context: FleetContext) {
        match step {
            Start(operation) => self.start_operation(operation, context),
            Plan(job, launch) => self.effects.push(FleetEffect::Plan(job, launch)),
            Wait(WaitReason::Ready(_)) if context.now.uptime >= self.poll_parameters_at => {
                self.start_operation(LinkOperation::PollParameters, context);
            }
            // The longer it flies, the less the counter can tell of the time before.
            Wait(WaitReason::Armed) if self.outage.is_some() && self.contact.is_identified() => {
                self.start_operation(LinkOperation::ReadFlightCounter, context);
            }
            Wait(_) => {}
        }
    }

    fn why_no_operation(&self) -> Option<WaitReason> {
        if self.has_twin {
            Some(WaitReason::Twin)
        } else if !self.contact.is_connected() {
            Some(WaitReason::NoLink)
        } else if self.contact.is_armed() {
            Some(WaitReason::Armed)
        } else if !self.contact.is_identified() {
            Some(WaitReason::Identifying)
        } else if self.monitor.is_some() || !self.unsaved_flights.is_empty() {
            Some(WaitReason::Recording)
        } else {
            match self.running_operation()? {
                // The sortie stays verified meanwhile.
                LinkOperation::PollParameters => None,
                operation => Some(WaitReason::Busy(operation)),
            }
        }
    }

    /// Whether what is aboard must come off while dispatch waits for `reason`.
    fn must_clear(&self, jobs: &JobTable, reason: &WaitReason) -> bool {
        let is_soon_replaced = matches!(reason, WaitReason::Preparing(_) | WaitReason::Moving);
        match self.record.aboard {
            MissionAboard::Suspect => true,
            MissionAboard::Spent => !is_soon_replaced,
            MissionAboard::Sortie => {
                self.is_verified && !is_soon_replaced && self.wanted_sortie(jobs).is_none()
            }
            MissionAboard::Nothing => self.record.has_fence && !is_soon_replaced,
            MissionAboard::Foreign => false,
        }
    }

    fn step_towards_sortie(&self, jobs: &JobTable, now: Duration) -> DispatchStep {
        if self.record.aboard == MissionAboard::Foreign {
            return self.wait_for_answer_or(jobs, WaitReason::ForeignMission);
        }
        if self.contact.position().is_none() {
            return Wait(WaitReason::NoPosition);
        }
        if self.record.aboard == MissionAboard::Sortie && !self.is_verified {
            return self.start_or_await_retry(LinkOperation::Verify, now);
        }
        let Some(launch) = self.contact.launch_context() else {
            return Wait(WaitReason::UnknownAutopilot);
        };
        if let Some(sortie) = self.wanted_sortie(jobs) {
            return Wait(WaitReason::Ready(sortie));
        }
        if !self.contact.is_standing_still(now) {
            return Wait(WaitReason::Moving);
        }
        match self.choose_job(jobs, launch) {
            Some(job) => self.step_for_job(job, launch, now),
            None => self.wait_for_answer_or(jobs, WaitReason::NoJob),
        }
    }

    /// Even a job that is done or held may have an unsure flight, and no upload can be asked for
    /// until the crew have answered for it.
    fn wait_for_answer_or(&self, jobs: &JobTable, otherwise: WaitReason) -> DispatchStep {
        let unsure = jobs
            .values()
            .find(|job| !job.is_settled() && self.is_in_range(job));
        match unsure {
            Some(job) => Wait(WaitReason::Unsure(job.id)),
            None => Wait(otherwise),
        }
    }

    fn step_for_job(
        &self,
        job: &StoredJob,
        mut launch: LaunchContext,
        now: Duration,
    ) -> DispatchStep {
        if !job.is_settled() {
            return Wait(WaitReason::Unsure(job.id));
        }
        launch.has_script |= self.expects_script(job);
        if let Some(reason) = self.block_reason_from(job, launch) {
            return Wait(WaitReason::Blocked(job.id, reason.to_owned()));
        }
        let request = self.request.filter(|request| request.job == job.id);
        let may_upload = request.is_some() || self.settings.automatic;
        if may_upload && !self.contact.is_capacity_probed() {
            return Start(LinkOperation::ProbeCapacity(launch.autopilot));
        }
        let Some(plan) = self.plan_for_launch(job, launch) else {
            return Plan(job.id, launch);
        };
        // The crew must be able to see a route before they can fly it.
        if !job.is_published() {
            return Wait(WaitReason::Preparing(job.id));
        }
        if !may_upload {
            return Wait(WaitReason::NotRequested(job.id));
        }
        let requested = request.and_then(|request| request.sortie);
        let next = job
            .waiting_sorties()
            .find(|sortie| requested.is_none_or(|number| number == sortie.number));
        match (next, requested) {
            (Some(next), _) => {
                let sortie = SortieRef {
                    job: job.id,
                    plan,
                    sortie: next.number,
                };
                self.start_or_await_retry(LinkOperation::Upload(sortie), now)
            }
            (None, Some(number)) => {
                let reason = format!("no sortie {number} is left to fly");
                Wait(WaitReason::Blocked(job.id, reason))
            }
            (None, None) => Wait(WaitReason::Preparing(job.id)),
        }
    }

    /// A script that fails to start must be a doubt, not a quiet change to a pump with no cut-off.
    fn expects_script(&self, job: &StoredJob) -> bool {
        let planned_for = job.plan.as_ref().and_then(|(_, summary)| summary.launch);
        planned_for.is_some_and(|launch| launch.has_script)
            || self
                .sortie
                .as_ref()
                .is_some_and(|sortie| sortie.preflight.equipment.needs_script())
    }

    fn start_or_await_retry(&self, operation: LinkOperation, now: Duration) -> DispatchStep {
        match &self.retry {
            Some(retry) if now < retry.retry_at => {
                Wait(WaitReason::RetryPending(retry.reason.clone()))
            }
            _ => Start(operation),
        }
    }

    pub(super) fn retry_later(&mut self, reason: String, now: Duration) {
        self.retry = Some(RetryBackoff::after(self.retry.as_ref(), reason, now));
    }

    /// The job's plan, if it was made for this aircraft at this place.
    fn plan_for_launch(&self, job: &StoredJob, launch: LaunchContext) -> Option<PlanId> {
        let (plan, summary) = job.fresh_plan()?;
        if !self.still_applies(summary.launch?, launch) {
            return None;
        }
        Some(plan)
    }

    /// Whether a plan or a block that was made for one launch holds for the `present` one.
    fn still_applies(&self, made_for: LaunchContext, present: LaunchContext) -> bool {
        let fits = match (made_for.capacity, present.capacity) {
            (_, None) => true,
            (None, Some(_)) => false,
            (Some(planned), Some(capacity)) => planned <= capacity,
        };
        made_for.autopilot == present.autopilot
            && fits
            && (made_for.has_script || !present.has_script)
            && distance_m(made_for.home, present.home) <= self.settings.home_tolerance_m
    }

    /// The sortie aboard, if it is still one that should be flown from here.
    fn wanted_sortie(&self, jobs: &JobTable) -> Option<SortieRef> {
        let aboard = self.unflown_sortie()?;
        let job = jobs.get(&aboard.job)?;
        if !is_open(job) || !job.is_settled() {
            return None;
        }
        let plan = match self.contact.launch_context() {
            Some(launch) => self.plan_for_launch(job, launch)?,
            None => job.fresh_plan().map(|(plan, _)| plan)?,
        };
        let is_waiting = job
            .waiting_sorties()
            .any(|sortie| sortie.number == aboard.sortie);
        let suits_request = self.request.is_none_or(|request| request.is_met_by(aboard));
        if plan == aboard.plan && is_waiting && suits_request {
            Some(aboard)
        } else {
            None
        }
    }

    pub(super) fn block_job(&mut self, job: &StoredJob, launch: LaunchContext, reason: String) {
        let block = JobBlock {
            plan_generation: job.plan_generation,
            launch,
            reason,
        };
        self.blocks.insert(job.id, block);
    }

    /// A block ends when the job changes.
    fn block_of(&self, job: &StoredJob) -> Option<&JobBlock> {
        self.blocks
            .get(&job.id)
            .filter(|block| block.plan_generation == job.plan_generation)
    }

    pub(super) fn block_reason_from(&self, job: &StoredJob, launch: LaunchContext) -> Option<&str> {
        self.block_of(job)
            .filter(|block| self.still_applies(block.launch, launch))
            .map(|block| block.reason.as_str())
    }

    /// Why the job cannot be flown from where the aircraft stands, if it cannot.
    pub fn block_reason(&self, job: &StoredJob) -> Option<&str> {
        self.block_reason_from(job, self.contact.launch_context()?)
    }

    /// Whether the job, as it is now, has failed from any place.
    pub fn is_blocked_anywhere(&self, job: &StoredJob) -> bool {
        self.block_of(job).is_some()
    }

    /// The crew's request overrides another station's mission, and every earlier failure.
    pub(super) fn on_upload_requested(&mut self, request: SortieRequest) {
        self.request = Some(request);
        self.is_upload_requested = true;
        self.blocks.remove(&request.job);
        self.retry = None;
        self.is_verified = false;
        self.allow_overwriting_foreign_mission();
    }

    /// A request is for the job as the crew saw it, and for one flight.
    pub(super) fn withdraw_request(&mut self, job: JobId) {
        self.request.take_if(|request| request.job == job);
    }

    /// To put the boundary of a field beside the aircraft into the inbox is as clear a wish for a
    /// mission as to ask for one.
    pub(super) fn on_job_file_received(&mut self, job: JobId, jobs: &JobTable) {
        self.withdraw_request(job);
        let is_for_here = jobs
            .get(&job)
            .is_some_and(|job| is_open(job) && self.is_in_range(job));
        if is_for_here && !self.contact.is_armed() {
            self.allow_overwriting_foreign_mission();
        }
    }

    fn allow_overwriting_foreign_mission(&mut self) {
        if self.record.aboard == MissionAboard::Foreign {
            self.record.aboard = MissionAboard::Nothing;
        }
    }
}
