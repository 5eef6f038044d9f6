//! Decides what should happen to the aircraft's mission next.

use std::time::Duration;

use super::choice::is_open;
use super::contact::distance_m;
use super::events::{Jobs, Request};
use super::state::Aircraft;
use crate::job::LaunchContext;
use crate::mission::Autopilot;
use crate::store::{JobId, MissionAboard, PlanId, SortieRef, StoredJob};

pub(super) const FIRST_RETRY: Duration = Duration::from_secs(2);
const SLOWEST_RETRY: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Transfer {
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
pub enum Step {
    Start(Transfer),
    /// Plan the job from where the aircraft stands.
    Bind(JobId, LaunchContext),
    Wait(Reason),
}

impl Step {
    /// Whether it leads to a verified sortie, or is one, with nobody's help.
    pub fn is_under_way(&self) -> bool {
        use Reason::{Busy, Identifying, Moving, Preparing, Ready};
        matches!(
            self,
            Self::Start(_)
                | Self::Bind(..)
                | Self::Wait(Ready(_) | Busy(_) | Identifying | Moving | Preparing(_))
        )
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Reason {
    /// The right sortie is aboard and verified.
    Ready(SortieRef),
    NoLink,
    Twin,
    Identifying,
    Armed,
    /// A flight has ended, and is not in the database yet.
    Recording,
    Busy(Transfer),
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
    binding: LaunchContext,
    reason: String,
}

pub(super) struct Setback {
    reason: String,
    pause: Duration,
    retry_at: Duration,
}

impl Aircraft {
    pub fn next_step(&self, jobs: &Jobs, now: Duration) -> Step {
        if let Some(reason) = self.hindrance() {
            return Step::Wait(reason);
        }
        if self.absence.is_some() {
            return self.unless_set_back(Transfer::Count, now);
        }
        let goal = self.goal(jobs, now);
        let is_soon_replaced = matches!(goal, Step::Wait(Reason::Preparing(_) | Reason::Moving));
        let must_go = match self.record.aboard {
            MissionAboard::Suspect => true,
            MissionAboard::Spent => !is_soon_replaced,
            MissionAboard::Sortie => {
                self.is_confirmed && !is_soon_replaced && self.wanted_sortie(jobs).is_none()
            }
            MissionAboard::Nothing => self.record.has_fence && !is_soon_replaced,
            MissionAboard::Foreign => false,
        };
        if must_go && matches!(goal, Step::Wait(_)) && now >= self.clear_at {
            Step::Start(Transfer::Clear)
        } else {
            goal
        }
    }

    /// Why no transfer may begin.
    fn hindrance(&self) -> Option<Reason> {
        let busy = self
            .transfer()
            .filter(|&transfer| transfer != Transfer::Poll);
        if self.has_twin {
            Some(Reason::Twin)
        } else if self.contact.vehicle().is_none() {
            Some(Reason::NoLink)
        } else if self.contact.is_armed() {
            Some(Reason::Armed)
        } else if !self.contact.is_identified() {
            Some(Reason::Identifying)
        } else if self.watch.is_some() || !self.unsaved.is_empty() {
            Some(Reason::Recording)
        } else {
            busy.map(Reason::Busy)
        }
    }

    fn goal(&self, jobs: &Jobs, now: Duration) -> Step {
        if self.record.aboard == MissionAboard::Foreign {
            return Step::Wait(self.open_question(jobs).unwrap_or(Reason::Foreign));
        }
        if self.contact.place().is_none() {
            return Step::Wait(Reason::NoPosition);
        }
        if self.record.aboard == MissionAboard::Sortie && !self.is_confirmed {
            return self.unless_set_back(Transfer::Verify, now);
        }
        let Some(binding) = self.contact.binding() else {
            return Step::Wait(Reason::UnknownAutopilot);
        };
        if let Some(sortie) = self.wanted_sortie(jobs) {
            return Step::Wait(Reason::Ready(sortie));
        }
        if !self.contact.is_standing(now) {
            return Step::Wait(Reason::Moving);
        }
        match self.choose(jobs, binding) {
            Some(job) => self.serve(job, binding, now),
            None => Step::Wait(self.open_question(jobs).unwrap_or(Reason::NoJob)),
        }
    }

    /// A job that is done or held may still have one, and no upload can be asked for until it is answered.
    fn open_question(&self, jobs: &Jobs) -> Option<Reason> {
        let job = jobs
            .values()
            .find(|job| !job.is_settled() && self.is_in_range(job))?;
        Some(Reason::Unsure(job.id))
    }

    fn serve(&self, job: &StoredJob, binding: LaunchContext, now: Duration) -> Step {
        let request = self.request.filter(|request| request.job == job.id);
        let binding = LaunchContext {
            has_script: binding.has_script || self.expects_script(job),
            ..binding
        };
        if !job.is_settled() {
            return Step::Wait(Reason::Unsure(job.id));
        }
        let may_upload = request.is_some() || self.settings.automatic;
        if let Some(reason) = self.block(job, binding) {
            return Step::Wait(Reason::Blocked(job.id, reason.to_owned()));
        }
        if may_upload && !self.contact.is_probed() {
            return Step::Start(Transfer::Probe(binding.autopilot));
        }
        let Some(plan) = self.bound_plan(job, binding) else {
            return Step::Bind(job.id, binding);
        };
        let asked_for = request.and_then(|request| request.sortie);
        let next = job
            .waiting_sorties()
            .find(|sortie| asked_for.is_none_or(|number| number == sortie.number));
        match (next, asked_for) {
            // The crew must be able to see a route before they can fly it.
            _ if !job.is_published() => Step::Wait(Reason::Preparing(job.id)),
            _ if !may_upload => Step::Wait(Reason::NotAsked(job.id)),
            (Some(sortie), _) => self.unless_set_back(
                Transfer::Upload(SortieRef {
                    job: job.id,
                    plan,
                    sortie: sortie.number,
                }),
                now,
            ),
            (None, Some(number)) => Step::Wait(Reason::Blocked(
                job.id,
                format!("no sortie {number} is left to fly"),
            )),
            (None, None) => Step::Wait(Reason::Preparing(job.id)),
        }
    }

    /// A script that fails to start must be a doubt, and not a quiet change to a pump with no cut-off.
    fn expects_script(&self, job: &StoredJob) -> bool {
        let planned = job.plan.as_ref().and_then(|(_, summary)| summary.binding);
        planned.is_some_and(|binding| binding.has_script)
            || self
                .sortie
                .as_ref()
                .is_some_and(|sortie| sortie.preflight.equipment.needs_script())
    }

    fn unless_set_back(&self, transfer: Transfer, now: Duration) -> Step {
        match &self.setback {
            Some(setback) if now < setback.retry_at => {
                Step::Wait(Reason::Setback(setback.reason.clone()))
            }
            _ => Step::Start(transfer),
        }
    }

    /// The job's plan, if it was made for this aircraft at this place.
    fn bound_plan(&self, job: &StoredJob, binding: LaunchContext) -> Option<PlanId> {
        let (id, summary) = job.fresh_plan()?;
        self.suits(summary.binding?, binding).then_some(id)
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

    pub(super) fn block(&self, job: &StoredJob, binding: LaunchContext) -> Option<&str> {
        let block = self.blocks.get(&job.id)?;
        (block.edition == job.edition && self.suits(block.binding, binding))
            .then_some(&block.reason)
    }

    /// Why the job cannot be flown from where the aircraft stands, if it cannot.
    pub fn blocked(&self, job: &StoredJob) -> Option<&str> {
        self.block(job, self.contact.binding()?)
    }

    /// Whether the job, as it is now, has failed from any place.
    pub fn has_blocked(&self, job: &StoredJob) -> bool {
        self.blocks
            .get(&job.id)
            .is_some_and(|block| block.edition == job.edition)
    }

    /// The sortie aboard, if it is still one that should be flown from here.
    fn wanted_sortie(&self, jobs: &Jobs) -> Option<SortieRef> {
        let aboard = self.unflown_sortie()?;
        let job = jobs
            .get(&aboard.job)
            .filter(|job| is_open(job) && job.is_settled())?;
        let plan = match self.contact.binding() {
            Some(binding) => self.bound_plan(job, binding)?,
            None => job.fresh_plan()?.0,
        };
        let is_asked_for = |request: Request| {
            request.job == aboard.job && request.sortie.is_none_or(|number| number == aboard.sortie)
        };
        let is_wanted = plan == aboard.plan
            && job
                .waiting_sorties()
                .any(|sortie| sortie.number == aboard.sortie)
            && self.request.is_none_or(is_asked_for);
        is_wanted.then_some(aboard)
    }

    pub(super) fn block_job(&mut self, job: &StoredJob, binding: LaunchContext, reason: String) {
        self.blocks.insert(
            job.id,
            Block {
                edition: job.edition,
                binding,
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
