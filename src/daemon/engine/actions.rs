//! What the crew can do to a job, and when it is refused.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::sync::oneshot::error::RecvError;

use super::Engine;
use crate::daemon::aircraft::{Event, Request};
use crate::job::{PlanRefusal, SprayRecorder};
use crate::progress::{CrewAnswer, FlightOutcome, FlightProgress};
use crate::store::{JobChange, JobId, JobStatus, StoreError, StoredFlight, StoredJob};

/// The load that the crew are told is rounded.
const LITRES_SLACK: f64 = 0.05;

pub enum Action {
    Hold,
    /// With the doubts that the crew were shown, if that is known.
    Release(Option<Vec<String>>),
    Cancel,
    Replan,
    Repeat,
    Mark(u32, Mark),
    /// A JSON merge patch on the crew's own settings for the job.
    Adjust(Value),
    /// A flow curve, as pairs of µs and L/min, for this job and every other.
    Calibrate(Vec<[f64; 2]>),
}

/// The crew's word on a sortie.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mark {
    pub flown: bool,
    /// For a sortie that was flown in part: how much of its load it used.
    pub litres: Option<f64>,
}

#[derive(Debug, thiserror::Error)]
pub enum ActionError {
    #[error("there is no job {0}")]
    NoSuchJob(JobId),
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Store(StoreError),
    #[error("the daemon is stopping")]
    Stopped(#[from] RecvError),
}

impl From<PlanRefusal> for ActionError {
    fn from(PlanRefusal(reason): PlanRefusal) -> Self {
        Self::Refused(reason)
    }
}

impl From<StoreError> for ActionError {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Refused(refusal) => refusal.into(),
            error => Self::Store(error),
        }
    }
}

pub(super) fn refused(reason: impl ToString) -> ActionError {
    ActionError::Refused(reason.to_string())
}

impl Engine {
    pub(super) fn job(&self, id: JobId) -> Result<&StoredJob, ActionError> {
        self.jobs.get(&id).ok_or(ActionError::NoSuchJob(id))
    }

    pub fn act(&mut self, id: JobId, action: Action) -> Result<(), ActionError> {
        // An ended flight must be in the database before anything is decided from it.
        self.flush().map_err(refused)?;
        let job = self.job(id)?.clone();
        match action {
            Action::Hold => self.change(id, JobChange::Hold)?,
            Action::Release(seen) => self.change(id, JobChange::Release(seen.as_deref()))?,
            Action::Cancel => self.change(id, JobChange::Cancel)?,
            Action::Replan => self.change(id, JobChange::Replan)?,
            Action::Repeat => self.change(id, JobChange::Repeat)?,
            Action::Mark(sortie, mark) => self.mark(&job, sortie, mark)?,
            Action::Adjust(patch) => self.adjust(id, &patch)?,
            Action::Calibrate(points) => self.calibrate(id, points)?,
        }
        self.tell(Event::JobChanged(id)).map_err(refused)
    }

    fn adjust(&mut self, id: JobId, patch: &Value) -> Result<(), ActionError> {
        let (sidecar, _) = self.store.job_layers(id)?;
        self.settings
            .jobs
            .resolve(&sidecar, &self.store.adjustments_after(id, patch)?)
            .map_err(refused)?;
        Ok(self.change(id, JobChange::Adjust(patch))?)
    }

