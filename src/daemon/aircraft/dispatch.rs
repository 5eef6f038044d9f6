//! Decides what should happen to the aircraft's mission next.

use std::time::Duration;

use super::choice::is_open;
use super::contact::distance_m;
use super::events::{JobTable, UploadRequest};
use super::state::Aircraft;
use crate::job::LaunchContext;
use crate::mission::Autopilot;
use crate::store::{JobId, MissionAboard, PlanId, SortieRef, StoredJob};

pub(super) const FIRST_RETRY: Duration = Duration::from_secs(2);
const SLOWEST_RETRY: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LinkOperation {
    /// Ask how many items the aircraft holds.
    Probe(Autopilot),
    /// Read the flight counter, to learn whether it flew while it was not heard.
    Count,
    Upload(SortieRef),
    /// Read back the sortie that should be aboard.
    Verify,
    /// Read the parameters again, in case a change went unheard.
    Poll,
    /// Take our mission and our fence off.
    Clear,
}

#[derive(Debug, Clone, PartialEq)]
pub enum DispatchStep {
    Start(LinkOperation),
    /// Plan the job from where the aircraft stands.
    Bind(JobId, LaunchContext),
    Wait(WaitReason),
}

impl DispatchStep {
    /// Whether it leads to a verified sortie, or is one, with nobody's help.
    pub fn is_under_way(&self) -> bool {
        use WaitReason::{Busy, Identifying, Moving, Preparing, Ready};
        matches!(
            self,
            Self::Start(_)
                | Self::Bind(..)
                | Self::Wait(Ready(_) | Busy(_) | Identifying | Moving | Preparing(_))
        )
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum WaitReason {
    /// The right sortie is aboard and verified.
    Ready(SortieRef),
    NoLink,
    Twin,
    Identifying,
    Armed,
    /// A flight has ended, and is not in the database yet.
    Recording,
    Busy(LinkOperation),
    NoPosition,
    Moving,
    UnknownAutopilot,
    Foreign,
    NoJob,
    NotAsked(JobId),
    Unsure(JobId),
    Preparing(JobId),
    /// The job cannot be flown by this aircraft from this place.
    Blocked(JobId, String),
    /// A transfer has failed, and will be tried again.
    Setback(String),
}

/// A failure that trying again cannot mend while the job and the aircraft's place stay the same.
pub(super) struct Block {
    edition: i64,
    launch: LaunchContext,
    reason: String,
}

pub(super) struct Setback {
    reason: String,
    pause: Duration,
    retry_at: Duration,
}

impl Aircraft {
    pub fn next_step(&self, jobs: &JobTable, now: Duration) -> DispatchStep {
        if let Some(reason) = self.hindrance() {
            return DispatchStep::Wait(reason);
        }
        if self.absence.is_some() {
            return self.unless_set_back(LinkOperation::Count, now);
        }
        let goal = self.goal(jobs, now);
        let is_soon_replaced = matches!(
            goal,
            DispatchStep::Wait(WaitReason::Preparing(_) | WaitReason::Moving)
        );
        let must_go = match self.record.aboard {
            MissionAboard::Suspect => true,
            MissionAboard::Spent => !is_soon_replaced,
            MissionAboard::Sortie => {
                self.is_confirmed && !is_soon_replaced && self.wanted_sortie(jobs).is_none()
            }
            MissionAboard::Nothing => self.record.has_fence && !is_soon_replaced,
            MissionAboard::Foreign => false,
        };
        if must_go && matches!(goal, DispatchStep::Wait(_)) && now >= self.clear_at {
            DispatchStep::Start(LinkOperation::Clear)
        } else {
            goal
        }
    }

    /// Why no transfer may begin.
    fn hindrance(&self) -> Option<WaitReason> {
        let busy = self
            .transfer()
            .filter(|&transfer| transfer != LinkOperation::Poll);
        if self.has_twin {
            Some(WaitReason::Twin)
        } else if self.contact.telemetry().is_none() {
            Some(WaitReason::NoLink)
        } else if self.contact.is_armed() {
            Some(WaitReason::Armed)
        } else if !self.contact.is_identified() {
            Some(WaitReason::Identifying)
        } else if self.watch.is_some() || !self.unsaved.is_empty() {
            Some(WaitReason::Recording)
        } else {
            busy.map(WaitReason::Busy)
        }
    }

    fn goal(&self, jobs: &JobTable, now: Duration) -> DispatchStep {
        if self.record.aboard == MissionAboard::Foreign {
            return DispatchStep::Wait(self.open_question(jobs).unwrap_or(WaitReason::Foreign));
        }
        if self.contact.position().is_none() {
            return DispatchStep::Wait(WaitReason::NoPosition);
        }
        if self.record.aboard == MissionAboard::Sortie && !self.is_confirmed {
            return self.unless_set_back(LinkOperation::Verify, now);
        }
        let Some(launch) = self.contact.launch_context() else {
            return DispatchStep::Wait(WaitReason::UnknownAutopilot);
        };
        if let Some(sortie) = self.wanted_sortie(jobs) {
            return DispatchStep::Wait(WaitReason::Ready(sortie));
        }
        if !self.contact.is_standing(now) {
            return DispatchStep::Wait(WaitReason::Moving);
        }
        match self.choose_job(jobs, launch) {
            Some(job) => self.serve(job, launch, now),
            None => DispatchStep::Wait(self.open_question(jobs).unwrap_or(WaitReason::NoJob)),
        }
    }

    /// A job that is done or held may still have one, and no upload can be asked for until it is answered.
    fn open_question(&self, jobs: &JobTable) -> Option<WaitReason> {
        let job = jobs
            .values()
            .find(|job| !job.is_settled() && self.is_in_range(job))?;
        Some(WaitReason::Unsure(job.id))
    }

    fn serve(&self, job: &StoredJob, launch: LaunchContext, now: Duration) -> DispatchStep {
        let request = self.request.filter(|request| request.job == job.id);
        let launch = LaunchContext {
            has_script: launch.has_script || self.expects_script(job),
            ..launch
        };
        if !job.is_settled() {
            return DispatchStep::Wait(WaitReason::Unsure(job.id));
        }
        let may_upload = request.is_some() || self.settings.automatic;
        if let Some(reason) = self.block(job, launch) {
            return DispatchStep::Wait(WaitReason::Blocked(job.id, reason.to_owned()));
        }
        if may_upload && !self.contact.is_probed() {
            return DispatchStep::Start(LinkOperation::Probe(launch.autopilot));
        }
        let Some(plan) = self.bound_plan(job, launch) else {
            return DispatchStep::Bind(job.id, launch);
        };
        let asked_for = request.and_then(|request| request.sortie);
        let next = job
            .waiting_sorties()
            .find(|sortie| asked_for.is_none_or(|number| number == sortie.number));
        match (next, asked_for) {
            // The crew must be able to see a route before they can fly it.
            _ if !job.is_published() => DispatchStep::Wait(WaitReason::Preparing(job.id)),
            _ if !may_upload => DispatchStep::Wait(WaitReason::NotAsked(job.id)),
            (Some(sortie), _) => self.unless_set_back(
                LinkOperation::Upload(SortieRef {
                    job: job.id,
                    plan,
                    sortie: sortie.number,
                }),
                now,
            ),
            (None, Some(number)) => DispatchStep::Wait(WaitReason::Blocked(
                job.id,
                format!("no sortie {number} is left to fly"),
            )),
            (None, None) => DispatchStep::Wait(WaitReason::Preparing(job.id)),
        }
    }

    /// A script that fails to start must be a doubt, and not a quiet change to a pump with no cut-off.
    fn expects_script(&self, job: &StoredJob) -> bool {
        let planned = job.plan.as_ref().and_then(|(_, summary)| summary.binding);
        planned.is_some_and(|launch| launch.has_script)
            || self
                .sortie
                .as_ref()
                .is_some_and(|sortie| sortie.preflight.equipment.needs_script())
    }

    fn unless_set_back(&self, transfer: LinkOperation, now: Duration) -> DispatchStep {
        match &self.setback {
            Some(setback) if now < setback.retry_at => {
                DispatchStep::Wait(WaitReason::Setback(setback.reason.clone()))
            }
            _ => DispatchStep::Start(transfer),
        }
    }

    /// The job's plan, if it was made for this aircraft at this place.
    fn bound_plan(&self, job: &StoredJob, launch: LaunchContext) -> Option<PlanId> {
        let (id, summary) = job.fresh_plan()?;
        self.suits(summary.binding?, launch).then_some(id)
    }

    fn suits(&self, planned: LaunchContext, now: LaunchContext) -> bool {
        let fits = now
            .capacity
            .is_none_or(|capacity| planned.capacity.is_some_and(|limit| limit <= capacity));
        planned.autopilot == now.autopilot
            && fits
            && (planned.has_script || !now.has_script)
            && distance_m(planned.home, now.home) <= self.settings.home_tolerance_m
    }

    pub(super) fn block(&self, job: &StoredJob, launch: LaunchContext) -> Option<&str> {
        let block = self.blocks.get(&job.id)?;
        (block.edition == job.edition && self.suits(block.launch, launch)).then_some(&block.reason)
    }

    /// Why the job cannot be flown from where the aircraft stands, if it cannot.
    pub fn block_reason(&self, job: &StoredJob) -> Option<&str> {
        self.block(job, self.contact.launch_context()?)
    }

    /// Whether the job, as it is now, has failed from any place.
    pub fn is_blocked_anywhere(&self, job: &StoredJob) -> bool {
        self.blocks
            .get(&job.id)
            .is_some_and(|block| block.edition == job.edition)
    }

    /// The sortie aboard, if it is still one that should be flown from here.
    fn wanted_sortie(&self, jobs: &JobTable) -> Option<SortieRef> {
        let aboard = self.unflown_sortie()?;
        let job = jobs
            .get(&aboard.job)
            .filter(|job| is_open(job) && job.is_settled())?;
        let plan = match self.contact.launch_context() {
            Some(launch) => self.bound_plan(job, launch)?,
            None => job.fresh_plan()?.0,
        };
        let is_asked_for = |request: UploadRequest| {
            request.job == aboard.job && request.sortie.is_none_or(|number| number == aboard.sortie)
        };
        let is_wanted = plan == aboard.plan
            && job
                .waiting_sorties()
                .any(|sortie| sortie.number == aboard.sortie)
            && self.request.is_none_or(is_asked_for);
        is_wanted.then_some(aboard)
    }

    pub(super) fn block_job(&mut self, job: &StoredJob, launch: LaunchContext, reason: String) {
        self.blocks.insert(
            job.id,
            Block {
                edition: job.edition,
                launch,
                reason,
            },
        );
    }

    pub(super) fn set_back(&mut self, reason: String, now: Duration) {
        let pause = self
            .setback
            .as_ref()
            .map_or(FIRST_RETRY, |setback| SLOWEST_RETRY.min(setback.pause * 2));
        self.setback = Some(Setback {
            reason,
            pause,
            retry_at: now + pause,
        });
    }

    /// Why the last transfer failed, until one succeeds or the crew asks again.
    pub fn last_failure(&self) -> Option<&str> {
        self.setback.as_ref().map(|setback| setback.reason.as_str())
    }
}
