//! Decides what should happen to the aircraft's mission next. No I/O: events and the time are passed in.

mod choice;
mod contact;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

pub use self::contact::Contact;
use super::Dispatch;
use crate::job::Binding;
use crate::mission::Autopilot;
use crate::store::{Aboard, Job, JobId, Load, PlanId};

const FIRST_RETRY: Duration = Duration::from_secs(2);
const SLOWEST_RETRY: Duration = Duration::from_secs(60);

pub type Jobs = BTreeMap<JobId, Job>;

/// One sortie of one plan.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Assignment {
    pub job: JobId,
    pub plan: PlanId,
    pub sortie: u32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Transfer {
    /// Ask how many items the aircraft holds.
    Probe(Autopilot),
    Upload(Assignment),
    /// Read back the sortie that should be aboard.
    Verify,
    Clear,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    Start(Transfer),
    /// Plan the job from where the aircraft stands.
    Bind(JobId, Binding),
    Wait(Reason),
}

impl Step {
    /// Whether it leads to a verified sortie, or is one, with nobody's help.
    pub fn is_under_way(&self) -> bool {
        use Reason::{Busy, Moving, Preparing, Ready};
        matches!(
            self,
            Self::Start(_) | Self::Bind(..) | Self::Wait(Ready(_) | Busy(_) | Moving | Preparing(_))
        )
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Reason {
    /// The right sortie is aboard and verified.
    Ready(Assignment),
    NoLink,
    Armed,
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

/// The crew's choice of what to fly next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Request {
    pub job: JobId,
    pub sortie: Option<u32>,
}

/// A failure that trying again cannot mend while the job and the aircraft's place stay the same.
struct Block {
    edition: i64,
    binding: Binding,
    reason: String,
}

struct Setback {
    reason: String,
    pause: Duration,
    retry_at: Instant,
}

pub struct Dispatcher {
    settings: Dispatch,
    pub contact: Contact,
    pub aboard: Aboard,
    /// Whether `aboard` has been read back since the link last broke.
    pub confirmed: bool,
    pub busy: Option<Transfer>,
    request: Option<Request>,
    blocks: HashMap<JobId, Block>,
    setback: Option<Setback>,
    clear_at: Option<Instant>,
}

impl Dispatcher {
    pub fn new(settings: Dispatch, contact: Contact, aboard: Aboard) -> Self {
        let blocks = HashMap::new();
        Self {
            settings,
            contact,
            aboard,
            confirmed: false,
            busy: None,
            request: None,
            blocks,
            setback: None,
            clear_at: None,
        }
    }

    pub fn next(&self, jobs: &Jobs, now: Instant) -> Step {
        let goal = self.goal(jobs, now);
        let is_idle = matches!(&goal, Step::Wait(reason) if !matches!(reason, Reason::NoLink | Reason::Armed | Reason::Busy(_)));
        let is_soon_replaced = matches!(goal, Step::Wait(Reason::Preparing(_) | Reason::Moving));
        let must_go = match &self.aboard {
            Aboard::Suspect => true,
            Aboard::Spent => !is_soon_replaced,
            Aboard::Sortie(load) => self.confirmed && !is_soon_replaced && !self.is_wanted(load, jobs),
            Aboard::Nothing | Aboard::Foreign => false,
        };
        if is_idle && must_go && self.clear_at.is_none_or(|at| now >= at) {
            Step::Start(Transfer::Clear)
        } else {
            goal
        }
    }

    fn goal(&self, jobs: &Jobs, now: Instant) -> Step {
        let wait = Step::Wait;
        match (self.contact.vehicle(), self.busy) {
            (None, _) => return wait(Reason::NoLink),
            (Some(vehicle), _) if vehicle.armed => return wait(Reason::Armed),
            (_, Some(transfer)) => return wait(Reason::Busy(transfer)),
            _ => {}
        }
        match &self.aboard {
            Aboard::Sortie(load) if self.confirmed && self.is_wanted(load, jobs) => {
                return wait(Reason::Ready(Assignment {
                    job: load.job,
                    plan: load.plan,
                    sortie: load.sortie,
                }));
            }
            Aboard::Foreign => return wait(Reason::Foreign),
            _ if self.contact.place().is_none() => return wait(Reason::NoPosition),
            Aboard::Sortie(_) if !self.confirmed => return self.unless_set_back(Transfer::Verify, now),
            _ => {}
        }
        match (self.contact.binding(), self.contact.is_standing(now)) {
            (None, _) => wait(Reason::UnknownAutopilot),
            (_, false) => wait(Reason::Moving),
            (Some(binding), true) => {
                self.choose(jobs, binding).map_or(wait(Reason::NoJob), |job| self.serve(job, binding, now))
            }
        }
    }

    fn serve(&self, job: &Job, binding: Binding, now: Instant) -> Step {
        let request = self.request.filter(|request| request.job == job.id);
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
        let Some(plan) = self.bound_plan(job, binding) else { return Step::Bind(job.id, binding) };
        let asked_for = request.and_then(|request| request.sortie);
        let next =
            job.waiting_sorties().find(|sortie| asked_for.is_none_or(|number| number == sortie.number));
        match (next, asked_for) {
            // The crew must be able to see a route before they can fly it.
            _ if !job.is_published() => Step::Wait(Reason::Preparing(job.id)),
            _ if !may_upload => Step::Wait(Reason::NotAsked(job.id)),
            (Some(sortie), _) => self.unless_set_back(
                Transfer::Upload(Assignment { job: job.id, plan, sortie: sortie.number }),
                now,
            ),
            (None, Some(number)) => {
                Step::Wait(Reason::Blocked(job.id, format!("no sortie {number} is left to fly")))
            }
            (None, None) => Step::Wait(Reason::Preparing(job.id)),
        }
    }

    fn unless_set_back(&self, transfer: Transfer, now: Instant) -> Step {
        match &self.setback {
            Some(setback) if now < setback.retry_at => Step::Wait(Reason::Setback(setback.reason.clone())),
            _ => Step::Start(transfer),
        }
    }

    /// The job's plan, if it was made for this aircraft at this place.
    fn bound_plan(&self, job: &Job, binding: Binding) -> Option<PlanId> {
        let (id, summary) = job.fresh_plan()?;
        summary.binding.filter(|&planned| self.is_same(planned, binding)).map(|_| id)
    }

    fn is_same(&self, planned: Binding, now: Binding) -> bool {
        let fits =
            now.capacity.is_none_or(|capacity| planned.capacity.is_some_and(|limit| limit <= capacity));
        planned.autopilot == now.autopilot
            && fits
            && contact::distance_m(planned.home, now.home) <= self.settings.home_tolerance_m
    }

    fn block(&self, job: &Job, binding: Binding) -> Option<&str> {
        let holds = |block: &&Block| block.edition == job.edition && self.is_same(block.binding, binding);
        self.blocks.get(&job.id).filter(holds).map(|block| block.reason.as_str())
    }

    /// Why the job cannot be flown from where the aircraft stands, if it cannot.
    pub fn blocked(&self, job: &Job) -> Option<&str> {
        self.block(job, self.contact.binding()?)
    }

    /// Whether the job, as it is now, has failed from any place.
    pub fn has_blocked(&self, job: &Job) -> bool {
        self.blocks.get(&job.id).is_some_and(|block| block.edition == job.edition)
    }

    /// Whether the sortie aboard is still one that should be flown from here.
    fn is_wanted(&self, load: &Load, jobs: &Jobs) -> bool {
        let Some(job) = jobs.get(&load.job).filter(|job| choice::is_open(job) && job.is_settled()) else {
            return false;
        };
        let plan = match self.contact.binding() {
            Some(binding) => self.bound_plan(job, binding),
            None => job.fresh_plan().map(|(id, _)| id),
        };
        let is_asked_for = |request: Request| {
            request.job == load.job && request.sortie.is_none_or(|number| number == load.sortie)
        };
        plan == Some(load.plan)
            && job.waiting_sorties().any(|sortie| sortie.number == load.sortie)
            && self.request.is_none_or(is_asked_for)
    }

    /// The crew's word overrides another station's mission, and every earlier failure.
    pub fn request(&mut self, request: Request) {
        self.request = Some(request);
        self.blocks.remove(&request.job);
        (self.setback, self.confirmed) = (None, false);
        self.take_back_control();
    }

    /// A request is for the job as the crew saw it, and for one flight.
    pub fn withdraw_request(&mut self, job: JobId) {
        self.request.take_if(|request| request.job == job);
    }

    pub fn take_back_control(&mut self) {
        if self.aboard == Aboard::Foreign {
            self.aboard = Aboard::Nothing;
        }
    }

    pub fn block_job(&mut self, job: &Job, binding: Binding, reason: String) {
        self.blocks.insert(job.id, Block { edition: job.edition, binding, reason });
    }

    /// After a reboot the aircraft may be set up differently, and after any break its mission may differ.
    pub fn lose_confidence(&mut self) {
        self.confirmed = false;
        self.blocks.clear();
    }

    pub fn confirm(&mut self, load: Load) {
        (self.aboard, self.confirmed, self.setback) = (Aboard::Sortie(load), true, None);
    }

    pub fn set_back(&mut self, reason: String, now: Instant) {
        let pause = self.setback.as_ref().map_or(FIRST_RETRY, |setback| SLOWEST_RETRY.min(setback.pause * 2));
        self.setback = Some(Setback { reason, pause, retry_at: now + pause });
    }

    /// Why the last transfer failed, until one succeeds or the crew asks again.
    pub fn last_failure(&self) -> Option<&str> {
        self.setback.as_ref().map(|setback| setback.reason.as_str())
    }

    pub fn clear_ended(&mut self, confirmed: bool, now: Instant) {
        if !confirmed {
            self.clear_at = Some(now + FIRST_RETRY);
        } else if self.aboard != Aboard::Foreign {
            self.aboard = Aboard::Nothing;
        }
    }
}