    fn mark(&mut self, job: &StoredJob, sortie: u32, mark: Mark) -> Result<(), ActionError> {
        if let Some(open) = job.flight_with(FlightOutcome::Flying) {
            if open.sortie != sortie || self.fleet.current().is_heard_flying(open.id) {
                return Err(refused(format!(
                    "sortie {} is in the air; wait until it has landed",
                    open.sortie
                )));
            }
            // The aircraft has never been heard again, so the crew's word ends the flight.
            self.tell(Event::FlightAbandoned(open.id))
                .and_then(|()| self.flush())
                .map_err(refused)?;
        }
        let mut stored = self.flight_to_mark(job, sortie)?;
        let planned = self.store.plan(stored.plan)?;
        let projection = planned.site.frame.projection().map_err(refused)?;
        let surveyor = SprayRecorder::new(&planned, sortie, &projection)?;
        let flight = &mut stored.delivery.flight;
        let max_litres = flight.max_litres(&surveyor.course);
        let answer = match (mark.flown, mark.litres) {
            (false, None) => CrewAnswer::NotFlown,
            (true, None) => CrewAnswer::Flown,
            (true, Some(litres)) if (0.0..=max_litres + LITRES_SLACK).contains(&litres) => {
                CrewAnswer::Litres(litres)
            }
            (true, Some(_)) => {
                return Err(refused(format!(
                    "sortie {sortie} sprays from 0 to {max_litres:.1} L"
                )));
            }
            (false, Some(_)) => {
                return Err(refused("a sortie that was not flown has used no litres"));
            }
        };
        flight.mark(&surveyor.course, answer, self.now.calendar);
        surveyor
            .survey(&mut stored.delivery, &projection)
            .map_err(refused)?;
        self.store.save_flight(&mut stored, &[])?;
        tracing::info!(job = job.name, sortie, ?answer, "marked by the crew");
        Ok(self.reload()?)
    }

    /// The sortie's flight that is in question, or else its last, or a new one if it is yet to be flown.
    fn flight_to_mark(&self, job: &StoredJob, sortie: u32) -> Result<StoredFlight, ActionError> {
        let unsure = job
            .flights
            .iter()
            .find(|it| it.sortie == sortie && it.outcome == FlightOutcome::Unsure);
        if let Some(flight) = unsure.or(job.flight_of(sortie)) {
            return Ok(self.store.flight(flight.id)?);
        }
        let (plan, _) = job
            .fresh_plan()
            .ok_or_else(|| refused(format!("{} has no plan just now", job.name)))?;
        let planned = self.store.plan(plan)?;
        let projection = planned.site.frame.projection().map_err(refused)?;
        let flight = FlightProgress::begin(sortie, self.now.calendar);
        let delivery =
            SprayRecorder::new(&planned, sortie, &projection)?.begin(job.application, flight);
        Ok(StoredFlight {
            id: None,
            job: job.id,
            plan,
            delivery,
        })
    }

    /// The same rules hold as for an upload that nobody asked for.
    pub fn ask_for_upload(
        &mut self,
        id: Option<JobId>,
        sortie: Option<u32>,
    ) -> Result<JobId, ActionError> {
        let contact = self.fleet.current().contact();
        let binding = match contact.vehicle() {
            None => Err("no aircraft is connected"),
            Some(vehicle) if vehicle.armed => Err("the aircraft is armed; disarm it first"),
            Some(vehicle) if vehicle.position.is_none() => Err("the aircraft has no position yet"),
            Some(_) => contact
                .binding()
                .ok_or("the aircraft is neither ArduPilot nor PX4; set vehicle.autopilot"),
        };
        let (binding, range_m) = (binding.map_err(refused)?, self.settings.dispatch.range_m);
        let job = match id {
            Some(id) => self.job(id)?,
            None => self
                .fleet
                .current()
                .choose(&self.jobs, binding)
                .ok_or_else(|| {
                    refused(format!("no open job is within {range_m} m of the aircraft"))
                })?,
        };
        job.check_plannable()?;
        let distance_m = job
            .site
            .map_or(0.0, |(_, reach)| reach.distance_m(binding.home));
        let problem = match (&job.refusal, job.standing, sortie) {
            (Some(reason), ..) => format!("was refused: {reason}"),
            (_, JobStatus::Done, _) => "is done; `swathe repeat` starts a new application".into(),
            (_, JobStatus::Held, _) if !job.doubts.is_empty() => {
                format!(
                    "is held; mend the cause or release it first. {}",
                    job.doubts.join(" ")
                )
            }
            (_, JobStatus::Held | JobStatus::Cancelled, _) => {
                format!("is {}; release it first", job.standing.word())
            }
            _ if distance_m > range_m => {
                format!("is {distance_m:.0} m from the aircraft, and dispatch.range_m is {range_m}")
            }
            (.., Some(number)) if !job.waiting_sorties().any(|sortie| sortie.number == number) => {
                format!("has no sortie {number} left to fly")
            }
            _ => {
                let job = job.id;
                self.tell(Event::Requested(Request { job, sortie }))
                    .map_err(refused)?;
                return Ok(job);
            }
        };
        Err(refused(format!("{} {problem}", job.name)))
    }
}
